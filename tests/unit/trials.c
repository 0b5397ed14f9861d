#include "tests/unit/trials.h"

#include <stdatomic.h>
#include <string.h>

#include "host/base/polynomials.h"
#include "host/runtime/identity.h"
#include "tests/unit/forms.h"

static const char POLYNOMIALS[] = "[x^9 + 2, 3x^4, 1, x; x - 1, x^7, 5, 2; 7, x^2 + x, 2x^8, 0;"
                                  " x^3, 1, 4, x^6 - 3]";

static exadet_matrix *new_parsed(const char *text)
{
    exadet_matrix *matrix;
    EXPECT_OK(exadet_matrix_parse(context, &matrix, text, strlen(text)));
    return new_owned(matrix);
}

static exadet_matrix *new_blocks(void)
{
    fmpz_mat_struct *matrix = new_zeros(60, 60), *entries = new_uniform(60, 60, 70);
    for (size_t i = 0; i < 60; i++)
        for (size_t j = i - i % 20; j < 60; j++)
            fmpz_set(AT(matrix, i, j), AT(entries, i, j));
    return new_matrix_from(matrix);
}

static exadet_matrix *new_wide_line(void)
{
    fmpz_mat_struct *matrix = new_uniform(12, 12, 4);
    random_integer(AT(matrix, 3, 4), 900);
    return new_matrix_from(matrix);
}

const trial *new_trials(void)
{
    fmpz_mat_struct *unit = new_repeated(new_uniform(2, 2, 3), 20), *one = new_zeros(36, 36);
    fmpz_mat_one(one);
    scramble(one, 600);
    const exadet_matrix *plain = new_matrix_from(new_uniform(40, 40, 9)),
                        *small = new_matrix_from(new_uniform(12, 12, 40)),
                        *low = new_matrix_from(new_of_rank(30, 28)),
                        *composite =
                            new_matrix_from(new_with_factors(14, 14, new_chain(14, 14, ALL_STEPS))),
                        *grid = new_sparse_from(new_grid(12, 12, 9)),
                        *repeated = new_matrix_from(unit), *polynomials = new_parsed(POLYNOMIALS);
    const exadet_matrix *several = new_parsed("[x + y, 2, z/3; 1/y, x*z, 5; y^2, x - 1, z]"),
                        *skew =
                            new_parsed("[0, 1, 2, 3; -1, 0, 4, 5; -2, -4, 0, 6; -3, -5, -6, 0]");
    exadet_matrix *in_field;
    EXPECT_OK(
        exadet_matrix_over_field(context, &in_field, new_parsed("[x, 2; x^3, 1/x]"), "x^2 - 3"));
    new_owned(in_field);
    const trial all[] = {
        {DET, "krylov", "plain", plain},
        {DET, "lifting", "plain", plain},
        {DET, "elimination", "large", new_matrix_from(new_uniform(96, 96, 3))},
        {DET, "auto", "blocks", new_blocks()},
        {DET, "lifting", "singular", low},
        {DET, "lifting", "unimodular", new_matrix_from(one)},
        {PROBABLE_DET, "krylov", "plain", plain},
        {PROBABLE_DET, "elimination", "plain", plain},
        {CHARPOLY, "krylov", "plain", plain},
        {CHARPOLY, "elimination", "plain", plain},
        {CHARPOLY, "krylov", "repeated", repeated},
        {CHARPOLY, "elimination", "in lanes", plain},
        {DET, "lifting", "by blocks", plain},
        {DET, "lifting", "singular, by blocks", low},
        {DET, "sparse", "grid", grid},
        {DET, "sparse", "directed", new_sparse_from(new_directed(50, 40))},
        {DET, "fraction-free", "small", small},
        {DET, "division-free", "tiny", new_matrix_from(new_uniform(3, 3, 9))},
        {DET, "lifting", "in a wide base", small},
        {DET, "auto", "a wide line", new_wide_line()},
        {SOLVE, "lifting", "in a wide base", new_matrix_from(new_uniform(3, 3, 70))},
        {SOLVE, "auto", "a wide line", new_wide_line()},
        {SIGN, "auto", "plain", plain},
        {DET_MOD, "auto", "plain", new_matrix_from(new_uniform(60, 60, 9))},
        {RANK, "lifting", "singular", low},
        {RANK, "elimination", "singular", low},
        {RANK, "sparse", "singular", low},
        {RANK, "sparse", "Laplacian", new_sparse_from(new_grid(5, 5, 0))},
        {SMITH, "auto", "grid", grid},
        {ADJUGATE, "auto", "small", small},
        {SOLVE, "lifting", "small", small},
        {SOLVE, "lifting", "by blocks", small},
        {SMITH, "auto", "singular", low},
        {SMITH, "lifting", "composite, by blocks", composite},
        {SMITH_TRANSFORMS, "auto", "composite and singular",
         new_matrix_from(new_with_factors(7, 6, new_chain(6, 5, ALL_STEPS)))},
        {HERMITE, "auto", "tall",
         new_matrix_from(new_with_factors(9, 7, new_chain(7, 6, ALL_STEPS)))},
        {LATTICE, "auto", "blocks", new_matrix_from(new_repeated(new_of_rank(9, 2), 2))},
        {MINPOLY, "auto", "derogatory", new_matrix_from(new_of_rank(8, 2))},
        {INVERSE_MOD, "auto", "unimodular",
         new_matrix_from(new_with_factors(5, 5, new_chain(5, 5, 1)))},
        {MUL, "auto", "by primes", new_matrix_from(new_uniform(20, 20, 40))},
        {MUL, "auto", "in doubles", low},
        {POWER, "auto", "a negative one", new_parsed("[[1/2, 1], [3, 4]]")},
        {MINPOLY_MOD, "auto", "derogatory", new_matrix_from(new_of_rank(20, 3))},
        {SOLVER, "auto", "by blocks", small},
        {SOLVER, "sparse", "directed", new_sparse_from(new_directed(12, 9))},
        {NULLSPACE, "sparse", "Laplacian", new_sparse_from(new_grid(4, 4, 0))},
        {NULLSPACE_MOD, "sparse", "Laplacian", new_sparse_from(new_grid(4, 4, 0))},
        {COMPOSITE_SOLUTION, "auto", "small", small},
        {INTEGER_SOLUTION, "auto", "singular", new_matrix_from(new_of_rank(5, 3))},
        {VIEWS, "auto", "in lanes and alone", small},
        {BATCH, "krylov", "tiny", small},
        {POLYNOMIAL_DET, "kernel", "polynomials", polynomials},
        {POLYNOMIAL_DET, "evaluation", "polynomials", polynomials},
        {SYMBOLIC_DET, "evaluation", "several variables", several},
        {SYMBOLIC_DET, "division-free", "several variables", several},
        {SYMBOLIC_DET, "sparse", "several variables", several},
        {SYMBOLIC_CHARPOLY_MOD, "auto", "a finite field", in_field},
        {SOLVE, "auto", "a field", in_field},
        {RANK, "evaluation", "polynomials", new_parsed("[x, y, 1; x*y, y^2, y]")},
        {NULLSPACE_MOD, "auto", "polynomials", new_parsed("[x + 1, 2; x^2 - 1, 2x - 2; 1, x]")},
        {SOLVE, "auto", "polynomials", new_parsed("[x + 1, 2; 1/x, x/3]")},
        {PFAFFIAN, "auto", "dense", skew},
        {PFAFFIAN, "sparse", "dense", skew},
        {APPROXIMANT, "auto", "polynomials", polynomials},
        {REDUCE, "lifting", "polynomials", polynomials},
        {PARSE, "auto", "text", small},
        {0}};
    trial *trials = memcpy(new_memory(1, sizeof all), all, sizeof all);
    for (trial *each = trials; each->method; each++)
        EXPECT_OK(run_trial(context, each, &each->digest));
    return trials;
}

