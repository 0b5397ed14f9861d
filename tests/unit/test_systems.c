/* Inverses, echelon forms, nullspaces, solutions at any rank and minimal polynomials. */
#include <flint/fmpz_vec.h>
#include <flint/nmod_mat.h>
#include <flint/ulong_extras.h>
#include <string.h>

#include "host/api/run.h"
#include "host/base/primes.h"
#include "host/operations/minpoly/minpoly.h"
#include "host/operations/rank/rank.h"
#include "host/operations/solve/solve.h"
#include "tests/unit/forms.h"

static const ulong PRIMES[] = {2, 3, 251, 16777213, 2305843009213693951, 18446744073709551557UL};

/* The entries times `scale`, which must clear their denominators. Destroys `found`. */
static fmpz_mat_struct *new_scaled(exadet_matrix *found, const fmpz_t scale)
{
    size_t rows = exadet_matrix_rows(new_owned(found)), cols = exadet_matrix_columns(found);
    fmpz_mat_struct *matrix = new_zeros(rows, cols);
    mpq_ptr entry = (mpq_ptr)new_integers(2);
    fmpz *denominator = new_fmpz();
    for (size_t at = 0; at < rows * cols; at++) {
        fmpz *scaled = AT(matrix, at / cols, at % cols);
        EXPECT_OK(exadet_matrix_fraction(context, entry, found, at / cols, at % cols));
        fmpz_set_mpz(scaled, mpq_numref(entry));
        fmpz_set_mpz(denominator, mpq_denref(entry));
        EXPECT(fmpz_divisible(scale, denominator));
        fmpz_mul(scaled, scaled, scale);
        fmpz_divexact(scaled, scaled, denominator);
    }
    return matrix;
}

/* Empty, zero, sparse, of low rank, with repeated lines, or with entries that the first primes
 * divide. */
static fmpz_mat_struct *new_case(size_t i, size_t rows, size_t cols)
{
    static const char *const METHODS[] = {"auto", "lifting", "auto", "elimination", "auto"};
    fmpz_mat_struct *matrix = new_uniform(rows, cols, i % 11 ? 1 + i % 9 : 200);
    size_t rank = random_between(0, xd_min(rows, cols));
    describe_case("case %zu, %zu x %zu", i, rows, cols);
    EXPECT_OK(exadet_set_method(context, METHODS[i % 5]));
    context->tuning.residue_order = i % 2 ? 3 : xd_default_tuning.residue_order;
    if (i % 6 == 1)
        matrix = new_product(new_uniform(rows, rank, 3), new_uniform(rank, cols, 5));
    for (size_t at = 0; at < rows * cols; at++) {
        fmpz *entry = AT(matrix, at / cols, at % cols);
        if (i % 6 == 2 && random_between(0, cols) > 1)
            fmpz_zero(entry);
        if (i % 6 == 3)
            fmpz_set(entry, AT(matrix, at / cols % (rank + 1), at % cols % (rank + 2)));
        if (i % 6 == 4 && at % cols < 2)
            fmpz_mul_ui(entry, entry, 16777213UL * 16777199);
    }
    return matrix;
}

/* Sets the form to `scale` times FLINT's. */
static size_t find_rref(fmpz_mat_t form, fmpz_t scale, const fmpz_mat_t matrix, ulong prime)
{
    fmpz_one(scale);
    if (!prime)
        return fmpz_mat_is_empty(matrix) ? 0 : (size_t)fmpz_mat_rref(form, scale, matrix);
    nmod_mat_t reduced;
    nmod_mat_init(reduced, matrix->r, matrix->c, prime);
    fmpz_mat_get_nmod_mat(reduced, matrix);
    size_t rank = (size_t)nmod_mat_rref(reduced);
    fmpz_mat_set_nmod_mat_unsigned(form, reduced);
    nmod_mat_clear(reduced);
    return rank;
}

static bool is_zero_modulo(fmpz_mat_t matrix, ulong modulus)
{
    for (slong at = 0; modulus && at < matrix->r * matrix->c; at++)
        fmpz_mod_ui(matrix->entries + at, matrix->entries + at, modulus);
    return fmpz_mat_is_zero(matrix);
}

