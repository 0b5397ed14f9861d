/* From any encoding and line ends to one kind of text, with the same line numbers. */
#include <stdlib.h>
#include <string.h>

#include "host/io/reader.h"
#include "host/io/unicode.h"

static uint32_t unit_at(const xd_bytes *bytes, size_t at, size_t unit, bool big_endian)
{
    uint32_t code = 0;
    for (size_t i = 0; i < unit; i++)
        code = code << 8 | (unsigned char)bytes->data[at + (big_endian ? i : unit - 1 - i)];
    return code;
}

/* Code units of 2 or 4 bytes become UTF-8. */
static exadet_status transcode(exadet_context *context, xd_bytes *bytes, size_t unit,
                               bool big_endian)
{
    if (bytes->size % unit)
        return XD_FAIL(context, EXADET_ERROR_INPUT, "%s: the UTF-%zu text ends early", bytes->name,
                       8 * unit);
    size_t capacity = bytes->size / unit * (unit == 2 ? 3 : 4), size = 0;
    char *text = malloc(capacity + XD_PADDING);
    if (!text)
        return xd_out_of_memory(context, (double)capacity);
    for (size_t at = 0; at < bytes->size; at += unit) {
        uint32_t code = unit_at(bytes, at, unit, big_endian);
        if (unit == 2 && code >> 10 == 0xd800 >> 10 &&
            unit_at(bytes, at + 2, 2, big_endian) >> 10 == 0xdc00 >> 10)
            code =
                0x10000 + ((code & 1023) << 10 | (unit_at(bytes, at += 2, 2, big_endian) & 1023));
        size += xd_encode_utf8(text + size, code > 0x10ffff ? 0xfffd : code);
    }
    memset(text + size, 0, XD_PADDING);
    free(bytes->data);
    bytes->data = text;
    bytes->size = size;
    bytes->capacity = capacity;
    return EXADET_OK;
}

/* By the byte-order mark, or else by the zeros beside the first two characters. */
static exadet_status decode_wide_units(exadet_context *context, xd_bytes *bytes)
{
    const char *c = bytes->data;
    bool has_four = bytes->size >= 4;
    if (has_four && (memcmp(c, "\xff\xfe\0\0", 4) == 0 || memcmp(c, "\0\0\xfe\xff", 4) == 0))
        return transcode(context, bytes, 4, !c[0]);
    if (memcmp(c, "\xff\xfe", 2) == 0 || (has_four && c[0] && !c[1] && c[2] && !c[3]))
        return transcode(context, bytes, 2, false);
    if (memcmp(c, "\xfe\xff", 2) == 0 || (has_four && !c[0] && c[1] && !c[2] && c[3]))
        return transcode(context, bytes, 2, true);
    return EXADET_OK;
}

/* The plain form of a character, which is never longer; or NULL if it stays. */
static const char *replacement_for(uint32_t code)
{
    switch (code) {
    case '\r':
        return "\n";
    case 0x1a:   /* the end of a file in DOS */
    case 0x200b: /* these have no width */
    case 0x200e:
    case 0x2060:
    case 0xfeff:
        return "";
    case 0x2212:
    case 0xff0d:
        return "-";
    case '\f':
    case 0xa0:
    case 0x202f:
    case 0x3000:
        return " ";
    case 0x2026:
    case 0x22ee:
    case 0x22ef:
    case 0x22f1:
        return "...";
    default:
        return code >= 0x2010 && code <= 0x2014   ? "-"
               : code >= 0x2002 && code <= 0x200a ? " "
                                                  : NULL;
    }
}

/* The dashes and the hard space of Windows' code pages. Other code pages use these bytes within
 * letters, so they count only after a plain character and before a plain number or name. */
static const char *replacement_for_byte(const char *at, char before)
{
    if ((signed char)before < 0)
        return NULL;
    if (*at == '\x96' || *at == '\x97')
        return (signed char)at[1] > 0 ? "-" : NULL;
    return *at == '\xa0' ? " " : NULL;
}

static bool is_plain(char c)
{
    return (signed char)c >= ' ' || c == '\n' || c == '\t';
}

static size_t plain_prefix(const char *text, size_t size)
{
    enum { RUN = 256 };
    size_t at = 0;
    while (at < xd_min(size, RUN / 8) && is_plain(text[at]))
        at++;
    for (bool is_long = at == RUN / 8; is_long && at + RUN <= size; at += RUN) {
        unsigned char odd = 0;
        for (size_t i = 0; i < RUN; i++) {
            signed char c = (signed char)text[at + i];
            odd |= (unsigned char)((c < ' ') & (c != '\n') & (c != '\t'));
        }
        if (odd)
            break;
    }
    while (at < size && is_plain(text[at]))
        at++;
    return at;
}

