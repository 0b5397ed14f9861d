/* Kirchhoff's theorem: the spanning trees are counted by the Laplacian less a row and a column. */
#include "host/det/methods.h"
#include "host/ops/ops.h"

static exadet_status check_pair(exadet_context *context, const exadet_matrix *adjacency, size_t i,
                                size_t j)
{
    xd_view x, y;
    if (mpz_sgn(xd_entry(&x, adjacency, i, j)) < 0)
        return XD_FAIL(context, EXADET_ERROR_INPUT,
                       "the weight in row %zu, column %zu is negative; give an adjacency matrix, "
                       "not a Laplacian",
                       i + 1, j + 1);
    if (mpz_cmp(x.value, xd_entry(&y, adjacency, j, i)) != 0)
        return XD_FAIL(context, EXADET_ERROR_INPUT,
                       "the adjacency matrix is not symmetric: see row %zu, column %zu", i + 1,
                       j + 1);
    return EXADET_OK;
}

exadet_status xd_count_trees(xd_job *job, mpz_t count, const exadet_matrix *adjacency)
{
    XD_ARENA(arena, job->context);
    size_t n = adjacency->rows;
    exadet_matrix *laplacian;
    mpz_ptr degree;
    if (n == 0)
        return XD_FAIL(job->context, EXADET_ERROR_INPUT, "the graph has no vertex");
    TRY(xd_new_matrix(&arena, &laplacian, n - 1, n - 1));
    TRY(xd_new_integers(&arena, &degree, 2));
    for (size_t i = 0; i < n; i++) {
        mpz_set_ui(degree, 0);
        for (size_t j = 0; j < n; j++) {
            xd_view view;
            if (xd_cell(adjacency, i * n + j) == 0 || i == j)
                continue;
            TRY(check_pair(job->context, adjacency, i, j));
            mpz_neg(&degree[1], xd_entry(&view, adjacency, i, j));
            mpz_sub(degree, degree, &degree[1]);
            if (i < n - 1 && j < n - 1)
                TRY(xd_set_entry(job->context, laplacian, i * (n - 1) + j, &degree[1]));
        }
        if (i < n - 1)
            TRY(xd_set_entry(job->context, laplacian, i * n, degree));
    }
    return xd_det(job, laplacian, count);
}
