#include "host/arithmetic/integer/hermite_basis.h"

#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

enum { ENTRY_BYTES = 32 }; /* the least that GMP allocates */

static exadet_status store_column(xd_hermite_basis *basis, size_t col)
{
    if (basis->columns[col])
        return EXADET_OK;
    TRY(xd_arena_charge(basis->arena, (col + 1) * ENTRY_BYTES));
    TRY(xd_new_integers(basis->arena, &basis->columns[col], col + 1));
    mpz_set_ui(&basis->columns[col][col], 1);
    size_t place = basis->count++;
    for (; place > 0 && basis->stored[place - 1] > col; place--)
        basis->stored[place] = basis->stored[place - 1];
    basis->stored[place] = col;
    return EXADET_OK;
}

/* Counts a new factor of a pivot, which lets the whole column grow. */
static exadet_status grow_column(xd_hermite_basis *basis, size_t col, mpz_srcptr factor)
{
    TRY(store_column(basis, col));
    mpz_mul(basis->index, basis->index, factor);
    return xd_arena_charge(basis->arena, (col + 1) * (mpz_sizeinbase(factor, 2) / 8));
}

/* The place in `stored` of the first column to the right of the diagonal, given that of a lower
 * row. */
static size_t first_after(const xd_hermite_basis *basis, size_t row, size_t place)
{
    while (place > 0 && basis->stored[place - 1] > row)
        place--;
    return place;
}

/* Reduces basis->row by the rows below, and makes it row i. It has an entry for each place from
 * `first` on. */
static exadet_status reduce_row(const xd_hermite_basis *basis, size_t i, size_t first)
{
    mpz_ptr row = basis->row, quotient = basis->spare;
    for (size_t place = first; place < basis->count; place++) {
        size_t col = basis->stored[place];
        mpz_srcptr pivot = &basis->columns[col][col];
        if (mpz_sgn(&row[place]) < 0 || mpz_cmp(&row[place], pivot) >= 0) {
            mpz_fdiv_qr(quotient, &row[place], &row[place], pivot);
            for (size_t later = place + 1; later < basis->count; later++)
                mpz_submul(&row[later], quotient, &basis->columns[basis->stored[later]][col]);
            if (xd_is_halted(basis->job->core,
                             100 * (basis->count - place) * (mpz_size(quotient) + 1)))
                break;
        }
        if (mpz_cmp(&row[place], &basis->columns[col][i]) != 0)
            mpz_set(&basis->columns[col][i], &row[place]);
    }
    return xd_poll(basis->job);
}

static exadet_status load_basis(xd_hermite_basis *basis, const exadet_matrix *triangular)
{
    size_t n = basis->order;
    xd_view view;
    for (size_t i = 0; i < n; i++)
        for (size_t j = i; j < n; j++)
            if (xd_cell(triangular, i * n + j) != (i == j))
                TRY(i == j ? grow_column(basis, j, xd_entry(&view, triangular, j, j))
                           : store_column(basis, j));
    for (size_t i = n, first = basis->count; i-- > 0;) {
        first = first_after(basis, i, first);
        if (basis->columns[i])
            mpz_set(&basis->columns[i][i], xd_entry(&view, triangular, i, i));
        for (size_t place = first; place < basis->count; place++)
            mpz_set(&basis->row[place], xd_entry(&view, triangular, i, basis->stored[place]));
        TRY(reduce_row(basis, i, first));
    }
    return EXADET_OK;
}

exadet_status xd_new_hermite_basis(xd_job *job, xd_arena *arena, xd_hermite_basis *basis,
                                   size_t order, const exadet_matrix *triangular)
{
    *basis = (xd_hermite_basis){.job = job, .arena = arena, .order = order};
    TRY(XD_NEW(arena, &basis->columns, order));
    TRY(XD_NEW(arena, &basis->stored, order));
    TRY(xd_new_integers(arena, &basis->row, order + 2));
    basis->spare = basis->row + order;
    basis->index = basis->spare + 1;
    mpz_set_ui(basis->index, 1);
    for (size_t j = 0; j < order; j++)
        basis->columns[j] = NULL;
    return triangular ? load_basis(basis, triangular) : EXADET_OK;
}

/* From the last row up, `carrier` is a sum of the rows so far whose value is their gcd g with s. A
 * row of value w has the least multiple that they can cancel: g / gcd(g, w) times itself. */
