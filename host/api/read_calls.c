/* The calls that read a matrix from a file. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/matrix.h"
#include "host/io/graph.h"
#include "host/io/read.h"

exadet_status exadet_set_format(exadet_context *context, const char *format)
{
    return xd_set_format(context, format);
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
    return blame_reading(context, xd_read_matrix(context, matrix, &bytes), name);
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
    return xd_read_matrix(context, matrix, &bytes);
}

exadet_status exadet_matrix_read(exadet_context *context, exadet_matrix **matrix, const char *path)
{
    *matrix = NULL;
    if (!path)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the path is NULL");
    FILE *stream;
    while (!(stream = fopen(path, "rbe")) && errno == EINTR)
        TRY(xd_go_on_after_signal(context));
    if (!stream)
        return XD_FAIL(context, errno == ENOMEM ? EXADET_ERROR_MEMORY : EXADET_ERROR_INPUT,
                       "%s: %s", path, strerror(errno));
    exadet_status status = exadet_matrix_read_stream(context, matrix, stream, path);
    (void)fclose(stream);
    return status;
}

exadet_status exadet_matrix_vertex(exadet_context *context, size_t *row,
                                   const exadet_matrix *matrix, const char *name)
{
    if (!matrix || !name)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the matrix or the name is NULL");
    const char *each = matrix->vertex_names;
    for (size_t i = 0; each && *name && i < matrix->rows; i++, each += strlen(each) + 1) {
        bool is_same;
        TRY(xd_match_spellings(context, each, name, &is_same));
        if (is_same) {
            *row = i;
            return EXADET_OK;
        }
    }
    size_t number =
        xd_is_whole_number((xd_table_cell){name, strlen(name)}) ? strtoul(name, NULL, 10) : 0;
    if (each)
        return XD_FAIL(context, EXADET_ERROR_INPUT, "the graph has no vertex %s",
                       xd_quote_text(name, strlen(name)).text);
    if (number < 1 || number > matrix->rows)
        return XD_FAIL(context, EXADET_ERROR_INPUT,
                       "the graph has no vertex %s; its vertices are 1 to %zu",
                       xd_quote_text(name, strlen(name)).text, matrix->rows);
    *row = number - 1;
    return EXADET_OK;
}
