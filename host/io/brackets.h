/* A matrix in brackets, and the constructors around it. */
#ifndef EXADET_BRACKETS_H
#define EXADET_BRACKETS_H

#include "host/io/reader.h"

#define XD_NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_."

typedef struct {
    size_t count, rows, cols;
    bool is_flat; /* sizes may give it another shape, so one row may be of any length */
} xd_grid;

static inline char xd_closer_of(char opener)
{
    return (char)(opener == '[' ? ']' : opener == '{' ? '}' : opener == '(' ? ')' : 0);
}

/* The length of the dotted name at `at`, if its last part is one of `words`; else 0. */
size_t xd_match_name(const char *at, const char *words);

/* Whether a list opens here, and not an entry such as (x - 1). */
bool xd_opens_list(const xd_reader *reader, const char *at);

/* Reads a list of rows, a literal with semicolons, or rows that each have a bracket. */
exadet_status xd_read_lists(xd_reader *reader, xd_grid *found);

/* Reads a literal up to `closer`, which is 0 for the end of the text. */
exadet_status xd_read_literal_rows(xd_reader *reader, xd_grid *found, char closer);

exadet_status xd_read_bracketed_entry(xd_reader *reader, xd_grid *found, char separator);

/* Moves past `wanted`, or refuses what stands in its place. */
exadet_status xd_expect_character(xd_reader *reader, char wanted);

#endif
