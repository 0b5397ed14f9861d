/* A program that knows only FLINT. It prints a line for each call, with a hash of all that the call
 * has left in its arguments, so its output must be the same under `exadet accelerate`.
 *
 * Usage: flint_contracts SEED CASES */
#include <flint/fmpq_mat.h>
#include <flint/fmpq_poly.h>
#include <flint/fmpz_mat.h>
#include <flint/fmpz_poly.h>
#include <flint/nmod_mat.h>
#include <flint/nmod_poly.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/base/random.h"

static uint64_t state;

static slong below(slong limit)
{
    return (slong)xd_random_below(&state, (uint64_t)limit);
}

static ulong mix(ulong hash, const fmpz_t value)
{
    return hash * 1000003 + fmpz_fdiv_ui(value, 18446744073709551557UL);
}

static void fill(fmpz_mat_t a, slong bits)
{
    for (slong at = 0; at < a->r * a->c; at++) {
        fmpz *entry = fmpz_mat_entry(a, at / a->c, at % a->c);
        fmpz_set_si(entry, below(3) - 1);
        for (slong left = bits - 1; left > 0; left -= 31) {
            fmpz_mul_2exp(entry, entry, (ulong)FLINT_MIN(left, 31));
            fmpz_add_ui(entry, entry, (ulong)below(1L << FLINT_MIN(left, 31)));
        }
    }
}

/* A window on a larger matrix, whose border must stay as it is. It starts with long entries and
 * short ones, which a result has to replace. */
typedef struct {
    fmpz_mat_t whole, part;
} window;

enum { MOST_WINDOWS = 32 };
static window windows[MOST_WINDOWS];
static size_t window_count;

static fmpz_mat_struct *new_window(slong rows, slong cols, slong bits)
{
    window *made = &windows[window_count++];
    slong margin = rows && cols ? below(3) : 0;
    fmpz_mat_init(made->whole, rows + 2 * margin, cols + 2 * margin);
    fill(made->whole, bits);
    fmpz_mat_window_init(made->part, made->whole, margin, margin, margin + rows, margin + cols);
    return made->part;
}

static fmpz_mat_struct *new_result(slong rows, slong cols)
{
    return new_window(rows, cols, 63);
}

static fmpz_mat_struct *new_copy(const fmpz_mat_t a)
{
    fmpz_mat_struct *copy = new_result(a->r, a->c);
    fmpz_mat_set(copy, a);
    return copy;
}

/* Before 3.3, FLINT may exchange the rows of a window and not those of the whole matrix. */
static ulong hash_of(const window *each)
{
    const fmpz_mat_struct *whole = each->whole, *part = each->part;
    slong margin = (whole->r - part->r) / 2;
    ulong hash = 0;
    for (slong at = 0; at < whole->r * whole->c; at++) {
        slong i = at / whole->c - margin, j = at % whole->c - margin;
        int is_inside = i >= 0 && i < part->r && j >= 0 && j < part->c;
        hash = mix(hash, is_inside ? fmpz_mat_entry(part, i, j)
                                   : fmpz_mat_entry(whole, i + margin, j + margin));
    }
    return hash;
}

static void report(const char *name, slong value, const fmpz_t number)
{
    ulong hash = mix(0, number);
    for (size_t k = 0; k < window_count; k++)
        hash = hash * 31 + hash_of(&windows[k]);
    printf("%s %ld %lx\n", name, value, hash);
}

static void report_polynomial(const char *name, const fmpz *terms, slong length,
                              const fmpz_t below_all)
{
    ulong hash = mix(0, below_all);
    for (slong k = 0; k < length; k++)
        hash = mix(hash, terms + k);
    printf("%s %ld %lx\n", name, length, hash);
}

