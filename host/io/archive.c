/* Compressed files and archives. libarchive reads them all but gzip, whose checksum it ignores: a
 * damaged file would become another matrix. So zlib inflates that first. */
#include <archive.h>
#include <archive_entry.h>
#include <dlfcn.h>
#include <pthread.h>
#include <zlib.h>

#include "host/io/reader.h"

#define REFUSE(format, ...)                                                                        \
    XD_FAIL(context, EXADET_ERROR_INPUT, "%s: " format, to->name, __VA_ARGS__)

static bool is_gzip(const void *data, size_t size)
{
    return size >= 2 && memcmp(data, "\x1f\x8b", 2) == 0;
}

/* A tape or a block device fills the last block with zeros. */
static bool is_padding(const unsigned char *data, size_t size)
{
    return size == 0 || (*data == 0 && memcmp(data, data + 1, size - 1) == 0);
}

static exadet_status inflate_all(exadet_context *context, xd_bytes *to, const xd_bytes *from,
                                 void *state)
{
    enum { ZLIB_MOST = 1 << 30 };
    z_stream *stream = state;
    for (size_t left = from->size;;) {
        TRY(xd_make_room(context, to, XD_CHUNK));
        stream->avail_in = (uInt)xd_min(left, ZLIB_MOST);
        stream->next_out = (Bytef *)to->data + to->size;
        stream->avail_out = (uInt)xd_min(to->capacity - to->size, ZLIB_MOST);
        int result = inflate(stream, Z_NO_FLUSH);
        to->size = (size_t)((char *)stream->next_out - to->data);
        left = from->size - (size_t)((char *)stream->next_in - from->data);
        if (result == Z_STREAM_END && is_padding(stream->next_in, left))
            return EXADET_OK;
        if (result == Z_STREAM_END && is_gzip(stream->next_in, left))
            result = inflateReset(stream);
        if (result == Z_MEM_ERROR)
            return xd_out_of_memory(context, 1 << MAX_WBITS);
        if (result != Z_OK)
            return REFUSE("the gzip stream %s",
                          result == Z_BUF_ERROR ? "ends early" : "is damaged");
    }
}

static exadet_status gunzip(exadet_context *context, xd_bytes *bytes)
{
    z_stream stream = {.next_in = (Bytef *)bytes->data};
    if (inflateInit2(&stream, 16 + MAX_WBITS) != Z_OK)
        return xd_out_of_memory(context, 1 << MAX_WBITS);
    exadet_status status = xd_convert_bytes(context, bytes, inflate_all, &stream);
    inflateEnd(&stream);
    return status;
}

/* libarchive brings ICU along, which would triple the time of every small job and take 36 MB of
 * address space. So it is loaded when the first binary file comes. */
// clang-format off
#define CALLS(X) \
    X(entry_filetype) X(entry_pathname) X(entry_size) X(filter_bytes) X(error_string) \
    X(filter_code) X(format) X(read_data) \
    X(read_free) X(read_new) X(read_next_header) \
    X(read_open_memory) X(read_support_filter_bzip2) X(read_support_filter_xz) \
    X(read_support_filter_zstd) X(read_support_format_raw) X(read_support_format_tar) \
    X(read_support_format_zip)
// clang-format on
#define DECLARE(name) __typeof__(archive_##name) *(name);
#define FIND(name)                                                                                 \
    library.is_loaded &= !!(*(void **)&library.name = dlsym(handle, "archive_" #name));
static struct {
    bool is_loaded;
    CALLS(DECLARE)
} library;

static void load_library(void)
{
    void *handle = dlopen(ARCHIVE_LIBRARY, RTLD_NOW);
    if (!(library.is_loaded = handle))
        return;
    CALLS(FIND)
}

typedef struct {
    struct archive *archive;
    struct archive_entry *entry;
    int result; /* of reading that entry's header */
} cursor;

static exadet_status refuse_damage(exadet_context *context, const xd_bytes *to, const cursor *at)
{
    const char *cause = library.error_string(at->archive);
    return REFUSE("the archive or compressed stream is damaged, or ends early: %.200s",
                  cause ? cause : "it cannot be read");
}

static bool has_ending(const char *name, const char *ending)
{
    return strlen(name) >= strlen(ending) &&
           strcmp(name + strlen(name) - strlen(ending), ending) == 0;
}

/* What follows FOLDER/FOLDER in a path, or "". SuiteSparse ships a matrix as NAME/NAME.mtx, and
 * its right-hand sides and coordinates as NAME/NAME_*. */
static const char *after_folder_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *before = slash ? memrchr(path, '/', (size_t)(slash - path)) : NULL;
    const char *folder = before ? before + 1 : path;
    size_t length = slash ? (size_t)(slash - folder) : 0;
    return length && strncmp(folder, slash + 1, length) == 0 ? slash + 1 + length : "";
}

static bool is_idle(const char *path)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    return *name == '.' || xd_starts_with(name, "README") || xd_starts_with(name, "LICENSE");
}

