#include "tests/unit/residue_checks.h"

#include <flint/nmod_mat.h>
#include <flint/nmod_poly.h>

#include "tests/unit/ops.h"

/* On both sides of bits, bytes, shorts, 24 and 26 bits, ints, Karatsuba's limit and signed words.
 */
static const uint64_t PRIMES[] = {2,
                                  3,
                                  2,
                                  127,
                                  131,
                                  32749,
                                  32771,
                                  16777213,
                                  16777259,
                                  67108859,
                                  67108879,
                                  2147483647,
                                  2147483659,
                                  4294967291,
                                  4294967311,
                                  70368744177643,
                                  70368744177679,
                                  9223372036854775783ULL,
                                  9223372036854775837ULL,
                                  18446744073709551557ULL};
static const uint64_t COMPOSITES[] = {1,          4,          6,          26,
                                      128,        256,        1 << 15,    (1 << 24) - 1,
                                      1 << 24,    1 << 26,    1000000000, UINT32_MAX - 1,
                                      UINT32_MAX, 1ULL << 32, 1ULL << 46, 1ULL << 63,
                                      UINT64_MAX};
enum {
    PRIME_COUNT = sizeof PRIMES / sizeof *PRIMES,
    COMPOSITE_COUNT = sizeof COMPOSITES / sizeof *COMPOSITES
};

uint64_t prime_at(size_t i)
{
    return PRIMES[i % PRIME_COUNT];
}

uint64_t modulus_at(size_t i)
{
    i %= PRIME_COUNT + COMPOSITE_COUNT;
    return i < PRIME_COUNT ? PRIMES[i] : COMPOSITES[i - PRIME_COUNT];
}

static void clear_oracle(void *matrix)
{
    nmod_mat_clear(matrix);
}

static nmod_mat_struct *oracle_of(const fmpz_mat_t a, uint64_t prime)
{
    nmod_mat_struct *oracle = new_memory(1, sizeof *oracle);
    nmod_mat_init(oracle, a->r, a->c, prime);
    EXPECT_OK(xd_arena_adopt(arena, clear_oracle, oracle));
    fmpz_mat_get_nmod_mat(oracle, a);
    return oracle;
}

static void expect_view(exadet_view view, const fmpz_mat_t expected)
{
    EXPECT(fmpz_mat_equal(get_view(view, 0), expected));
}

static mpz_ptr as_integer(uint64_t word)
{
    mpz_ptr integer = new_integer();
    mpz_set_ui(integer, word);
    return integer;
}

/* The operands are not reduced, and may be negative. */
void check_products(size_t i, uint64_t m, size_t rows, size_t depth, size_t cols)
{
    fmpz_mat_struct *a = new_uniform(rows, depth, random_between(1, 62));
    fmpz_mat_struct *b = new_residues(depth, cols, i % 2 ? m : UINT64_MAX);
    exadet_view c = new_view(EXADET_UINT64, rows, cols, 1);
    exadet_matrix *found;
    EXPECT_OK(
        exadet_view_mul(context, c, view_of(a, EXADET_INT64), view_of(b, EXADET_UINT64), m, 1));
    expect_view(c, times(a, b, m));
    EXPECT_OK(exadet_mul(context, &found, new_matrix_from(a), new_matrix_from(b), as_integer(m)));
    expect_entries(found, times(a, b, m), NULL);

    size_t exponent = random_between(0, 6);
    fmpz_mat_struct *base = new_residues(rows, rows, m), *power = new_zeros(rows, rows);
    fmpz_mat_one(power);
    for (size_t k = 0; k < exponent; k++)
        power = times(power, base, m);
    exadet_view in_place = view_of(base, EXADET_UINT64);
    EXPECT_OK(exadet_view_power(context, in_place, in_place, (int64_t)exponent, m, 1));
    expect_view(in_place, reduced(power, m));
}

