#include "host/arithmetic/zmod_mat/zmod_mat.h"

#include <string.h>

#include "host/runtime/progress.h"

exadet_status xd_new_zmod(xd_job *job, xd_arena *arena, xd_zmod *ring, mpz_srcptr modulus,
                          size_t depth)
{
    uint64_t word = mpz_getlimbn(modulus, 0);
    *ring = (xd_zmod){.job = job,
                      .core = job->core,
                      .form = word == 2                     ? XD_IN_BITS
                              : word <= XD_MOST_INT_MODULUS ? XD_IN_INTS
                                                            : XD_IN_WORDS,
                      .value = modulus,
                      .limbs = mpz_size(modulus),
                      .word = word};
    if (ring->limbs == 1) {
        ring->divisor = xd_divisor_of(word);
        return EXADET_OK;
    }
    ring->form = XD_IN_LIMBS;
    return xd_new_modulus(job, arena, &ring->wide, modulus,
                          depth < job->tuning->residue_order ? 0 : depth);
}

exadet_status xd_zmod_poll(const xd_zmod *ring)
{
    return ring->status != EXADET_OK ? ring->status : xd_poll(ring->job);
}

/* Long rows take an odd number of cache lines, which spreads them over the cache's sets. */
xd_zmod_mat xd_zmod_shape(const xd_zmod *ring, size_t rows, size_t cols)
{
    xd_zmod_mat mat = {.layout = XD_ROWS, .count = 1, .rows = rows, .cols = cols};
    if (ring->form == XD_IN_BITS) {
        mat.row_bytes = (xd_ceil_div(cols, XD_LINE_BITS) | 1) * (XD_LINE_BITS / 8);
    } else {
        mat.col_bytes = ring->form == XD_IN_INTS ? sizeof(int32_t) : ring->limbs * sizeof(uint64_t);
        mat.row_bytes = (ring->limbs > 1 ? cols : xd_padded(cols)) * mat.col_bytes;
    }
    mat.plane_bytes = rows * mat.row_bytes;
    return mat;
}

exadet_status xd_allocate_zmod_mat(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *mat,
                                   size_t rows, size_t cols)
{
    *mat = xd_zmod_shape(ring, rows, cols);
    if (!(mat->data = xd_arena_take(arena, rows, mat->row_bytes)))
        return EXADET_ERROR_MEMORY;
    if (ring->form == XD_IN_BITS) /* a bit is set by changing its word */
        memset(mat->data, 0, mat->plane_bytes);
    else
        xd_fault_in(ring->core, mat->data, mat->plane_bytes);
    return EXADET_OK;
}

exadet_status xd_new_card_mat(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *mat, size_t count,
                              size_t rows, size_t cols)
{
    *mat = (xd_zmod_mat){XD_ROWS, count, rows, xd_max(cols, 1), .width = xd_zmod_width(ring)};
    TRY(xd_new_batch(arena, ring->card, mat));
    mat->cols = cols;
    return EXADET_OK;
}

exadet_status xd_allocate_zmod_like(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *mat,
                                    xd_zmod_mat like, size_t rows, size_t cols)
{
    return xd_is_on_card(like) ? xd_new_card_mat(ring, arena, mat, like.count, rows, cols)
                               : xd_allocate_zmod_mat(ring, arena, mat, rows, cols);
}

exadet_status xd_new_zmod_mat(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *mat, size_t rows,
                              size_t cols)
{
    TRY(xd_allocate_zmod_mat(ring, arena, mat, rows, cols));
    if (ring->form != XD_IN_BITS)
        memset(mat->data, 0, mat->plane_bytes);
    return EXADET_OK;
}

exadet_status xd_new_zmod_copy(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *copy,
                               xd_zmod_mat mat)
{
    TRY(xd_allocate_zmod_like(ring, arena, copy, mat, mat.rows, mat.cols));
    xd_zmod_copy(ring, *copy, mat);
    return EXADET_OK;
}
