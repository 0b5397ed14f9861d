#include "tests/unit/polys.h"
#include "tests/unit/ops.h"

#include <flint/nmod_mat.h>
#include <flint/nmod_poly_mat.h>
#include <string.h>

#include "host/base/polynomials.h"

static void clear_polys(void *item)
{
    fmpz_poly_mat_clear(item);
}

static void clear_residues(void *item)
{
    nmod_poly_mat_clear(item);
}

static polys *new_zero_polys(size_t rows, size_t cols)
{
    polys *made = new_memory(1, sizeof *made);
    fmpz_poly_mat_init(made, (slong)rows, (slong)cols);
    EXPECT_OK(xd_arena_adopt(arena, clear_polys, made));
    return made;
}

static nmod_poly_mat_struct *new_residues(const polys *entries, mpz_srcptr prime)
{
    nmod_poly_mat_struct *made = new_memory(1, sizeof *made);
    nmod_poly_mat_init(made, entries->r, entries->c, mpz_get_ui(prime));
    EXPECT_OK(xd_arena_adopt(arena, clear_residues, made));
    for (slong at = 0; at < entries->r * entries->c; at++)
        fmpz_poly_get_nmod_poly(made->entries + at, entries->entries + at);
    return made;
}

static polys *new_product(const polys *a, const polys *b)
{
    polys *product = new_zero_polys((size_t)a->r, (size_t)b->c);
    fmpz_poly_mat_mul(product, a, b);
    return product;
}

static polys *new_unimodular(size_t order, size_t degree, bool lower)
{
    polys *made = new_polys(0, order, order, degree, 2);
    for (size_t i = 0; i < order; i++)
        for (size_t j = i; j < order; j++)
            fmpz_poly_set_ui(lower ? POLY_AT(made, i, j) : POLY_AT(made, j, i), i == j);
    return made;
}

polys *new_polys(size_t kind, size_t rows, size_t cols, size_t degree, size_t bits)
{
    size_t rank = random_between(0, xd_max(xd_min(rows, cols), 1) - 1);
    if (kind == 3)
        return new_product(new_polys(0, rows, rank, degree / 2, bits),
                           new_polys(0, rank, cols, degree / 2, 2));
    if (kind == 5)
        return new_product(new_product(new_polys(1, rows, cols, degree / 4, bits),
                                       new_unimodular(cols, degree / 3, true)),
                           new_unimodular(cols, degree / 3, false));
    polys *made = new_zero_polys(rows, cols);
    fmpz *term = new_fmpz();
    for (size_t at = 0; at < rows * cols; at++) {
        size_t terms = kind == 1 && random_between(0, cols) ? random_between(1, 2) : degree + 1;
        terms = kind == 2 ? random_between(0, 1) * random_between(1, terms) : terms;
        for (size_t k = 0; k < terms; k++) {
            random_integer(term, bits);
            fmpz_poly_set_coeff_fmpz(made->entries + at, (slong)k, term);
        }
    }
    if (kind != 4)
        return made;
    fmpz_poly_struct *factor = new_zero_polys(1, 1)->entries;
    fmpz_poly_set_str(factor, "3  0 1 1");
    for (size_t i = 0; cols && i < rows; i++)
        fmpz_poly_mul(POLY_AT(made, i, 0), POLY_AT(made, i, 0), factor);
    return made;
}

exadet_matrix *new_matrix_of_polys(const polys *entries)
{
    size_t count = xd_max(1, (size_t)fmpz_poly_mat_max_length(entries));
    exadet_matrix **terms = new_memory(count, sizeof(void *)), *made;
    fmpz_mat_struct *term = new_zeros((size_t)entries->r, (size_t)entries->c);
    for (size_t k = 0; k < count; k++) {
        for (slong at = 0; at < entries->r * entries->c; at++)
            fmpz_poly_get_coeff_fmpz(term->entries + at, entries->entries + at, (slong)k);
        terms[k] = new_matrix_from(term);
    }
    EXPECT_OK(exadet_matrix_from_terms(context, &made, terms, count));
    return new_owned(made);
}

/* It takes over `matrix`, whose coefficients must be in [0, prime). */
static nmod_poly_mat_struct *new_residues_from(exadet_matrix *matrix, mpz_srcptr prime)
{
    new_owned(matrix);
    nmod_poly_mat_struct *made = new_residues(new_zero_polys(matrix->rows, matrix->cols), prime);
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i)
            XD_EACH_TERM (term, matrix, at) {
                xd_view view;
                mpz_srcptr value = xd_coefficient(&view, matrix, term);
                EXPECT(mpz_sgn(value) >= 0 && mpz_cmp(value, prime) < 0);
                nmod_poly_set_coeff_ui(made->entries + i * matrix->cols + matrix->columns[at],
                                       xd_power_of(matrix, term, 0), mpz_get_ui(value));
            }
    return made;
}

mpz_srcptr new_field_prime(size_t index)
{
    static const unsigned long PRIMES[] = {2,   7340033, 3, 1000003, 4611686018427387847,
                                           257, 16777259};
    mpz_ptr prime = new_integer();
    mpz_set_ui(prime, PRIMES[index % (sizeof PRIMES / sizeof *PRIMES)]);
    return prime;
}