static void try_square(const fmpz_mat_t a, const fmpz_mat_t b, fmpz_t number)
{
    slong n = a->r;
    fmpz_poly_t f;
    fmpz_poly_init(f);
    fmpz_mat_det(number, a);
    report("det", 0, number);
    report("solve", fmpz_mat_solve(new_result(n, b->c), number, a, b), number);
    fmpz_mat_struct *same = new_copy(b);
    report("solve in place", n > 15 && fmpz_mat_solve(same, number, a, same), number);
    report("inv", fmpz_mat_inv(new_result(n, n), number, a), number);
    fmpz_mat_charpoly(f, a);
    report_polynomial("charpoly", f->coeffs, f->length, number);
    fmpz_mat_minpoly(f, a);
    report_polynomial("minpoly", f->coeffs, f->length, number);
    same = new_copy(a);
    if (n > 0)
        fmpz_mat_mul(same, same, same);
    report("square in place", 0, number);
    fmpz_poly_clear(f);
}

static void try_integers(const fmpz_mat_t a, const fmpz_mat_t b, int has_forms)
{
    fmpz_t number;
    fmpz_init(number);
    fmpz_one(number);
    fmpz_mul_2exp(number, number, 100);
    report("rank", fmpz_mat_rank(a), number);
    fmpz_mat_mul(new_result(a->r, b->c), a, b);
    report("mul", 0, number);
    report("rref", fmpz_mat_rref(new_result(a->r, a->c), number, a), number);
    fmpz_mat_struct *same = new_copy(a);
    report("rref in place", fmpz_mat_rref(same, number, same), number);
    report("nullspace", fmpz_mat_nullspace(new_result(a->c, a->c), a), number);
    if (a->r == a->c)
        try_square(a, b, number);
    if (has_forms) {
        fmpz_mat_hnf(new_result(a->r, a->c), a);
        report("hnf", 0, number);
        fmpz_mat_struct *form = new_result(a->r, a->c), *left = new_result(a->r, a->r);
        fmpz_mat_zero(left); /* some releases count on that */
        fmpz_mat_hnf_transform(form, left, a);
        report("hnf_transform", 0, number);
    }
    if (has_forms && a->r < 8 && a->c < 8) { /* beyond that, FLINT 2.9 may take hours */
        fmpz_mat_snf(new_result(a->r, a->c), a);
        report("snf", 0, number);
    }
    fmpz_clear(number);
}

static void report_fractions(const char *name, slong value, const fmpq_mat_t x)
{
    ulong hash = 0;
    for (slong at = 0; at < x->r * x->c; at++) {
        const fmpq *entry = fmpq_mat_entry(x, at / x->c, at % x->c);
        hash = mix(mix(hash, fmpq_numref(entry)), fmpq_denref(entry));
    }
    printf("%s %ld %lx\n", name, value, hash);
}

static void try_fractions(const fmpz_mat_t numerators)
{
    fmpq_mat_t a, x;
    fmpq_poly_t f;
    fmpq_t det;
    fmpq_mat_init(a, numerators->r, numerators->c);
    fmpq_mat_init(x, a->r, a->c);
    fmpq_poly_init(f);
    fmpq_init(det);
    fmpq_mat_set_fmpz_mat_div_fmpz(a, numerators, &(fmpz){below(2) ? 1 : 12});
    if (a->r == a->c) {
        report_fractions("fmpq inv", fmpq_mat_inv(x, a), x);
        report_fractions("fmpq solve", fmpq_mat_solve_dixon(x, a, x), x);
        fmpq_mat_det(det, a);
        report_polynomial("fmpq det", fmpq_numref(det), 1, fmpq_denref(det));
        fmpq_mat_charpoly(f, a);
        report_polynomial("fmpq charpoly", f->coeffs, f->length, f->den);
    }
    report_fractions("fmpq rref", fmpq_mat_rref(x, a), x);
    report_fractions("fmpq rref in place", fmpq_mat_rref(a, a), a);
    fmpq_clear(det);
    fmpq_poly_clear(f);
    fmpq_mat_clear(x);
    fmpq_mat_clear(a);
}

