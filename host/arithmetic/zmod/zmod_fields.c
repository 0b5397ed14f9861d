/* The operations that need a prime, on matrices of integers. */
#include "host/arithmetic/integer/splitter.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/arithmetic/zmod_mat/zmod_charpoly.h"
#include "host/base/matrix.h"

exadet_status xd_rref_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                             const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat mat;
    xd_zmod_lu lu;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, matrix, 0, prime));
    TRY(xd_zmod_rref(&ring, &scratch, &lu, mat));
    return xd_zmod_store(&ring, arena, result, mat);
}

exadet_status xd_nullspace_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                  const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat mat, basis;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, matrix, 0, prime));
    TRY(xd_zmod_nullspace(&ring, &scratch, &basis, mat));
    return xd_zmod_store(&ring, arena, result, basis);
}

/* There is a solution if the form of (a b) has no pivot in b. */
exadet_status xd_solve_any_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                  const exadet_matrix *both, size_t sides, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    size_t n = both->cols - sides;
    xd_zmod ring;
    xd_zmod_mat mat, x;
    xd_zmod_lu lu = {XD_FOR_FORM};
    *result = NULL;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, both, 0, prime));
    TRY(xd_zmod_eliminate(&ring, &scratch, &lu, mat));
    TRY(xd_require_field(&ring, &lu));
    for (size_t i = 0; i < lu.rank; i++)
        if (lu.columns[i] >= n)
            return EXADET_OK;
    TRY(xd_new_zmod_mat(&ring, &scratch, &x, n, sides));
    for (size_t i = 0; i < lu.rank; i++)
        xd_zmod_copy(&ring, xd_rows(x, lu.columns[i], 1), xd_zmod_window(mat, i, n, 1, sides));
    return xd_zmod_store(&ring, arena, result, x);
}

exadet_status xd_charpoly_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat mat, f;
    TRY(xd_open_zmod_mat(job, &scratch, &ring, &mat, matrix, 0, prime));
    TRY(xd_zmod_charpoly(&ring, &scratch, &f, mat));
    return xd_zmod_store(&ring, arena, result, f);
}

typedef struct {
    const exadet_matrix *matrix;
    bool is_proved;
    xd_zmod ring;
    xd_zmod_mat f; /* the least common multiple so far, or no terms */
} summands;

static exadet_status take_summand(xd_job *job, void *shared, const xd_split_part *part)
{
    XD_ARENA(arena, job->context);
    summands *work = shared;
    const exadet_matrix *block;
    xd_zmod_mat mat, g;
    TRY(xd_get_part(&arena, &block, work->matrix, part));
    TRY(xd_allocate_zmod_mat(&work->ring, &arena, &mat, block->rows, block->cols));
    xd_zmod_load(&work->ring, mat, block);
    TRY(xd_zmod_minpoly(&work->ring, &arena, &g, mat, work->is_proved));
    if (work->f.cols > 1)
        return xd_take_multiple(&work->ring, &work->f, g);
    work->f.cols = g.cols;
    xd_zmod_copy(&work->ring, work->f, g);
    return EXADET_OK;
}

/* Many summands are small, and are done sooner together than their multiples are taken. */
exadet_status xd_minpoly_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const exadet_matrix *matrix, mpz_srcptr prime, bool is_proved)
{
    enum { MOST_SUMMANDS = 64 };
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    summands work = {matrix, is_proved};
    xd_split sum;
    TRY(xd_new_zmod(job, &scratch, &work.ring, prime, n));
    TRY(xd_new_zmod_mat(&work.ring, &scratch, &work.f, 1, n + 1));
    TRY(xd_split_matrix(job, &scratch, &sum, matrix, XD_DIRECT_SUM | XD_SIMILAR));
    work.f.cols = 0;
    TRY(sum.count > 1 && sum.count <= MOST_SUMMANDS
            ? xd_visit_parts(job, &sum, take_summand, &work)
            : take_summand(job, &work, &(xd_split_part){.row_count = n, .col_count = n}));
    return xd_zmod_store(&work.ring, arena, result, work.f);
}