static void expect_null_vectors(const fmpz_mat_t basis, const fmpz_mat_t matrix, size_t nullity,
                                ulong prime)
{
    fmpz_mat_struct *columns = new_zeros((size_t)matrix->c, nullity);
    EXPECT((size_t)basis->r == nullity && basis->c == matrix->c);
    fmpz_mat_transpose(columns, basis);
    EXPECT(is_zero_modulo(new_product(matrix, columns), prime));
}

TEST(systems, test_echelon_forms_and_nullspaces)
{
    fmpz *scale = new_fmpz(), *content = new_fmpz();
    for (size_t i = 0; i < cases(400); i++) {
        size_t rows = random_between(0, 16), cols = random_between(0, 18);
        ulong prime = i % 7 < 4 ? 0 : PRIMES[random_between(0, 5)];
        mpz_ptr modulus = prime ? new_word(prime) : NULL;
        fmpz_mat_struct *matrix = new_case(i, rows, cols), *form = new_zeros(rows, cols);
        size_t rank = find_rref(form, scale, matrix, prime);
        exadet_matrix *found;
        EXPECT_OK(exadet_rref(context, &found, new_matrix_from(matrix), modulus));
        EXPECT(fmpz_mat_equal(new_scaled(found, scale), form));

        EXPECT_OK(exadet_nullspace(context, &found, new_matrix_from(matrix), modulus));
        fmpz_mat_struct *basis = new_scaled(found, &(fmpz){1});
        expect_null_vectors(basis, matrix, cols - rank, prime);
        for (size_t j = 0, pivots = 0; j < cols; j++) {
            if (pivots < rank && !fmpz_is_zero(AT(form, pivots, j))) {
                pivots++;
                continue;
            }
            _fmpz_vec_content(content, basis->rows[j - pivots], basis->c);
            EXPECT(fmpz_is_one(prime ? AT(basis, j - pivots, j) : content));
            for (size_t k = 0; k < cols - rank; k++)
                EXPECT(fmpz_sgn(AT(basis, k, j)) == (k == j - pivots));
        }
    }
}

/* Null vectors are a basis over the integers if their invariant factors are all 1. */
TEST(systems, test_null_lattices)
{
    for (size_t i = 0; i < cases(120); i++) {
        size_t rows = random_between(0, 8), cols = random_between(0, 10);
        fmpz_mat_struct *matrix = new_case(i, rows, cols);
        size_t nullity = cols - (size_t)fmpz_mat_rank(matrix);
        exadet_matrix *found;
        EXPECT_OK(exadet_nullspace_lattice(context, &found, new_matrix_from(matrix)));
        fmpz_mat_struct *basis = new_scaled(found, &(fmpz){1}), *columns = new_zeros(cols, nullity);
        expect_null_vectors(basis, matrix, nullity, 0);
        fmpz_mat_struct *form = new_zeros(cols, nullity);
        fmpz_mat_transpose(columns, basis);
        if (nullity)
            fmpz_mat_hnf(form, columns);
        for (size_t k = 0; k < nullity; k++)
            EXPECT(fmpz_is_one(AT(form, k, k)));
    }
}

TEST(systems, test_any_solution)
{
    fmpz *scale = new_fmpz();
    for (size_t i = 0; i < cases(300); i++) {
        size_t rows = random_between(0, 12), cols = random_between(0, 12),
               count = random_between(0, 3);
        ulong prime = i % 7 < 5 ? 0 : PRIMES[random_between(0, 5)];
        fmpz_mat_struct *a = new_case(i, rows, cols), *both = new_zeros(rows, cols + count);
        fmpz_mat_struct *b = random_between(0, 2) ? new_product(a, new_uniform(cols, count, 4))
                                                  : new_uniform(rows, count, 4);
        fmpz_mat_struct *form = new_zeros(rows, cols + count), *expected = new_zeros(cols, count);
        fmpz_mat_concat_horizontal(both, a, b);
        size_t rank = find_rref(form, scale, both, prime), pivot = 0;
        for (size_t k = 0; k < rank; k++) {
            while (fmpz_is_zero(AT(form, k, pivot)))
                pivot++;
            for (size_t j = 0; pivot < cols && j < count; j++)
                fmpz_set(AT(expected, pivot, j), AT(form, k, cols + j));
        }
        exadet_matrix *found;
        exadet_status status = exadet_solve_any(context, &found, new_matrix_from(a),
                                                new_matrix_from(b), prime ? new_word(prime) : NULL);
        if (rank > 0 && pivot >= cols)
            EXPECT(status == EXADET_ERROR_INPUT && strstr(exadet_message(context), "inconsistent"));
        else
            EXPECT(status == EXADET_OK && fmpz_mat_equal(new_scaled(found, scale), expected));
    }
}

