/* From any encoding and line ends to one kind of text, with the same line numbers. */
#include <errno.h>
#include <iconv.h>

#include "host/io/reader.h"
#include "host/io/unicode.h"

static exadet_status transcode(exadet_context *context, xd_bytes *to, const xd_bytes *from,
                               void *converter)
{
    char *in = from->data;
    size_t left = from->size;
    do {
        TRY(xd_make_room(context, to, xd_max(left / 2, XD_CHUNK)));
        char *out = to->data + to->size;
        size_t room = to->capacity - to->size;
        if (iconv(converter, &in, &left, &out, &room) == (size_t)-1 && errno != E2BIG)
            return XD_FAIL(context, EXADET_ERROR_INPUT, "%s: the text %s at byte %zu", to->name,
                           errno == EINVAL ? "ends early" : "is not valid in its encoding",
                           from->size - left + 1);
        to->size = to->capacity - room;
    } while (left);
    return EXADET_OK;
}

/* UTF-8 needs no conversion, and nor do labels in an 8-bit encoding. */
static exadet_status make_utf8(exadet_context *context, xd_bytes *bytes)
{
    const char *data = bytes->data, *name = context->reading.encoding;
    if (bytes->size >= 4 && (!memcmp(data, "\xff\xfe\0\0", 4) || !memcmp(data, "\0\0\xfe\xff", 4)))
        name = "UTF-32";
    else if (!memcmp(data, "\xff\xfe", 2) || !memcmp(data, "\xfe\xff", 2))
        name = "UTF-16";
    else if (!*name || !memcmp(data, "\xef\xbb\xbf", 3))
        return EXADET_OK;
    iconv_t converter = iconv_open("UTF-8", name);
    if ((intptr_t)converter == -1)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "the encoding %s is not known; iconv --list names those that are",
                       xd_quote_word(name).text);
    exadet_status status = xd_convert_bytes(context, bytes, transcode, converter);
    iconv_close(converter);
    return status;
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

/* The same for the character at `at`, where its neighbours matter. A hard space inside 1 200 stays,
 * to be refused, unless --decimal allows groups. A byte 0x96 or 0x97 that starts a number is no
 * UTF-8 and no part of a label: it is the dash that Windows puts for a minus. */
static const char *replacement_at(const exadet_context *context, const char *at, char before)
{
    uint32_t code;
    size_t length = xd_decode_utf8(at, &code);
    if (!length)
        return code - 0x96 < 2 && strchr(XD_SPACES ",;\"([{", before) && xd_is_digit(at[1]) ? "-"
                                                                                            : NULL;
    if (xd_is_hard_space(code) && xd_is_digit(before) && xd_is_group(at + length))
        return context->reading.decimal ? "" : NULL;
    return replacement_for(code);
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

static void normalise(const exadet_context *context, xd_bytes *bytes)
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
        const char *plain = replacement_at(context, from, (char)(to > bytes->data ? to[-1] : 0));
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
    TRY(xd_refuse_foreign_bytes(context, bytes));
    TRY(make_utf8(context, bytes));
    if (memchr(bytes->data, 0, bytes->size))
        return XD_FAIL(
            context, EXADET_ERROR_INPUT,
            "%s: this is not a text file, nor a .npy file; for UTF-16 with no byte-order "
            "mark, give --encoding utf-16le",
            bytes->name);
    normalise(context, bytes);
    join_lines(bytes);
    return EXADET_OK;
}