static void report_residues(const char *name, ulong value, const nmod_mat_t x)
{
    ulong hash = 0;
    for (slong at = 0; at < x->r * x->c; at++)
        hash = hash * 1000003 + nmod_mat_entry(x, at / x->c, at % x->c);
    printf("%s %lu %lx\n", name, value, hash);
}

static void report_terms(const char *name, const nmod_poly_t f)
{
    printf("%s %ld %lx\n", name, f->length, nmod_poly_evaluate_nmod(f, 12345 % f->mod.n));
}

static void try_residues(const fmpz_mat_t integers, ulong modulus)
{
    slong rows = integers->r, n = integers->c;
    int is_prime = n_is_prime(modulus);
    nmod_mat_t whole, a, x;
    nmod_poly_t f;
    nmod_mat_init(whole, rows + 1, n + 2, modulus);
    nmod_mat_window_init(a, whole, 1, 1, rows + 1, n + 1);
    nmod_mat_init(x, n, n, modulus);
    nmod_poly_init(f, modulus);
    fmpz_mat_get_nmod_mat(a, integers);
    if (rows == n) {
        report_residues("nmod det", nmod_mat_det(a), whole);
        nmod_mat_charpoly(f, a);
        report_terms("nmod charpoly", f);
        nmod_mat_mul(x, a, a);
        report_residues("nmod mul", 0, x);
    }
    if (rows == n && is_prime) {
        report_residues("nmod solve", (ulong)nmod_mat_solve(x, a, x), x);
        report_residues("nmod inv", (ulong)nmod_mat_inv(x, a), x);
        nmod_mat_minpoly(f, a);
        report_terms("nmod minpoly", f);
    }
    if (is_prime) {
        report_residues("nmod rank", (ulong)nmod_mat_rank(a), whole);
        report_residues("nmod nullspace", (ulong)nmod_mat_nullspace(x, a), x);
        slong rank = nmod_mat_rref(a);
        report_residues("nmod rref", (ulong)rank, a);
    }
    nmod_poly_clear(f);
    nmod_mat_clear(x);
    nmod_mat_window_clear(a);
    nmod_mat_clear(whole);
}

static void try_case(slong number)
{
    static const slong BITS[] = {1, 4, 9, 62, 63, 130};
    static const ulong MODULI[] = {2, 251, 360, 2147483647, 18446744073709551557UL, 1UL << 63};
    slong most = number % 3 ? 32 : 7, rows = below(most), cols = below(2) ? rows : below(most);
    slong bits = BITS[below(6)], rank = below(3) ? -1 : below(FLINT_MIN(rows, cols) + 1);
    printf("case %ld: %ld x %ld, %ld bits, rank %ld\n", number, rows, cols, bits, rank);
    fmpz_mat_struct *a = new_window(rows, cols, bits),
                    *b = new_window(cols, below(2) ? 1 : below(40), bits);
    if (rank >= 0) {
        fmpz_mat_struct *left = new_window(rows, rank, bits);
        fmpz_mat_mul_classical(a, left, new_window(rank, cols, 2));
    }
    if (rows > 1 && cols > 0) /* before 3.3, that leaves the rows out of order in memory */
        fmpz_mat_swap_rows(a, NULL, 0, rows - 1);
    try_integers(a, b, rows && cols && (bits < 10 || rows < 8));
    try_fractions(a);
    if (rows && cols)
        try_residues(a, MODULI[below(6)]);
    for (; window_count > 0; window_count--) {
        fmpz_mat_window_clear(windows[window_count - 1].part);
        fmpz_mat_clear(windows[window_count - 1].whole);
    }
}

int main(int count, char **arguments)
{
    if (count != 3)
        return EXIT_FAILURE;
    state = strtoull(arguments[1], NULL, 10);
    for (slong i = 0; i < strtol(arguments[2], NULL, 10); i++)
        try_case(i);
    flint_cleanup_master();
    return EXIT_SUCCESS;
}
