/* Sparse storage and the sparse methods, against FLINT, planted answers and closed forms. */
#include <math.h>
#include <string.h>

#include "host/algorithms/sparse/lane_pass.h"
#include "host/algorithms/sparse/multifrontal.h"
#include "host/algorithms/sparse/sparse_nullvectors.h"
#include "host/arithmetic/real/dominance.h"
#include "host/base/primes.h"
#include "tests/unit/forms.h"

/* Small matrices then reach both kinds of front, the integers, a replay, and every pivot of
 * Markowitz's. */
static void vary_routes(void)
{
    xd_tuning *tuning = &context->tuning;
    *tuning = xd_default_tuning;
    tuning->sparse_order = tuning->sparse_ratio = 2;
    (random_between(0, 3) ? disable_routes : force_routes)(XD_ROUTE(EXACT_FRONTS));
    tuning->ordering_share = 1e9;
    (random_between(0, 1) ? force_routes : disable_routes)(XD_ROUTE(REPLAY));
    tuning->costs.markowitz_bits = random_between(0, 1) ? 0 : INFINITY;
    tuning->costs.front_update_macs = random_between(0, 3) ? 0.01 : 1e4;
    tuning->costs.front_macs = random_between(0, 1) ? 300 : 0;
    tuning->costs.sparse_update_macs = random_between(0, 2) ? 0 : 20;
    EXPECT_OK(exadet_set_method(context, random_between(0, 4) ? "sparse" : "auto"));
}

/* A grid, a band, an arrow or no pattern; some symmetric. Entries of one bit cancel often. */
static fmpz_mat_struct *new_case(size_t i, size_t rows, size_t cols)
{
    static const size_t BITS[] = {1, 1, 8, 31, 64, 130, 2};
    size_t bits = BITS[i % 7], width = random_between(1, 9);
    fmpz_mat_struct *matrix = new_zeros(rows, cols);
    describe_case("case %zu, %zu x %zu", i, rows, cols);
    for (size_t u = 0; u < rows; u++)
        for (size_t v = 0; v < cols; v++) {
            size_t gap = u > v ? u - v : v - u;
            bool is_entry[] = {gap <= 1 || gap == width, gap <= width, gap == 0 || u == 0 || v == 0,
                               (gap == 0 && i % 8 < 4) || random_between(0, cols) < 4};
            while (is_entry[i % 4] && fmpz_is_zero(AT(matrix, u, v)) &&
                   (bits > 2 || random_between(0, 9)))
                random_integer(AT(matrix, u, v), bits);
            if (i % 3 == 0 && v < u && u < cols)
                fmpz_set(AT(matrix, u, v), AT(matrix, v, u));
        }
    return matrix;
}

static void expect_sparse_det(const exadet_matrix *matrix, const fmpz_t expected)
{
    mpz_ptr det = new_integer();
    EXPECT_OK(exadet_det(context, det, matrix));
    EXPECT(equals(det, expected));
}

TEST(sparse, test_determinants_on_every_path)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(84); i++) {
            size_t n = random_between(0, i % 7 < 3 ? 70 : 30);
            fmpz_mat_struct *matrix = new_case(i, n, n);
            fmpz *det = new_fmpz();
            fmpz_mat_det(det, matrix);
            use_kernels(kernels_at(path), 1 + i % 2);
            vary_routes();
            expect_sparse_det(i % 5 ? new_sparse_from(matrix) : new_matrix_from(matrix), det);
        }
}

/* Entries of the long rows come and go, and cancel often modulo a small prime. */
TEST(sparse, test_long_rows_under_short_pivots)
{
    enum { ORDER = 260, HUBS = 2 };
    context->tuning.costs.sparse_update_macs = 0;
    for (size_t i = 0; i < cases(8); i++) {
        fmpz_mat_struct *matrix = new_zeros(ORDER, ORDER);
        mpz_ptr modulus = new_integer();
        for (size_t at = 0; at < (size_t)ORDER * ORDER; at++) {
            size_t row = at / ORDER, col = at % ORDER;
            if (row < HUBS ? random_between(0, 3) : col == row || col + 1 == row || col == i % 2)
                fmpz_set_si(AT(matrix, row, col), random_between(0, 1) ? 1 : -1);
        }
        mpz_set_ui(modulus, i % 4 < 2 ? 5 : 1000003);
        EXPECT_OK(exadet_set_method(context, "sparse"));
        expect_det_mod(matrix, modulus);
    }
}

