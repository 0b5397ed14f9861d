/* Each form of residues has a product of its own. */
#include <math.h>

#include "host/arithmetic/modular/winograd_room.h"
#include "host/arithmetic/zmod_mat/zmod_mat.h"

/* So many multiply-adds on bits take as long as one on doubles. */
static const double BITS_FOR_EACH_DOUBLE = 120;

static xd_bit_rows as_bits(xd_zmod_mat mat)
{
    return (xd_bit_rows){(uint64_t *)mat.data, mat.row_bytes / sizeof(uint64_t), mat.first_col};
}

static xd_block as_ints(xd_zmod_mat mat)
{
    return (xd_block){.data = (int32_t *)mat.data,
                      .rows = mat.rows,
                      .cols = mat.cols,
                      .stride = mat.row_bytes / sizeof(int32_t)};
}

static exadet_status multiply_ints(const xd_zmod *ring, xd_block c, xd_block a, xd_block b,
                                   bool subtracts)
{
    XD_ARENA(arena, ring->job->context);
    uint32_t modulus = (uint32_t)ring->word;
    xd_room room = {0};
    if (c.data != b.data)
        TRY(xd_new_room(ring->job, &arena, &room, c.rows, a.cols, c.cols, modulus));
    xd_multiply_large(ring->core,
                      &(xd_product){.c = c,
                                    .a = a,
                                    .b = b,
                                    .addend = subtracts ? c : (xd_block){0},
                                    .subtract = subtracts,
                                    .is_reduced = true,
                                    .moduli = &modulus},
                      room);
    return EXADET_OK;
}

/* Their product only subtracts. */
static exadet_status multiply_limbs(const xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a,
                                    xd_zmod_mat b, bool subtracts)
{
    XD_ARENA(arena, ring->job->context);
    if (c.data == b.data)
        TRY(xd_new_zmod_copy(ring, &arena, &b, c));
    if (!subtracts)
        xd_zmod_clear(ring, c);
    TRY(xd_wide_subtract_product(&ring->wide, xd_as_wide(c), xd_as_wide(a), xd_as_wide(b)));
    if (!subtracts)
        xd_zmod_negate(ring, c);
    return EXADET_OK;
}

static void multiply(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat b, bool subtracts)
{
    if (ring->status != EXADET_OK || c.rows == 0 || c.cols == 0)
        return;
    if (xd_is_on_card(c)) {
        if (a.cols == 0 && !subtracts)
            xd_zmod_clear(ring, c);
        ring->card->ops->update(ring->card, &(xd_update){c, a, b, subtracts, ring->word}, NULL);
        return;
    }
    switch (ring->form) {
    case XD_IN_BITS:
        xd_multiply_bits(ring->core, &(xd_bit_product){.c = as_bits(c),
                                                       .a = as_bits(a),
                                                       .b = as_bits(b),
                                                       .rows = c.rows,
                                                       .depth = a.cols,
                                                       .cols = c.cols,
                                                       .adds = subtracts});
        break;
    case XD_IN_INTS:
        ring->status = multiply_ints(ring, as_ints(c), as_ints(a), as_ints(b), subtracts);
        break;
    case XD_IN_WORDS:
        xd_multiply_words(ring->core, &(xd_word_product){.c = xd_as_wide(c).data,
                                                         .a = xd_as_wide(a).data,
                                                         .b = xd_as_wide(b).data,
                                                         .rows = c.rows,
                                                         .depth = a.cols,
                                                         .cols = c.cols,
                                                         .c_stride = xd_as_wide(c).stride,
                                                         .a_stride = xd_as_wide(a).stride,
                                                         .b_stride = xd_as_wide(b).stride,
                                                         .modulus = ring->word,
                                                         .overwrites = !subtracts});
        break;
    case XD_IN_LIMBS:
        ring->status = multiply_limbs(ring, c, a, b, subtracts);
    }
}

void xd_zmod_multiply(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat b)
{
    multiply(ring, c, a, b, false);
}

void xd_zmod_subtract_product(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat b)
{
    multiply(ring, c, a, b, true);
}

static void add_bits(uint64_t *to, size_t first, const uint64_t *from, size_t start, size_t count)
{
    size_t whole = first % 64 == 0 && start % 64 == 0 ? count / 64 : 0;
    for (size_t k = 0; k < whole; k++)
        to[first / 64 + k] ^= from[start / 64 + k];
    for (size_t j = 64 * whole, some; j < count; j += some) {
        some = xd_min(64 - (first + j) % 64, count - j);
        to[(first + j) / 64] ^= xd_bits_at(from, start + j, some) << (first + j) % 64;
    }
}

static void subtract_words(const xd_zmod *ring, uint64_t *to, uint64_t factor, const uint64_t *from,
                           size_t count)
{
    xd_word_row row = {.c = to, .a = &factor, .b = from, .depth = 1, .cols = count};
    xd_word_modulus by = {ring->word, 1 / (double)ring->word};
    xd_divisor divisor = ring->divisor;
    for (size_t j = ring->core->kernels->word_row(&row, &by); j < count; j++)
        to[j] = xd_word_minus(to[j], xd_word_times(factor, from[j], divisor), by.value);
}

void xd_zmod_subtract_multiple(xd_zmod *ring, xd_zmod_mat to, const mp_limb_t *factor,
                               xd_zmod_mat from)
{
    if (mpn_zero_p(factor, (mp_size_t)ring->limbs) || to.cols == 0)
        return;
    for (size_t i = 0; i < to.rows; i++) {
        void *row = xd_zmod_at(to, i, 0), *other = xd_zmod_at(from, i, 0);
        if (ring->form == XD_IN_BITS) {
            add_bits(row, to.first_col, other, from.first_col, to.cols);
        } else if (ring->form == XD_IN_INTS) {
            ring->core->kernels->subtract_multiple(row, other, to.cols,
                                                   xd_balanced(*factor, (uint32_t)ring->word),
                                                   (uint32_t)ring->word);
        } else if (ring->limbs == 1) {
            subtract_words(ring, row, *factor, other, to.cols);
        } else {
            xd_zmod_mat scalar = xd_zmod_shape(ring, 1, 1);
            scalar.data = (char *)factor;
            multiply(ring, xd_rows(to, i, 1), scalar, xd_rows(from, i, 1), true);
        }
    }
}

/* Several limbs go through primes that cover their square, and the conversions double that. */
double xd_zmod_rate(const xd_job *job, mpz_srcptr modulus)
{
    const xd_kernels *kernels = job->core->kernels;
    double bits = (double)mpz_sizeinbase(modulus, 2);
    if (mpz_cmp_ui(modulus, 2) <= 0)
        return BITS_FOR_EACH_DOUBLE * kernels->rate;
    if (bits <= 26)
        return xd_product_rate(kernels, (uint32_t)mpz_get_ui(modulus));
    return kernels->rate / (bits <= 32   ? 2
                            : bits <= 46 ? 4
                            : bits <= 64 ? 6
                                         : (2 * bits + 12) / 12);
}
