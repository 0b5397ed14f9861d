/* Titles and comments are skipped, unless they state what the entries mean: a modulus or a factor.
 * Only short ones near the top count, as a long one is prose. */
#include <stdlib.h>

#include "host/io/expression.h"
#include "host/io/unicode.h"

enum { LONGEST_NOTE = 64, MOST_LINES = 64 };

static exadet_status check_word(xd_reader *reader, const char *word, size_t length)
{
    const char *number = word + length + strspn(word + length, " (:=/");
    bool is_over = xd_is_one_of(word, length, "over ") && (*number == 'F' || *number == 'Z');
    number += is_over ? 1 + (number[1] == '_') : 0; /* as in "over F_2" */
    for (size_t skipped; xd_is_one_of(number, skipped = xd_name_length(number), "factor is by ");)
        number += skipped + strspn(number + skipped, " :=");
    size_t digits = strspn(number, XD_DIGITS "-./eE");
    if (number == word + length || !xd_is_digit(number[*number == '-']))
        return EXADET_OK;
    if (xd_is_one_of(word, length,
                     "scale scaled denominator multiply multiplied divide divided ") &&
        (strtod(number, NULL) != 1 || memchr(number, '/', digits)))
        return XD_REFUSE(reader, word, "%s states a scale factor; multiply it in",
                         xd_quote_text(word, (size_t)(number - word) + digits).text);
    bool is_field = xd_is_one_of(word, length, "gf ") || (is_over && word[length + 1] == 'F');
    if (!is_field && !is_over && !xd_is_one_of(word, length, "mod modulo modulus zmod ") &&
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
    bool is_above = true;
    for (int i = 0; i < MOST_LINES && *(line += strspn(line, XD_SPACES)); i++) {
        const char *end = strchrnul(line, '\n');
        is_above &= strchr("#%/\"", *line) || xd_name_length(line);
        const char *mark = line + strcspn(line, "[{,;\t\n");
        /* A constructor checks its own ring, and the cells of a header are only names. */
        if (!is_above || (mark < end && (strchr("[{", *mark) || mark[1] != ' ')))
            line += strcspn(line, "#%\n");
        for (const char *at = line; at < end && end - line <= LONGEST_NOTE;
             at += xd_max(xd_name_length(at), 1))
            if (xd_name_length(at))
                TRY(check_word(reader, at, xd_name_length(at)));
        line = end;
    }
    return EXADET_OK;
}
