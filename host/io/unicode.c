#include "host/io/unicode.h"

size_t xd_decode_utf8(const char *text, uint32_t *code)
{
    static const uint32_t LEAST[] = {[2] = 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    *code = *bytes;
    if (*bytes < 0x80)
        return 1;
    size_t length = *bytes < 0xc0 || *bytes > 0xf4 ? 0 : *bytes < 0xe0 ? 2 : *bytes < 0xf0 ? 3 : 4;
    uint32_t value = *bytes & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if (bytes[i] >> 6 != 2)
            return 0;
        value = value << 6 | (bytes[i] & 63U);
    }
    if (!length || value < LEAST[length] || value > 0x10ffff || value >> 11 == 0xd800 >> 11)
        return 0;
    *code = value;
    return length;
}

size_t xd_encode_utf8(char *text, uint32_t code)
{
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        text[i] = (char)(0x80 | (code & 63));
    *text = (char)(length == 1 ? code : 0xf00U >> length | code);
    return length;
}

typedef struct {
    uint32_t first, last;
} range;

#define IS_AMONG(code, ...)                                                                        \
    is_among(code, (const range[]){__VA_ARGS__}, sizeof((range[]){__VA_ARGS__}) / sizeof(range))

static bool is_among(uint32_t code, const range *ranges, size_t count)
{
    for (size_t i = 0; i < count && code >= ranges[i].first; i++)
        if (code <= ranges[i].last)
            return true;
    return false;
}

/* The gaps are the signs for times and division; Arabic, Indic and fullwidth digits and
 * punctuation; and the blocks of symbols, but for subscripts and letter-like ones. */
bool xd_is_alphabetic(uint32_t code)
{
    if (code < 0x80)
        return (code | 32) - 'a' < 26;
    return IS_AMONG(code, {0xb5, 0xb5}, {0xc0, 0xd6}, {0xd8, 0xf6}, {0xf8, 0x37d}, {0x37f, 0x5ff},
                    {0x620, 0x65f}, {0x66e, 0x6ef}, {0x6fa, 0x963}, {0x970, 0x1fff},
                    {0x2080, 0x209c}, {0x2100, 0x2147}, {0x2c00, 0x2dff}, {0x3040, 0xd7ff},
                    {0xf900, 0xfdff}, {0xff21, 0xff3a}, {0xff41, 0xff5a}, {0xff66, 0xffdc},
                    {0x10000, 0x1d7cd}, {0x20000, 0x3ffff});
}

bool xd_is_combining(uint32_t code)
{
    return IS_AMONG(code, {0x300, 0x36f}, {0x1160, 0x11ff}, {0x1ab0, 0x1aff}, {0x1dc0, 0x1dff},
                    {0x3099, 0x309a});
}

/* The gaps are controls, marks of direction, and characters of no width or for private use. */
bool xd_is_printable(uint32_t code)
{
    return IS_AMONG(code, {0x20, 0x7e}, {0xa1, 0xac}, {0xae, 0x61b}, {0x61d, 0x1fff},
                    {0x2010, 0x2027}, {0x2030, 0x205e}, {0x2070, 0xd7ff}, {0xf900, 0xfdcf},
                    {0xfe10, 0xfefc}, {0xff01, 0xffee}, {0xfffd, 0xfffd}, {0x10000, 0x3fffd});
}

uint32_t xd_lower_case(uint32_t code)
{
    if (IS_AMONG(code, {'A', 'Z'}, {0xc0, 0xd6}, {0xd8, 0xde}, {0x391, 0x3a9}, {0x410, 0x42f}))
        return code + 32;
    if (IS_AMONG(code, {0x100, 0x12f}, {0x132, 0x137}, {0x14a, 0x177}))
        return code | 1;
    if (IS_AMONG(code, {0x139, 0x148}, {0x179, 0x17e}))
        return code + code % 2;
    return code >> 4 == 0x40 ? code + 80 : code;
}

size_t xd_name_length(const char *text)
{
    size_t length = 0;
    for (;;) {
        uint32_t code;
        size_t size = xd_decode_utf8(text + length, &code);
        if (!size || !(xd_is_alphabetic(code) || (length && (code - '0' < 10 || code == '_'))))
            return length;
        length += size;
    }
}
