/* The matrix-tree theorem of Kirchhoff and Tutte. Let L have the weights of the edges into each
 * vertex on its diagonal, less the adjacency matrix. Without the root's row and column, its
 * determinant counts the arborescences that lead away from the root. In an undirected graph those
 * are the spanning trees, for any root. */
#include "host/operations/trees/trees.h"

#include <string.h>

#include "host/base/builder.h"
#include "host/operations/det/det.h"
#include "host/runtime/report.h"

static exadet_status check_weights(exadet_context *context, const exadet_matrix *adjacency,
                                   bool is_directed)
{
    size_t n = adjacency->rows;
    for (size_t i = 0; i < n; i++)
        XD_EACH_CELL (at, adjacency, i) {
            xd_view x, y;
            size_t j = xd_column_of(adjacency, i, at);
            if (xd_cell(adjacency, at) == 0 || i == j)
                continue;
            if (mpz_sgn(xd_view_cell(&x, adjacency, xd_cell(adjacency, at))) < 0)
                return XD_FAIL(context, EXADET_ERROR_INPUT,
                               "the weight in row %zu, column %zu is negative; give an adjacency "
                               "matrix, not a Laplacian",
                               i + 1, j + 1);
            if (!is_directed && mpz_cmp(x.value, xd_find_entry_at(&y, adjacency, j, i)) != 0)
                return XD_FAIL(context, EXADET_ERROR_INPUT,
                               "the adjacency matrix is not symmetric: see row %zu, column %zu; a "
                               "directed graph needs --root",
                               i + 1, j + 1);
        }
    return EXADET_OK;
}

/* Counts the vertices that a path from the root leads to, the root included. */
static exadet_status count_reached(exadet_context *context, size_t *count,
                                   const exadet_matrix *adjacency, size_t root)
{
    XD_ARENA(arena, context);
    size_t n = adjacency->rows, *queue;
    bool *is_reached;
    TRY(XD_NEW(&arena, &queue, n));
    TRY(XD_NEW(&arena, &is_reached, n));
    memset(is_reached, 0, n);
    is_reached[queue[0] = root] = true;
    *count = 1;
    for (size_t head = 0; head < *count && *count < n; head++)
        XD_EACH_CELL (at, adjacency, queue[head]) {
            size_t j = xd_column_of(adjacency, queue[head], at);
            if (!is_reached[j] && xd_cell(adjacency, at))
                is_reached[queue[(*count)++] = j] = true;
        }
    return EXADET_OK;
}

static exadet_status put_entry(xd_builder *builder, size_t row, size_t col, mpz_srcptr value)
{
    if (builder->places)
        TRY(xd_list_place(builder, row, col));
    return xd_set_entry(builder->context, builder->matrix,
                        builder->places ? builder->listed - 1 : row * builder->matrix->cols + col,
                        value);
}

/* It is held as the adjacency matrix is. */
static exadet_status build_laplacian(xd_arena *arena, xd_builder *builder,
                                     const exadet_matrix *adjacency, size_t root)
{
    size_t n = adjacency->rows;
    mpz_ptr degrees;
    TRY(xd_is_sparse(adjacency) ? xd_begin_list(builder, n - 1, n - 1)
                                : xd_matrix_create(arena->context, &builder->matrix, n - 1, n - 1));
    TRY(xd_new_integers(arena, &degrees, n + 1));
    mpz_ptr negated = &degrees[n];
    for (size_t i = 0; i < n; i++)
        XD_EACH_CELL (at, adjacency, i) {
            xd_view view;
            size_t j = xd_column_of(adjacency, i, at), row = i - (i > root), col = j - (j > root);
            if (xd_cell(adjacency, at) == 0 || i == j || j == root)
                continue;
            mpz_neg(negated, xd_view_cell(&view, adjacency, xd_cell(adjacency, at)));
            mpz_sub(&degrees[col], &degrees[col], negated);
            if (i != root)
                TRY(put_entry(builder, row, col, negated));
        }
    for (size_t j = 0; j < n - 1; j++)
        TRY(put_entry(builder, j, j, &degrees[j]));
    return EXADET_OK;
}

static exadet_status new_laplacian(xd_arena *arena, exadet_matrix **laplacian,
                                   const exadet_matrix *adjacency, size_t root)
{
    xd_builder builder;
    XD_ARENA(scratch, arena->context);
    TRY(xd_new_builder(&scratch, &builder));
    TRY(build_laplacian(&scratch, &builder, adjacency, root));
    TRY(xd_finish_matrix(&builder, laplacian));
    return xd_adopt_matrix(arena, *laplacian);
}

exadet_status xd_count_trees(xd_job *job, mpz_t count, const exadet_matrix *adjacency,
                             const size_t *root)
{
    XD_ARENA(arena, job->context);
    size_t n = adjacency->rows, reached;
    exadet_matrix *laplacian;
    if (n == 0)
        return XD_FAIL(job->context, EXADET_ERROR_INPUT, "the graph has no vertex");
    if (root && *root >= n)
        return XD_FAIL(job->context, EXADET_ERROR_ARGUMENT,
                       "the root is not among the %zu vertices", n);
    TRY(check_weights(job->context, adjacency, root));
    TRY(count_reached(job->context, &reached, adjacency, root ? *root : n - 1));
    if (reached < n) {
        xd_log(job->context, EXADET_LOG_WARNING,
               "the graph is disconnected: %s reaches only %zu of the %zu vertices",
               root ? "the root" : "one component", reached, n);
        xd_report_method(job, XD_STRUCTURE);
        mpz_set_ui(count, 0);
        return EXADET_OK;
    }
    TRY(new_laplacian(&arena, &laplacian, adjacency, root ? *root : n - 1));
    return xd_det(job, laplacian, count);
}
