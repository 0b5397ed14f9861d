/* A strict stand-in for the CUDA runtime and cuBLAS, for the plug-in's own sources to run on.
 *
 * It refuses any call outside the subset that the plug-in may rely on. Device memory starts as
 * garbage and faults if the host touches it. Work is deferred until a synchronisation, and blocks
 * and threads run in shuffled order.
 *
 * Settings are "name=value" pairs between commas, from EXADET_EMULATOR or `configure`:
 *   devices=N         how many cards (1)           card=a100|rtx4090|h100|gtx1080
 *   memory=BYTES      on each card                 hidden=BYTES   reported free, but refused
 *   count_error=E     cudaGetDeviceCount gives E   launch_error=E every launch gives E
 *   refuse_batches=1  batched GEMMs are not supported
 *   fail_call=K       call K fails                 fail_with=E    with this error (719)
 *   flip=K            a bit flips in the K-th result of a GEMM or a download
 *   dry=1             count the work, and skip it */
#ifndef EXADET_EMULATOR_H
#define EXADET_EMULATOR_H

#include <stddef.h>

typedef struct {
    size_t calls, results; /* what fail_call and flip count */
    size_t violations;
    char first_violation[256];
    size_t live; /* allocations, streams, events and handles */
    size_t allocations, refusals, synchronisations, launches, gemms, transfers;
    size_t peak_bytes;
    size_t gemms_on[16];
    double gemm_operations, kernel_bytes, bytes_up, bytes_down;

    /* A model of the card that is emulated: see cost.c. */
    double gemm_seconds, kernel_seconds, launch_seconds, transfer_seconds;
} emulator_counts;

typedef struct {
    /* Replaces all the settings, clears any failure, and zeroes the counts apart from `live`. */
    void (*configure)(const char *settings);
    emulator_counts *counts;
    int (*current_device)(void);
} emulator_controls;

#define EMULATOR_SYMBOL "exadet_emulator"
extern __attribute__((visibility("default"))) const emulator_controls exadet_emulator;

#endif