typedef struct {
    const xd_hermite_basis *basis;
    mpz_srcptr v, s;
    mpz_ptr values;  /* of the rows: each times v, modulo s */
    mpz_ptr carrier; /* by places */
    mpz_ptr g, next, own, other, a, b;
} congruence;

static void find_value(void *shared, size_t i, const xd_core *core)
{
    const congruence *work = shared;
    const xd_hermite_basis *basis = work->basis;
    mpz_ptr value = &work->values[i];
    if (xd_is_halted(core, 16 * (basis->count + mpz_size(work->s)) * mpz_size(work->s)))
        return;
    if (!basis->columns[i])
        mpz_set(value, &work->v[i]);
    for (size_t place = basis->count; place-- > 0 && basis->stored[place] >= i;)
        mpz_addmul(value, &basis->columns[basis->stored[place]][i], &work->v[basis->stored[place]]);
    mpz_mod(value, value, work->s);
}

static exadet_status restrict_row(const congruence *work, size_t i, size_t first)
{
    const xd_hermite_basis *basis = work->basis;
    bool grows = !mpz_divisible_p(&work->values[i], work->g);
    if (grows)
        mpz_gcdext(work->next, work->a, work->b, work->g, &work->values[i]);
    mpz_divexact(work->own, work->g, work->next);
    mpz_divexact(work->other, &work->values[i], work->next);
    for (size_t place = first; place < basis->count; place++) {
        mpz_mul(&basis->row[place], work->own, &basis->columns[basis->stored[place]][i]);
        mpz_submul(&basis->row[place], work->other, &work->carrier[place]);
    }
    if (grows) {
        for (size_t place = first - 1; place < basis->count; place++) {
            mpz_ptr entry = &work->carrier[place];
            mpz_mul(entry, entry, work->a);
            mpz_addmul(entry, work->b, &basis->columns[basis->stored[place]][i]);
            mpz_tdiv_r(entry, entry, work->s); /* a short negative one stays short */
        }
        mpz_mul(&basis->columns[i][i], &basis->columns[i][i], work->own);
        mpz_set(work->g, work->next);
    }
    return reduce_row(basis, i, first);
}

exadet_status xd_add_congruence(xd_hermite_basis *basis, mpz_srcptr v, mpz_srcptr s)
{
    XD_ARENA(arena, basis->job->context);
    size_t n = basis->order;
    mpz_ptr integers;
    TRY(xd_arena_charge(&arena, 3 * n * mpz_size(s) * sizeof(mp_limb_t)));
    TRY(xd_new_integers(&arena, &integers, 6 + 2 * n));
    congruence work = {.basis = basis,
                       .v = v,
                       .s = s,
                       .values = integers + 6,
                       .carrier = integers + 6 + n,
                       .g = integers,
                       .next = integers + 1,
                       .own = integers + 2,
                       .other = integers + 3,
                       .a = integers + 4,
                       .b = integers + 5};
    xd_parallel(basis->job->core, n, find_value, &work);
    TRY(xd_poll(basis->job));

    /* The columns that will grow get their places first. */
    mpz_set(work.g, s);
    for (size_t i = n; i-- > 0;)
        if (!mpz_divisible_p(&work.values[i], work.g)) {
            mpz_gcd(work.next, work.g, &work.values[i]);
            mpz_divexact(work.own, work.g, work.next);
            TRY(grow_column(basis, i, work.own));
            mpz_set(work.g, work.next);
        }
    if (mpz_cmp(work.g, s) == 0)
        return EXADET_OK;
    mpz_set(work.g, s);
    mpz_set(work.next, s);
    for (size_t i = n, first = basis->count; i-- > 0;) {
        first = first_after(basis, i, first);
        TRY(restrict_row(&work, i, first));
    }
    return EXADET_OK;
}

exadet_status xd_store_basis(xd_arena *arena, exadet_matrix **form, const xd_hermite_basis *basis)
{
    size_t n = basis->order;
    TRY(xd_new_identity(arena, form, n));
    for (size_t j = 0; j < n; j++)
        for (size_t i = 0; basis->columns[j] && i <= j; i++)
            if (mpz_sgn(&basis->columns[j][i]))
                TRY(xd_set_entry(arena->context, *form, i * n + j, &basis->columns[j][i]));
    return EXADET_OK;
}
