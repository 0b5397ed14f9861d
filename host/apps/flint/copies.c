/* Between FLINT's matrices and copies. */
#include <stdlib.h>
#include <string.h>

#include "host/apps/flint/engine.h"
#include "host/apps/flint/signals.h"

static mpz_srcptr long_form(long fmpz)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return fmpz > FLINT_MOST_SHORT ? (mpz_srcptr)((unsigned long)fmpz << 2) : NULL;
}

static size_t parts_of(exadet_type type)
{
    return type == EXADET_MPQ ? 2 : 1;
}

static bool has_integers(exadet_type type)
{
    return type == EXADET_MPZ || type == EXADET_MPQ;
}

static void *allocate(size_t bytes)
{
    HOLD_SIGNALS();
    return malloc(bytes + 1);
}

static bool allocate_copy(flint_copy *copy, exadet_type type, size_t rows, size_t cols)
{
    size_t bytes = parts_of(type) * (has_integers(type) ? sizeof(mpz_t) : sizeof(long));
    *copy = (flint_copy){exadet_view_of(NULL, type, rows, cols)};
    return (copy->view.data = allocate(rows * cols * bytes));
}

bool new_copy(flint_copy *copy, exadet_type type, size_t rows, size_t cols)
{
    if (!allocate_copy(copy, type, rows, cols))
        return false;
    for (size_t at = 0; type == EXADET_MPZ && at < rows * cols; at++)
        mpz_init((mpz_ptr)copy->view.data + at);
    for (size_t at = 0; type == EXADET_MPQ && at < rows * cols; at++)
        mpq_init((mpq_ptr)copy->view.data + at);
    return true;
}

/* The limbs of the long entries; and one for each denominator other than 1. */
static size_t count_limbs(const long *row, size_t cols, flint_type type)
{
    size_t limbs = 0;
    for (size_t j = 0; j < cols * flint_words(type); j++)
        limbs += row[j] > FLINT_MOST_SHORT ? mpz_size(long_form(row[j]))
                                           : type == FMPQ && j % 2 && row[j] != 1;
    return limbs;
}

/* Returns the end of the limbs that it has used. */
static mp_limb_t *copy_integers(mpz_ptr to, mp_limb_t *limbs, const long *row, size_t count)
{
    for (size_t j = 0; j < count; j++) {
        mpz_srcptr value = long_form(row[j]);
        int size = value ? value->_mp_size : (row[j] > 0) - (row[j] < 0);
        *limbs = value ? 0 : (mp_limb_t)labs(row[j]);
        if (value)
            memcpy(limbs, value->_mp_d, mpz_size(value) * sizeof *limbs);
        to[j] = (__mpz_struct){._mp_size = size, ._mp_d = limbs};
        limbs += value ? mpz_size(value) : 1;
    }
    return limbs;
}

bool copy_from_flint(flint_copy *copy, const flint_library *flint, const flint_matrix *matrix,
                     flint_type type)
{
    size_t rows = (size_t)matrix->rows, cols = (size_t)matrix->cols;
    size_t words = flint_words(type), width = words * cols, limbs = 0;
    for (size_t i = 0; type != NMOD && i < rows; i++)
        limbs += count_limbs(flint_row(flint, matrix, i, type), cols, type);
    exadet_type held = type == NMOD   ? EXADET_UINT64
                       : !limbs       ? EXADET_INT64
                       : type == FMPQ ? EXADET_MPQ
                                      : EXADET_MPZ;
    if (!allocate_copy(copy, held, rows, cols))
        return false;
    if (limbs && !(copy->limbs = allocate((limbs + rows * width) * sizeof(mp_limb_t)))) {
        copy->view.rows = 0; /* it has no integers to clear */
        return false;
    }
    mp_limb_t *next = copy->limbs;
    for (size_t i = 0; i < rows; i++) {
        const long *row = flint_row(flint, matrix, i, type);
        if (next)
            next = copy_integers((mpz_ptr)copy->view.data + i * width, next, row, width);
        for (size_t j = 0; !next && j < cols; j++)
            ((long *)copy->view.data)[i * cols + j] = row[j * words];
    }
    return true;
}

static void set_short(const flint_library *flint, long *to, long value)
{
    mp_limb_t limb = value < 0 ? -(mp_limb_t)value : (mp_limb_t)value;
    if (limb <= (mp_limb_t)FLINT_MOST_SHORT && !long_form(*to))
        *to = value;
    else
        flint->set_integer(to,
                           &(__mpz_struct){._mp_size = (value > 0) - (value < 0), ._mp_d = &limb});
}

void copy_entries_to_flint(const flint_library *flint, long *to, flint_type type,
                           const flint_copy *copy, size_t first, size_t count)
{
    exadet_type held = copy->view.type;
    const long *words = copy->view.data;
    size_t step = flint_words(type);
    if (held == EXADET_UINT64)
        memcpy(to, words + first, count * sizeof *to);
    for (size_t j = 0; held == EXADET_INT64 && j < count; j++) {
        set_short(flint, to + step * j, words[first + j]);
        if (type == FMPQ)
            set_short(flint, to + step * j + 1, 1);
    }
    for (size_t j = 0; has_integers(held) && j < step * count; j++)
        flint->set_integer(to + j, (mpz_srcptr)copy->view.data + step * first + j);
}

void copy_to_flint(const flint_library *flint, const flint_matrix *matrix, flint_type type,
                   const flint_copy *copy)
{
    size_t cols = copy->view.columns;
    for (size_t i = 0; i < copy->view.rows; i++)
        copy_entries_to_flint(flint, flint_row(flint, matrix, i, type), type, copy, i * cols, cols);
}

void copy_diagonal_to_flint(const flint_library *flint, const flint_matrix *matrix,
                            const flint_copy *diagonal)
{
    for (size_t i = 0; i < (size_t)matrix->rows; i++) {
        long *row = flint_row(flint, matrix, i, FMPZ);
        for (long j = 0; j < matrix->cols; j++)
            set_short(flint, row + j, 0);
        if (i < diagonal->view.columns)
            copy_entries_to_flint(flint, row + i, FMPZ, diagonal, i, 1);
    }
}

static size_t owned_integers(const flint_copy *copy)
{
    exadet_view view = copy->view;
    return has_integers(view.type) && view.data && !copy->limbs
               ? parts_of(view.type) * view.rows * view.columns
               : 0;
}

bool pack_copy(flint_copy *copy)
{
    mpz_ptr integers = copy->view.data;
    size_t count = owned_integers(copy), limbs = 1;
    for (size_t at = 0; at < count; at++)
        limbs += mpz_size(integers + at);
    mp_limb_t *next = count ? copy->limbs = allocate(limbs * sizeof *next) : NULL;
    for (size_t at = 0; next && at < count; at++) {
        __mpz_struct view = {._mp_size = integers[at]._mp_size, ._mp_d = next};
        memcpy(next, integers[at]._mp_d, mpz_size(&view) * sizeof *next);
        next += mpz_size(&view);
        mpz_clear(integers + at);
        integers[at] = view;
    }
    return next || count == 0;
}

void free_copy(flint_copy *copy)
{
    if (!copy->view.data)
        return;
    HOLD_SIGNALS();
    for (size_t at = 0; at < owned_integers(copy); at++)
        mpz_clear((mpz_ptr)copy->view.data + at);
    free(copy->view.data);
    free(copy->limbs);
    *copy = (flint_copy){0};
}

void free_copies(flint_job *job)
{
    for (size_t k = 0; k < 2; k++) {
        free_copy(&job->operands[k]);
        free_copy(&job->results[k]);
    }
}