/* Only the columns of the directed Laplacian add up to zero. */
TEST(sparse, test_short_null_vectors_prove_a_rank)
{
    fmpz_mat_struct *directed = new_directed(50, 8);
    for (size_t j = 0; j < 50; j++) {
        fmpz *diagonal = AT(directed, j, j);
        fmpz_zero(diagonal);
        for (size_t i = 0; i < 50; i++)
            if (i != j) {
                fmpz_abs(AT(directed, i, j), AT(directed, i, j));
                fmpz_sub(diagonal, diagonal, AT(directed, i, j));
            }
    }
    xd_rank_bounds rank;
    EXPECT_OK(xd_bound_sparse_rank(new_job(), &rank, new_sparse_from(directed), 1, true));
    EXPECT(rank.least == 49 && rank.most == 49);
    const exadet_matrix *grids = new_sparse_from(new_repeated(new_grid(4, 5, 0), 3));
    EXPECT_OK(xd_bound_sparse_rank(new_job(), &rank, grids, 3, true));
    EXPECT(rank.least == 57 && rank.most == 57);
    EXPECT_OK(xd_bound_sparse_rank(new_job(), &rank, grids, 1, false));
    EXPECT(rank.least == 57 && rank.most == 59);

    context->tuning.costs.markowitz_bits = 0;
    disable_routes(XD_ROUTE(EXACT_FRONTS));
    EXPECT_OK(exadet_set_method(context, "sparse"));
    expect_det(new_grid(9, 9, 0), new_fmpz());
    EXPECT(has_stage("kernel_vector") && !has_stage("crt"));
}

/* The vector of ones is a null vector only modulo the prime that is drawn. */
TEST(sparse, test_a_false_null_vector_is_refused)
{
    xd_job *job = new_job(), ahead = *job;
    fmpz_mat_struct *grid = new_grid(5, 5, 0);
    xd_rank_bounds rank;
    fmpz_add_ui(AT(grid, 7, 7), AT(grid, 7, 7), xd_random_prime(&ahead));
    EXPECT_OK(xd_bound_sparse_rank(job, &rank, new_sparse_from(grid), 9, true));
    EXPECT(rank.least == 24 && rank.most == 25);
}

/* Its one front has several panels and two chunks. */
TEST(sparse, test_a_large_front_in_the_lanes)
{
    enum { ORDER = 222 };
    fmpz_mat_struct *matrix = new_uniform(ORDER, ORDER, 2);
    for (size_t is_symmetric = 0; is_symmetric < 2; is_symmetric++) {
        for (size_t at = 0; at < (size_t)ORDER * ORDER; at++)
            if (at / ORDER == at % ORDER)
                fmpz_set_si(AT(matrix, at / ORDER, at % ORDER), 41);
            else if (is_symmetric)
                fmpz_set(AT(matrix, at / ORDER, at % ORDER), AT(matrix, at % ORDER, at / ORDER));
        context->tuning.costs.front_update_macs = 0.01;
        EXPECT_OK(exadet_set_method(context, "sparse"));
        expect_det(matrix, NULL);
    }
}

/* A fan's hub has more children than a sum may have terms. Its trees are Fibonacci numbers. */
TEST(sparse, test_hubs)
{
    enum { ORDER = 420 };
    fmpz_mat_struct *arrow = new_zeros(ORDER, ORDER), *fan = new_zeros(ORDER, ORDER);
    fmpz *expected = new_fmpz();
    for (size_t v = 1; v < ORDER; v++) {
        fmpz_set_si(AT(arrow, v, v), 3);
        fmpz_set_si(AT(arrow, 0, v), 3000000);
        fmpz_set_si(AT(arrow, v, 0), -7);
        for (size_t end = 0; end < 2; end++) {
            fmpz_one(AT(fan, end ? v : 0, end ? 0 : v));
            fmpz_one(AT(fan, v - end, v - !end));
        }
    }
    for (size_t is_exact = 0; is_exact < 2; is_exact++) {
        mpz_ptr count = new_integer();
        (is_exact ? force_routes : disable_routes)(XD_ROUTE(EXACT_FRONTS));
        context->tuning.costs.front_macs = 0;
        EXPECT_OK(exadet_set_method(context, "sparse"));
        fmpz_set_ui(expected, 3);
        fmpz_pow_ui(expected, expected, ORDER - 1);
        fmpz_mul_ui(expected, expected, 7000000UL * (ORDER - 1));
        expect_sparse_det(new_sparse_from(arrow), expected);
        fmpz_fib_ui(expected, 2UL * (ORDER - 1));
        EXPECT_OK(exadet_trees(context, count, new_sparse_from(fan)));
        EXPECT(equals(count, expected));
    }
}

