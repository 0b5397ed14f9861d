/* The life of a rank that does not lead. */
#ifndef EXADET_SERVE_H
#define EXADET_SERVE_H

#include "exadet.h"

/* Carries out assignments until it is sent home. */
void xd_serve(exadet_context *context);

#endif
