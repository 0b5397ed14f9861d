/* From any encoding and line ends to one kind of text, with the same line numbers. */
#include <stdlib.h>
#include <string.h>

#include "host/io/bytes.h"
#include "host/io/reader.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static const struct {
    const char *magic;
    size_t size;
    const char *advice;
} FOREIGN[] = {
    {BYTES("PK\3\4"),
     "a spreadsheet or another zip archive; export the sheet as CSV, or unzip a .npz"},
    {BYTES("\xd0\xcf\x11\xe0"), "an Excel spreadsheet; export the sheet as CSV"},
    {BYTES("MATLAB "), "a MATLAB .mat file; export it with writematrix(A, 'a.csv')"},
    {BYTES("\x89HDF"), "an HDF5 or .mat file; export the matrix as CSV or .npy"},
    {BYTES("Octave-1-"), "a binary Octave file; export it with save -text"},
    {BYTES("BZh9"), "compressed by bzip2; pipe it through bunzip2"},
    {BYTES("\xfd"
           "7zXZ"),
     "compressed by xz; pipe it through unxz"},
    {BYTES("\x28\xb5\x2f\xfd"), "compressed by zstd; pipe it through unzstd"},
};

static bool starts_with(const xd_bytes *bytes, const char *magic, size_t size)
{
    return bytes->size >= size && memcmp(bytes->data, magic, size) == 0;
}

/* Code units of 2 or 4 bytes become UTF-8. A surrogate can only be in a label, so pairs stay apart.
 */
static exadet_status transcode(exadet_context *context, xd_bytes *bytes, size_t unit,
                               bool big_endian)
{
    if (bytes->size % unit)
        return XD_FAIL(context, EXADET_ERROR_INPUT, "%s: the UTF-%zu text ends early", bytes->name,
                       8 * unit);
    const unsigned char *from = (const unsigned char *)bytes->data;
    size_t capacity = bytes->size / unit * 3, size = 0;
    unsigned char *text = malloc(capacity + XD_PADDING);
    if (!text)
        return xd_out_of_memory(context, (double)capacity);
    for (size_t at = 0; at < bytes->size; at += unit) {
        uint32_t code = 0;
        for (size_t i = 0; i < unit; i++)
            code = code << 8 | from[at + (big_endian ? i : unit - 1 - i)];
        code = code > 0xffff ? 0xfffd : code;
        if (code >= 0x800)
            text[size++] = (unsigned char)(0xe0 | code >> 12);
        if (code >= 0x80)
            text[size++] =
                (unsigned char)(code >= 0x800 ? 0x80 | (code >> 6 & 63) : 0xc0 | code >> 6);
        text[size++] = (unsigned char)(code >= 0x80 ? 0x80 | (code & 63) : code);
    }
    memset(text + size, 0, XD_PADDING);
    free(bytes->data);
    *bytes = (xd_bytes){bytes->name, (char *)text, size, capacity};
    return EXADET_OK;
}

/* By the byte-order mark, or else by the zeros beside the first two characters. */
static exadet_status decode_wide_units(exadet_context *context, xd_bytes *bytes)
{
    const char *c = bytes->data;
    if (starts_with(bytes, BYTES("\xff\xfe\0\0")) || starts_with(bytes, BYTES("\0\0\xfe\xff")))
        return transcode(context, bytes, 4, !c[0]);
    if (starts_with(bytes, BYTES("\xff\xfe")) ||
        (bytes->size >= 4 && c[0] && !c[1] && c[2] && !c[3]))
        return transcode(context, bytes, 2, false);
    if (starts_with(bytes, BYTES("\xfe\xff")) ||
        (bytes->size >= 4 && !c[0] && c[1] && !c[2] && c[3]))
        return transcode(context, bytes, 2, true);
    return EXADET_OK;
}

