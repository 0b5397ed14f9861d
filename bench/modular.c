/* Calls from buffers to buffers, beside M4RI and FLINT. The peers start from their own form of the
 * matrix, and our time includes reading the caller's array and writing the result. */
#include <gmp.h>

#include <flint/nmod_mat.h>
#include <m4ri/m4ri.h>
#include <stdlib.h>
#include <string.h>

#include "bench/timing.h"
#include "exadet.h"

enum { BIT_ORDER = 10000, PRIME = INT32_MAX };

typedef enum { RANK, RREF, NULLSPACE, INVERSE, SOLVE } operation;

typedef struct {
    operation kind;
    exadet_view a, result;
    size_t size;
    exadet_solver *solver;
    mzd_t *bits, *bit_result;
    nmod_mat_t words, sides, word_result;
    slong *permutation;
    size_t peer_size;
} job;

static exadet_context *context;

static void require(int condition)
{
    if (!condition) {
        (void)fprintf(stderr, "the answers differ, or: %s\n", exadet_message(context));
        exit(EXIT_FAILURE);
    }
}

static exadet_view new_view(exadet_type type, size_t rows, size_t cols)
{
    void *data = calloc(rows * cols, type == EXADET_UINT8 ? 1 : 8);
    require(data != NULL);
    return exadet_view_of(data, type, rows, cols);
}

static double run_ours(void *self)
{
    job *work = self;
    uint64_t modulus = work->bits ? 2 : PRIME;
    exadet_view a = work->a, result = work->result;
    double started = seconds_now();
    require(!(work->kind == RANK   ? exadet_view_rank(context, &work->size, a, modulus, 1)
              : work->kind == RREF ? exadet_view_rref(context, result, &work->size, a, modulus, 1)
              : work->kind == NULLSPACE
                  ? exadet_view_nullspace(context, result, &work->size, a, modulus, 1)
              : work->kind == INVERSE
                  ? exadet_view_inverse(context, result, a, modulus, 1)
                  : exadet_solver_solve_view(context, result, work->solver, a)));
    return seconds_now() - started;
}

static double run_m4ri(void *self)
{
    job *work = self;
    mzd_t *copy = mzd_copy(NULL, work->bits), *found = NULL;
    double started = seconds_now();
    if (work->kind == RANK || work->kind == RREF)
        work->peer_size = (size_t)mzd_echelonize(copy, work->kind == RREF);
    else
        found = work->kind == INVERSE ? mzd_inv_m4ri(NULL, copy, 0) : mzd_kernel_left_pluq(copy, 0);
    double seconds = seconds_now() - started;
    if (work->kind == NULLSPACE)
        work->peer_size = (size_t)found->ncols;
    if (work->bit_result)
        mzd_free(work->bit_result);
    if (found)
        mzd_free(copy);
    work->bit_result = found ? found : copy;
    return seconds;
}

/* For a system, FLINT has its LU decomposition already. */
static double run_flint(void *self)
{
    job *work = self;
    if (work->kind == RREF)
        nmod_mat_set(work->word_result, work->words);
    double started = seconds_now();
    if (work->kind == RREF) {
        work->peer_size = (size_t)nmod_mat_rref(work->word_result);
        return seconds_now() - started;
    }
    for (slong i = 0; i < work->sides->r; i++)
        nmod_mat_entry(work->word_result, i, 0) =
            nmod_mat_entry(work->sides, work->permutation[i], 0);
    nmod_mat_solve_tril(work->word_result, work->words, work->word_result, 1);
    nmod_mat_solve_triu(work->word_result, work->words, work->word_result, 0);
    return seconds_now() - started;
}

static void compare(job *work, const char *name, size_t rows, size_t cols)
{
    double seconds[2];
    time_in_turn(seconds, (timed_run *[]){run_ours, work->bits ? run_m4ri : run_flint}, 2, work);
    require(work->size == work->peer_size);
    printf("| %s | %zu x %zu | %.3g | %s | %.3g | %.1f |\n", name, rows, cols, seconds[0],
           work->bits ? "M4RI" : "FLINT " FLINT_VERSION, seconds[1], seconds[1] / seconds[0]);
    (void)fflush(stdout);
}

