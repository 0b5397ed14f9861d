/* Integer matrices that live on the devices, as planes of digits.
 *
 * The digits are those of radix 2^23 for an input, and those of the Chinese remainder formula for
 * a matrix that was computed modulo enough primes. Either way one `combine` gives the matrix modulo
 * any other primes. Each device has a copy. An XD_FACTOR holds the transpose. */
#ifndef EXADET_RNS_MATRIX_H
#define EXADET_RNS_MATRIX_H

#include "host/arithmetic/modular/crt.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/norms.h"

typedef struct {
    xd_batch digits[XD_MAX_DEVICES];
    size_t rows, cols;
    xd_crt crt;     /* no primes for radix digits */
    xd_norms norms; /* without Hadamard's bound */
    double measured;
    uint8_t *owners; /* the device that each plane was stored on */

    /* An input with outliers is reduced on the host, and `digits` is one plane to pass through. */
    xd_reducer *reducer;
    xd_reduced reduced;
} xd_rns_matrix;

/* The matrix must outlive the result. */
exadet_status xd_rns_upload(xd_job *job, xd_arena *arena, xd_rns_matrix *rns,
                            const exadet_matrix *matrix, xd_layout layout);

/* Makes room for a matrix modulo `count` primes from number `first` on. Fill the planes with
 * xd_rns_store, and then call xd_rns_seal. */
exadet_status xd_rns_reserve(xd_job *job, xd_arena *arena, xd_rns_matrix *rns, xd_layout layout,
                             size_t rows, size_t cols, size_t first, size_t count);

/* Takes XD_ROWS residues on device `owner` as the planes from `plane` on. */
void xd_rns_store(xd_job *job, const xd_rns_matrix *rns, size_t plane, size_t owner,
                  xd_batch residues);

/* The same for one plane from the host, by way of `staging` on the first device. */
void xd_rns_import(xd_job *job, const xd_rns_matrix *rns, size_t plane, xd_batch staging,
                   const int32_t *residues);

/* The devices exchange their planes only now, so that none waits for another before. */
void xd_rns_seal(xd_job *job, xd_rns_matrix *rns);

/* Waits for the devices, and sets the norms of a sealed matrix from the one that they measured. */
exadet_status xd_rns_measure(xd_job *job, xd_rns_matrix *rns);

/* A copy of a sealed XD_ROWS matrix as an XD_FACTOR, which must not outlive it. */
exadet_status xd_rns_pack(xd_job *job, xd_arena *arena, xd_rns_matrix *packed,
                          const xd_rns_matrix *rns);

/* The matrix modulo each of the moduli, in the layout that it has. */
exadet_status xd_rns_reduce(xd_job *job, const xd_rns_matrix *rns, size_t device, xd_batch to,
                            const uint32_t *moduli);

/* Allocates `count` batches with the same number of planes: at least `least` if memory allows, more
 * if the device works better so, and at most `most`. Their layouts and sizes are set. */
exadet_status xd_new_batches(xd_job *job, xd_arena *arena, xd_device *device, xd_batch *batches,
                             size_t count, size_t least, size_t most);

#endif
