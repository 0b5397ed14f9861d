/* Whether a table or a list in brackets is a graph's adjacency matrix, or its edges. */
#include "host/io/graph.h"

#include "host/base/matrix.h"
#include "host/io/unicode.h"

static bool is_symmetric(xd_builder *builder)
{
    size_t n = builder->matrix->rows;
    for (size_t at = 0; at < n * n; at++) {
        xd_get_fraction(builder, at, builder->value);
        xd_get_fraction(builder, at % n * n + at / n, builder->spare);
        if (!mpq_equal(builder->value, builder->spare))
            return false;
    }
    return true;
}

static bool has_loops(const exadet_matrix *matrix)
{
    for (size_t i = 0; i < matrix->rows; i++)
        if (xd_cell(matrix, i * matrix->cols + i))
            return true;
    return false;
}

/* Whether row v lists neighbours that each list v, counting from `base`. */
static bool are_neighbours(const exadet_matrix *matrix, int64_t base)
{
    for (size_t at = 0; at < 2 * matrix->rows; at++) {
        uint64_t other = (uint64_t)xd_cell(matrix, at) - (uint64_t)base;
        int64_t own = (int64_t)(at / 2) + base;
        if (other >= matrix->rows || other == at / 2 ||
            (xd_cell(matrix, 2 * other) != own && xd_cell(matrix, 2 * other + 1) != own))
            return false;
    }
    return true;
}

/* For a table that has been read as numbers. One of two or three columns may be edges as well. */
static exadet_status judge_table(xd_reader *reader, const xd_edge_list *list, bool *is_matrix)
{
    const exadet_matrix *matrix = reader->builder->matrix;
    size_t n = matrix->rows;
    bool are_tuples = list->is_list && *list->first == '(',
         is_directed = reader->options->directed == XD_YES;
    *is_matrix = n == matrix->cols;
    if (list->is_list && !are_tuples && n > 3 && matrix->cols == 2 &&
        (are_neighbours(matrix, 0) || are_neighbours(matrix, 1)))
        return XD_REFUSE(reader, list->first,
                         "these may be edges, or each vertex's neighbours; give --format edges, or "
                         "list the edges");
    if (!*is_matrix || n < 2 || n > 3 ||
        (matrix->vertex_names && list->most > n && !has_loops(matrix)))
        return EXADET_OK;
    bool symmetric = is_symmetric(reader->builder);
    if ((*is_matrix = !has_loops(matrix) && (n == 3 || (symmetric && !is_directed))))
        return EXADET_OK;
    if ((!symmetric && !is_directed) || (are_tuples && n == 2))
        return EXADET_OK;
    return XD_REFUSE(
        reader, list->first,
        "this may be an adjacency matrix, or a list of edges; give --format %s or --format edges",
        list->is_list ? "brackets" : "csv");
}

/* A wide table of numbers that cannot be read is likelier a faulty matrix than edges. */
static bool may_be_edges(xd_reader reader, const xd_edge_list *list, exadet_status status)
{
    xd_edge_record record = {0};
    reader.at = list->first;
    for (int i = 0; i < 2; i++)
        xd_next_record(&reader, list, &record);
    return list->most >= 2 && list->most <= XD_MOST_EDGE_CELLS &&
           (status == EXADET_OK || list->most <= 3 || reader.options->columns[0] ||
            xd_is_name(record.cells[1].start, record.cells[1].length));
}

/* The second row may show at once that this is no edge list, which saves a pass over all of them.
 */
static bool is_surely_matrix(xd_reader reader)
{
    xd_find_row(&reader);
    xd_reader second = reader;
    second.at = xd_next_line(reader.at);
    if (strchr("([{", *reader.at) || !xd_find_row(&second))
        return false;
    char separator = xd_find_layout(reader, false).separator;
    size_t cells = xd_count_cells(second, separator, XD_MOST_EDGE_CELLS);
    return cells > XD_MOST_EDGE_CELLS ||
           (cells < 2 && !xd_name_length(reader.at) && xd_count_cells(reader, separator, 2) < 2);
}

exadet_status xd_read_matrix_or_edges(xd_reader *reader, xd_format_reader *read, bool *is_edges)
{
    xd_reader start = *reader;
    *is_edges = false;
    if (is_surely_matrix(start))
        return read(reader);
    xd_edge_list list = xd_survey_edges(start);
    if (read == xd_read_brackets && !list.is_list)
        return read(reader);
    if (!xd_has_edge_header(start, &list) && !reader->wrapping.is_edges) {
        exadet_status status = read(reader);
        bool is_matrix = false;
        const exadet_matrix *matrix = reader->builder->matrix;
        bool is_misnamed = status != EXADET_OK && matrix && matrix->vertex_names;
        if (status == EXADET_ERROR_MEMORY || is_misnamed || !may_be_edges(start, &list, status))
            return status;
        if (status == EXADET_OK)
            TRY(judge_table(reader, &list, &is_matrix));
        if (is_matrix)
            return EXADET_OK;
    }
    xd_reset_builder(reader->builder);
    *reader = start;
    *is_edges = true;
    return xd_read_edge_list(reader, list);
}
