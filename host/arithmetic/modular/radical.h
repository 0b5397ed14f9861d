/* The squarefree part of a monic polynomial f, modulo a prime above its degree n. */
#ifndef EXADET_RADICAL_H
#define EXADET_RADICAL_H

#include "kernels/core.h"

/* Brings f' / f to lowest terms h / g, and returns the degree of g. g starts as f, and h has room
 * for 3 (n + 1) terms. */
size_t xd_radical_mod_prime(const xd_core *core, int32_t *g, int32_t *h, size_t n, uint32_t prime);

#endif