/* FLINT's basis of the nullspace is the one that is 1 at its own free column. */
void check_echelon_form(const fmpz_mat_t a, uint64_t p)
{
    size_t rows = (size_t)a->r, cols = (size_t)a->c, rank, nullity;
    nmod_mat_struct *oracle = oracle_of(a, p), *null = oracle_of(new_zeros(cols, cols), p);
    size_t expected = cols - (size_t)nmod_mat_nullspace(null, oracle);
    fmpz_mat_struct *form = new_zeros(rows, cols), *basis = new_zeros(cols - expected, cols);
    for (size_t at = 0; at < (cols - expected) * cols; at++)
        fmpz_set_ui(AT(basis, at / cols, at % cols), nmod_mat_entry(null, at % cols, at / cols));
    if (rows && cols)
        nmod_mat_rref(oracle);
    fmpz_mat_set_nmod_mat_unsigned(form, oracle);

    exadet_view view = view_of(a, EXADET_UINT64), found = new_view(EXADET_UINT64, cols, cols, 1);
    EXPECT_OK(exadet_view_rank(context, &rank, view, p, 1));
    EXPECT(rank == expected);
    EXPECT_OK(exadet_view_nullspace(context, found, &nullity, view, p, 1));
    EXPECT(nullity == cols - expected);
    found.rows = nullity;
    expect_view(found, basis);
    EXPECT_OK(exadet_view_rref(context, view, &rank, view, p, 1));
    EXPECT(rank == expected);
    expect_view(view, form);
}

void check_systems(size_t i, uint64_t m, size_t n, size_t count)
{
    fmpz_mat_struct *a = new_residues(n, n, m), *b = new_residues(n, count, m);
    fmpz_mat_struct *det = new_zeros(1, 1), *identity = new_zeros(n, n);
    fmpz_mat_one(identity);
    if (i % 4 == 0 && n > 1) { /* most matrices have no inverse modulo a small number */
        fmpz_mat_one(a);
        scramble(a, 6 * n);
        reduced(a, m);
    }
    fmpz_mat_det(det->entries, a);
    exadet_view view = view_of(a, EXADET_UINT64), number = new_view(EXADET_UINT64, 1, 1, 1);
    EXPECT_OK(exadet_view_det(context, number, view, m, 1));
    expect_view(number, reduced(det, m));

    exadet_view x = view_of(b, EXADET_UINT64), inverse = new_view(EXADET_UINT64, n, n, 1);
    exadet_solver *solver;
    exadet_status statuses[] = {
        exadet_view_solve(context, x, view, x, m, 1),
        exadet_solver_create(context, &solver, new_matrix_from(a), as_integer(m)),
        exadet_view_inverse(context, inverse, view, m, 1)};
    bool is_unit = n_gcd(m, fmpz_get_ui(det->entries)) == 1;
    for (size_t k = 0; k < 3; k++)
        EXPECT(statuses[k] == (is_unit ? EXADET_OK : EXADET_ERROR_INPUT));
    if (!is_unit) {
        EXPECT(exadet_last_cause(context) == EXADET_CAUSE_SINGULAR && !solver);
        expect_view(x, b);
        return;
    }
    exadet_view again = view_of(b, EXADET_UINT64);
    exadet_status status = exadet_solver_solve_view(context, again, solver, again);
    exadet_solver_destroy(solver);
    EXPECT_OK(status);
    expect_view(again, get_view(x, 0));
    EXPECT(fmpz_mat_equal(times(a, get_view(x, 0), m), b));
    EXPECT(fmpz_mat_equal(times(a, get_view(inverse, 0), m), reduced(identity, m)));
    EXPECT_OK(exadet_view_power(context, view, view, -2, m, 1));
    expect_view(view, times(get_view(inverse, 0), get_view(inverse, 0), m));
}

