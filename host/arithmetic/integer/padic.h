/* Matrices of integers in base p, for a prime between 2^12 and XD_NARROW_LIMIT. */
#ifndef EXADET_PADIC_H
#define EXADET_PADIC_H

#include "host/base/arena.h"
#include "host/base/job.h"

enum { XD_PAGE_DIGITS = 32 };

/* A matrix modulo p^length. It grows a page at a time, so its digits never move. Each digit is in
 * (-p/2, p/2), and each plane of them is held transposed, as [cols][stride]. */
typedef struct {
    size_t rows, cols, stride;
    uint32_t prime;
    size_t length;
    int16_t **pages;
    size_t page_count, page_capacity;
} xd_padic;

/* With no digits yet. */
static inline xd_padic xd_empty_padic(size_t rows, size_t cols, uint32_t prime)
{
    return (xd_padic){
        .rows = rows, .cols = cols, .stride = xd_round_up(rows, 32) | 32, .prime = prime};
}

exadet_status xd_reserve_padic(xd_arena *arena, xd_padic *padic, size_t length);

static inline int16_t *xd_padic_plane(const xd_padic *padic, size_t digit)
{
    return padic->pages[digit / XD_PAGE_DIGITS] +
           digit % XD_PAGE_DIGITS * padic->cols * padic->stride;
}

/* Whether the digits from `first` on are all zero. */
bool xd_padic_is_zero_from(const xd_padic *padic, size_t first);

/* The integers that the digits spell, by rows. */
exadet_status xd_padic_integers(xd_job *job, xd_arena *arena, mpz_ptr *integers,
                                const xd_padic *padic);

/* How many digits the integers of up to 2^bits need. */
size_t xd_padic_length(uint32_t prime, double bits);

/* Writes `length` digits of each entry of a row. Digit t of entry j goes to to[t * step + j]. With
 * a length of 1 the entries are copied, and need only fit. */
void xd_expand_row(const xd_core *core, const exadet_matrix *matrix, size_t row, uint32_t prime,
                   int16_t *to, size_t length, size_t step);

/* padic_product.c: the digits [first, a.length) of a * b, where b has digits up to p / 2 + 1. The
 * products of digits whose places add up to less than `first` are left out. Those come to less than
 * a.cols * b.length * p^(first + 1) / 3 in magnitude. */
exadet_status xd_multiply_padics(xd_job *job, xd_arena *arena, xd_padic *result, const xd_padic *a,
                                 const xd_padic *b, size_t first);

#endif
