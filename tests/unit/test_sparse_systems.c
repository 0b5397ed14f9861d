/* The sparse engine modulo a word on each of its routes, and the proofs of early stops. */
#include <flint/fmpz_poly.h>
#include <flint/fmpz_vec.h>
#include <flint/nmod_mat.h>
#include <flint/ulong_extras.h>

#include "host/algorithms/sparse/sparse_kernel.h"
#include "host/algorithms/sparse/wiedemann.h"
#include "host/api/run.h"
#include "host/operations/minpoly/minpoly.h"
#include "host/operations/solve/solve_rounds.h"
#include "tests/unit/forms.h"

static const ulong PRIMES[] = {
    2, 3, 251, 8388593, 2147483647, 1125899906842597, 18446744073709551557UL};

/* A few entries in each row. The first rows repeat the last ones, so many times. */
static fmpz_mat_struct *new_case(size_t rows, size_t cols, size_t repeats)
{
    fmpz_mat_struct *matrix = new_zeros(rows, cols);
    for (size_t i = rows; i-- > 0;)
        for (size_t k = 0; k < (i < repeats ? cols : 4); k++)
            if (i < repeats)
                fmpz_set(AT(matrix, i, k), AT(matrix, rows - 1 - i, k));
            else
                fmpz_set_si(AT(matrix, i, k ? random_between(0, cols - 1) : i % cols),
                            (slong)random_between(1, 9) - 5 + (k ? 0 : 10));
    return matrix;
}

/* Each of the others is forced or disabled. */
static void vary_routes(size_t i)
{
    context->tuning = xd_default_tuning;
    (i & 1 ? force_routes : disable_routes)(XD_ROUTE(MARKOWITZ));
    (i & 2 ? force_routes : disable_routes)(XD_ROUTE(PEELING));
    (i & 4 ? force_routes : disable_routes)(XD_ROUTE(LEFTMOST));
    (i % 5 ? disable_routes : force_routes)(XD_ROUTE(WIEDEMANN));
    EXPECT_OK(exadet_set_method(context, "sparse"));
}

TEST(sparse_systems, test_echelon_forms_modulo_words)
{
    xd_routes taken = 0;
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(40); i++) {
            size_t cols = random_between(20, 150), rows = i % 3 ? cols : random_between(20, 200),
                   rank;
            ulong prime = PRIMES[i % 7];
            fmpz_mat_struct *matrix = new_case(rows, cols, random_between(0, 3)),
                            *form = new_zeros(rows, cols);
            exadet_matrix *found;
            nmod_mat_t reduced;
            describe_case("path %zu, case %zu, %zu x %zu", path, i, rows, cols);
            use_kernels(kernels_at(path), 1 + i % 3);
            vary_routes(i);
            nmod_mat_init(reduced, matrix->r, matrix->c, prime);
            fmpz_mat_get_nmod_mat(reduced, matrix);
            size_t expected = (size_t)nmod_mat_rref(reduced);
            fmpz_mat_set_nmod_mat_unsigned(form, reduced);
            nmod_mat_clear(reduced);
            EXPECT_OK(exadet_rank(context, &rank, new_sparse_from(matrix), new_word(prime)));
            EXPECT(rank == expected);
            EXPECT_OK(exadet_rref(context, &found, new_sparse_from(matrix), new_word(prime)));
            for (unsigned route = 0; route < XD_ROUTE_COUNT; route++)
                taken |= took((xd_routes)1 << route) ? (xd_routes)1 << route : 0;
            expect_entries(found, form, NULL);
            if (rows == cols)
                expect_det_mod(matrix, new_word(prime));
        }
    EXPECT(taken & XD_ROUTE(PEELING) && taken & XD_ROUTE(LEFTMOST) && taken & XD_ROUTE(WIEDEMANN));
}

TEST(sparse_systems, test_solutions_on_every_route)
{
    for (size_t i = 0; i < cases(80); i++) {
        size_t n = random_between(20, 90);
        vary_routes(i);
        describe_case("case %zu, order %zu", i, n);
        fmpz_mat_struct *a = new_case(n, n, i % 10 == 1);
        for (size_t k = 0; i % 6 == 0 && k < n; k++) /* a composite gets a regular matrix */
            fmpz_set_ui(AT(a, k, k), 13);
        expect_solution(a, new_uniform(n, i % 4 ? 2 : 20, 1 + i),
                        i % 3 ? NULL : new_word(i % 2 ? PRIMES[i % 7] : 1000003UL * 1000033));
    }
}