void expect_product(const polys *a, const polys *b, mpz_srcptr prime)
{
    exadet_matrix *found;
    EXPECT_OK(exadet_polynomial_multiply(context, &found, new_matrix_of_polys(a),
                                         new_matrix_of_polys(b), prime));
    EXPECT(nmod_poly_mat_equal(new_residues_from(found, prime),
                               new_residues(new_product(a, b), prime)));
}

void expect_polynomial_det(const polys *a, mpz_srcptr modulus)
{
    fmpz_poly_struct *det = new_zero_polys(1, 1)->entries;
    fmpz *divisor = new_fmpz();
    fmpz_poly_mat_det(det, a);
    if (modulus) {
        fmpz_set_mpz(divisor, modulus);
        fmpz_poly_scalar_mod_fmpz(det, det, divisor);
    }
    fmpz_mat_struct *expected = new_zeros(1, (size_t)det->length);
    _fmpz_vec_set(expected->entries, det->coeffs, det->length);
    exadet_matrix *found;
    EXPECT_OK(exadet_polynomial_det(context, &found, new_matrix_of_polys(a), modulus));
    expect_entries(found, expected, NULL);
}

/* The rank of v -> v g modulo x^order, which is the least degree that det P can have. */
static slong conditions_of(const nmod_poly_mat_t g, slong order)
{
    nmod_mat_t map;
    nmod_mat_init(map, order * g->r, order * g->c, g->modulus);
    for (slong i = 0; i < map->r; i++)
        for (slong j = i / g->r * g->c; j < map->c; j++)
            nmod_mat_entry(map, i, j) = nmod_poly_get_coeff_ui(
                nmod_poly_mat_entry(g, i % g->r, j % g->c), j / g->c - i / g->r);
    slong rank = nmod_mat_rank(map);
    nmod_mat_clear(map);
    return rank;
}

static slong det_degree(const nmod_poly_mat_t a, mpz_srcptr prime)
{
    nmod_poly_struct *det = new_residues(new_zero_polys(1, 1), prime)->entries;
    nmod_poly_mat_det(det, a);
    return nmod_poly_degree(det);
}

/* A matrix is reduced if this is the degree of its determinant. */
static slong sum_of_degrees(const nmod_poly_mat_t a, const int64_t *shifts, bool by_columns)
{
    slong sum = 0;
    for (slong i = 0; i < a->r; i++) {
        slong degree = INT32_MIN;
        for (slong j = 0; j < a->r; j++) {
            slong own = nmod_poly_degree(a->entries + (by_columns ? j * a->r + i : i * a->r + j));
            if (own >= 0)
                degree = FLINT_MAX(degree, own + (shifts ? shifts[j] - shifts[i] : 0));
        }
        sum += degree;
    }
    return sum;
}

void expect_approximant(const polys *g, size_t order, const int64_t *shifts, mpz_srcptr prime)
{
    exadet_matrix *matrix = new_matrix_of_polys(g), *found;
    int is_basis;
    EXPECT_OK(exadet_approximant_basis(context, &found, matrix, order, shifts, prime));
    nmod_poly_mat_struct *basis = new_residues_from(found, prime),
                         *product = new_residues(g, prime);
    EXPECT_OK(
        exadet_verify_approximant_basis(context, &is_basis, found, matrix, order, shifts, prime));
    EXPECT(is_basis == 1);
    slong conditions = conditions_of(product, (slong)order);
    EXPECT(det_degree(basis, prime) == conditions &&
           sum_of_degrees(basis, shifts, false) == conditions);
    nmod_poly_mat_mul(product, basis, new_residues(g, prime));
    for (slong at = 0; at < g->r * g->c; at++)
        nmod_poly_truncate(product->entries + at, (slong)order);
    EXPECT(nmod_poly_mat_is_zero(product));
}

void expect_reduced_form(const polys *a, mpz_srcptr prime)
{
    nmod_poly_mat_struct *given = new_residues(a, prime), *u = new_residues(a, prime);
    slong degree = det_degree(given, prime);
    exadet_matrix *found;
    exadet_status status = exadet_column_reduce(context, &found, new_matrix_of_polys(a), prime);
    if (degree < 0) {
        EXPECT(status == EXADET_ERROR_INPUT && strstr(exadet_message(context), "singular"));
        return;
    }
    EXPECT_OK(status);
    nmod_poly_mat_struct *reduced = new_residues_from(found, prime);
    EXPECT(det_degree(reduced, prime) == degree && sum_of_degrees(reduced, NULL, true) == degree);
    nmod_poly_struct *denominator = new_residues(new_zero_polys(1, 1), prime)->entries;
    EXPECT(nmod_poly_mat_solve(u, denominator, given, reduced));
    for (slong at = 0; at < a->r * a->c; at++)
        nmod_poly_rem(u->entries + at, u->entries + at, denominator);
    EXPECT(nmod_poly_mat_is_zero(u));
}