/* No replacement is longer than what it replaces. */
static const struct {
    const char *from, *to;
} REPLACEMENTS[] = {
    {"\r\n", "\n"},
    {"\r", "\n"},
    {"\f", " "},
    {"\x1a", ""},
    {"\xef\xbb\xbf", ""}, /* the byte-order mark */
    {"\xe2\x88\x92", "-"},
    {"\xe2\x80\x93", "-"}, /* the minus sign, and the en dash */
    {"\xc2\xa0", " "},
    {"\xe2\x80\xaf", " "}, /* spaces that do not break */
    {"\xe2\x80\xa6", "..."},
    {"\xe2\x8b\xaf", "..."},
    {"\xe2\x8b\xae", "..."},
};

static bool is_plain(char c)
{
    return ((signed char)c >= ' ' && c != '\\') || c == '\n' || c == '\t';
}

static size_t plain_prefix(const char *text, size_t size)
{
    enum { RUN = 256 };
    size_t at = 0;
    for (; at + RUN <= size; at += RUN) {
        unsigned char odd = 0;
        for (size_t i = 0; i < RUN; i++) {
            signed char c = (signed char)text[at + i];
            odd |= (unsigned char)(((c < ' ') & (c != '\n') & (c != '\t')) | (c == '\\'));
        }
        if (odd)
            break;
    }
    while (at < size && is_plain(text[at]))
        at++;
    return at;
}

/* A backslash at the end of a line joins it to the next. XD_FOLD marks the place for the count of
 * lines, after the word that was cut. */
static void unfold(char **to, const char **from)
{
    size_t folds = 0;
    for (;;) {
        size_t length = (*from)[0] != '\\'                 ? 0
                        : (*from)[1] == '\n'               ? 2
                        : strncmp(*from, "\\\r\n", 3) == 0 ? 3
                                                           : 0;
        if (length == 0 && (folds == 0 || !is_plain(**from) || strchr(" \t\n,;])}", **from)))
            break;
        folds += length > 0;
        if (length == 0)
            *(*to)++ = **from;
        *from += length ? length : 1;
    }
    memset(*to, XD_FOLD, folds);
    *to += folds;
}

static void normalise(xd_bytes *bytes)
{
    char *to = bytes->data;
    const char *from = to, *end = from + bytes->size;
    while (from < end) {
        size_t run = plain_prefix(from, (size_t)(end - from)), i = 0;
        if (to != from)
            memmove(to, from, run);
        to += run;
        const char *start = from += run;
        unfold(&to, &from);
        if (from > start || from == end)
            continue;
        while (i < sizeof REPLACEMENTS / sizeof *REPLACEMENTS &&
               strncmp(from, REPLACEMENTS[i].from, strlen(REPLACEMENTS[i].from)) != 0)
            i++;
        if (i == sizeof REPLACEMENTS / sizeof *REPLACEMENTS) {
            *to++ = *from++;
            continue;
        }
        to = mempcpy(to, REPLACEMENTS[i].to, strlen(REPLACEMENTS[i].to));
        from += strlen(REPLACEMENTS[i].from);
    }
    bytes->size = (size_t)(to - bytes->data);
    memset(to, 0, XD_PADDING);
}

exadet_status xd_decode(exadet_context *context, xd_bytes *bytes)
{
    bool binary = memchr(bytes->data, 0, bytes->size);
    for (size_t i = 0; i < sizeof FOREIGN / sizeof *FOREIGN; i++)
        if (starts_with(bytes, FOREIGN[i].magic, FOREIGN[i].size) &&
            (binary || FOREIGN[i].magic[0] != 'M' || strstr(bytes->data, "MAT-file")))
            return XD_FAIL(context, EXADET_ERROR_INPUT, "%s: this is %s", bytes->name,
                           FOREIGN[i].advice);
    TRY(decode_wide_units(context, bytes));
    if (binary && memchr(bytes->data, 0, bytes->size))
        return XD_FAIL(context, EXADET_ERROR_INPUT, "%s: this is not a text file, nor a .npy file",
                       bytes->name);
    normalise(bytes);
    return EXADET_OK;
}
