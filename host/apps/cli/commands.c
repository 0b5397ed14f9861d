/* The table of commands, and the code of those whose call or result has a shape of its own. */
#include <stdlib.h>
#include <string.h>

#include "host/apps/cli/cli.h"

static exit_status finish(invocation *run, exadet_status status)
{
    run->compute_seconds += seconds_now();
    end_watch();
    bool names_operand = run->second && exadet_last_cause(run->context) == EXADET_CAUSE_DENOMINATOR;
    CHECK(outcome(run, status, names_operand ? NULL : input_name(run->operands[0])));
    if (run->verbose)
        print_verbose_report(run);
    if (!exadet_report_proved(run->context) && !run->quiet && !run->json)
        print_complaint("the result is probable, not proved: the chance of error is below 2^-64");
    return EXIT_DONE;
}

static mpz_srcptr modulus_of(const invocation *run)
{
    return mpz_sgn(run->modulus) ? run->modulus : NULL;
}

static exit_status run_det(invocation *run)
{
    CHECK(read_operands(run));
    if (exadet_matrix_kind(run->matrix) == EXADET_POLYNOMIALS) {
        CHECK(finish(run,
                     exadet_symbolic_det(run->context, &run->found, run->matrix, modulus_of(run))));
        return print_entry(run, run->found);
    }
    CHECK(finish(
        run, modulus_of(run)
                 ? exadet_det_mod(run->context, mpq_numref(run->result), run->matrix, run->modulus)
                 : exadet_det_fraction(run->context, run->result, run->matrix)));
    return print_number(run, true);
}

static exit_status run_sign(invocation *run)
{
    int sign = 0;
    CHECK(read_operands(run));
    CHECK(finish(run, exadet_sign(run->context, &sign, run->matrix)));
    mpq_set_si(run->result, sign, 1);
    return print_number(run, true);
}

static exit_status run_rank(invocation *run)
{
    size_t rank = 0;
    CHECK(read_operands(run));
    CHECK(finish(run, exadet_rank(run->context, &rank, run->matrix, modulus_of(run))));
    mpq_set_ui(run->result, rank, 1);
    return print_number(run, false);
}

static exit_status run_smith(invocation *run)
{
    CHECK(read_operands(run));
    CHECK(finish(run, exadet_smith_transforms(run->context, &run->found,
                                              run->transforms ? &run->left : NULL,
                                              run->transforms ? &run->right : NULL, run->matrix)));
    return print_list(run, run->found);
}

static exit_status run_hermite(invocation *run)
{
    CHECK(read_operands(run));
    CHECK(finish(run, exadet_hermite(run->context, &run->found, run->transforms ? &run->left : NULL,
                                     run->matrix)));
    return print_matrix(run, run->found);
}

static exit_status run_solve(invocation *run)
{
    if (run->in_integers && modulus_of(run))
        return COMPLAIN(EXIT_USAGE,
                        "--integer takes no --mod; for one solution modulo M, use --any");
    CHECK(read_operands(run));
    CHECK(finish(run,
                 run->in_integers
                     ? exadet_solve_integer(run->context, &run->found, run->matrix, run->second)
                     : (run->any_solution ? exadet_solve_any : exadet_solve)(
                           run->context, &run->found, run->matrix, run->second, modulus_of(run))));
    return print_matrix(run, run->found);
}

static exit_status run_mul(invocation *run)
{
    CHECK(read_operands(run));
    CHECK(finish(run,
                 exadet_mul(run->context, &run->found, run->matrix, run->second, modulus_of(run))));
    return print_matrix(run, run->found);
}

static exit_status run_power(invocation *run)
{
    const char *text = run->operands[--run->operand_count];
    mpz_ptr exponent = mpq_numref(run->result);
    if (!parse_integer(exponent, text))
        return COMPLAIN(EXIT_USAGE,
                        "the exponent must be an integer, as in 12, -1 or 2^61-1, not '%.60s'",
                        text);
    CHECK(read_operands(run));
    CHECK(finish(run,
                 exadet_power(run->context, &run->found, run->matrix, exponent, modulus_of(run))));
    return print_matrix(run, run->found);
}

