/* The layer that strips wrappers. It rewrites the text in place, so that only a matrix in brackets
 * or a table is left. Line ends stay where they are, so that messages still name the right line. */
#ifndef EXADET_WRAPPERS_H
#define EXADET_WRAPPERS_H

#include "host/io/reader.h"

/* A place in the reader's text, for writing. */
static inline char *xd_writable(const xd_reader *reader, const char *at)
{
    return reader->bytes->data + (at - reader->bytes->data);
}

/* Overwrites all but the line ends with spaces. */
void xd_blank_out(const xd_reader *reader, const char *from, const char *to);

/* The place after the bracket that closes the one at `at`, or else the end of the text. */
const char *xd_after_brackets(const char *at);

/* The place after "A =", "int a[2][2] =", "m <-", "M :" or "%1 =", or else `at`. */
const char *xd_after_assignment(const char *at);

/* Each of these leaves a text of another kind as it is. */
exadet_status xd_unwrap_latex(xd_reader *reader);
exadet_status xd_unwrap_transcript(xd_reader *reader);
exadet_status xd_unwrap_object(xd_reader *reader);
exadet_status xd_unwrap_printout(xd_reader *reader);

#endif