static exadet_status parse_several(exadet_context *own, exadet_matrix **found)
{
    static const char *const TEXTS[] = {
        "a,b\n1/3,0.5\n7,123456789012345678901234567890\n",
        POLYNOMIALS,
        "[c*b, a; 1/2, (d + e)^2]",
        "%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n1 1 400\n2 1 -70000\n",
        "90 90 M\n7 1 1/3\n2 5 -70000\n7 1 1e30\n0 0 0\n",
        "p edge 40 2\ne 1 2\ne 9 2\n"};
    for (size_t i = 0; i < sizeof TEXTS / sizeof *TEXTS; i++) {
        exadet_matrix_destroy(*found);
        TRY(exadet_matrix_parse(own, found, TEXTS[i], strlen(TEXTS[i])));
    }
    return EXADET_OK;
}

static exadet_status find_transforms(exadet_context *own, exadet_matrix **found,
                                     const exadet_matrix *a)
{
    exadet_matrix *left, *right;
    exadet_status status = exadet_smith_transforms(own, found, &left, &right, a);
    EXPECT(!left == (status != EXADET_OK) && !right == !left);
    exadet_matrix_destroy(left);
    exadet_matrix_destroy(right);
    return status;
}

static exadet_status solve_with_solver(exadet_context *own, exadet_matrix **found,
                                       const exadet_matrix *a)
{
    exadet_solver *solver;
    exadet_progress_function *progress = own->options.progress;
    own->options.progress = NULL; /* a trial shows the progress of one call */
    exadet_status status = exadet_solver_create(own, &solver, a, NULL);
    own->options.progress = progress;
    TRY(status);
    status = exadet_solver_solve(own, found, solver, a);
    exadet_solver_destroy(solver);
    return status;
}

