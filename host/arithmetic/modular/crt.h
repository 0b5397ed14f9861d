/* Chinese remaindering on a product tree. M is the product of the primes, which are distinct. */
#ifndef EXADET_CRT_H
#define EXADET_CRT_H

#include "host/base/arena.h"

typedef struct {
    size_t count;
    const uint32_t *primes;
    int32_t *scales;  /* (M / p_i)^-1 mod p_i */
    mpz_ptr products; /* node 1 is M, and node i has the children 2i and 2i + 1 */
} xd_crt;

/* `primes` must outlive the tree. */
exadet_status xd_crt_prepare(xd_arena *arena, xd_crt *crt, const uint32_t *primes, size_t count);

/* The integer in (-M/2, M/2] with the given residues. */
void xd_crt_solve(const xd_crt *crt, mpz_t result, const int32_t *residues);

/* Row i of `table` gets M / p_j for each j and then -M, modulo moduli[i]: the weights of the
 * digits from xd_device_ops.to_digits. */
void xd_crt_weights(const xd_crt *crt, xd_block table, const uint32_t *moduli);

#endif
