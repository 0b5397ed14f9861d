/* A libFuzzer target. Any bytes must give a matrix or a one-line message, and a matrix must survive
 * being written out and read again. */
#include <stdlib.h>
#include <string.h>

#include "host/base/context.h"

enum { MOST_ENTRIES = 400, MEMORY = 4 << 20 };

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void check_round_trip(exadet_context *context, const exadet_matrix *matrix)
{
    size_t rows = exadet_matrix_rows(matrix), cols = exadet_matrix_columns(matrix), size;
    char *text;
    FILE *stream = open_memstream(&text, &size);
    mpq_t entry, again;
    mpq_inits(entry, again, NULL);
    gmp_fprintf(stream, "%zu %zu", rows, cols);
    for (size_t at = 0; at < rows * cols; at++) {
        require(exadet_matrix_fraction(context, entry, matrix, at / cols, at % cols) == EXADET_OK);
        gmp_fprintf(stream, " %Qd", entry);
    }
    require(fclose(stream) == 0 && exadet_set_format(context, "dense") == EXADET_OK);

    exadet_matrix *copy;
    context->memory = SIZE_MAX / 2;
    require(exadet_matrix_parse(context, &copy, text, size) == EXADET_OK);
    require(exadet_matrix_kind(copy) == exadet_matrix_kind(matrix));
    for (size_t at = 0; at < rows * cols; at++)
        require(exadet_matrix_fraction(context, entry, matrix, at / cols, at % cols) == EXADET_OK &&
                exadet_matrix_fraction(context, again, copy, at / cols, at % cols) == EXADET_OK &&
                mpq_equal(entry, again));
    exadet_matrix_destroy(copy);
    mpq_clears(entry, again, NULL);
    free(text);
}

static char *new_text(exadet_context *context, const exadet_matrix *matrix)
{
    size_t cols = exadet_matrix_columns(matrix), size;
    char *text;
    FILE *stream = open_memstream(&text, &size);
    mpz_t term;
    mpz_init(term);
    for (size_t at = 0; at < exadet_matrix_rows(matrix) * cols; at++) {
        exadet_matrix *entry;
        require(exadet_matrix_polynomial(context, &entry, matrix, at / cols, at % cols) ==
                EXADET_OK);
        gmp_fprintf(stream, "%s0*x", at == 0 ? "[" : at % cols ? ", " : "; ");
        for (size_t k = 0; k < exadet_matrix_columns(entry); k++) {
            require(exadet_matrix_entry(context, term, entry, 0, k) == EXADET_OK);
            require(mpz_sgn(term) || k + 1 < exadet_matrix_columns(entry));
            if (mpz_sgn(term))
                gmp_fprintf(stream, " + %Zd*x^%zu", term, k);
        }
        exadet_matrix_destroy(entry);
    }
    require(fputc(']', stream) == ']' && fclose(stream) == 0);
    mpz_clear(term);
    return text;
}

static void check_polynomials(exadet_context *context, const exadet_matrix *matrix)
{
    exadet_matrix *copy;
    context->memory = SIZE_MAX / 2;
    char *text = new_text(context, matrix);
    require(exadet_set_format(context, "auto") == EXADET_OK);
    require(exadet_matrix_parse(context, &copy, text, strlen(text)) == EXADET_OK);
    char *again = new_text(context, copy);
    require(strcmp(text, again) == 0);
    exadet_matrix_destroy(copy);
    free(text);
    free(again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const FORCED[] = {"rows",          "csv",   "dense", "brackets",
                                         "matrix-market", "sms",   "npy",   "octave",
                                         "signs",         "edges", "graph"};
    static exadet_context *context;
    require(context || exadet_context_create(&context) == EXADET_OK);
    for (int pass = 0; pass < 2; pass++) {
        exadet_matrix *matrix;
        context->memory = MEMORY;
        require(exadet_set_format(context, pass ? FORCED[size % (sizeof FORCED / sizeof *FORCED)]
                                                : "auto") == EXADET_OK);
        exadet_status status = exadet_matrix_parse(context, &matrix, data, size);
        require(status == EXADET_OK ? matrix != NULL : matrix == NULL);
        for (const char *at = exadet_message(context); status != EXADET_OK && *at; at++)
            require(*at >= ' ' && *at < 0x7f);
        require(status != EXADET_ERROR_INPUT ||
                strncmp(exadet_message(context), "<text>:", 7) == 0);
        if (matrix && exadet_matrix_rows(matrix) * exadet_matrix_columns(matrix) <= MOST_ENTRIES)
            (exadet_matrix_kind(matrix) == EXADET_POLYNOMIALS ? check_polynomials
                                                              : check_round_trip)(context, matrix);
        exadet_matrix_destroy(matrix);
    }
    return 0;
}