static exit_status run_nullspace(invocation *run)
{
    if (run->lattice && modulus_of(run))
        return COMPLAIN(EXIT_USAGE, "--lattice is over the integers, so it takes no --mod");
    CHECK(read_operands(run));
    CHECK(finish(run, run->lattice ? (run->on_left ? exadet_left_nullspace_lattice
                                                   : exadet_nullspace_lattice)(
                                         run->context, &run->found, run->matrix)
                                   : (run->on_left ? exadet_left_nullspace : exadet_nullspace)(
                                         run->context, &run->found, run->matrix, modulus_of(run))));
    return print_matrix(run, run->found);
}

static exit_status run_trees(invocation *run)
{
    if (!run->format || strcmp(run->format, "auto") == 0)
        CHECK(outcome(run, exadet_set_format(run->context, "graph"), NULL));
    CHECK(read_operands(run));
    size_t root = 0;
    exadet_status status =
        run->root ? exadet_matrix_vertex(run->context, &root, run->matrix, run->root) : EXADET_OK;
    if (status == EXADET_OK)
        status =
            exadet_trees_fraction(run->context, run->result, run->matrix, run->root ? &root : NULL);
    CHECK(finish(run, status));
    return print_number(run, true);
}

static bool parse_shifts(int64_t *shifts, size_t count, const char *text)
{
    for (size_t i = 0; i < count; i++) {
        bool negative = *text == '-';
        size_t length = strcspn(text += negative, ",");
        uint64_t magnitude;
        if (!parse_count(text, length, &magnitude) || magnitude > INT64_MAX)
            return false;
        shifts[i] = negative ? -(int64_t)magnitude : (int64_t)magnitude;
        text += length + (text[length] && i + 1 < count);
    }
    return !*text;
}

static exit_status run_approximant(invocation *run)
{
    if (!run->has_order)
        return COMPLAIN(EXIT_USAGE, "approximant needs --order D");
    CHECK(read_operands(run));
    size_t rows = exadet_matrix_rows(run->matrix);
    int64_t *shifts = calloc(rows + 1, sizeof *shifts);
    if (!shifts)
        return COMPLAIN(EXIT_RESOURCES, "out of memory");
    exit_status status = EXIT_USAGE;
    if (run->shifts && !parse_shifts(shifts, rows, run->shifts))
        print_complaint("--shifts takes an integer for each of the %zu rows, with commas between",
                        rows);
    else
        status = finish(run, exadet_approximant_basis(run->context, &run->found, run->matrix,
                                                      run->order, shifts, modulus_of(run)));
    free(shifts);
    return status == EXIT_DONE ? print_matrix(run, run->found) : status;
}

static exit_status run_generate(invocation *run)
{
    CHECK(generate(run, run->operands[0]));
    return print_matrix(run, run->matrix);
}

static exit_status print_in_x(invocation *run, const exadet_matrix *coefficients)
{
    return exadet_matrix_kind(coefficients) == EXADET_POLYNOMIALS
               ? print_entry(run, coefficients)
               : print_polynomial(run, coefficients, 0, "x");
}