static void compare_bits(operation kind, const char *name, int cols)
{
    size_t n = BIT_ORDER, width = (size_t)cols;
    job work = {kind, new_view(EXADET_UINT8, n, width), new_view(EXADET_UINT8, n, width)};
    uint8_t *a = work.a.data, *result = work.result.data;
    work.bits = mzd_init(BIT_ORDER, cols);
    do {
        mzd_randomize(work.bits);
        for (size_t at = 0; at < n * width; at++)
            a[at] = (uint8_t)mzd_read_bit(work.bits, (int)(at / width), (int)(at % width));
        require(!exadet_view_rank(context, &work.size, work.a, 2, 1));
    } while (kind == INVERSE && work.size < n);
    work.size = 0;
    compare(&work, name, n, width);
    for (size_t at = 0; (kind == RREF || kind == INVERSE) && at < n * width; at++)
        require(result[at] == mzd_read_bit(work.bit_result, (int)(at / width), (int)(at % width)));
    mzd_free(work.bit_result);
    mzd_free(work.bits);
    free(result);
    free(a);
}

static exadet_view view_of_words(const nmod_mat_t words)
{
    return exadet_view_of(words->entries, EXADET_UINT64, (size_t)words->r, (size_t)words->c);
}

static void factor(job *work)
{
    exadet_matrix *matrix;
    exadet_view a = view_of_words(work->words);
    mpz_t prime;
    require(!exadet_matrix_from_array(context, &matrix, a.rows, a.columns, a.type, a.data,
                                      a.row_stride, 1));
    require(!exadet_solver_create(context, &work->solver, matrix,
                                  mpz_roinit_n(prime, &(mp_limb_t){PRIME}, 1)));
    exadet_matrix_destroy(matrix);
    require((work->permutation = calloc(a.rows, sizeof *work->permutation)) != NULL);
    nmod_mat_lu(work->permutation, work->words, 0);
}

static void compare_words(operation kind, const char *name, slong rows, slong cols)
{
    slong width = kind == SOLVE ? 1 : cols;
    job work = {kind, .result = new_view(EXADET_UINT64, (size_t)rows, (size_t)width)};
    flint_rand_t state;
    flint_randinit(state);
    nmod_mat_init(work.words, rows, cols, PRIME);
    nmod_mat_init(work.sides, rows, 1, PRIME);
    nmod_mat_init(work.word_result, rows, width, PRIME);
    for (slong at = 0; at < rows * cols; at++)
        work.sides->entries[at % rows] = work.words->entries[at] = n_randint(state, PRIME);
    work.a = view_of_words(kind == SOLVE ? work.sides : work.words);
    if (kind == SOLVE)
        factor(&work);
    compare(&work, name, (size_t)rows, (size_t)cols);
    for (slong at = 0; at < rows * width; at++)
        require(((uint64_t *)work.result.data)[at] ==
                nmod_mat_entry(work.word_result, at / width, at % width));
    nmod_mat_clear(work.word_result);
    nmod_mat_clear(work.sides);
    nmod_mat_clear(work.words);
    exadet_solver_destroy(work.solver);
    free(work.permutation);
    free(work.result.data);
}

int main(void)
{
    require(!exadet_context_create(&context) && !exadet_set_threads(context, 2));
    flint_set_num_threads(2);
    printf("\n| Call | Matrix | Seconds | Peer | Seconds | Ratio |\n|---|---|--:|---|--:|--:|\n");
    compare_bits(RANK, "`rank` modulo 2", BIT_ORDER);
    compare_bits(RREF, "`rref` modulo 2", BIT_ORDER + 2000);
    compare_bits(NULLSPACE, "`nullspace` modulo 2", BIT_ORDER + 100);
    compare_bits(INVERSE, "`inverse` modulo 2", BIT_ORDER);
    compare_words(RREF, "`rref` modulo 2^31-1", 50, 70);
    compare_words(SOLVE, "A solver's next vector, modulo 2^31-1", 1000, 1000);
    exadet_context_destroy(context);
    return 0;
}
