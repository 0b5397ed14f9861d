/* Reading a matrix: detect the format, and run its reader. */
#include "host/io/read.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/io/calculator.h"
#include "host/io/expression.h"
#include "host/io/graph.h"

/* In the order in which they are tried. Those from ROWS on must be asked for. */
typedef enum {
    DETECT,
    GRAPH,
    NPY,
    MATRIX_MARKET,
    SMS,
    ALIST,
    OCTAVE,
    DIMACS,
    GRAPH6,
    BRACKETS,
    SIGNS,
    DIGITS,
    DENSE,
    CSV,
    ROWS,
    EDGES,
    FORMAT_COUNT
} format;

static const struct {
    const char *name;
    xd_format_test *test;
    xd_format_reader *read;
} FORMATS[] = {
    [DETECT] = {"auto", NULL, NULL},
    [GRAPH] = {"graph", NULL, NULL},
    [NPY] = {"npy", xd_is_npy, xd_read_npy},
    [MATRIX_MARKET] = {"matrix-market", xd_is_matrix_market, xd_read_matrix_market},
    [SMS] = {"sms", xd_is_sms, xd_read_sms},
    [ALIST] = {"alist", xd_is_alist, xd_read_alist},
    [OCTAVE] = {"octave", xd_is_octave, xd_read_octave},
    [DIMACS] = {"dimacs", xd_is_dimacs, xd_read_dimacs},
    [GRAPH6] = {"graph6", xd_is_graph6, xd_read_graph6},
    [BRACKETS] = {"brackets", xd_is_brackets, xd_read_brackets},
    [SIGNS] = {"signs", xd_is_signs, xd_read_signs},
    [DIGITS] = {"digits", xd_is_digits, xd_read_digits},
    [DENSE] = {"dense", xd_is_dense, xd_read_dense},
    [CSV] = {"csv", NULL, xd_read_table},
    [ROWS] = {"rows", NULL, xd_read_rows},
    [EDGES] = {"edges", NULL, xd_read_edges},
};

exadet_status xd_set_format(exadet_context *context, const char *name)
{
    const char *names[FORMAT_COUNT];
    for (size_t i = 0; i < FORMAT_COUNT; i++)
        names[i] = FORMATS[i].name;
    return xd_choose(context, &context->reading.format, name, names, FORMAT_COUNT, "format");
}

/* The first format from `first` on that the text is in, or else `last`. */
static format first_match(const xd_reader *reader, format first, format last)
{
    while (first < last && !FORMATS[first].test(*reader))
        first++;
    return first;
}

/* Settles the format, and leaves the text as its reader takes it. */
static exadet_status prepare(xd_reader *reader, format *found)
{
    const xd_read_options *options = reader->options;
    if (reader->is_detecting && xd_is_npy(*reader))
        *found = NPY;
    if (*found != NPY)
        TRY(xd_decode(reader->context, reader->bytes));
    reader->at = reader->bytes->data;
    if (*found >= NPY)
        return *found == BRACKETS || *found == CSV || *found == EDGES ? xd_unwrap(reader)
                                                                      : EXADET_OK;
    if (xd_take(reader, "# rows\n")) {
        *found = ROWS;
        return EXADET_OK;
    }
    TRY(xd_refuse_foreign_text(reader->context, reader->bytes));
    TRY(xd_check_notes(reader));
    if ((*found = first_match(reader, MATRIX_MARKET, BRACKETS)) < BRACKETS)
        return EXADET_OK;
    TRY(xd_unwrap(reader));
    bool is_table = options->header == XD_YES || options->labels == XD_YES ||
                    options->totals == XD_YES || options->columns[0];
    if (reader->wrapping.is_bare)
        *found = ROWS;
    else if (!xd_is_brackets(*reader))
        *found = is_table ? CSV : first_match(reader, SIGNS, CSV);
    return EXADET_OK;
}

/* A second reading, of text that has failed as numbers or has names among them. Where both succeed,
 * the one that the caller can use is taken. */