const command COMMANDS[] = {
    {.name = "det",
     .operands = "FILE",
     .summary = "the determinant, of numbers or of polynomials",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_RING | TAKES_CHECKPOINT,
     .run = run_det},
    {.name = "sign",
     .operands = "FILE",
     .summary = "its sign: -1, 0 or 1",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX,
     .run = run_sign},
    {.name = "pfaffian",
     .operands = "FILE",
     .summary = "the Pfaffian of a skew-symmetric matrix",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_RING,
     .unary = exadet_pfaffian,
     .print = print_entry},
    {.name = "rank",
     .operands = "FILE",
     .summary = "the rank",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_RING | ANY_SHAPE,
     .run = run_rank},
    {.name = "charpoly",
     .operands = "FILE",
     .summary = "the characteristic polynomial",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_RING | TAKES_CHECKPOINT,
     .unary = exadet_charpoly,
     .print = print_in_x},
    {.name = "minpoly",
     .operands = "FILE",
     .summary = "the minimal polynomial",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_MODULUS,
     .unary = exadet_minpoly,
     .print = print_in_x},
    {.name = "inverse",
     .operands = "FILE",
     .summary = "the inverse",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_RING,
     .unary = exadet_inverse,
     .print = print_matrix},
    {.name = "adjugate",
     .operands = "FILE",
     .summary = "the adjugate",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_RING,
     .unary = exadet_adjugate,
     .print = print_matrix},
    {.name = "solve",
     .operands = "A B",
     .summary = "the X with A X = B",
     .least = 2,
     .most = 2,
     .options = TAKES_MATRIX | TAKES_RING | TAKES_ANY,
     .run = run_solve},
    {.name = "nullspace",
     .operands = "FILE",
     .summary = "a basis of the x with A x = 0",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_RING | ANY_SHAPE | TAKES_LATTICE,
     .run = run_nullspace},
    {.name = "rref",
     .operands = "FILE",
     .summary = "the reduced row echelon form",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_RING | ANY_SHAPE,
     .unary = exadet_rref,
     .print = print_matrix},
    {.name = "smith",
     .operands = "FILE",
     .summary = "the invariant factors",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | ANY_SHAPE | TAKES_TRANSFORMS,
     .run = run_smith},
    {.name = "hermite",
     .operands = "FILE",
     .summary = "the Hermite form",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | ANY_SHAPE | TAKES_TRANSFORMS,
     .run = run_hermite},
    {.name = "trees",
     .operands = "FILE",
     .summary = "the spanning trees of a graph",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_GRAPH,
     .run = run_trees},
    {.name = "mul",
     .operands = "A B",
     .summary = "the product",
     .least = 2,
     .most = 2,
     .options = TAKES_MATRIX | TAKES_RING | ANY_SHAPE,
     .run = run_mul},
    {.name = "power",
     .operands = "FILE R",
     .summary = "the power A^R, for any integer R",
     .least = 2,
     .most = 2,
     .options = TAKES_MATRIX | TAKES_RING,
     .run = run_power},
    {.name = "approximant",
     .operands = "FILE",
     .summary = "a minimal approximant basis, modulo a prime",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_MODULUS | ANY_SHAPE | TAKES_ORDER,
     .run = run_approximant},
    {.name = "reduce",
     .operands = "FILE",
     .summary = "a column reduced form, modulo a prime",
     .least = 1,
     .most = 1,
     .options = TAKES_MATRIX | TAKES_MODULUS,
     .unary = exadet_column_reduce,
     .print = print_matrix},
    {.name = "accelerate",
     .operands = "COMMAND...",
     .summary = "run it, and take over its large calls to FLINT; options go before it",
     .least = 1,
     .options = TAKES_PROGRAM | TAKES_COMPUTE | TAKES_DEVICE,
     .run = run_accelerate},
    {.name = "generate",
     .operands = "FAMILY:N[:BITS]",
     .summary = "write a test matrix as plain rows",
     .least = 1,
     .most = 1,
     .options = TAKES_SEED,
     .run = run_generate},
    {.name = "bench",
     .operands = "[FAMILY:N[:BITS]...]",
     .summary = "time a determinant, the kernels, each width of modulus, and stacks",
     .most = MAX_OPERANDS,
     .options = TAKES_SEED | TAKES_COMPUTE | TAKES_METHOD | TAKES_DEVICE,
     .run = run_bench},
    {.name = "devices",
     .operands = "",
     .summary = "list the CPU and the GPUs, and why any is not usable",
     .options = TAKES_COMPUTE,
     .run = run_devices},
    {.name = "selftest",
     .operands = "",
     .summary = "validate the CPU and each GPU",
     .options = TAKES_SEED | TAKES_COMPUTE | TAKES_DEVICE,
     .run = run_selftest},
    {.name = "report",
     .operands = "[FAMILY:N[:BITS]...]",
     .summary = "test and time the GPU, and compare it with the CPU",
     .most = MAX_OPERANDS,
     .options = TAKES_SEED | TAKES_COMPUTE | TAKES_DEVICE,
     .run = run_report},
    {0},
};

exit_status run_command(invocation *run)
{
    const command *row = run->command;
    if (row->run)
        return row->run(run);
    CHECK(read_operands(run));
    CHECK(finish(run, row->unary(run->context, &run->found, run->matrix, modulus_of(run))));
    return row->print(run, run->found);
}