/* Whatever the order, the first pivot is a multiple of the first primes on the list. */
TEST(sparse, test_pivots_that_vanish_modulo_some_primes)
{
    fmpz_mat_struct *matrix = new_grid(6, 7, 5);
    for (size_t i = 0; i < 42; i++)
        fmpz_set_ui(AT(matrix, i, i), 16777213UL * 16777199);
    disable_routes(XD_ROUTE(EXACT_FRONTS));
    context->tuning.costs.front_update_macs = 0.01;
    EXPECT_OK(exadet_set_method(context, "sparse"));
    expect_det(matrix, NULL);
    EXPECT(!took(XD_ROUTE(DELAYED_PIVOTS)));
}

TEST(sparse, test_pivots_that_cancel_exactly)
{
    enum { ORDER = 40 };
    fmpz_mat_struct *ones = new_zeros(ORDER, ORDER);
    for (size_t at = 0; at < (size_t)ORDER * ORDER; at++)
        fmpz_set_ui(AT(ones, at / ORDER, at % ORDER), at / ORDER + 1 - at % ORDER <= 2);
    EXPECT_OK(exadet_set_method(context, "sparse"));
    context->tuning.costs.front_update_macs = 0.01;
    expect_det(ones, &(fmpz){-1}); /* the leading minors are 1, 0, -1, -1, 0, 1, and so on */
    EXPECT(took(XD_ROUTE(DELAYED_PIVOTS)));
}

TEST(sparse, test_ranks_and_moduli)
{
    static const char *const MODULI[] = {"2",
                                         "3",
                                         "1000000007",
                                         "9223372036854775783",
                                         "170141183460469231731687303715884105727",
                                         "1",
                                         "360",
                                         "4611686018427387904",
                                         "18446744073709551616"};
    enum { PRIMES = 5 };
    for (size_t i = 0; i < cases(300); i++) {
        size_t rows = random_between(1, 40), cols = i % 5 < 3 ? rows : random_between(1, 40), rank,
               dense_rank;
        fmpz_mat_struct *matrix = new_case(i, rows, cols);
        for (size_t copies = random_between(0, 3); copies > 0; copies--)
            for (size_t j = 0, to = random_between(0, rows - 1); j < cols; j++)
                fmpz_mul_ui(AT(matrix, to, j), AT(matrix, (to + 1) % rows, j), 3);
        const exadet_matrix *sparse = new_sparse_from(matrix);
        size_t which = random_between(0, 8);
        mpz_ptr modulus = new_integer();
        mpz_set_str(modulus, MODULI[which], 10);
        vary_routes();
        EXPECT_OK(exadet_rank(context, &rank, sparse, NULL));
        EXPECT(rank == (size_t)fmpz_mat_rank(matrix));
        if (rows == cols)
            expect_det_mod(matrix, modulus);
        if (which >= PRIMES)
            continue;
        EXPECT_OK(exadet_rank(context, &rank, sparse, modulus));
        EXPECT_OK(exadet_set_method(context, "elimination"));
        EXPECT_OK(exadet_rank(context, &dense_rank, sparse, modulus));
        EXPECT(rank == dense_rank);
    }
}

