/* Matrices modulo an integer of any size, prime or not. Entries are in [0, M), in a fixed number of
 * limbs. Large products go through word-size primes, and so run on the same kernels as the rest. */
#ifndef EXADET_WIDE_MATRIX_H
#define EXADET_WIDE_MATRIX_H

#include "host/arithmetic/modular/crt.h"
#include "host/base/job.h"

typedef struct {
    xd_job *job;
    mpz_srcptr value;
    size_t limbs;
    mpz_ptr spare;      /* two for each thread */
    xd_divisor divisor; /* if it has one limb */

    /* Enough primes for a sum of products. A modulus below 2^24 is its own. */
    size_t count;
    uint32_t *primes;
    xd_crt crt;
    xd_block weights;  /* of the digits of an entry, modulo each prime */
    mpz_ptr cofactors; /* those of the Chinese remainder formula, modulo M */
} xd_modulus;

/* `value` is at least 2 and must outlive the result. Sums have at most `depth` products;
 * a depth of 0 allows any, and has GMP do all the products. */
exadet_status xd_new_modulus(xd_job *job, xd_arena *arena, xd_modulus *modulus, mpz_srcptr value,
                             size_t depth);

/* For a modulus whose primes the caller has chosen. */
exadet_status xd_prepare_conversions(xd_arena *arena, xd_modulus *modulus);

typedef struct {
    mp_limb_t *data;
    size_t rows, cols, stride, limbs; /* the stride counts entries */
} xd_wide;

static inline mp_limb_t *xd_wide_at(xd_wide block, size_t row, size_t col)
{
    return block.data + (row * block.stride + col) * block.limbs;
}

static inline xd_wide xd_wide_window(xd_wide block, size_t row, size_t col, size_t rows,
                                     size_t cols)
{
    return (xd_wide){.data = xd_wide_at(block, row, col),
                     .rows = rows,
                     .cols = cols,
                     .stride = block.stride,
                     .limbs = block.limbs};
}

/* The entries of a single row, as a column. */
static inline xd_wide xd_wide_column(xd_wide row)
{
    return (xd_wide){
        .data = row.data, .rows = row.cols, .cols = 1, .stride = 1, .limbs = row.limbs};
}

static inline mpz_srcptr xd_wide_view(mpz_t view, xd_wide block, size_t row, size_t col)
{
    return mpz_roinit_n(view, xd_wide_at(block, row, col), (mp_size_t)block.limbs);
}

static inline void xd_exchange_limbs(mp_limb_t *a, mp_limb_t *b, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        mp_limb_t kept = a[i];
        a[i] = b[i];
        b[i] = kept;
    }
}

/* A block that is not initialised, and one of zeros. */
exadet_status xd_allocate_wide(xd_arena *arena, xd_wide *block, const xd_modulus *modulus,
                               size_t rows, size_t cols);
exadet_status xd_new_wide(xd_arena *arena, xd_wide *block, const xd_modulus *modulus, size_t rows,
                          size_t cols);

void xd_wide_clear(xd_wide block);
void xd_wide_copy(xd_wide to, xd_wide from);

/* Sets an entry to the residue of `value`, which it overwrites. */
void xd_wide_set(const xd_modulus *modulus, mp_limb_t *entry, mpz_t value);

/* Between blocks and matrices of integers of the same shape. */
void xd_wide_load(const xd_modulus *modulus, xd_wide to, const exadet_matrix *from);
exadet_status xd_wide_store(xd_arena *arena, exadet_matrix **to, xd_wide from);

/* wide_product.c: the entries of a row from its first that is not zero to its last. */
xd_share xd_wide_span(xd_wide block, size_t row);

/* c -= a * b. c overlaps neither. */
exadet_status xd_wide_subtract_product(const xd_modulus *modulus, xd_wide c, xd_wide a, xd_wide b);

/* wide_residues.c: the entries modulo each prime, as [count][rows][cols]; and c -= the integers of
 * at most a sum of products that have such residues, with room for one more plane, which it
 * overwrites. */
exadet_status xd_wide_to_residues(const xd_modulus *modulus, int32_t *planes, xd_wide from);
void xd_wide_subtract_residues(const xd_modulus *modulus, xd_wide c, int32_t *planes);

#endif