static void normalise(xd_bytes *bytes)
{
    char *to = bytes->data;
    const char *from = to, *end = from + bytes->size;
    while (from < end) {
        if (is_plain(*from)) {
            size_t run = plain_prefix(from, (size_t)(end - from));
            if (to != from)
                memmove(to, from, run);
            to += run;
            from += run;
            continue;
        }
        uint32_t code;
        size_t length = xd_decode_utf8(from, &code);
        const char *plain = length
                                ? replacement_for(code)
                                : replacement_for_byte(from, (char)(to > bytes->data ? to[-1] : 0));
        const char *next = from + xd_max(length, 1) + (code == '\r' && from[1] == '\n');
        for (const char *at = plain ? plain : from; plain ? *at : at < next;)
            *to++ = *at++;
        from = next;
    }
    bytes->size = (size_t)(to - bytes->data);
    memset(to, 0, XD_PADDING);
}

/* What the text before a backslash has shown. */
typedef struct {
    size_t depth;               /* of brackets */
    bool in_comment, has_words; /* on this line */
    bool in_number;             /* since a separator or an operator */
    char last;
} setting;

static void look_at(setting *seen, char c)
{
    bool is_letter = xd_is_letter(c) || (signed char)c < 0;
    seen->in_comment |= c == '#' || (c == '%' && (!seen->last || strchr(XD_SPACES, seen->last))) ||
                        (c == '/' && seen->last == '/');
    seen->has_words |= is_letter && !xd_is_digit(seen->last) && seen->last != '.';
    seen->in_number = xd_is_digit(c) ? seen->in_number
                                     : c == ',' || c == ';' || c == '\t' || c == '+' || c == '-' ||
                                           c == '*' || c == '^';
    seen->depth += !seen->in_comment && (c == '[' || c == '{' || c == '(');
    seen->depth -= !seen->in_comment && seen->depth && (c == ']' || c == '}' || c == ')');
    if (c == '\n')
        seen->in_comment = seen->has_words = false;
    seen->last = c;
}

/* A backslash may also end a path, a Japanese character or a row of LaTeX. So it joins lines only
 * inside a number, or inside the brackets of a program's output. */
static bool joins_lines(const setting *seen, const char *next)
{
    if (!*next || seen->in_comment || seen->last == '\\' || (signed char)seen->last < 0)
        return false;
    if (seen->depth)
        return true;
    if (!seen->has_words)
        return seen->last && seen->last != '\n' && (xd_is_digit(*next) || strchr(" -./", *next));
    return (seen->in_number && xd_is_digit(seen->last) && xd_is_digit(*next)) ||
           (*next == '[' && (seen->last == ' ' || seen->last == '='));
}

/* XD_FOLD keeps the count of lines. It stands after the word that was cut. */
static void join_lines(xd_bytes *bytes)
{
    char *to = bytes->data;
    const char *end = to + bytes->size, *last = memrchr(to, '\\', bytes->size);
    bool has_any = false;
    for (const char *at = to; last && !has_any && (at = memchr(at + 1, '\n', (size_t)(end - at)));)
        has_any = at[-1] == '\\';
    if (!has_any)
        return;
    setting seen = {0};
    size_t folds = 0;
    for (const char *from = to; from <= end; from++) {
        if (from[0] == '\\' && from[1] == '\n' && joins_lines(&seen, from + 2)) {
            folds++;
            from++;
            continue;
        }
        for (; folds && strchr(" \t\n,;])}", *from); folds--)
            *to++ = XD_FOLD;
        look_at(&seen, *to++ = *from);
    }
    bytes->size = (size_t)(to - 1 - bytes->data);
    memset(bytes->data + bytes->size, 0, XD_PADDING);
}

exadet_status xd_decode(exadet_context *context, xd_bytes *bytes)
{
    bool binary = memchr(bytes->data, 0, bytes->size);
    TRY(xd_refuse_foreign_bytes(context, bytes));
    TRY(decode_wide_units(context, bytes));
    if (binary && memchr(bytes->data, 0, bytes->size))
        return XD_FAIL(context, EXADET_ERROR_INPUT, "%s: this is not a text file, nor a .npy file",
                       bytes->name);
    normalise(bytes);
    join_lines(bytes);
    return EXADET_OK;
}
