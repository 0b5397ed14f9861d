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

/* Three edges are seldom loops, or of weight 0. */
static bool has_odd_edges(const exadet_matrix *matrix)
{
    for (size_t at = 0; matrix->rows == 3 && at < 9; at += 3)
        if (xd_cell(matrix, at) == xd_cell(matrix, at + 1) || xd_cell(matrix, at + 2) == 0)
            return true;
    return false;
}

/* A square of two or three columns could be either. *is_sure is whether the other makes no sense.
 */
static bool is_adjacency(xd_reader *reader, const xd_edge_list *list, bool *is_sure)
{
    const exadet_matrix *matrix = reader->builder->matrix;
    bool is_directed = reader->options->directed == XD_YES,
         symmetric = is_symmetric(reader->builder);
    *is_sure = true;
    if (!has_loops(matrix) && (symmetric || matrix->rows == 3))
        return true;
    if (symmetric && matrix->rows == 3)
        return true;
    if (list->is_list && *list->first != '(' && (symmetric || is_directed)) {
        *is_sure = matrix->rows == 3 && !is_directed;
        return true;
    }
    *is_sure = !has_odd_edges(matrix) && (has_loops(matrix) || !is_directed);
    return false;
}

/* A wide table that is nearly square, or starts with bits, is likelier a faulty matrix. */
static bool may_be_edges(xd_reader reader, const xd_edge_list *list)
{
    enum { FEW = 8 };
    if (list->most < 2 || list->most > XD_MOST_EDGE_CELLS)
        return false;
    if (list->most <= 3 || reader.options->columns[0])
        return true;
    xd_edge_record record = {0};
    bool are_bits = true, are_names = false;
    reader.at = list->first;
    for (size_t i = 0; i < FEW && xd_next_record(&reader, list, &record); i++) {
        xd_table_cell cell = record.cells[1];
        are_bits &= i == 0 || (cell.length == 1 && strchr("01", *cell.start));
        are_names = xd_is_name(cell.start, cell.length);
    }
    return are_names || (!are_bits && list->records > list->most + 1);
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
    bool is_sure = true;
    if (!xd_has_edge_header(start, &list)) {
        exadet_status status = read(reader);
        const exadet_matrix *matrix = reader->builder->matrix;
        if (status == EXADET_ERROR_MEMORY || !may_be_edges(start, &list))
            return status;
        if (status == EXADET_OK && matrix->rows == matrix->cols &&
            (matrix->rows < 2 || matrix->rows > 3 ||
             (matrix->vertex_names && list.most > matrix->cols && !has_loops(matrix)) ||
             is_adjacency(reader, &list, &is_sure))) {
            if (!is_sure)
                XD_WARN(reader, list.first,
                        "this is read as an adjacency matrix; give --format brackets or --format "
                        "edges");
            return EXADET_OK;
        }
    }
    is_sure |= list.records > 3;
    xd_reset_builder(reader->builder);
    *reader->remarks = (xd_remarks){0};
    *reader = start;
    *is_edges = true;
    if (!is_sure)
        XD_WARN(reader, list.first,
                "this is read as an edge list, and may be a matrix; give --format edges or "
                "--format rows");
    return xd_read_edge_list(reader, list);
}
