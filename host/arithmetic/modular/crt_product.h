/* Chinese remaindering of many integers at once, as a matrix product. */
#ifndef EXADET_CRT_PRODUCT_H
#define EXADET_CRT_PRODUCT_H

#include "host/arithmetic/modular/crt.h"
#include "host/base/job.h"

/* With more primes the product would not be exact, and a tree is about as fast. */
enum { XD_MOST_PRODUCT_PRIMES = 1000 };

typedef struct {
    const xd_crt *crt;
    size_t length;   /* in digits, of any sum */
    double *table;   /* the digits of M / p_i for each i, and then of -M */
    int32_t *digits; /* these three are room for each thread */
    double *factors, *sums;
} xd_crt_product;

enum { XD_CRT_RUN = 48 };

exadet_status xd_new_crt_product(const xd_job *job, xd_arena *arena, xd_crt_product *product,
                                 const xd_crt *crt);

/* Finds up to XD_CRT_RUN integers, from a row of residues for each prime. Each is the one in (-M/2,
 * M/2] if that is at most 0.49 M in magnitude, and in any case it has those residues. */
void xd_crt_solve_run(const xd_core *core, const xd_crt_product *product, mpz_ptr results,
                      xd_block residues);

#endif
