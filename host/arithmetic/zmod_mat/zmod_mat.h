/* Dense matrices modulo any M >= 2, prime or not, with residues in the width that M needs.
 *
 * Moves and products return no status. The ring keeps the first failure, and results are
 * junk from then on, as they are after a cancellation. xd_zmod_poll tells of either. */
#ifndef EXADET_ZMOD_MAT_H
#define EXADET_ZMOD_MAT_H

#include "host/arithmetic/wide/wide_matrix.h"

typedef enum {
    XD_IN_BITS,  /* modulo 2 */
    XD_IN_INTS,  /* the signed residues of core.h, up to XD_MOST_INT_MODULUS */
    XD_IN_WORDS, /* in [0, M) */
    XD_IN_LIMBS, /* in [0, M), as in wide_matrix.h */
} xd_zmod_form;

/* A scalar is `limbs` limbs in [0, M), whatever the form. */
typedef struct {
    xd_job *job;
    const xd_core *core;
    xd_zmod_form form;
    mpz_srcptr value;
    size_t limbs;
    uint64_t word; /* the modulus and its divisor, if it has one limb */
    xd_divisor divisor;
    xd_modulus wide; /* for XD_IN_LIMBS */
    exadet_status status;

    xd_device *card;    /* NULL until some work goes to a GPU; see zmod_gpu.h */
    bool lives_on_card; /* the operands and results do */
    bool keeps_to_host; /* since the card has failed */
} xd_zmod;

/* The modulus must outlive the ring. Products have a depth of at most `depth`. */
exadet_status xd_new_zmod(xd_job *job, xd_arena *arena, xd_zmod *ring, mpz_srcptr modulus,
                          size_t depth);

exadet_status xd_zmod_poll(const xd_zmod *ring);

/* One plane, or a window on one. It is in host memory, or is a batch of the ring's card. Entries on
 * a card cannot be read or set, but the moves, products and transfers below work there too. */
typedef xd_batch xd_zmod_mat;

static inline bool xd_is_on_card(xd_zmod_mat mat)
{
    return mat.width != 0;
}

/* The bytes that a residue has on a card. */
static inline size_t xd_zmod_width(const xd_zmod *ring)
{
    return 8 - (size_t)__builtin_clzll(ring->word - 1) / 8;
}

/* to = from or -from, within the card. */
static inline void xd_convert_on_card(const xd_zmod *ring, xd_zmod_mat to, xd_array from,
                                      bool negates)
{
    ring->card->ops->convert(ring->card, &(xd_conversion){xd_array_of(to), from, to.count, to.rows,
                                                          to.cols, ring->word, negates});
}

/* The first leaves the entries unset. */
exadet_status xd_allocate_zmod_mat(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *mat,
                                   size_t rows, size_t cols);
exadet_status xd_new_zmod_mat(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *mat, size_t rows,
                              size_t cols);
exadet_status xd_new_zmod_copy(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *copy,
                               xd_zmod_mat mat);

exadet_status xd_new_card_mat(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *mat, size_t count,
                              size_t rows, size_t cols);

/* In the place where `like` is, and with as many planes. The entries are unset. */
exadet_status xd_allocate_zmod_like(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *mat,
                                    xd_zmod_mat like, size_t rows, size_t cols);

/* The sizes and strides of a matrix on the host, with no memory. */
xd_zmod_mat xd_zmod_shape(const xd_zmod *ring, size_t rows, size_t cols);

static inline xd_zmod_mat xd_zmod_window(xd_zmod_mat mat, size_t row, size_t col, size_t rows,
                                         size_t cols)
{
    return xd_columns(xd_rows(mat, row, rows), col, cols);
}

/* For bits, the start of the whole row. */
static inline void *xd_zmod_at(xd_zmod_mat mat, size_t row, size_t col)
{
    return mat.data + row * mat.row_bytes + col * mat.col_bytes;
}

static inline xd_wide xd_as_wide(xd_zmod_mat mat)
{
    return (xd_wide){.data = (mp_limb_t *)mat.data,
                     .rows = mat.rows,
                     .cols = mat.cols,
                     .stride = mat.row_bytes / mat.col_bytes,
                     .limbs = mat.col_bytes / sizeof(mp_limb_t)};
}

/* The counterpart of xd_bits_at. */
static inline void xd_put_bits(uint64_t *row, size_t first, size_t count, uint64_t bits)
{
    uint64_t mask = UINT64_MAX >> (64 - count), *word = row + first / 64;
    size_t shift = first % 64;
    word[0] = (word[0] & ~(mask << shift)) | bits << shift;
    if (shift + count > 64)
        word[1] = (word[1] & ~(mask >> (64 - shift))) | bits >> (64 - shift);
}