/* Rows of equal entries as long as the kernel's depth, each the largest residue. */
TEST(sparse_systems, test_products_at_the_edge_of_their_sums)
{
    enum { LENGTH = 200, COLUMNS = 37 };
    static const ulong MODULI[] = {2, 16777213, 16777259, 4294967291, 18446744073709551557UL};
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < 10; i++) {
            ulong modulus = MODULI[i / 2], entry = i % 2 ? modulus - 1 : modulus / 2;
            xd_zmod ring;
            xd_sparse_rows row;
            xd_zmod_mat b, c;
            use_kernels(kernels_at(path), 1);
            EXPECT_OK(xd_new_zmod(new_job(), arena, &ring, new_word(modulus), 0));
            EXPECT_OK(xd_new_sparse_rows(arena, &row, 1, LENGTH, LENGTH));
            EXPECT_OK(xd_new_zmod_mat(&ring, arena, &b, LENGTH, COLUMNS));
            EXPECT_OK(xd_new_zmod_mat(&ring, arena, &c, 1, COLUMNS));
            xd_begin_sparse_row(&row);
            for (size_t k = 0; k < LENGTH - 1; k++) {
                xd_add_residue(&row, k, entry);
                for (size_t j = 0; j < COLUMNS; j++)
                    xd_zmod_set_word(&ring, b, k, j, entry);
            }
            xd_multiply_sparse(&ring, c, row, b);
            for (size_t j = 0; j < COLUMNS; j++)
                EXPECT(xd_zmod_word(&ring, c, 0, j) ==
                       (unsigned __int128)entry * entry % modulus * (LENGTH - 1) % modulus);
        }
}

TEST(sparse_systems, test_characteristic_polynomials_by_wiedemann)
{
    force_routes(XD_ROUTE(WIEDEMANN));
    for (size_t i = 0; i < cases(6); i++) {
        expect_charpoly(new_directed(150 + i, 4), i % 2 ? new_word(PRIMES[3 + i / 2 % 2]) : NULL);
        EXPECT(took(XD_ROUTE(WIEDEMANN)));
    }

    /* A star has more invariant factors than any block has columns. */
    fmpz_mat_struct *star = new_zeros(200, 200);
    for (size_t j = 1; j < 200; j++)
        *AT(star, 0, j) = *AT(star, j, 0) = 1;
    expect_charpoly(star, NULL);
    expect_charpoly(star, new_word(8388593));
    EXPECT(!took(XD_ROUTE(WIEDEMANN)));
}

/* A cycle with weights on its diagonal has the polynomial (x - 1)^(n / 2) x^(n / 2) - 1. */
TEST(sparse_systems, test_an_integer_charpoly_needs_no_dense_matrix)
{
    enum { ORDER = 1200 };
    fmpz_mat_struct *cycle = new_zeros(ORDER, ORDER), *expected = new_zeros(1, ORDER + 1);
    for (size_t i = 0; i < ORDER; i++) {
        *AT(cycle, i, (i + 1) % ORDER) = 1;
        *AT(cycle, i, i) = (slong)(i % 2);
    }
    for (ulong k = 0; k <= ORDER / 2; k++) {
        fmpz *term = AT(expected, 0, ORDER - k);
        fmpz_bin_uiui(term, ORDER / 2, k);
        fmpz_mul_si(term, term, k % 2 ? -1 : 1);
    }
    *AT(expected, 0, 0) = -1;
    exadet_matrix *matrix = new_sparse_from(cycle), *found;
    EXPECT_OK(exadet_set_threads(context, 1));
    exadet_set_memory(context, context->held + 12000000); /* deflation would need 20 MB */
    EXPECT_OK(exadet_charpoly(context, &found, matrix, NULL));
    EXPECT(took(XD_ROUTE(WIEDEMANN)));
    exadet_set_memory(context, 0);
    expect_entries(found, expected, NULL);
}

/* Modulo 101 the first column vanishes, or the last row does. */
TEST(sparse_systems, test_pivots_from_an_unlucky_prime)
{
    static const slong ENTRIES[][6] = {{101, 1, 0, 0, 0, 1}, {1, 1, 1, 1, 102, 1}};
    static const slong VECTORS[][3] = {{-1, 101, 0}, {-1, 0, 1}};
    EXPECT_OK(exadet_set_method(context, "sparse"));
    context->tuning.guessing_prime = 101;
    for (size_t i = 0; i < 2; i++) {
        fmpz_mat_struct *matrix = new_zeros(2, 3), *vector = new_zeros(1, 3);
        exadet_matrix *found;
        for (size_t at = 0; at < 6; at++) {
            fmpz_set_si(matrix->entries + at, ENTRIES[i][at]);
            fmpz_set_si(vector->entries + at % 3, VECTORS[i][at % 3]);
        }
        EXPECT_OK(exadet_nullspace(context, &found, new_sparse_from(matrix), NULL));
        EXPECT(tally_of(XD_UNLUCKY_PRIMES) > 0);
        expect_entries(found, vector, NULL);
    }
}

