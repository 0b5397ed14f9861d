#include "host/io/unicode.h"

#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

size_t xd_decode_utf8(const char *text, uint32_t *code)
{
    int32_t found;
    ssize_t length = utf8proc_iterate((const uint8_t *)text, (ssize_t)strnlen(text, 4) + 1, &found);
    *code = length > 0 ? (uint32_t)found : (unsigned char)*text;
    return length > 0 ? (size_t)length : 0;
}

/* The first letter of its general category: L for letters, M for marks, and so on. */
static char class_of(uint32_t code)
{
    return *utf8proc_category_string((int32_t)code);
}

bool xd_is_alphabetic(uint32_t code)
{
    return class_of(code) == 'L';
}

bool xd_is_printable(uint32_t code)
{
    return code == ' ' || !strchr("CZ", class_of(code));
}

size_t xd_name_length(const char *text)
{
    uint32_t code;
    size_t length = 0;
    for (size_t size; (size = xd_decode_utf8(text + length, &code)); length += size) {
        bool may_follow =
            code - '0' < 10 || code - U'₀' < 10 || code == '_' || class_of(code) == 'M';
        if (!xd_is_alphabetic(code) && !(length && may_follow))
            break;
    }
    return length;
}

size_t xd_normalise_name(char *to, const char *name, size_t length, bool folds_case)
{
    bool is_ascii = true;
    for (size_t i = 0; i < length; i++) {
        is_ascii &= (signed char)name[i] > 0;
        to[i] = (char)(folds_case && name[i] >= 'A' && name[i] <= 'Z' ? name[i] | 32 : name[i]);
    }
    uint8_t *mapped = NULL;
    ssize_t size = is_ascii ? 0
                            : utf8proc_map((const uint8_t *)name, (ssize_t)length, &mapped,
                                           UTF8PROC_COMPOSE | (folds_case ? UTF8PROC_CASEFOLD : 0));
    if (size > 0 && (size_t)size <= XD_NAME_GROWTH * length)
        memcpy(to, mapped, length = (size_t)size);
    free(mapped);
    return length;
}