static exadet_status try_polynomials(xd_reader reader, format found, exadet_status status,
                                     const char *failed_at)
{
    xd_builder second, *first = reader.builder;
    XD_ARENA(arena, reader.context);
    xd_polynomial_text text = {status == EXADET_OK && !reader.options->variable[0],
                               .may_have_borders = found == CSV};
    xd_format_reader *read = found == BRACKETS ? xd_read_brackets : xd_read_rows;
    char message[sizeof reader.context->message];
    memcpy(message, reader.context->message, sizeof message);
    TRY(xd_new_builder(&arena, &second));
    reader.builder = &second;
    exadet_status again = xd_read_polynomials(&reader, read, &text);
    if (again == EXADET_OK && text.is_optional) {
        if (!xd_can_use(&reader, second.matrix->rows, second.matrix->cols))
            return EXADET_OK;
        if (xd_can_use(&reader, first->matrix->rows, first->matrix->cols))
            return XD_REFUSE(
                &reader, text.first,
                "%s may be a variable, or part of a header or a label; give --variable "
                "%.*s or --variable none",
                xd_quote_text(text.first, text.length).text, (int)text.length, text.first);
    }
    if (again == EXADET_OK) {
        xd_reset_builder(first);
        first->matrix = second.matrix;
        second.matrix = NULL;
        return EXADET_OK;
    }
    bool got_further = text.other || (text.first && reader.at > failed_at);
    bool is_shown =
        text.is_evident || *reader.is_past_a_limit || (read == xd_read_brackets && got_further);
    if (again == EXADET_ERROR_MEMORY || (status != EXADET_OK && is_shown))
        return again;
    memcpy(reader.context->message, message, sizeof message);
    return status;
}

/* Plain rows of them are no polynomials, unless the caller has named a variable. */
static bool has_only_integers(const xd_reader *reader)
{
    return !reader->options->variable[0] && !reader->at[strspn(reader->at, XD_DIGITS " \n-")];
}

static exadet_status read_entries(xd_reader *reader, format *found)
{
    const xd_read_options *options = reader->options;
    xd_reader start = *reader;
    xd_format_reader *read = FORMATS[*found].read;
    bool is_edges = false, may_be_edges = reader->is_graph &&
                                          (*found == CSV || *found == DENSE || *found == BRACKETS);
    if (options->columns[0] && *found < CSV && !(may_be_edges && *found == BRACKETS))
        return XD_REFUSE(reader, NULL, "--columns does not apply to the format '%s'",
                         FORMATS[*found].name);
    exadet_status status =
        may_be_edges ? xd_read_matrix_or_edges(reader, read, &is_edges) : read(reader);
    bool may_be_polynomials = !reader->is_graph &&
                              (*found == CSV || *found == ROWS || *found == BRACKETS) &&
                              !*reader->is_past_a_limit && strcmp(options->variable, "none") != 0;
    *found = is_edges ? EDGES : *found == CSV && reader->is_plain ? ROWS : *found;
    bool is_settled =
        (options->header == XD_YES || options->labels == XD_YES || options->columns[0]) &&
        !options->variable[0];
    if (!may_be_polynomials || (status != EXADET_OK && has_only_integers(&start)) ||
        (status == EXADET_OK ? !reader->skipped_names || is_settled : status != EXADET_ERROR_INPUT))
        return status;
    return try_polynomials(start, *found, status, reader->at);
}

static exadet_status check_stated_sizes(const xd_reader *reader)
{
    const exadet_matrix *matrix = reader->builder->matrix;
    const xd_wrapping *stated = &reader->wrapping;
    if (!stated->is_bare || (matrix->rows == stated->rows && matrix->cols == stated->cols))
        return EXADET_OK;
    return XD_REFUSE(reader, NULL, "the heading says %zu x %zu, but the entries are %zu x %zu",
                     stated->rows, stated->cols, matrix->rows, matrix->cols);
}

exadet_status xd_read_matrix(exadet_context *context, exadet_matrix **matrix, xd_bytes *bytes)
{
    static const char *const KINDS[] = {"integers", "fractions", "polynomials"};
    xd_builder builder;
    xd_calculator calculator;
    XD_ARENA(arena, context);
    TRY(xd_arena_charge(&arena, bytes->size));
    TRY(xd_new_builder(&arena, &builder));
    TRY(xd_new_calculator(&arena, &calculator));
    bool is_past_a_limit = false;
    format found = (format)context->reading.format;
    xd_reader reader = {.context = context,
                        .options = &context->reading,
                        .bytes = bytes,
                        .builder = &builder,
                        .is_past_a_limit = &is_past_a_limit,
                        .calculator = &calculator,
                        .is_graph = found == GRAPH,
                        .is_detecting = found < NPY,
                        .delimiters = XD_SPACES};
    TRY(prepare(&reader, &found));
    TRY(read_entries(&reader, &found));
    TRY(check_stated_sizes(&reader));
    exadet_status status = xd_finish_matrix(&builder, matrix);
    if (status == EXADET_ERROR_INPUT)
        return XD_REFUSE(&reader, NULL, "%.400s", context->message);
    TRY(status);
    xd_log(context, EXADET_LOG_DETAIL, "read a %zu x %zu matrix of %s in the format '%s'",
           (*matrix)->rows, (*matrix)->cols, KINDS[exadet_matrix_kind(*matrix)],
           FORMATS[found].name);
    return EXADET_OK;
}