/* Modulo 6, the lanes do the first, the second is done alone, and the third by parts. */
static exadet_status invert_stack(exadet_context *own, exadet_matrix **found)
{
    int8_t stack[3][2][2] = {{{1, 2}, {0, 5}}, {{2, 1}, {1, 0}}, {{2, 3}, {3, 2}}};
    exadet_view view = exadet_view_of(stack, EXADET_INT8, 2, 2);
    TRY(exadet_view_inverse(own, view, view, 6, 3));
    return exadet_matrix_from_array(own, found, 3, 4, EXADET_INT8, stack, 4, 1);
}

static exadet_status operate(exadet_context *own, const trial *which, exadet_matrix **found,
                             mpz_t *numbers, size_t *rank)
{
    static const int8_t STACK[2][3][3] = {{{1, 2, 3}, {4, 5, 6}, {7, 8, 10}},
                                          {{2}, {0, 3}, {1, 1, 4}}};
    const exadet_matrix *a = which->matrix;
    mp_limb_t limbs[] = {((mp_limb_t)1 << 61) - 1, 7340033};
    mpz_t wide, prime;
    mpz_roinit_n(wide, &limbs[0], 1);
    mpz_roinit_n(prime, &limbs[1], 1);
    switch (which->kind) {
    case DET:
    case PROBABLE_DET:
        return exadet_det(own, numbers[0], a);
    case CHARPOLY:
        return exadet_charpoly(own, found, a, NULL);
    case SIGN:
        return exadet_sign(own, (int *)rank, a);
    case DET_MOD:
        return exadet_det_mod(own, numbers[0], a, wide);
    case RANK:
        return exadet_rank(own, rank, a, NULL);
    case ADJUGATE:
        return exadet_adjugate(own, found, a, NULL);
    case SOLVE:
        return exadet_solve(own, found, a, a, NULL);
    case SMITH:
        return exadet_smith(own, found, a);
    case SMITH_TRANSFORMS:
        return find_transforms(own, found, a);
    case HERMITE:
        return exadet_hermite(own, found, NULL, a);
    case LATTICE:
        return exadet_nullspace_lattice(own, found, a);
    case NULLSPACE:
    case NULLSPACE_MOD:
        return exadet_left_nullspace(own, found, a, which->kind == NULLSPACE ? NULL : prime);
    case COMPOSITE_SOLUTION:
        return exadet_solve_any(own, found, a, a, mpz_roinit_n(wide, &(mp_limb_t){360}, 1));
    case INTEGER_SOLUTION:
        return exadet_solve_integer(own, found, a, a);
    case MINPOLY:
        return exadet_minpoly(own, found, a, NULL);
    case INVERSE_MOD:
        return exadet_inverse(own, found, a, mpz_roinit_n(wide, &(mp_limb_t){30030}, 1));
    case MUL:
        return exadet_mul(own, found, a, a, NULL);
    case POWER:
        return exadet_power(own, found, a, mpz_roinit_n(wide, &(mp_limb_t){11}, -1), NULL);
    case MINPOLY_MOD:
        return exadet_minpoly(own, found, a, prime);
    case SOLVER:
        return solve_with_solver(own, found, a);
    case VIEWS:
        return invert_stack(own, found);
    case BATCH:
        return exadet_det_batch(own, numbers, 2, 3, EXADET_INT8, STACK, 9, 3, 1);
    case POLYNOMIAL_DET:
        return exadet_polynomial_det(own, found, a, prime);
    case SYMBOLIC_DET:
        return exadet_symbolic_det(own, found, a, NULL);
    case SYMBOLIC_CHARPOLY_MOD:
        return exadet_charpoly(own, found, a, prime);
    case PFAFFIAN:
        return exadet_pfaffian(own, found, a, NULL);
    case APPROXIMANT:
        return exadet_approximant_basis(own, found, a, 20, NULL, wide);
    case REDUCE:
        return exadet_column_reduce(own, found, a, prime);
    default:
        return parse_several(own, found);
    }
}