static exadet_status false_claims_job(xd_job *job, void *unused)
{
    (void)unused;
    enum { ORDER = 60, BLOCK = 4 };
    xd_zmod ring;
    xd_sparse_kernel kernel;
    bool is_proved;

    /* A core whose rank is claimed to be one less. */
    TRY(xd_new_zmod(job, arena, &ring, new_word(8388593), 0));
    TRY(xd_find_sparse_kernel(&ring, arena, &kernel, new_sparse_from(new_case(ORDER, ORDER, 3)),
                              XD_WANTS_VECTORS));
    TRY(xd_prove_core_rank(&ring, &is_proved, &kernel));
    EXPECT(is_proved && kernel.core_rank > 0);
    kernel.core_rank--;
    TRY(xd_prove_core_rank(&ring, &is_proved, &kernel));
    EXPECT(!is_proved);

    /* The terms of a diagonal matrix of order 4 have settled, but not at the order that is claimed.
     */
    xd_zmod_mat terms;
    xd_generator generator;
    TRY(xd_new_zmod_mat(&ring, arena, &terms, 12UL * BLOCK, BLOCK));
    for (size_t row = 0; row < terms.rows; row++)
        xd_zmod_set_word(&ring, terms, row, row % BLOCK, n_pow(row % BLOCK + 1, row / BLOCK));
    for (size_t order = BLOCK; order <= BLOCK + 1; order++) {
        TRY(xd_find_generator(&ring, arena, &generator, terms, order));
        EXPECT((generator.rows.data != NULL) == (order == BLOCK));
    }

    /* Modulo the primes so far, x = 1 solves 1 x = 1 + their product. */
    for (size_t bits = 1; bits < 200; bits += 99) {
        xd_rounds rounds = {.side_bits = (double)bits, .residues.held_bits = 100};
        EXPECT(xd_proves_solution(&rounds, 1, new_word(1)) == (bits < 100));
        EXPECT(!xd_proves_solution(&rounds, 1, new_word(0)));
    }

    /* Modulo 101, x^2 - 101 x has the squarefree part x, and f' / f is 2 / x. */
    fmpz_mat_struct *f = new_zeros(1, 3), *found = new_zeros(1, 2);
    *AT(f, 0, 2) = 1, *AT(found, 0, 1) = 2;
    for (slong root = 0; root <= 101; root += 101) {
        fmpz_set_si(AT(f, 0, 1), -root);
        TRY(xd_prove_squarefree_part(job, &is_proved, new_matrix_from(f), new_matrix_from(found),
                                     6.6));
        EXPECT(is_proved == (root == 0));
    }
    return EXADET_OK;
}

TEST(sparse_systems, test_proofs_refuse_false_claims)
{
    force_routes(XD_ROUTE(PEELING));
    disable_routes(XD_ROUTE(WIEDEMANN) | XD_ROUTE(MARKOWITZ));
    EXPECT_OK(xd_run_operation(context, (xd_terms){"a test"}, false_claims_job, NULL));
}

/* One entry of the solution is 1 + a multiple of all the first primes, and the others are short. So
 * the solution looks settled for many rounds. Sparse lifting sees a long run of zero digits. */
TEST(sparse_systems, test_solutions_that_only_look_settled)
{
    enum { ORDER = 40 };
    static const char *const METHODS[] = {"elimination", "sparse", "auto"};
    for (size_t i = 0; i < cases(12); i++) {
        fmpz_mat_struct *a = new_directed(ORDER, 30), *x = new_uniform(ORDER, 8, 3);
        fmpz_add_ui(AT(x, i, i % 8), new_product_of_primes(3 + 5 * i), 1);
        EXPECT_OK(exadet_set_method(context, METHODS[i % 3]));
        expect_solution(a, new_product(a, x), NULL);
    }
}

/* The solution is (1/2, 1/2), so every probe is an integer once in a few draws. */
TEST(sparse_systems, test_a_denominator_that_the_probes_miss)
{
    fmpz_mat_struct *a = new_zeros(2, 2), *b = new_zeros(2, 1);
    *AT(a, 0, 0) = *AT(a, 0, 1) = *AT(a, 1, 0) = *AT(b, 0, 0) = 1, *AT(a, 1, 1) = -1;
    EXPECT_OK(exadet_set_method(context, "sparse"));
    for (size_t i = 0; i < 200; i++)
        expect_solution(a, b, NULL);
}

