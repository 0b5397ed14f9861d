#include "host/arithmetic/modular/deflation.h"

#include <string.h>

#include "host/base/random.h"
#include "kernels/scalar.h"

/* A characteristic polynomial takes as long as so many LU decompositions. */
static const double DEFLATION_LUS = 6.5;

/* The most rows of chains: a single one then always ends. */
static size_t capacity_for(size_t order, size_t block)
{
    return order + 3 * block;
}

exadet_status xd_new_deflation(xd_job *job, xd_arena *arena, xd_deflation *room, size_t order)
{
    size_t block = xd_max(1, xd_min(job->tuning->deflation_block, order / 8)),
           rows = capacity_for(order, block);
    *room = (xd_deflation){block, 4, xd_random(&job->random)};
    TRY(XD_NEW(arena, &room->chains, rows * xd_padded(order + rows)));
    TRY(XD_NEW(arena, &room->terms, (rows + block) * block));
    TRY(XD_NEW(arena, &room->factor, 2 * (order + 1)));
    room->product = room->factor + order + 1;
    TRY(XD_NEW(arena, &room->lengths, block));
    TRY(xd_new_lu(job, arena, &room->lu, order));
    return xd_new_evaluation(job, arena, &room->evaluation, block, rows, order + 1);
}

typedef struct {
    const xd_core *core;
    xd_deflation *room;
    xd_block matrix, chains;
    size_t block;
    uint32_t prime;
} round_state;

/* Row j m + i is x_i A^j, beside a row of the identity that records what elimination does to it. */
static void reduce_chains(round_state *work, size_t steps)
{
    size_t n = work->matrix.rows, m = work->block, rows = steps * m;
    xd_block chains = work->chains = (xd_block){
        .data = work->room->chains, .rows = rows, .cols = n + rows, .stride = xd_padded(n + rows)};
    for (size_t i = 0; i < rows; i++) {
        memset(xd_row(chains, i) + n, 0, rows * sizeof(int32_t));
        xd_row(chains, i)[n + i] = 1;
        for (size_t j = 0; i < m && j < n; j++)
            xd_row(chains, i)[j] =
                xd_mod((int64_t)(xd_random(&work->room->random) >> 32), work->prime);
    }
    for (size_t row = m; row < rows; row += m)
        xd_multiply(work->core, &(xd_product){.c = xd_window(chains, row, 0, m, n),
                                              .a = xd_window(chains, row - m, 0, m, n),
                                              .b = work->matrix,
                                              .moduli = &work->prime});
    work->room->lu.augmented = rows;
    work->room->lu.triangular = true;
    xd_lu_decompose(work->core, &work->room->lu, chains, work->prime);
}

/* Row i of the polynomial matrix is the first relation of chain i, which is monic of the chain's
 * length. Returns how many terms the matrix has, or 0 if a chain has not ended. */
static size_t collect_relations(const round_state *work)
{
    xd_deflation *room = work->room;
    size_t n = work->matrix.rows, m = work->block, rows = work->chains.rows, terms = 0;
    memset(room->lengths, 0xff, m * sizeof *room->lengths);
    for (size_t i = room->lu.rank; i < rows; i++) {
        const int32_t *relation = xd_row(work->chains, i) + n;
        size_t last = rows - 1;
        while (relation[last] == 0)
            last--;
        if (last / m >= room->lengths[last % m])
            continue;
        room->lengths[last % m] = last / m;
        for (size_t step = 0; step < rows / m; step++)
            memcpy(room->terms + (step * m + last % m) * m, relation + step * m,
                   m * sizeof *relation);
    }
    for (size_t i = 0; i < m; i++) {
        if (room->lengths[i] == SIZE_MAX)
            return 0;
        terms = xd_max(terms, room->lengths[i] + 1);
    }
    return terms;
}

/* The subspace has the basis [I U] once the columns are exchanged, so A acts on the quotient as
 * A22 - A21 U. */
static xd_block take_quotient(const round_state *work)
{
    const xd_lu *lu = &work->room->lu;
    xd_block a = work->matrix;
    size_t rank = lu->rank, rest = a.rows - rank;
    for (size_t k = 0; k < rank; k++)
        for (size_t j = 0; lu->swaps[k] != k && j < 2 * a.rows; j++) {
            int32_t *x = j < a.rows ? &xd_row(a, k)[j] : &xd_row(a, j - a.rows)[k], kept = *x;
            int32_t *y =
                j < a.rows ? &xd_row(a, lu->swaps[k])[j] : &xd_row(a, j - a.rows)[lu->swaps[k]];
            *x = *y;
            *y = kept;
        }
    if (rest == 0)
        return (xd_block){0};
    xd_block quotient = xd_window(a, rank, rank, rest, rest);
    xd_multiply(work->core, &(xd_product){.c = quotient,
                                          .a = xd_window(a, rank, 0, rest, rank),
                                          .b = xd_window(work->chains, 0, rank, rank, rest),
                                          .addend = quotient,
                                          .subtract = true,
                                          .moduli = &work->prime});
    return quotient;
}

/* Multiplies a polynomial of this degree by the factor. Fewer than 2^17 products fit an int64. */
static void multiply_by_factor(xd_deflation *room, int32_t *polynomial, size_t degree, size_t more,
                               uint32_t prime)
{
    for (size_t k = 0; k <= degree + more; k++) {
        int64_t sum = 0;
        for (size_t i = k > more ? k - more : 0; i <= xd_min(k, degree); i++)
            sum += (int64_t)polynomial[i] * room->factor[k - i];
        room->product[k] = xd_mod(sum, prime);
    }
    memcpy(polynomial, room->product, (degree + more + 1) * sizeof *polynomial);
}

void xd_charpoly_mod_prime(const xd_core *core, xd_deflation *room, int32_t *coefficients,
                           xd_block matrix, uint32_t prime)
{
    round_state work = {
        .core = core, .room = room, .matrix = matrix, .block = room->block, .prime = prime};
    coefficients[0] = 1;
    for (size_t degree = 0, steps = room->steps; work.matrix.rows > 0;) {
        size_t m = work.block, most = capacity_for(work.matrix.rows, room->block) / m;
        steps = xd_min(steps, most);
        reduce_chains(&work, steps);
        if (xd_is_halted(core, 0))
            return;
        size_t terms = collect_relations(&work), rank = room->lu.rank;
        if (terms == 0) {
            work.block = steps == most ? xd_ceil_div(m, 2) : m;
            steps *= 3;
            continue;
        }
        if (degree == 0 && m == room->block)
            room->steps = terms;
        xd_polynomial_det(
            core, &room->evaluation, room->factor, rank + 1,
            (xd_block){.data = room->terms, .rows = terms, .cols = m * m, .stride = m * m}, m,
            prime);
        multiply_by_factor(room, coefficients, degree, rank, prime);
        degree += rank;
        work.matrix = take_quotient(&work);
        steps = xd_max(terms, 2); /* later invariant factors are no longer */
    }
}

double xd_deflation_bytes(const xd_job *job, size_t order)
{
    size_t block = job->tuning->deflation_block, rows = capacity_for(order, block);
    return (double)rows * (double)(xd_padded(order + rows) + 2 * block + 100) * sizeof(int32_t) +
           2e5;
}

double xd_deflation_seconds(const xd_job *job, size_t order)
{
    size_t block = xd_max(1, xd_min(job->tuning->deflation_block, order / 8));
    return DEFLATION_LUS * xd_lu_seconds(job, order) +
           xd_polynomial_det_seconds(job, block, order / block, order);
}
