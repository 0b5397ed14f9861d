/* The content of a file, whatever way it was packed or encoded. */
#ifndef EXADET_BYTES_H
#define EXADET_BYTES_H

#include "host/base/arena.h"

enum { XD_PADDING = 16 }; /* zero bytes past the end, so that scanning needs no bounds check */
enum { XD_CHUNK = 1 << 16, XD_MOST_MEMBERS = 8 };

typedef struct {
    char name[256];
    size_t start, size;
} xd_member;

typedef struct {
    const char *name;
    char *data;
    size_t size, capacity;
    xd_member members[XD_MOST_MEMBERS]; /* the arrays of a .npz file that has several */
    size_t member_count;
} xd_bytes;

/* Reads to the end of the stream, and unpacks it. `bytes` must outlive the arena. */
exadet_status xd_load(xd_arena *arena, xd_bytes *bytes, FILE *stream, const char *name);

exadet_status xd_load_copy(xd_arena *arena, xd_bytes *bytes, const void *content, size_t size,
                           const char *name);

/* Makes room for `more` bytes and the padding, within the limit on a file's content. */
exadet_status xd_make_room(exadet_context *context, xd_bytes *bytes, size_t more);

/* Replaces the content with what `convert` appends to an empty one, from the old. */
typedef exadet_status xd_converter(exadet_context *context, xd_bytes *to, const xd_bytes *from,
                                   void *state);
exadet_status xd_convert_bytes(exadet_context *context, xd_bytes *bytes, xd_converter *convert,
                               void *state);

/* For a call that a signal has interrupted: it is tried again, unless the caller cancels. */
exadet_status xd_go_on_after_signal(exadet_context *context);

/* archive.c: undoes compression, and takes the matrix out of an archive. */
exadet_status xd_unpack(exadet_context *context, xd_bytes *bytes);

/* foreign.c: these refuse the formats that are known but not read, each by its name. */
exadet_status xd_refuse_foreign_bytes(exadet_context *context, const xd_bytes *bytes);
exadet_status xd_refuse_foreign_text(exadet_context *context, const xd_bytes *bytes);

/* encoding.c: makes it UTF-8 with plain line ends, minus signs and blanks, or says what it is. */
exadet_status xd_decode(exadet_context *context, xd_bytes *bytes);

#endif
