/* The little of Unicode that names and messages need. None of it depends on the locale. */
#ifndef EXADET_UNICODE_H
#define EXADET_UNICODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The length of the character at `text`, whose code goes to *code; 0 if that is not UTF-8. */
size_t xd_decode_utf8(const char *text, uint32_t *code);

/* Writes at most four bytes, and returns how many. */
size_t xd_encode_utf8(char *text, uint32_t code);

/* Whether it can be part of a name. Beyond ASCII, all can but the known signs and digits. */
bool xd_is_alphabetic(uint32_t code);

/* Whether it joins the character before it, as an accent does. */
bool xd_is_combining(uint32_t code);

/* Whether a terminal shows it, and does nothing else. */
bool xd_is_printable(uint32_t code);

/* For Latin, Greek and Cyrillic. Other characters stay as they are. */
uint32_t xd_lower_case(uint32_t code);

/* The bytes of the name that starts here: a letter, and then letters, digits and underscores. */
size_t xd_name_length(const char *text);

#endif