/* Modulo each of the first primes on the list, the rank is 1 too low. */
TEST(sparse, test_a_rank_that_the_first_primes_hide)
{
    fmpz_mat_struct *matrix = new_repeated(new_grid(3, 3, 0), 3);
    size_t rank;
    fmpz_add_ui(AT(matrix, 0, 0), AT(matrix, 0, 0), 16777213UL * 16777199);
    exadet_matrix *ordered = new_sparse_from(matrix);
    EXPECT_OK(xd_rank_in_lanes(new_job(), &rank, &XD_DET_BY_FRONTS, ordered, 27, 100));
    EXPECT(rank == 25);
    EXPECT_OK(exadet_set_method(context, "sparse"));
    EXPECT_OK(exadet_rank(context, &rank, ordered, NULL));
    EXPECT(rank == 25);
}

/* The incidence matrix of a graph with two components, with its lines scaled so that no entry is a
 * unit and no null vector is short. */
TEST(sparse, test_the_rank_of_a_long_matrix)
{
    enum { VERTICES = 40, EDGES = 108 };
    fmpz_mat_struct *tall = new_zeros(EDGES, VERTICES), *wide = new_zeros(VERTICES, EDGES);
    for (size_t edge = 0; edge < EDGES; edge++) {
        size_t u = edge % VERTICES, v = (u + 2 + edge / VERTICES * 2) % VERTICES;
        fmpz_set_si(AT(tall, edge, u), (slong)((5000 + u) * (1 + edge % 3)));
        fmpz_set_si(AT(tall, edge, v), -(slong)((5000 + v) * (1 + edge % 3)));
    }
    fmpz_mat_transpose(wide, tall);
    for (size_t i = 0; i < 4; i++) {
        size_t rank;
        (i % 2 ? force_routes : disable_routes)(XD_ROUTE(EXACT_FRONTS));
        EXPECT_OK(exadet_set_method(context, "sparse"));
        EXPECT_OK(exadet_rank(context, &rank, new_sparse_from(i < 2 ? tall : wide), NULL));
        EXPECT(rank == VERTICES - 2);
    }
}

TEST(sparse, test_smith_forms)
{
    for (size_t i = 0; i < cases(80); i++) {
        size_t rows = random_between(8, 40), cols = random_between(8, 40),
               count = xd_min(rows, cols);
        fmpz_mat_struct *factors = new_chain(count, count - i % 4, SMALL_STEPS),
                        *matrix = new_zeros(rows, cols);
        for (size_t k = 0; k < count; k++) {
            if (k < count / 2)
                fmpz_one(AT(factors, 0, k));
            fmpz_set(AT(matrix, k, k), AT(factors, 0, k));
        }
        for (size_t step = 0; step < count; step++) {
            size_t from = random_between(1, count - 1), to = random_between(0, from - 1);
            for (size_t j = 0; step % 2 && j < cols; j++)
                fmpz_sub(AT(matrix, from, j), AT(matrix, from, j), AT(matrix, to, j));
            for (size_t j = 0; step % 2 == 0 && j < rows; j++)
                fmpz_add(AT(matrix, j, from), AT(matrix, j, from), AT(matrix, j, to));
        }
        fmpz_mat_scalar_mul_ui(matrix, matrix, i % 5 ? 1 : 6);
        fmpz_mat_scalar_mul_ui(factors, factors, i % 5 ? 1 : 6);
        exadet_matrix *found;
        describe_case("case %zu", i);
        vary_routes();
        EXPECT_OK(exadet_set_method(context, "auto"));
        EXPECT_OK(exadet_smith(context, &found, new_sparse_from(matrix)));
        expect_entries(found, factors, NULL);
    }
    EXPECT(took(XD_ROUTE(MARKOWITZ)));
}

/* The last two have determinants above the product of their diagonals. */
TEST(sparse, test_the_dominance_bound_refuses_other_matrices)
{
    static const char *const TEXTS[] = {"[2 1; 1 4]", "[2 -1; -3 4]", "[2 1; -1 4]",
                                        "[2 -5; -5 4]"};
    for (size_t i = 0; i < 4; i++) {
        exadet_matrix *matrix;
        double bits;
        EXPECT_OK(exadet_matrix_parse(context, &matrix, TEXTS[i], strlen(TEXTS[i])));
        EXPECT_OK(xd_dominance_bound(context, &bits, new_owned(matrix)));
        EXPECT(i < 2 ? bits >= 3 && bits < 3.01 : bits == INFINITY);
    }
}

