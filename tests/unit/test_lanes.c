/* The kernels that take a prime in each vector lane, on every CPU path, against FLINT. */
#include "tests/unit/harness.h"

#include <flint/nmod_mat.h>
#include <flint/nmod_poly.h>

#include "kernels/scalar.h"

enum { MOST_LANES = 8, LARGEST_SQUARE = 85 };

/* The small primes make pivots vanish in some lanes and not in others. */
static const uint32_t PRIMES[] = {16777213, 16777199, 8388617, 4099, 3, 2};

typedef struct {
    const xd_kernels *kernels;
    size_t count;
    uint32_t primes[MOST_LANES];
} lanes;

static lanes new_lanes(size_t path, size_t index)
{
    lanes result = {kernels_at(path), random_between(1, kernels_at(path)->lanes)};
    use_kernels(result.kernels, 1);
    for (size_t k = 0; k < result.count; k++)
        result.primes[k] = PRIMES[(index + k) % (sizeof PRIMES / sizeof *PRIMES)];
    return result;
}

/* Case 0 has nearly the largest residues of the first prime. Every fourth case is nearly a
 * permutation, so that most blocks of pivots are singular. */
static xd_lane_input new_words(size_t rows, size_t cols, size_t index)
{
    int64_t *words = new_memory(rows * cols, sizeof *words);
    for (size_t j = 0; j < rows * cols; j++) {
        words[j] = (int64_t)random_between(0, SIZE_MAX - 1) >> (index % 3 ? 62 : index % 40);
        if (index == 0)
            words[j] = (int64_t)(PRIMES[0] / 2 - random_between(0, 3));
        if (index % 4 == 2 && random_between(0, 9))
            words[j] = j % cols == (rows + 5 - j / cols) % cols;
    }
    return (xd_lane_input){rows, cols, words};
}

static xd_lane_input as_residues(xd_lane_input input, const lanes *on)
{
    size_t step = input.rows * input.cols;
    int32_t *planes = new_memory(on->count * step, sizeof *planes);
    for (size_t j = 0; j < on->count * step; j++)
        planes[j] = xd_mod(input.words[j % step], on->primes[j / step]);
    return (xd_lane_input){input.rows, input.cols, NULL, planes, step};
}

/* The leading rows and columns. With no words, those of the identity. */
static void init_oracle(nmod_mat_t matrix, xd_lane_input input, size_t rows, size_t cols, int64_t p)
{
    nmod_mat_init(matrix, (slong)rows, (slong)cols, (ulong)p);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < cols; j++)
            nmod_mat_entry(matrix, (slong)i, (slong)j) =
                input.words ? (ulong)((input.words[i * input.cols + j] % p + p) % p) : i == j;
}

static int64_t oracle_minor(xd_lane_input input, size_t order, uint32_t p)
{
    xd_block minor = new_random_block(order, order, 2);
    for (size_t i = 0; i < order; i++)
        for (size_t j = 0; j < order; j++)
            xd_row(minor, i)[j] = (int32_t)(input.words[i * input.cols + j] % (int64_t)p);
    return oracle_block_det(minor, p);
}

TEST(lanes, test_determinants)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(120); i++) {
            size_t n = i ? random_between(1, i % 2 ? 14 : 34) : XD_LANES_ORDER;
            describe_case("%s, case %zu", kernels_at(path)->name, i);
            lanes on = new_lanes(path, i);
            xd_lane_input words = new_words(n, n, i), residues = as_residues(words, &on);
            int32_t dets[2][MOST_LANES];
            on.kernels->lane_dets(dets[0], &words, on.primes, on.count, context->core->scratch);
            on.kernels->lane_dets(dets[1], &residues, on.primes, on.count, context->core->scratch);
            for (size_t k = 0; k < on.count; k++) {
                int64_t expected = oracle_minor(words, n, on.primes[k]);
                EXPECT(is_residue_of(dets[0][k], expected, on.primes[k]));
                EXPECT(dets[1][k] == dets[0][k]);
            }
        }
}

static bool is_charpoly(const int32_t *row, xd_lane_input words, uint32_t p)
{
    nmod_mat_t matrix;
    nmod_poly_t expected;
    bool agrees = true;
    init_oracle(matrix, words, words.rows, words.rows, p);
    nmod_poly_init(expected, p);
    nmod_mat_charpoly(expected, matrix);
    for (size_t j = 0; j <= words.rows; j++)
        agrees &= is_residue_of(row[j], (int64_t)nmod_poly_get_coeff_ui(expected, (slong)j), p);
    nmod_poly_clear(expected);
    nmod_mat_clear(matrix);
    return agrees;
}

