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

/* Reads to the end of the stream, and undoes gzip. `bytes` must outlive the arena. */
exadet_status xd_load(xd_arena *arena, xd_bytes *bytes, FILE *stream, const char *name);

exadet_status xd_load_copy(xd_arena *arena, xd_bytes *bytes, const void *content, size_t size,
                           const char *name);

/* encoding.c: makes it UTF-8 with plain line ends, minus signs and blanks, or says what it is. */
exadet_status xd_decode(exadet_context *context, xd_bytes *bytes);

#endif