TEST(systems, test_tiny_systems_by_cofactors)
{
    for (size_t i = 0; i < cases(24); i++) {
        size_t n = 2 + i % 2, bits = i % 4 < 2 ? random_between(2, 70) : 20000;
        fmpz_mat_struct *a = i % 6 < 4 ? new_uniform(n, n, bits) : new_of_rank(n, n - 1);
        expect_solution(a, new_uniform(n, 1 + i % 5, i % 3 ? 5 : 9000), NULL);
    }
}

TEST(systems, test_inverses)
{
    static const ulong MODULI[] = {
        0, 0, 0, 1, 6, 26, 1 << 20, 30030, 2305843009213693951, 1000003UL * 1000033 * 4};
    fmpz *det = new_fmpz(), *common = new_fmpz();
    for (size_t i = 0; i < cases(400); i++) {
        size_t n = random_between(0, 13);
        ulong modulus = MODULI[random_between(0, 9)];
        fmpz_mat_struct *matrix = new_case(i, n, n);
        if (i % 3 == 0) { /* a unit modulo anything, in which few entries are */
            fmpz_mat_one(matrix);
            scramble(matrix, 30 * n);
        }
        exadet_matrix *found;
        fmpz_mat_det(det, matrix);
        fmpz_gcd(common, det, &(fmpz){(fmpz)modulus});
        exadet_status status = exadet_inverse(context, &found, new_matrix_from(matrix),
                                              modulus ? new_word(modulus) : NULL);
        if (modulus ? !fmpz_is_one(common) : fmpz_is_zero(det)) {
            char words[60] = "singular";
            if (modulus && !n_is_prime(modulus))
                (void)snprintf(words, sizeof words, "shares the factor %lu with",
                               fmpz_get_ui(common));
            EXPECT(status == EXADET_ERROR_INPUT && !found &&
                   strstr(exadet_message(context), words));
            continue;
        }
        EXPECT_OK(status);
        fmpz_mat_struct *rest = new_product(matrix, new_scaled(found, det));
        for (size_t k = 0; k < n; k++)
            fmpz_sub(AT(rest, k, k), AT(rest, k, k), det);
        EXPECT(is_zero_modulo(rest, modulus));
    }
}

/* Repeated blocks, some joined as in a Jordan form, and perhaps hidden by a change of basis. */
static fmpz_mat_struct *new_derogatory(size_t i)
{
    size_t side = random_between(1, 4), count = random_between(1, 6), n = side * count;
    fmpz_mat_struct *matrix = new_repeated(new_uniform(side, side, i % 9 ? 3 : 70), count);
    for (size_t k = side; k < n; k++)
        fmpz_set_ui(AT(matrix, k - side, k), random_between(0, 3) ? 0 : i % 4 ? 1 : 16777213);
    for (size_t step = 0; i % 3 && step < 4 * n && n > 1; step++) {
        size_t row = random_between(0, n - 1), other = (row + random_between(1, n - 1)) % n;
        _fmpz_vec_add(matrix->rows[row], matrix->rows[row], matrix->rows[other], (slong)n);
        for (size_t k = 0; k < n; k++)
            fmpz_sub(AT(matrix, k, other), AT(matrix, k, other), AT(matrix, k, row));
    }
    return matrix;
}

/* From the first relation among the powers, which trusts FLINT with no more than an echelon form.
 */
static fmpz_mat_struct *new_minpoly(const fmpz_mat_t matrix, ulong prime)
{
    size_t n = (size_t)matrix->r;
    fmpz_mat_struct *powers = new_zeros(n * n, n + 1), *form = new_zeros(n * n, n + 1),
                    *power = new_zeros(n, n);
    fmpz *scale = new_fmpz();
    fmpz_mat_one(power);
    for (size_t k = 0; k <= n; k++, power = new_product(power, matrix))
        for (size_t at = 0; at < n * n; at++)
            fmpz_set(AT(powers, at, k), AT(power, at / n, at % n));
    size_t degree = find_rref(form, scale, powers, prime);
    fmpz_mat_struct *f = new_zeros(1, degree + 1);
    fmpz_one(AT(f, 0, degree));
    for (size_t k = 0; k < degree; k++) {
        fmpz_divexact(AT(f, 0, k), AT(form, k, degree), scale);
        fmpz_neg(AT(f, 0, k), AT(f, 0, k));
    }
    return f;
}