/* Jordan blocks and repeated random blocks, in a random basis. */
static fmpz_mat_struct *new_derogatory(size_t n, uint64_t p)
{
    size_t size = random_between(1, n / 3 + 1), repeated = random_between(0, n / size) * size;
    fmpz_mat_struct *a = new_zeros(n, n), *block = new_uniform(size, size, 20);
    for (size_t i = 0; i < repeated; i++)
        for (size_t j = 0; j < size; j++)
            fmpz_set(AT(a, i, i - i % size + j), AT(block, i % size, j));
    for (size_t i = repeated, odds = random_between(1, 6); i + 1 < n; i++) {
        fmpz_set_ui(AT(a, i, i), 3 * i > 2 * n);
        fmpz_set_ui(AT(a, i, i + 1), random_between(0, odds) > 1);
    }
    for (size_t step = 0; n > 1 && step < 4 * n; step++) {
        size_t i = random_between(0, n - 1), k = (i + random_between(1, n - 1)) % n;
        for (size_t j = 0; j < n; j++)
            fmpz_add(AT(a, i, j), AT(a, i, j), AT(a, k, j));
        for (size_t j = 0; j < n; j++)
            fmpz_sub(AT(a, j, k), AT(a, j, k), AT(a, j, i));
    }
    return reduced(a, p);
}

/* Either way up, and now and then with a zero or a stray entry that rules out the recurrence. */
static fmpz_mat_struct *new_hessenberg(size_t n, uint64_t p)
{
    fmpz_mat_struct *a = new_zeros(n, n);
    for (size_t i = 0; i < n; i++) {
        fmpz_set_ui(AT(a, i, random_between(0, i)), random_between(0, UINT32_MAX));
        if (i + 1 < n)
            fmpz_set_ui(AT(a, i, i + 1), random_between(1, xd_min(p - 1, UINT32_MAX)));
    }
    if (n > 2 && random_between(0, 2) == 0) {
        size_t i = random_between(0, n - 3), stray = random_between(0, 1);
        fmpz_set_ui(AT(a, i, i + 1 + stray), stray);
    }
    if (random_between(0, 1))
        fmpz_mat_transpose(a, a);
    return reduced(a, p);
}

static void expect_polynomial(exadet_view view, const fmpz_mat_t a, uint64_t p,
                              void (*oracle)(nmod_poly_t, const nmod_mat_t))
{
    nmod_poly_t f;
    nmod_poly_init(f, p);
    nmod_poly_one(f);
    if (a->r)
        oracle(f, oracle_of(a, p));
    fmpz_mat_struct *expected = new_zeros(1, (size_t)f->length);
    for (slong k = 0; k < f->length; k++)
        fmpz_set_ui(AT(expected, 0, k), f->coeffs[k]);
    nmod_poly_clear(f);
    expect_view(view, expected);
}

/* By its definition: the first relation among the powers. */
static void minpoly_by_powers(nmod_poly_t f, const nmod_mat_t a)
{
    slong n = a->r;
    nmod_mat_struct *powers = oracle_of(new_zeros((size_t)(n * n), (size_t)n + 1), a->mod.n);
    nmod_mat_struct *power = oracle_of(new_zeros((size_t)n, (size_t)n), a->mod.n);
    nmod_mat_one(power);
    for (slong k = 0; k <= n; k++, nmod_mat_mul(power, power, a))
        for (slong at = 0; at < n * n; at++)
            nmod_mat_entry(powers, at, k) = nmod_mat_entry(power, at / n, at % n);
    slong degree = nmod_mat_rref(powers);
    for (slong k = 0; k <= degree; k++)
        nmod_poly_set_coeff_ui(
            f, k, k < degree ? nmod_neg(nmod_mat_entry(powers, k, degree), a->mod) : 1);
}

void check_polynomials(size_t i, uint64_t p, size_t n)
{
    size_t degree;
    fmpz_mat_struct *a = i % 5 == 0  ? new_hessenberg(n, p)
                         : i % 5 < 3 ? new_derogatory(n, p)
                                     : new_residues(n, n, p);
    exadet_view view = view_of(a, EXADET_UINT64), f = new_view(EXADET_UINT64, 1, n + 1, 1);
    EXPECT_OK(exadet_view_charpoly(context, f, view, p, 1));
    expect_polynomial(f, a, p, nmod_mat_charpoly_berkowitz);
    EXPECT_OK(exadet_view_minpoly(context, f, &degree, view, p, 1));
    f.columns = degree + 1;
    expect_polynomial(f, a, p, minpoly_by_powers);
}
