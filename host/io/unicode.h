/* What names and messages need of Unicode, from utf8proc. None of it depends on the locale. */
#ifndef EXADET_UNICODE_H
#define EXADET_UNICODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The length of the character at `text`, whose code goes to *code; 0 if that is not UTF-8. */
size_t xd_decode_utf8(const char *text, uint32_t *code);

bool xd_is_alphabetic(uint32_t code);

/* Whether a terminal shows it, and does nothing else. */
bool xd_is_printable(uint32_t code);

/* The bytes of the name that starts here: a letter, and then letters, accents, digits, subscripts
 * and underscores. */
size_t xd_name_length(const char *text);

/* Writes a name in the normal form NFC, with its case folded or not, and returns its length. That
 * is at most XD_NAME_GROWTH times the old. Of a name that is not UTF-8, only ASCII is folded. */
enum { XD_NAME_GROWTH = 3 };
size_t xd_normalise_name(char *to, const char *name, size_t length, bool folds_case);

#endif
