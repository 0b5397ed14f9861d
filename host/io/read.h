/* What the rest of the library sees of the formats. */
#ifndef EXADET_READ_H
#define EXADET_READ_H

#include "host/io/bytes.h"

exadet_status xd_set_format(exadet_context *context, const char *name);

/* Overwrites the bytes. */
exadet_status xd_read_matrix(exadet_context *context, exadet_matrix **matrix, xd_bytes *bytes);

#endif
