/* The content of a matrix or of a line is the gcd of its entries. */
#ifndef EXADET_CONTENTS_H
#define EXADET_CONTENTS_H

#include "host/base/arena.h"

enum { XD_CONTENT_ORDER = 7 }; /* below this, an elimination takes no longer than a few gcds */

/* The gcd of all the entries, and the matrix over it if that is above 1. It may be sparse. */
exadet_status xd_remove_content(xd_arena *arena, const exadet_matrix **matrix, mpz_t content);

enum { XD_OF_ROWS = 1, XD_OF_COLUMNS = 2 };

/* Whether the contents seem to have more than `least_bits` in all. It may overlook a few lines of
 * long entries, and for a positive `least_bits` a few of any kind. */
bool xd_has_line_content(const exadet_matrix *matrix, unsigned lines, double least_bits);

/* Divides the rows and then the columns by their contents, as `lines` asks, in a copy. Multiplies
 * `product` by them, unless it is NULL. */
exadet_status xd_remove_line_contents(xd_arena *arena, const exadet_matrix **matrix, unsigned lines,
                                      mpz_ptr product);

#endif