/* A matrix with repeated rows is derogatory, so its subdiagonal has zeros that cannot be mended. */
TEST(lanes, test_characteristic_polynomials)
{
    EXPECT(xd_fits_lanes(LARGEST_SQUARE, LARGEST_SQUARE, LARGEST_SQUARE));
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(80); i++) {
            size_t n = i ? random_between(1, 19) : LARGEST_SQUARE;
            describe_case("%s, case %zu", kernels_at(path)->name, i);
            lanes on = new_lanes(path, i);
            xd_lane_input words = new_words(n, n, i);
            for (size_t j = 3 * n; i % 5 == 4 && j < n * n; j++)
                ((int64_t *)words.words)[j] = words.words[j - 3 * n];
            xd_lane_input residues = as_residues(words, &on);
            xd_block rows = new_random_block(on.count, n + 1, 2);
            on.kernels->lane_charpolys(rows, &residues, on.primes, context->core->scratch);
            for (size_t k = 0; k < on.count; k++)
                EXPECT(is_charpoly(xd_row(rows, k), words, on.primes[k]));
        }
}

static bool is_solution(const int32_t *row, xd_lane_system system, uint32_t p)
{
    nmod_mat_t a, b, x;
    size_t n = system.a.rows, count = system.b.cols;
    init_oracle(a, system.a, n, n, p);
    init_oracle(b, system.b, n, count, p);
    nmod_mat_init(x, (slong)n, (slong)count, p);
    bool agrees = nmod_mat_solve(x, a, b);
    for (size_t j = 0; j < n * count; j++)
        agrees &= is_residue_of(
            row[j], (int64_t)(nmod_mat_entry(x, (slong)(j / count), (slong)(j % count))), p);
    nmod_mat_clear(a);
    nmod_mat_clear(b);
    nmod_mat_clear(x);
    return agrees;
}

static size_t most_columns(size_t order, size_t rows)
{
    size_t cols = order;
    while (xd_fits_lanes(order, rows, cols + 1))
        cols++;
    return cols;
}

/* The first two cases fill the scratch memory, with many pivots and with few. */
TEST(lanes, test_solutions)
{
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < cases(120); i++) {
            size_t n = i == 0 ? 81 : i == 1 ? 5 : random_between(1, 22);
            bool is_inverse = i % 5 == 3;
            size_t count = i < 2 ? most_columns(n, n) - n : is_inverse ? n : random_between(1, 11);
            describe_case("%s, case %zu", kernels_at(path)->name, i);
            lanes on = new_lanes(path, i);
            xd_lane_system words = {new_words(n, n, i), {n, count}},
                           system = {as_residues(words.a, &on), {n, count}};
            if (!is_inverse)
                system.b = as_residues(words.b = new_words(n, count, 3 * i), &on);
            int32_t dets[MOST_LANES];
            xd_block rows = new_random_block(on.count, n * count, 2);
            on.kernels->lane_solutions(rows, dets, &system, on.primes, context->core->scratch);
            for (size_t k = 0; k < on.count; k++) {
                int64_t det = oracle_minor(words.a, n, on.primes[k]);
                EXPECT(is_residue_of(dets[k], det, on.primes[k]) && (dets[k] == 0) == (det == 0));
                EXPECT(det == 0 || is_solution(xd_row(rows, k), words, on.primes[k]));
            }
        }
}

static int32_t oracle_verdict(xd_lane_input words, size_t order, uint32_t p)
{
    nmod_mat_t matrix;
    init_oracle(matrix, words, words.rows, words.cols, p);
    int32_t is_higher = (size_t)nmod_mat_rank(matrix) > order;
    nmod_mat_clear(matrix);
    init_oracle(matrix, words, words.rows, order, p);
    bool are_dependent = (size_t)nmod_mat_rank(matrix) < order;
    nmod_mat_clear(matrix);
    return are_dependent ? -1 : is_higher;
}

/* The later rows repeat the first ones. In every other case one entry then changes, by 1 or by 6,
 * which the two smallest primes do not see. */
TEST(lanes, test_ranks)
{
    size_t seen[3] = {0};
    for (size_t path = 0; kernels_at(path); path++)
        for (size_t i = 0; i < 40 + cases(120); i++) {
            size_t order = i ? random_between(1, 17) : 73, rows = order + random_between(1, 9);
            size_t cols = i < 2 ? most_columns(order, rows) : order + random_between(1, 9);
            describe_case("%s, case %zu", kernels_at(path)->name, i);
            lanes on = new_lanes(path, i);
            xd_lane_input words = new_words(rows, cols, i);
            int64_t *entries = (int64_t *)words.words;
            for (size_t j = 0; j < rows * cols; j++)
                entries[j] = j < order * cols ? entries[j] / (i ? 2 : 1) + (j % (cols + 1) == 0)
                                              : entries[j - order * cols];
            if (random_between(0, 1))
                entries[random_between(order * cols, rows * cols - 1)] += i % 2 ? 1 : 6;
            xd_lane_input input = i % 3 ? words : as_residues(words, &on);
            int32_t verdicts[XD_MOST_LANES];
            on.kernels->lane_ranks(verdicts, &input, order, on.primes, on.count,
                                   context->core->scratch);
            for (size_t k = 0; k < on.count; k++) {
                int32_t expected = oracle_verdict(words, order, on.primes[k]);
                EXPECT(verdicts[k] == expected);
                seen[expected + 1]++;
            }
        }
    EXPECT(seen[0] && seen[1] && seen[2]);
}