static exadet_status append_member(exadet_context *context, xd_bytes *to, const cursor *at,
                                   const char *path)
{
    xd_member *member = &to->members[to->member_count++];
    (void)snprintf(member->name, sizeof member->name, "%s", path);
    member->start = to->size;
    for (la_ssize_t got = 1; got; to->size += (size_t)got) {
        TRY(xd_make_room(context, to, XD_CHUNK));
        if ((got = library.read_data(at->archive, to->data + to->size, XD_CHUNK)) < 0)
            return refuse_damage(context, to, at);
    }
    member->size = to->size - member->start;
    return EXADET_OK;
}

static exadet_status extract(exadet_context *context, xd_bytes *to, const xd_bytes *from,
                             void *state)
{
    cursor *at = state;
    const char *first = to->members[0].name;
    double declared = 0; /* with the members that are skipped, as they too are unpacked */
    size_t files = 0, companions = 0, arrays = 0;
    for (; at->result == ARCHIVE_OK || at->result == ARCHIVE_WARN;
         at->result = library.read_next_header(at->archive, &at->entry)) {
        const char *path = library.entry_pathname(at->entry);
        path = path ? path : "?"; /* the locale cannot spell it */
        if ((declared += (double)library.entry_size(at->entry)) > (double)context->memory / 3)
            return xd_make_room(context, to, context->memory / 3 + 1); /* which refuses it */
        if (library.entry_filetype(at->entry) != AE_IFREG || is_idle(path))
            continue;
        if (xd_is_one_of(path, strlen(path), "[content_types].xml xl/workbook.xml content.xml "))
            return REFUSE("this is %s", "a spreadsheet or a document; export the sheet as CSV");
        files++;
        arrays += has_ending(path, ".npy");
        companions += *after_folder_name(path) == '_';
        if (strcmp(after_folder_name(path), ".mtx") == 0)
            to->size = to->member_count = 0;
        if (!to->member_count || (arrays == files && files <= XD_MOST_MEMBERS))
            TRY(append_member(context, to, at, path));
    }
    size_t used = xd_min((size_t)library.filter_bytes(at->archive, -1), from->size);
    if (at->result != ARCHIVE_EOF ||
        (library.format(at->archive) == ARCHIVE_FORMAT_RAW &&
         !is_padding((const unsigned char *)from->data + used, from->size - used)))
        return refuse_damage(context, to, at);
    if (files == 0)
        return REFUSE("the archive holds %s", "no matrix");
    bool is_collection = companions + 1 == files && strcmp(after_folder_name(first), ".mtx") == 0;
    if (files > to->member_count && !is_collection)
        return REFUSE("the archive holds several files, such as %s; extract the one to read",
                      xd_quote_text(first, strlen(first)).text);
    if (library.format(at->archive) != ARCHIVE_FORMAT_RAW && to->member_count == 1)
        xd_log(context, EXADET_LOG_DETAIL, "took %s from the archive",
               xd_quote_text(first, strlen(first)).text);
    return EXADET_OK;
}

exadet_status xd_unpack(exadet_context *context, xd_bytes *bytes)
{
    if (is_gzip(bytes->data, bytes->size))
        TRY(gunzip(context, bytes));
    size_t text = 0; /* the first block of anything packed has a control character */
    while (text < xd_min(bytes->size, 512) && (unsigned char)bytes->data[text] >= '\t')
        text++;
    if (text == xd_min(bytes->size, 512) || xd_is_npy((xd_reader){.bytes = bytes}))
        return EXADET_OK;
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (pthread_once(&once, load_library) != 0 || !library.is_loaded)
        return XD_FAIL(
            context, EXADET_ERROR_INPUT,
            "%s: this is not plain text, and libarchive.so.13 cannot be loaded to unpack it",
            bytes->name);
    cursor at = {library.read_new()};
    if (!at.archive)
        return xd_out_of_memory(context, XD_CHUNK);
    library.read_support_filter_bzip2(at.archive);
    library.read_support_filter_xz(at.archive);
    library.read_support_filter_zstd(at.archive);
    library.read_support_format_tar(at.archive);
    library.read_support_format_zip(at.archive);
    library.read_support_format_raw(at.archive);
    at.result = library.read_open_memory(at.archive, bytes->data, bytes->size);
    if (at.result == ARCHIVE_OK)
        at.result = library.read_next_header(at.archive, &at.entry);
    bool is_plain = library.format(at.archive) == ARCHIVE_FORMAT_RAW &&
                    library.filter_code(at.archive, 0) == ARCHIVE_FILTER_NONE;
    exadet_status status = is_plain ? EXADET_OK : xd_convert_bytes(context, bytes, extract, &at);
    library.read_free(at.archive);
    return status;
}