TEST(systems, test_minimal_polynomials)
{
    for (size_t i = 0; i < cases(200); i++) {
        size_t n = random_between(0, 12);
        ulong prime = i % 7 < 4 ? 0 : PRIMES[random_between(0, 5)];
        mpz_ptr modulus = prime ? new_word(prime) : NULL;
        fmpz_mat_struct *matrix = i % 2 ? new_case(i / 2, n, n) : new_derogatory(i / 2);
        exadet_matrix *found;
        EXPECT_OK(exadet_set_method(context, "auto"));
        EXPECT_OK(exadet_minpoly(context, &found, new_matrix_from(matrix), modulus));
        expect_entries(found, new_minpoly(matrix, prime), modulus);
        if (prime)
            expect_charpoly(matrix, modulus);
    }
}

/* Modulo 2 and 3 the first chain often misses a few factors, and with repeated blocks many. */
TEST(systems, test_minimal_polynomials_over_tiny_fields)
{
    for (size_t i = 0; i < cases(120); i++) {
        size_t n = random_between(2, i % 3 ? 20 : 8);
        ulong prime = i % 5 < 2 ? 2 : 3;
        describe_case("case %zu", i);
        fmpz_mat_struct *matrix = new_repeated(new_uniform(n, n, 4), i % 3 ? 1 : 3);
        exadet_matrix *found;
        context->tuning.chain_rows = i % 4; /* so that some chains fail to span the space */
        fmpz_add_ui(AT(matrix, 0, matrix->c - 1), AT(matrix, 0, matrix->c - 1), 1);
        EXPECT_OK(exadet_minpoly(context, &found, new_matrix_from(matrix), new_word(prime)));
        expect_entries(found, new_minpoly(matrix, prime), new_word(prime));
    }
}

/* A companion matrix beside many zeros has too many chains for the route on bits, and one
 * beside its own copy has few. */
TEST(systems, test_minimal_polynomials_past_a_word_of_bits)
{
    enum { SIDE = 150 };
    fmpz_mat_struct *f = new_zeros(1, SIDE + 1), *companion = new_zeros(SIDE, SIDE);
    for (size_t k = 0; k <= SIDE; k++) /* x divides it */
        fmpz_set_ui(AT(f, 0, k), k == SIDE || (k > 0 && random_between(0, 1)));
    for (size_t k = 0; k < SIDE; k++) {
        fmpz_set(AT(companion, SIDE - 1, k), AT(f, 0, k));
        if (k > 0)
            fmpz_one(AT(companion, k - 1, k));
    }
    for (size_t is_copied = 0; is_copied < 2; is_copied++) {
        fmpz_mat_struct *matrix = new_repeated(companion, 2);
        exadet_matrix *found;
        for (size_t at = 0; at < (size_t)SIDE * SIDE;
             at++) { /* even entries keep it in one piece */
            fmpz *entry = AT(matrix, SIDE + at / SIDE, SIDE + at % SIDE);
            fmpz_set_ui(entry, is_copied && !fmpz_is_zero(entry) ? 3 : 2);
        }
        EXPECT_OK(exadet_minpoly(context, &found, new_matrix_from(matrix), new_word(2)));
        expect_entries(found, f, new_word(2));
    }
}

/* The prime that looks for a free column must not hide one. */
TEST(systems, test_tall_echelon_forms_with_long_entries)
{
    for (size_t rank = 6; rank <= 8; rank++) {
        fmpz_mat_struct *matrix = new_product(new_uniform(9, rank, 90), new_uniform(rank, 8, 90));
        exadet_matrix *found;
        EXPECT_OK(exadet_nullspace(context, &found, new_matrix_from(matrix), NULL));
        EXPECT(exadet_matrix_rows(new_owned(found)) == 8 - rank);
    }
}

