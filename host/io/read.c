/* Reading a matrix: load the bytes, detect the format, and run its reader. */
#include <errno.h>
#include <string.h>

#include "host/io/reader.h"

enum { DETECT, GRAPH, NPY };

/* In the order in which they are tried. Those after the last test must be asked for. */
static const struct {
    const char *name;
    xd_format_test *test;
    xd_format_reader *read;
} FORMATS[] = {
    [DETECT] = {"auto", NULL, NULL},
    [GRAPH] = {"graph", NULL, NULL},
    [NPY] = {"npy", xd_is_npy, xd_read_npy},
    {"matrix-market", xd_is_matrix_market, xd_read_matrix_market},
    {"sms", xd_is_sms, xd_read_sms},
    {"octave", xd_is_octave, xd_read_octave},
    {"brackets", xd_is_brackets, xd_read_brackets},
    {"signs", xd_is_signs, xd_read_signs},
    {"dense", xd_is_dense, xd_read_dense},
    {"csv", NULL, xd_read_table},
    {"rows", NULL, xd_read_rows},
    {"edges", NULL, xd_read_edges},
};
enum {
    FORMAT_COUNT = sizeof FORMATS / sizeof *FORMATS,
    ROWS = FORMAT_COUNT - 2,
    EDGES = FORMAT_COUNT - 1
};

exadet_status exadet_set_format(exadet_context *context, const char *format)
{
    const char *names[FORMAT_COUNT];
    for (size_t i = 0; i < FORMAT_COUNT; i++)
        names[i] = FORMATS[i].name;
    return xd_choose(context, &context->options.format, format, names, FORMAT_COUNT, "format");
}

/* A table of two or three columns could be either. Of two vertices, it must also have no loop. */
static bool is_adjacency(const exadet_matrix *matrix)
{
    size_t n = matrix->rows;
    bool symmetric =
        n == matrix->cols && (n != 2 || (xd_cell(matrix, 0) == 0 && xd_cell(matrix, 3) == 0));
    for (size_t at = 0; symmetric && at < n * n; at++) {
        xd_view x, y;
        symmetric = mpz_cmp(xd_entry(&x, matrix, at / n, at % n),
                            xd_entry(&y, matrix, at % n, at / n)) == 0;
    }
    return symmetric;
}

static exadet_status read_as(xd_reader *reader, size_t *format, bool is_graph)
{
    xd_reader start = *reader;
    exadet_status status = FORMATS[*format].read(reader);
    bool is_table =
        FORMATS[*format].read == xd_read_table || FORMATS[*format].read == xd_read_dense;
    if (!is_graph || !is_table || status == EXADET_ERROR_MEMORY || !xd_may_be_edges(start) ||
        (status == EXADET_OK && is_adjacency(reader->builder->matrix)))
        return status;
    exadet_matrix_destroy(reader->builder->matrix);
    reader->builder->matrix = NULL;
    reader->builder->filled = 0;
    *reader->remarks = (xd_remarks){"", ""};
    *format = EDGES;
    return xd_read_edges(&start);
}

/* A second reading, of text that has failed as numbers or has names among them. It stands if it
 * succeeds, unless the names are better explained as a frame around a square of numbers. */
static exadet_status try_polynomials(xd_reader reader, xd_format_reader *read, exadet_status status)
{
    xd_builder second, *first = reader.builder;
    XD_ARENA(arena, reader.context);
    xd_remarks remarks = {"", ""}, *kept = reader.remarks;
    xd_polynomial_text text = {status == EXADET_OK && first->matrix->rows == first->matrix->cols};
    char message[sizeof reader.context->message];
    memcpy(message, reader.context->message, sizeof message);
    TRY(xd_new_builder(&arena, &second));
    reader.builder = &second;
    reader.remarks = &remarks;
    exadet_status again = xd_read_polynomials(&reader, read, &text);
    if (again == EXADET_OK &&
        (!text.is_optional || (second.matrix->rows == second.matrix->cols && text.uses > 1))) {
        exadet_matrix_destroy(first->matrix);
        first->matrix = second.matrix;
        first->filled = 0;
        second.matrix = NULL;
        *kept = remarks;
        return EXADET_OK;
    }
    bool in_brackets = read == xd_read_brackets && text.other;
    if (again == EXADET_ERROR_MEMORY || (status != EXADET_OK && (text.is_evident || in_brackets)))
        return again;
    memcpy(reader.context->message, message, sizeof message);
    return status;
}

