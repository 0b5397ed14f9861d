/* Titles and comments are skipped, unless they state what the entries mean: a modulus or a factor.
 * Only short lines above the entries count, as a long one is prose. */
#include <stdlib.h>

#include "host/io/expression.h"
#include "host/io/unicode.h"

enum { LONGEST_NOTE = 64, MOST_NOTES = 64 };

static exadet_status check_word(xd_reader *reader, const char *word, size_t length)
{
    const char *number = word + length + strspn(word + length, " (:=/");
    if (xd_starts_with(number, "is ") || xd_starts_with(number, "by "))
        number += 3;
    if (number == word + length || !xd_is_digit(*number))
        return EXADET_OK;
    size_t digits = strspn(number, XD_DIGITS);
    if (xd_is_one_of(word, length, "scale scaled factor denominator multiplied divided ") &&
        strtod(number, NULL) != 1)
        return XD_REFUSE(reader, word, "%s states a scale factor; multiply it in",
                         xd_quote_text(word, (size_t)(number - word) + digits).text);
    bool is_field = xd_is_one_of(word, length, "gf ");
    if (!is_field && !xd_is_one_of(word, length, "mod modulo modulus zmod ") &&
        !(xd_is_one_of(word, length, "z zz ") && word[length] == '/'))
        return EXADET_OK;
    xd_reader ahead = *reader;
    ahead.at = number;
    ahead.delimiters = XD_SPACES "):,;.Z";
    ahead.spacing = XD_BLANKS_SEPARATE;
    TRY(xd_read_number(&ahead));
    return xd_require_modulus(reader, word, xd_last_number(&ahead), is_field);
}

exadet_status xd_check_notes(xd_reader *reader)
{
    const char *line = reader->bytes->data;
    for (int i = 0; i < MOST_NOTES && *(line += strspn(line, XD_SPACES)); i++) {
        if (!strchr("#%/\"", *line) && !xd_name_length(line))
            break;
        const char *end = line + strcspn(line, "\n[{");
        for (const char *at = line; at < end && end - line <= LONGEST_NOTE;) {
            size_t length = xd_name_length(at);
            if (length && *end != '[' && *end != '{') /* a constructor checks its own ring */
                TRY(check_word(reader, at, length));
            at += xd_max(length, 1);
        }
        line = strchrnul(end, '\n');
    }
    return EXADET_OK;
}
