/* The commands that take matrices and print a result. */
#include <stdlib.h>
#include <string.h>

#include "host/apps/cli/cli.h"

static const char *input_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "<stdin>" : path;
}

/* Reads the operands, and starts the clock of the computation. */
static exit_status read_operands(invocation *run)
{
    double started = seconds_now();
    if (run->operand_count > 1 && strcmp(run->operands[0], "-") == 0 &&
        strcmp(run->operands[1], "-") == 0)
        return COMPLAIN(EXIT_USAGE, "only one of the files can be standard input");
    for (size_t i = 0; i < run->operand_count; i++) {
        const char *path = run->operands[i];
        exadet_matrix **matrix = i ? &run->second : &run->matrix;
        run->any_shape = i > 0 || run->command->options & ANY_SHAPE;
        if (i > 0)
            CHECK(outcome(run, exadet_set_read_option(run->context, "columns", NULL), NULL));
        CHECK(outcome(run,
                      strcmp(path, "-") == 0
                          ? exadet_matrix_read_stream(run->context, matrix, stdin, input_name(path))
                          : exadet_matrix_read(run->context, matrix, path),
                      NULL));
    }
    run->read_seconds = seconds_now() - started;
    run->compute_seconds = -seconds_now();
    begin_watch(run);
    return EXIT_DONE;
}

static exit_status finish(invocation *run, exadet_status status)
{
    run->compute_seconds += seconds_now();
    end_watch();
    CHECK(outcome(run, status, input_name(run->operands[0])));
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

exit_status run_det(invocation *run)
{
    CHECK(read_operands(run));
    if (exadet_matrix_kind(run->matrix) == EXADET_POLYNOMIALS) {
        if (run->checkpoint)
            return COMPLAIN(EXIT_USAGE, "--checkpoint does not apply to polynomials");
        long lowest = 0;
        CHECK(finish(run, exadet_laurent_det(run->context, &run->found, &lowest, run->matrix,
                                             modulus_of(run))));
        print_polynomial(run, run->found, lowest, exadet_matrix_variable(run->matrix));
        return EXIT_DONE;
    }
    CHECK(finish(
        run, modulus_of(run)
                 ? exadet_det_mod(run->context, mpq_numref(run->result), run->matrix, run->modulus)
                 : exadet_det_fraction(run->context, run->result, run->matrix)));
    print_number(run, true);
    return EXIT_DONE;
}

exit_status run_sign(invocation *run)
{
    int sign = 0;
    CHECK(read_operands(run));
    CHECK(finish(run, exadet_sign(run->context, &sign, run->matrix)));
    mpq_set_si(run->result, sign, 1);
    print_number(run, true);
    return EXIT_DONE;
}

exit_status run_rank(invocation *run)
{
    size_t rank = 0;
    CHECK(read_operands(run));
    CHECK(finish(run, exadet_rank(run->context, &rank, run->matrix, modulus_of(run))));
    mpq_set_ui(run->result, rank, 1);
    print_number(run, false);
    return EXIT_DONE;
}

exit_status run_charpoly(invocation *run)
{
    CHECK(read_operands(run));
    CHECK(finish(run, exadet_charpoly(run->context, &run->found, run->matrix, modulus_of(run))));
    print_polynomial(run, run->found, 0, "x");
    return EXIT_DONE;
}

exit_status run_adjugate(invocation *run)
{
    CHECK(read_operands(run));
    CHECK(finish(run, exadet_adjugate(run->context, &run->found, run->matrix, modulus_of(run))));
    print_matrix(run, run->found);
    return EXIT_DONE;
}

exit_status run_solve(invocation *run)
{
    CHECK(read_operands(run));
    CHECK(finish(
        run, exadet_solve(run->context, &run->found, run->matrix, run->second, modulus_of(run))));
    print_matrix(run, run->found);
    return EXIT_DONE;
}

exit_status run_smith(invocation *run)
{
    CHECK(read_operands(run));
    CHECK(finish(run, exadet_smith(run->context, &run->found, run->matrix)));
    print_list(run, run->found);
    return EXIT_DONE;
}

exit_status run_trees(invocation *run)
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
    print_number(run, true);
    return EXIT_DONE;
}

exit_status run_mul(invocation *run)
{
    CHECK(read_operands(run));
    CHECK(finish(run, exadet_polynomial_multiply(run->context, &run->found, run->matrix,
                                                 run->second, modulus_of(run))));
    return print_polynomials(run, run->found);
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

exit_status run_approximant(invocation *run)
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
    return status == EXIT_DONE ? print_polynomials(run, run->found) : status;
}

exit_status run_reduce(invocation *run)
{
    CHECK(read_operands(run));
    CHECK(
        finish(run, exadet_column_reduce(run->context, &run->found, run->matrix, modulus_of(run))));
    return print_polynomials(run, run->found);
}

exit_status run_generate(invocation *run)
{
    CHECK(generate(run, run->operands[0]));
    print_matrix(run, run->matrix);
    return EXIT_DONE;
}