static exadet_status read_entries(xd_reader *reader, size_t *format, bool is_graph)
{
    xd_reader start = *reader;
    exadet_status status = read_as(reader, format, is_graph);
    xd_format_reader *read =
        FORMATS[*format].read == xd_read_table ? xd_read_rows : FORMATS[*format].read;
    if (is_graph || (read != xd_read_rows && read != xd_read_brackets) ||
        (status != EXADET_ERROR_INPUT && (status != EXADET_OK || !reader->skipped_names)))
        return status;
    return try_polynomials(start, read, status);
}

static exadet_status read_bytes(exadet_context *context, exadet_matrix **matrix, xd_bytes *bytes)
{
    static const char *const KINDS[] = {"integers", "fractions", "polynomials"};
    xd_builder builder;
    XD_ARENA(arena, context);
    TRY(xd_arena_charge(&arena, bytes->size));
    TRY(xd_new_builder(&arena, &builder));
    xd_remarks remarks = {"", ""};
    xd_reader reader = {context, bytes, &builder, &remarks, .delimiters = XD_SPACES};
    size_t format = context->options.format;
    if (format < NPY && xd_is_npy(reader))
        format = NPY;
    if (format != NPY)
        TRY(xd_decode(context, bytes));
    reader.at = bytes->data;
    if (format < NPY && xd_take(&reader, "# rows\n"))
        format = ROWS;
    if (format < NPY)
        for (format = NPY + 1; FORMATS[format].test && !FORMATS[format].test(reader);)
            format++;

    TRY(read_entries(&reader, &format, context->options.format == GRAPH));
    exadet_status status = xd_finish_matrix(&builder, matrix);
    if (status == EXADET_ERROR_INPUT)
        return XD_REFUSE(&reader, NULL, "%.400s", context->message);
    TRY(status);
    if (remarks.warning[0])
        xd_log(context, EXADET_LOG_WARNING, "%s", remarks.warning);
    if (remarks.ambiguity[0])
        xd_log(context, EXADET_LOG_AMBIGUITY, "%s", remarks.ambiguity);
    xd_log(context, EXADET_LOG_DETAIL, "read a %zu x %zu matrix of %s in the format '%s'",
           (*matrix)->rows, (*matrix)->cols, KINDS[exadet_matrix_kind(*matrix)],
           FORMATS[format].name);
    return EXADET_OK;
}

/* An amount of memory that is named here leaves out that of the job to come. */
static exadet_status blame_reading(exadet_context *context, exadet_status status, const char *name)
{
    return status == EXADET_ERROR_MEMORY
               ? XD_FAIL(context, status, "%.400s, just to read %.400s", context->message, name)
               : status;
}

exadet_status exadet_matrix_read_stream(exadet_context *context, exadet_matrix **matrix,
                                        FILE *stream, const char *name)
{
    *matrix = NULL;
    if (!stream || !name)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the stream or its name is NULL");
    xd_bytes bytes;
    XD_ARENA(arena, context);
    TRY(blame_reading(context, xd_load(&arena, &bytes, stream, name), name));
    return blame_reading(context, read_bytes(context, matrix, &bytes), name);
}

exadet_status exadet_matrix_parse(exadet_context *context, exadet_matrix **matrix,
                                  const void *content, size_t size)
{
    *matrix = NULL;
    if (!content && size)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the content is NULL");
    xd_bytes bytes;
    XD_ARENA(arena, context);
    TRY(xd_load_copy(&arena, &bytes, content, size, "<text>"));
    return read_bytes(context, matrix, &bytes);
}

exadet_status exadet_matrix_read(exadet_context *context, exadet_matrix **matrix, const char *path)
{
    *matrix = NULL;
    if (!path)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the path is NULL");
    FILE *stream = fopen(path, "rbe");
    if (!stream)
        return XD_FAIL(context, errno == ENOMEM ? EXADET_ERROR_MEMORY : EXADET_ERROR_INPUT,
                       "%s: %s", path, strerror(errno));
    exadet_status status = exadet_matrix_read_stream(context, matrix, stream, path);
    (void)fclose(stream);
    return status;
}
