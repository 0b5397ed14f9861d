#include "host/io/bytes.h"

#include <errno.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/base/budget.h"
#include "host/runtime/devices.h"

enum { SLICE = 2 << 20 };

static void free_bytes(void *item)
{
    free(((xd_bytes *)item)->data);
}

exadet_status xd_make_room(exadet_context *context, xd_bytes *bytes, size_t more)
{
    if (bytes->data && bytes->capacity - bytes->size >= more)
        return EXADET_OK;
    size_t limit = context->memory / 3;
    if (bytes->size + more > limit)
        return XD_FAIL(context, EXADET_ERROR_INPUT,
                       "%s: the content is past the limit of %.0f MB, a third of the memory",
                       bytes->name, (double)limit / 1e6);
    size_t capacity = xd_min(limit, bytes->size + xd_max(more, bytes->size / 4));
    TRY(xd_require_memory(context, (double)capacity));
    char *data = realloc(bytes->data, capacity + XD_PADDING);
    if (!data)
        return xd_out_of_memory(context, (double)capacity);
    xd_advise_huge_pages(data, malloc_usable_size(data));
    bytes->data = data;
    bytes->capacity = capacity;
    return EXADET_OK;
}

typedef struct {
    xd_bytes *bytes;
    int file;
    off_t start;
    atomic_bool is_short;
} slices;

static void read_slice(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    slices *work = shared;
    if (pread(work->file, work->bytes->data + index * SLICE, SLICE,
              work->start + (off_t)(index * SLICE)) != SLICE)
        work->is_short = true;
}

/* Copying a large file into fresh pages takes as long as parsing it, so the threads share that. */
static exadet_status read_most(exadet_context *context, xd_bytes *bytes, FILE *stream, off_t size)
{
    slices work = {
        .bytes = bytes, .file = fileno(stream), .start = ftello(stream), .is_short = false};
    size_t left = work.start >= 0 && work.start < size ? (size_t)(size - work.start) : 0;
    TRY(xd_make_room(context, bytes, left + XD_CHUNK));
    if (left < (size_t)2 * SLICE || (!context->core && xd_open_core(context) != EXADET_OK))
        return EXADET_OK;
    xd_parallel(context->core, left / SLICE, read_slice, &work);
    if (!work.is_short && fseeko(stream, (off_t)(left - left % SLICE), SEEK_CUR) == 0)
        bytes->size = left - left % SLICE;
    return EXADET_OK;
}

/* The progress function is the caller's way to stop on that signal. */
exadet_status xd_go_on_after_signal(exadet_context *context)
{
    const xd_options *options = &context->options;
    if (options->progress && options->progress(options->progress_user, "read", 0))
        return XD_FAIL(context, EXADET_ERROR_CANCELLED, "cancelled");
    return EXADET_OK;
}

static exadet_status read_all(exadet_context *context, xd_bytes *bytes, FILE *stream)
{
    struct stat file;
    if (fstat(fileno(stream), &file) == 0 && S_ISREG(file.st_mode))
        TRY(read_most(context, bytes, stream, file.st_size));
    do {
        TRY(xd_make_room(context, bytes, XD_CHUNK));
        bytes->size += fread(bytes->data + bytes->size, 1, bytes->capacity - bytes->size, stream);
        if (ferror(stream) && errno == EINTR) {
            clearerr(stream);
            TRY(xd_go_on_after_signal(context));
        }
    } while (!feof(stream) && !ferror(stream));
    if (ferror(stream))
        return XD_FAIL(context, EXADET_ERROR_INPUT, "%s: %s", bytes->name, strerror(errno));
    return EXADET_OK;
}

exadet_status xd_convert_bytes(exadet_context *context, xd_bytes *bytes, xd_converter *convert,
                               void *state)
{
    xd_bytes old = *bytes;
    *bytes = (xd_bytes){.name = old.name};
    exadet_status status = convert(context, bytes, &old, state);
    free(old.data);
    if (status == EXADET_OK)
        memset(bytes->data + bytes->size, 0, XD_PADDING);
    return status;
}

static exadet_status unpack(exadet_context *context, xd_bytes *bytes)
{
    memset(bytes->data + bytes->size, 0, XD_PADDING);
    return xd_unpack(context, bytes);
}

exadet_status xd_load(xd_arena *arena, xd_bytes *bytes, FILE *stream, const char *name)
{
    *bytes = (xd_bytes){.name = name};
    TRY(xd_arena_adopt(arena, free_bytes, bytes));
    TRY(read_all(arena->context, bytes, stream));
    return unpack(arena->context, bytes);
}

exadet_status xd_load_copy(xd_arena *arena, xd_bytes *bytes, const void *content, size_t size,
                           const char *name)
{
    *bytes = (xd_bytes){.name = name};
    TRY(xd_arena_adopt(arena, free_bytes, bytes));
    TRY(xd_make_room(arena->context, bytes, size));
    if ((bytes->size = size))
        memcpy(bytes->data, content, size);
    return unpack(arena->context, bytes);
}