static exadet_status false_claims_job(xd_job *job, void *unused)
{
    (void)unused;
    bool is_proved;

    /* Modulo 101, diag(1, 102) is a root of x - 1. */
    fmpz_mat_struct *a = new_zeros(2, 2), *f = new_zeros(1, 1);
    fmpz_set_si(AT(f, 0, 0), -1);
    for (ulong entry = 1; entry <= 102; entry += 101) {
        fmpz_one(AT(a, 0, 0));
        fmpz_set_ui(AT(a, 1, 1), entry);
        xd_growth growth;
        TRY(xd_bound_growth(job, arena, &growth, new_matrix_from(a), 1));
        TRY(xd_prove_minpoly(job, &is_proved, growth, new_matrix_from(f), 1, 6.6));
        EXPECT(is_proved == (entry == 1));
    }

    /* A solution with one entry wrong, in doubles and beyond them. */
    for (size_t i = 0; i < 8; i++) {
        fmpz_mat_struct *matrix = new_uniform(5, 6, i % 4 * 17 + 3), *x = new_uniform(6, 4, 9);
        fmpz_mat_struct *b = new_product(matrix, x);
        fmpz_mat_scalar_mul_ui(x, x, 3);
        fmpz_add_ui(AT(b, i % 5, i % 4), AT(b, i % 5, i % 4), i / 4);
        TRY(xd_prove_solution(job, &is_proved, new_matrix_from(matrix), new_matrix_from(x),
                              new_word(3), 0, new_matrix_from(b)));
        EXPECT(is_proved == (i < 4));
    }

    /* The second column of (2 3; 4 x) is 3/2 of the first only if x is 6. */
    for (slong x = 6; x <= 7; x++) {
        fmpz_mat_struct *matrix = new_zeros(2, 2), *three = new_zeros(1, 1);
        for (size_t at = 0; at < 4; at++)
            fmpz_set_si(AT(matrix, at / 2, at % 2), at < 3 ? (slong)at + 2 : x);
        fmpz_set_si(AT(three, 0, 0), 3);
        TRY(xd_prove_rank_by_columns(job, &is_proved, new_matrix_from(matrix),
                                     (xd_profile){1, (size_t[]){0, 1}, (size_t[]){0, 1}},
                                     new_matrix_from(three), new_word(2)));
        EXPECT(is_proved == (x == 6));
    }
    return EXADET_OK;
}

TEST(systems, test_the_proofs_refuse_false_claims)
{
    EXPECT_OK(xd_run(context, false_claims_job, NULL));
}

/* Whichever prime is drawn, it divides the first column, which then seems to be free. */
TEST(systems, test_pivots_that_every_prime_hides)
{
    fmpz *product = new_fmpz();
    mpz_ptr primorial = new_integer();
    mpz_primorial_ui(primorial, XD_MODULUS_LIMIT);
    fmpz_set_mpz(product, primorial);
    fmpz_mat_struct *matrix = new_zeros(1, 2), *form = new_zeros(1, 2);
    fmpz_set(AT(matrix, 0, 0), product);
    fmpz_one(AT(matrix, 0, 1));
    exadet_matrix *found;
    EXPECT_OK(exadet_set_method(context, "elimination"));
    EXPECT_OK(exadet_nullspace(context, &found, new_matrix_from(matrix), NULL));
    fmpz_set_si(AT(form, 0, 0), -1);
    fmpz_set(AT(form, 0, 1), product);
    expect_entries(found, form, NULL);
}

/* The second matrix is the first modulo the prime that is drawn, so only the proof tells them
 * apart. */
TEST(systems, test_a_short_inverse_takes_one_prime)
{
    enum { ORDER = 64 };
    fmpz_mat_struct *hadamard = new_zeros(ORDER, ORDER);
    for (size_t at = 0; at < (size_t)ORDER * ORDER; at++)
        fmpz_set_si(AT(hadamard, at / ORDER, at % ORDER),
                    __builtin_parityl(at / ORDER & at % ORDER) ? -1 : 1);
    exadet_matrix *found;
    EXPECT_OK(exadet_inverse(context, &found, new_matrix_from(hadamard), NULL));
    EXPECT(fmpz_mat_equal(new_scaled(found, &(fmpz){ORDER}), hadamard) &&
           took(XD_ROUTE(SHORT_SOLUTION)));

    xd_job *job = new_job();
    exadet_set_seed(context, job->random = 3);
    fmpz_add_ui(AT(hadamard, 0, 0), AT(hadamard, 0, 0), xd_random_prime(job));
    fmpz_mat_struct *identity = new_zeros(ORDER, ORDER);
    fmpz_mat_one(identity);
    expect_solution(hadamard, identity, NULL);
}