/* An entry modulo one limb. */
static inline uint64_t xd_zmod_word(const xd_zmod *ring, xd_zmod_mat mat, size_t row, size_t col)
{
    const void *at = xd_zmod_at(mat, row, col);
    return ring->form == XD_IN_BITS   ? xd_bits_at(at, mat.first_col + col, 1)
           : ring->form == XD_IN_INTS ? xd_unsigned(*(const int32_t *)at, (uint32_t)ring->word)
                                      : *(const uint64_t *)at;
}

static inline void xd_zmod_set_word(const xd_zmod *ring, xd_zmod_mat mat, size_t row, size_t col,
                                    uint64_t word)
{
    void *at = xd_zmod_at(mat, row, col);
    if (ring->form == XD_IN_BITS)
        xd_put_bits(at, mat.first_col + col, 1, word);
    else if (ring->form == XD_IN_INTS)
        *(int32_t *)at = xd_balanced(word, (uint32_t)ring->word);
    else
        for (size_t i = 0; i < ring->limbs; i++)
            ((mp_limb_t *)at)[i] = i ? 0 : word;
}

/* zmod_scalars.c. A result may be one of the operands. */

exadet_status xd_new_scalars(const xd_zmod *ring, xd_arena *arena, mp_limb_t **scalars,
                             size_t count);
void xd_zmod_get(const xd_zmod *ring, mp_limb_t *to, xd_zmod_mat mat, size_t row, size_t col);
void xd_zmod_set(const xd_zmod *ring, xd_zmod_mat mat, size_t row, size_t col, const mp_limb_t *x);
void xd_scalar_times(const xd_zmod *ring, mp_limb_t *to, const mp_limb_t *x, const mp_limb_t *y);
void xd_scalar_negate(const xd_zmod *ring, mp_limb_t *x);
bool xd_scalar_invert(const xd_zmod *ring, mp_limb_t *to,
                      const mp_limb_t *x); /* false if no unit */

static inline mpz_srcptr xd_scalar_view(const xd_zmod *ring, mpz_t view, const mp_limb_t *x)
{
    return mpz_roinit_n(view, x, (mp_size_t)ring->limbs);
}

/* zmod_moves.c. Windows that are copied have one shape, and do not overlap. */

void xd_zmod_clear(const xd_zmod *ring, xd_zmod_mat mat);
void xd_zmod_copy(const xd_zmod *ring, xd_zmod_mat to, xd_zmod_mat from);
void xd_zmod_transpose(const xd_zmod *ring, xd_zmod_mat to, xd_zmod_mat from);
void xd_zmod_negate(const xd_zmod *ring, xd_zmod_mat mat);
void xd_zmod_set_identity(const xd_zmod *ring, xd_zmod_mat mat);

/* The columns of a row up to its last entry that is not zero. */
size_t xd_zmod_length(xd_zmod_mat mat, size_t row);

/* These exchange the lines j and swaps[j] for each j of the range in turn, or from its end down. */
typedef enum { XD_FORWARDS, XD_BACKWARDS } xd_direction;
void xd_zmod_swap_rows(const xd_zmod *ring, xd_zmod_mat mat, const size_t *swaps, xd_share range,
                       xd_direction way);
void xd_zmod_swap_columns(const xd_zmod *ring, xd_zmod_mat mat, const size_t *swaps, xd_share range,
                          xd_direction way);

/* zmod_product.c. These stay where the matrices are, and nothing checks a card's. In bits, c and b
 * start at the same column of their matrices. */

/* c = a * b. c may be b, if that has at most XD_WORD_PANEL rows, or in bits 64. */
void xd_zmod_multiply(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat b);

/* c -= a * b */
void xd_zmod_subtract_product(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat b);

/* to -= factor * from, for windows of one shape that may start at any columns. */
void xd_zmod_subtract_multiple(xd_zmod *ring, xd_zmod_mat to, const mp_limb_t *factor,
                               xd_zmod_mat from);

/* A model of the multiply-adds a second that one thread does in large products. */
double xd_zmod_rate(const xd_job *job, mpz_srcptr modulus);

/* zmod_transfer.c */

/* From a view of machine integers, modulo one limb. The view is where the matrix is. */
void xd_zmod_load_view(const xd_zmod *ring, xd_zmod_mat to, const exadet_view *from);

/* To a view of any type. If a residue does not fit, it fails and writes nothing. On a card, the
 * type must hold every residue. */
exadet_status xd_zmod_store_view(const xd_zmod *ring, const exadet_view *to, xd_zmod_mat from);

/* The same with a matrix of integers. */
void xd_zmod_load(const xd_zmod *ring, xd_zmod_mat to, const exadet_matrix *from);
exadet_status xd_zmod_store(const xd_zmod *ring, xd_arena *arena, exadet_matrix **to,
                            xd_zmod_mat from);

/* Makes the ring, and a matrix with so many more columns, which are left unset. */
exadet_status xd_open_zmod_mat(xd_job *job, xd_arena *arena, xd_zmod *ring, xd_zmod_mat *mat,
                               const exadet_matrix *matrix, size_t augmented, mpz_srcptr modulus);

#endif
