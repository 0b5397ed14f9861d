/* A strict stand-in for the CUDA runtime and cuBLAS, for the plug-in's own sources to run on.
 *
 * It refuses any call outside the subset that the plug-in may rely on. Device memory starts as
 * garbage and faults if the host touches it. Work is deferred until a synchronisation, and blocks
 * and threads run in shuffled order. A block's barriers and shared memory are watched for races.
 * Work that follows a timing event is only priced, up to the next synchronisation.
 *
 * Settings are "name=value" pairs between commas, from EXADET_EMULATOR or `configure`:
 *   devices=N         how many cards (1)           card=a100|t4|rtx4090|h100|h200|gtx1080
 *   memory=BYTES      on each card                 hidden=BYTES   reported free, but refused
 *   count_error=E     cudaGetDeviceCount gives E   launch_error=E every launch gives E
 *   driver=V          the driver's CUDA version    taken=MASK     cards of other processes
 *   refuse_batches=1  batched GEMMs are not supported  refuse_nccl=1  NCCL cannot join the cards
 *   watchdog=SECONDS  the longest launch, by the model (0.5); a longer one is the sticky error 702
 *   busy=1            the caller has work on the card, which allocating or freeing would stall
 *   capturing=1       another thread captures a graph, in CUDA's default mode
 *   fail_call=K       call K fails                 fail_with=E    with this error (719)
 *   flip=K            a bit flips in the K-th result of a GEMM or a download
 *   wrong_depth=K     every integer GEMM of depth K is wrong
 *   dry=1             count the work, and skip it */
#ifndef EXADET_EMULATOR_H
#define EXADET_EMULATOR_H

#include <stddef.h>

#include "kernels/cuda/kernels.h"

typedef struct {
    size_t calls, results; /* what fail_call and flip count */
    size_t violations;
    char first_violation[256];
    size_t live; /* allocations, streams, events and handles */
    size_t allocations, refusals, synchronisations, launches, gemms, real_gemms, transfers;
    size_t staged_copies; /* between cards, with no peer access */
    size_t collectives;
    size_t contexts;          /* a bit for each card on which the process has made one */
    size_t peak_bytes, bytes; /* on a card at most, and on all of them now */
    size_t barriers;          /* that blocks have passed */
    size_t gemms_on[16], launches_of[XD_CUDA_KERNELS];
    double bytes_up, bytes_down;

    /* A model of the card that is emulated: see cost.c. */
    double gemm_seconds, kernel_seconds, launch_seconds, transfer_seconds;
    double seconds_of[XD_CUDA_KERNELS];

    /* When the host makes its next call. Waiting for a card adds to it, and so may the caller. */
    double host_clock;
} emulator_counts;

typedef struct {
    const char *name;
    double instructions_per_byte;
} emulator_kernel;

typedef struct {
    /* Replaces all the settings, clears any failure, and zeroes the counts apart from `live` and
     * `bytes`. */
    void (*configure)(const char *settings);
    void (*adjust)(const char *settings); /* changes just these */
    emulator_counts *counts;
    int (*current_device)(void);    /* -1 if the thread has no context */
    void (*make_current)(int card); /* as a caller who uses CUDA too */
    const emulator_kernel *kernels;
    void (**before_call)(void); /* unless it is NULL, for a caller that moves the host's clock */
} emulator_controls;

/* For a caller that has its own arrays. The first allocates one and only queues its contents, on a
 * default stream (0, 1 or 2) or on another (any higher number). The others wait for those. */
#define EMULATOR_API __attribute__((visibility("default")))
EMULATOR_API void *exadet_emulator_place(int card, const void *from, size_t bytes, void *stream);
EMULATOR_API void exadet_emulator_fetch(void *to, const void *from, size_t bytes);
EMULATOR_API void exadet_emulator_free(void *memory);

#define EMULATOR_SYMBOL "exadet_emulator"
extern EMULATOR_API const emulator_controls exadet_emulator;

#endif