TEST(sparse, test_triples)
{
    static const size_t ROWS[] = {2, 0, 2, 1}, COLS[] = {1, 0, 1, 2};
    exadet_matrix *matrix, *found;
    mpq_t value;
    int sign;
    mpq_init(value);
    EXPECT_OK(exadet_matrix_from_triples(context, &matrix, 3, 3, 4, ROWS, COLS, EXADET_DOUBLE,
                                         (double[]){0.5, 3, 0.25, -2}));
    new_owned(matrix);
    EXPECT_OK(exadet_matrix_fraction(context, value, matrix, 2, 1));
    EXPECT(mpq_cmp_si(value, 3, 4) == 0);
    EXPECT_OK(exadet_matrix_fraction(context, value, matrix, 2, 2));
    EXPECT(mpq_sgn(value) == 0);
    EXPECT_OK(exadet_det_fraction(context, value, matrix));
    EXPECT(mpq_cmp_si(value, 9, 2) == 0);
    EXPECT(exadet_sign(context, &sign, matrix) == EXADET_OK && sign == 1);
    EXPECT_OK(exadet_solve(context, &found, matrix, matrix, NULL));
    EXPECT_OK(exadet_det_fraction(context, value, new_owned(found)));
    EXPECT(mpq_cmp_si(value, 1, 1) == 0);
    EXPECT_OK(exadet_matrix_polynomial(context, &found, matrix, 1, 2));
    EXPECT(found->cols == 1 && xd_cell(new_owned(found), 0) == -2);
    mpq_clear(value);

    EXPECT(exadet_matrix_from_triples(context, &matrix, 3, 2, 4, ROWS, COLS, EXADET_INT8, "abcd") ==
           EXADET_ERROR_INPUT);
    EXPECT(!matrix && strstr(exadet_message(context), "triple 3 is at (1, 2)"));
    EXPECT(exadet_matrix_from_triples(context, &matrix, 3, 3, 2, ROWS, COLS, EXADET_FLOAT,
                                      (float[]){1, NAN}) == EXADET_ERROR_INPUT);
    EXPECT(strstr(exadet_message(context), "row 1, column 1"));
    EXPECT(exadet_matrix_from_triples(context, &matrix, 3, 3, 2, ROWS, NULL, EXADET_INT8, "ab") ==
           EXADET_ERROR_ARGUMENT);
}

TEST(sparse, test_a_file_of_triples_stays_sparse_however_full)
{
    static const char TEXT[] = "2 2 M\n1 1 3\n1 2 5\n2 1 7\n2 2 11\n0 0 0\n";
    exadet_matrix *matrix;
    mpz_ptr det = new_integer();
    EXPECT_OK(exadet_matrix_parse(context, &matrix, TEXT, strlen(TEXT)));
    EXPECT(new_owned(matrix)->starts);
    EXPECT(exadet_det(context, det, matrix) == EXADET_OK && mpz_cmp_si(det, -2) == 0);
}

TEST(sparse, test_the_planner_counts_the_fill)
{
    enum { ORDER = 1500, DEGREE = 6 };
    size_t *rows = new_memory(2UL * ORDER * DEGREE, sizeof *rows),
           *cols = rows + (size_t)ORDER * DEGREE;
    int16_t *values = new_memory((size_t)ORDER * DEGREE, sizeof *values);
    for (size_t is_band = 0; is_band < 2; is_band++) {
        exadet_matrix *matrix;
        for (size_t at = 0; at < (size_t)ORDER * DEGREE; at++) {
            rows[at] = at / DEGREE;
            cols[at] = is_band || at % DEGREE < 2 ? (at / DEGREE + at % DEGREE) % ORDER
                                                  : random_between(0, ORDER - 1);
            values[at] = (int16_t)random_between(1, 3);
        }
        EXPECT_OK(exadet_matrix_from_triples(context, &matrix, ORDER, ORDER, (size_t)ORDER * DEGREE,
                                             rows, cols, EXADET_INT16, values));
        EXPECT_OK(exadet_set_device(context, "cpu"));
        EXPECT_OK(exadet_det(context, new_integer(), new_owned(matrix)));
        expect_answered_by(is_band ? "sparse" : "lifting");
    }
}
