/* Reading a matrix: load the bytes, detect the format, and run its reader. */
#include <errno.h>
#include <string.h>

#include "host/io/reader.h"

static const struct {
    const char *name;
    bool (*detect)(xd_reader);
    exadet_status (*read)(xd_reader *);
} FORMATS[] = {
    {"matrix-market", xd_is_matrix_market, xd_read_matrix_market},
    {"sms", xd_is_sms, xd_read_sms},
    {"rows", NULL, xd_read_rows},
};

exadet_status exadet_matrix_read_stream(exadet_context *context, exadet_matrix **matrix,
                                        FILE *stream, const char *name)
{
    *matrix = NULL;
    if (!stream || !name)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the stream or its name is NULL");
    xd_bytes bytes;
    XD_ARENA(arena, context);
    TRY(xd_load(&arena, &bytes, stream, name));
    TRY(xd_decode(context, &bytes));
    xd_reader reader = {context, &bytes, .at = bytes.data};
    TRY(xd_new_integers(&arena, &reader.big, 2));
    reader.spare = reader.big + 1;

    size_t format = 0;
    while (FORMATS[format].detect && !FORMATS[format].detect(reader))
        format++;
    exadet_status status = FORMATS[format].read(&reader);
    if (status != EXADET_OK) {
        exadet_matrix_destroy(reader.matrix);
        return status;
    }
    *matrix = reader.matrix;
    xd_log(context, EXADET_LOG_DETAIL, "read a %zu x %zu matrix in the format '%s'",
           reader.matrix->rows, reader.matrix->cols, FORMATS[format].name);
    return EXADET_OK;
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
