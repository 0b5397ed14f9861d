/* A libFuzzer target. Any bytes must give a matrix or a one-line message, and a matrix must survive
 * being written out and read again. */
#include <stdlib.h>
#include <string.h>

#include "host/base/polynomials.h"
#include "host/io/unicode.h"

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
    mpq_t term;
    mpq_init(term);
    for (size_t at = 0; at < exadet_matrix_rows(matrix) * cols; at++) {
        static int64_t powers[XD_MAX_VARIABLES];
        gmp_fprintf(stream, "%s0", at == 0 ? "[" : at % cols ? ", " : "; ");
        for (size_t v = 0; at == 0 && exadet_matrix_variable_at(matrix, v); v++)
            gmp_fprintf(stream, "*x_%zu", 10000 + v);
        for (size_t k = 0; k < exadet_matrix_term_count(matrix, at / cols, at % cols); k++) {
            require(exadet_matrix_term(context, term, powers, matrix, at / cols, at % cols, k) ==
                        EXADET_OK &&
                    mpq_sgn(term));
            gmp_fprintf(stream, " + %Qd", term);
            for (size_t v = 0; exadet_matrix_variable_at(matrix, v); v++)
                if (powers[v])
                    gmp_fprintf(stream, "*x_%zu^%ld", 10000 + v, powers[v]);
        }
    }
    require(fputc(']', stream) == ']' && fclose(stream) == 0);
    mpq_clear(term);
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

static void check_message(const char *at)
{
    for (uint32_t code; *at; at += xd_decode_utf8(at, &code))
        require(xd_decode_utf8(at, &code) && xd_is_printable(code));
}

static void check_remark(void *user, exadet_log_level level, const char *line)
{
    (void)user;
    (void)level;
    check_message(line);
}

static void check_reading(exadet_context *context, const char *format, const uint8_t *data,
                          size_t size)
{
    exadet_matrix *matrix;
    context->memory = MEMORY;
    require(exadet_set_format(context, format) == EXADET_OK);
    exadet_status status = exadet_matrix_parse(context, &matrix, data, size);
    require(status == EXADET_OK ? matrix != NULL : matrix == NULL);
    if (status != EXADET_OK)
        check_message(exadet_message(context));
    require(status != EXADET_ERROR_INPUT || strncmp(exadet_message(context), "<text>:", 7) == 0);
    static exadet_context *plain; /* with no option of reading */
    require(plain || exadet_context_create(&plain) == EXADET_OK);
    if (matrix && exadet_matrix_rows(matrix) * exadet_matrix_columns(matrix) <= MOST_ENTRIES)
        (exadet_matrix_kind(matrix) == EXADET_POLYNOMIALS ? check_polynomials
                                                          : check_round_trip)(plain, matrix);
    exadet_matrix_destroy(matrix);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The size picks a format to force, and an option. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const FORCED[] = {"rows",  "csv",    "dense",  "brackets", "matrix-market",
                                         "sms",   "npy",    "octave", "signs",    "digits",
                                         "edges", "dimacs", "graph6", "alist"};
    static const char *const OPTIONS[][2] = {
        {"header", "yes"},   {"header", "no"},       {"labels", "yes"},    {"totals", "yes"},
        {"columns", "2,1"},  {"columns", "a,2-"},    {"decimal", "comma"}, {"decimal", "point"},
        {"variable", "x,y"}, {"mod", "7"},           {"both-ways", "yes"}, {"names", "any-case"},
        {"directed", "yes"}, {"variable", "none"},   {"shape", "square"},  {"shape", "2"},
        {"rounded", "yes"},  {"encoding", "cp1252"}, {"names", "exact"}};
    static exadet_context *context;
    require(context || exadet_context_create(&context) == EXADET_OK);
    exadet_set_log(context, check_remark, NULL);
    check_reading(context, "auto", data, size);
    check_reading(context, "graph", data, size);
    check_reading(context, FORCED[size % (sizeof FORCED / sizeof *FORCED)], data, size);
    const char *const *option = OPTIONS[size / 2 % (sizeof OPTIONS / sizeof *OPTIONS)];
    require(exadet_set_read_option(context, option[0], option[1]) == EXADET_OK);
    check_reading(context, size % 2 ? "graph" : "auto", data, size);
    require(exadet_set_read_option(context, option[0], NULL) == EXADET_OK);
    return 0;
}