/* Hadamard's bound would take over a hundred primes. */
TEST(sparse_systems, test_a_short_inverse_takes_few_primes)
{
    enum { ORDER = 70 };
    fmpz_mat_struct *pascal = new_zeros(ORDER, ORDER), *one = new_zeros(ORDER, ORDER);
    for (size_t at = 0; at < (size_t)ORDER * ORDER; at++)
        fmpz_bin_uiui(pascal->entries + at, at / ORDER + at % ORDER, at % ORDER);
    fmpz_mat_one(one);
    EXPECT_OK(exadet_set_method(context, "elimination"));
    expect_solution(pascal, one, NULL);
    EXPECT(tally_of(XD_FINISHING_PRIMES) > 0 && tally_of(XD_FINISHING_PRIMES) < 30);
}

/* Trees, and the same in another basis. */
TEST(sparse_systems, test_minimal_polynomials_of_derogatory_matrices)
{
    for (size_t i = 0; i < cases(8); i++) {
        size_t n = random_between(50, 70);
        fmpz_mat_struct *tree = new_zeros(n, n), *expected;
        exadet_matrix *found;
        fmpz_poly_t f;
        for (size_t u = 1; u < n; u++) {
            size_t v = u + 4 < n ? random_between(0, u - 1) : 0;
            *AT(tree, u, v) = *AT(tree, v, u) = 1;
        }
        for (size_t step = 0; step < i % 2 * 3; step++)
            fmpz_mat_similarity(tree, (slong)random_between(0, n - 1), &(fmpz){1});
        fmpz_poly_init(f);
        fmpz_mat_minpoly(f, tree);
        expected = new_zeros(1, (size_t)f->length);
        _fmpz_vec_set(expected->entries, f->coeffs, f->length);
        fmpz_poly_clear(f);
        EXPECT_OK(exadet_minpoly(context, &found, new_matrix_from(tree), NULL));
        EXPECT(took(XD_ROUTE(SQUAREFREE)) == (i % 2 == 0));
        expect_entries(found, expected, NULL);
    }
}

static void change_basis(fmpz_mat_t matrix, size_t steps)
{
    size_t n = (size_t)matrix->r;
    for (size_t step = 0; step < steps; step++) {
        size_t row = random_between(0, n - 1), other = (row + random_between(1, n - 1)) % n;
        _fmpz_vec_add(matrix->rows[row], matrix->rows[row], matrix->rows[other], (slong)n);
        for (size_t k = 0; k < n; k++)
            fmpz_sub(AT(matrix, k, other), AT(matrix, k, other), AT(matrix, k, row));
    }
}

/* Copies of a companion matrix in another basis, with entries of one digit and of several. */
TEST(sparse_systems, test_minimal_polynomials_by_few_generators)
{
    for (size_t i = 0; i < cases(12); i++) {
        size_t side = random_between(8, 30);
        fmpz_mat_struct *f = new_uniform(1, side + 1, i % 3 ? 5 : 30),
                        *block = new_zeros(side, side);
        exadet_matrix *found;
        fmpz_one(AT(f, 0, side));
        fmpz_one(AT(f, 0, 0));
        for (size_t k = 0; k < side; k++) {
            fmpz_neg(AT(block, side - 1, k), AT(f, 0, k));
            if (k > 0)
                fmpz_one(AT(block, k - 1, k));
        }
        fmpz_mat_struct *matrix = new_repeated(block, 2 + i % 2);
        change_basis(matrix, 6 * (size_t)matrix->r);
        EXPECT_OK(exadet_minpoly(context, &found, new_matrix_from(matrix), NULL));
        EXPECT(took(XD_ROUTE(GENERATORS)));
        expect_entries(found, f, NULL);
    }
}

/* Two Jordan blocks of order 4 have the polynomial x^4, and the claim is that its degree is 3. */
static exadet_status false_degree_job(xd_job *job, void *unused)
{
    (void)unused;
    fmpz_mat_struct *matrix = new_zeros(8, 8);
    for (size_t i = 0; i < 8; i++)
        if (i % 4)
            fmpz_one(AT(matrix, i - 1, i));
    for (size_t degree = 3; degree <= 4; degree++) {
        xd_generators generators;
        int32_t row[4] = {1, 1, 1, 1};
        TRY(xd_find_generators(job, arena, &generators, new_matrix_from(matrix), degree));
        EXPECT(generators.count >= 2);
        xd_modular_task task = xd_generator_task(job, &generators, 1);
        TRY(xd_open_task(job, arena, &task));
        TRY(xd_run_task(job, &task, &(uint32_t){16777213}, (xd_block){row, 1, degree, 4}));
        EXPECT((generators.witness != 0) == (degree == 3));
        EXPECT(row[0] == (degree == 3 ? XD_NO_RESULT : 0));
    }
    return EXADET_OK;
}

TEST(sparse_systems, test_generators_refuse_too_low_a_degree)
{
    EXPECT_OK(xd_run(context, false_degree_job, NULL));
}
