/* The content of a file, whatever way it was packed or encoded. */
#ifndef EXADET_BYTES_H
#define EXADET_BYTES_H

#include "host/base/arena.h"

enum { XD_PADDING = 16 }; /* zero bytes past the end, so that scanning needs no bounds check */

typedef struct {
    const char *name;
    char *data;
    size_t size, capacity;
} xd_bytes;

/* Reads to the end of the stream, and undoes gzip and tar. `bytes` must outlive the arena. */
exadet_status xd_load(xd_arena *arena, xd_bytes *bytes, FILE *stream, const char *name);

exadet_status xd_load_copy(xd_arena *arena, xd_bytes *bytes, const void *content, size_t size,
                           const char *name);

/* For a call that a signal has interrupted: it is tried again, unless the caller cancels. */
exadet_status xd_go_on_after_signal(exadet_context *context);

/* tar.c: if this is an archive, replaces it with the member that holds the matrix. */
exadet_status xd_untar(exadet_context *context, xd_bytes *bytes);

/* foreign.c: these refuse the formats that are known but not read, each by its name. */
exadet_status xd_refuse_foreign_bytes(exadet_context *context, const xd_bytes *bytes);
exadet_status xd_refuse_foreign_text(exadet_context *context, const xd_bytes *bytes);

/* encoding.c: makes it UTF-8 with plain line ends, minus signs and blanks, or says what it is. */
exadet_status xd_decode(exadet_context *context, xd_bytes *bytes);

#endif