exadet_status run_trial(exadet_context *own, const trial *which, uint64_t *digest)
{
    bool by_blocks = strstr(which->name, "by blocks");
    bool is_wide = strstr(which->name, "wide");
    xd_routes wide = XD_ROUTE(WIDE_DIXON) | XD_ROUTE(WIDE_LINES);
    own->tuning.forced =
        (by_blocks ? XD_ROUTE(BLOCK_DIXON) : 0) | (is_wide ? wide : 0) | XD_ROUTE(REPLAY);
    own->tuning.disabled = (XD_ROUTE(BLOCK_DIXON) | wide) & ~own->tuning.forced;
    if (strstr(which->name, "with records")) /* small blocks would be answered without them */
        own->tuning.disabled |= XD_ROUTE(LANES);
    own->tuning.wide_lifting_bits = 30;
    bool deflates = which->kind == CHARPOLY && !strstr(which->name, "lanes");
    own->tuning.lanes_order = deflates ? 0 : xd_default_tuning.lanes_order;
    own->tuning.ordering_share =
        strstr(which->name, "directed") ? 1e9 : xd_default_tuning.ordering_share;
    own->tuning.planning_seconds = by_blocks || is_wide ? 0 : xd_default_tuning.planning_seconds;
    exadet_matrix *found = NULL;
    size_t rank = 0;
    mpz_t numbers[2];
    mpz_inits(numbers[0], numbers[1], NULL);
    exadet_set_seed(own, 5);
    exadet_set_probable(own, which->kind == PROBABLE_DET);
    exadet_status status = exadet_set_method(own, which->method);
    if (status == EXADET_OK)
        status = operate(own, which, &found, numbers, &rank);

    uint64_t identity[2] = {0};
    if (found)
        xd_identify(identity, xd_has_variables(found) ? found->polynomials->coefficients : found);
    *digest = identity[0] + rank + mpz_fdiv_ui(numbers[0], UINT64_MAX - 58) +
              3 * mpz_fdiv_ui(numbers[1], UINT64_MAX - 58);
    mpz_clears(numbers[0], numbers[1], NULL);
    exadet_matrix_destroy(found);
    if (status != EXADET_OK && which->kind != BATCH && *digest != 0)
        return XD_FAIL(own, EXADET_ERROR_ARGUMENT, "a failure has left a result");
    return status;
}

static const xd_kernels *real;
static atomic_size_t calls;
static size_t fatal_call;

static void count_call(void)
{
    if (++calls == fatal_call)
        exadet_cancel(context);
}

static void counted_product(const xd_product *product, void *scratch)
{
    count_call();
    real->product(product, scratch);
}

static void counted_narrow_product(const xd_product *product, void *scratch)
{
    count_call();
    real->narrow_product(product, scratch);
}

static void counted_exact_product(const xd_exact_product *product)
{
    count_call();
    real->exact_product(product);
}

static void counted_real_product(const xd_real_product *product, void *scratch)
{
    count_call();
    real->real_product(product, scratch);
}

static void counted_word_product(const xd_word_product *product, void *scratch)
{
    count_call();
    real->word_product(product, scratch);
}

static void counted_sweep(const xd_sweep *sweep, void *scratch)
{
    count_call();
    real->sweep(sweep, scratch);
}

static void counted_lane_dets(int32_t *dets, const xd_lane_input *input, const uint32_t *primes,
                              size_t count, void *scratch)
{
    count_call();
    real->lane_dets(dets, input, primes, count, scratch);
}

static void counted_lane_charpolys(xd_block rows, const xd_lane_input *input,
                                   const uint32_t *primes, void *scratch)
{
    count_call();
    real->lane_charpolys(rows, input, primes, scratch);
}

static void counted_lane_solutions(xd_block rows, int32_t *dets, const xd_lane_system *system,
                                   const uint32_t *primes, void *scratch)
{
    count_call();
    real->lane_solutions(rows, dets, system, primes, scratch);
}

static void counted_lane_ranks(int32_t *verdicts, const xd_lane_input *input, size_t order,
                               const uint32_t *primes, size_t count, void *scratch)
{
    count_call();
    real->lane_ranks(verdicts, input, order, primes, count, scratch);
}

size_t cancel_at_kernel(size_t call, size_t threads)
{
    static xd_kernels counted;
    if (!context->core || context->core->kernels != &counted || context->core->threads != threads) {
        counted = *(real = xd_kernels_find(NULL));
        counted.product = counted_product;
        counted.real_product = counted_real_product;
        counted.narrow_product = counted_narrow_product;
        counted.exact_product = counted_exact_product;
        counted.word_product = counted_word_product;
        counted.sweep = counted_sweep;
        counted.lane_dets = counted_lane_dets;
        counted.lane_charpolys = counted_lane_charpolys;
        counted.lane_solutions = counted_lane_solutions;
        counted.lane_ranks = counted_lane_ranks;
        use_kernels(&counted, threads);
    }
    fatal_call = call;
    return atomic_exchange(&calls, 0);
}
