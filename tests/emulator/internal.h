/* What the parts of the emulator share. One lock covers all of it. */
#ifndef EXADET_EMULATOR_INTERNAL_H
#define EXADET_EMULATOR_INTERNAL_H

#include <cublas_v2.h>
#include <cuda_runtime_api.h>
#include <stdbool.h>

#include "kernels/cuda/kernels.h"
#include "tests/emulator/emulator.h"

enum { MAX_CARDS = 16, HOST = -1 };

typedef struct {
    const char *key, *name;
    int capability, multiprocessors, clock_khz, memory_khz, bus_bits;
    double bytes, bandwidth, tops; /* tops: what large GEMMs reach */
} card_model;

typedef struct {
    const card_model *card;
    size_t devices, memory, hidden, count_error, launch_error, refuse_batches;
    size_t fail_call, fail_with, flip, dry;
} emulator_settings;

extern emulator_settings settings;
extern emulator_counts counts;
extern _Thread_local int current_device;

/* Opens an API call: takes the lock until the function returns, and sets `injected` to the error
 * that the call must give, if any. */
#define CALL cudaError_t injected __attribute__((cleanup(end_call))) = begin_call()
cudaError_t begin_call(void);
void end_call(const cudaError_t *injected);

/* The same, returning that error at once. */
#define CALL_OR_FAIL                                                                               \
    CALL;                                                                                          \
    if (injected)                                                                                  \
    return injected

/* Keeps an error for cudaGetLastError, and returns it. */
cudaError_t raise_error(cudaError_t error);

/* False, with the violation counted, if the rule is broken. */
bool obeys(bool condition, const char *rule);
#define REQUIRE(condition, rule, error)                                                            \
    do {                                                                                           \
        if (!obeys(condition, rule))                                                               \
            return error;                                                                          \
    } while (0)

void maybe_flip(void *result);

/* memory.c. `owner` is a card, or HOST for pinned memory. */
bool is_allocated(const void *start, size_t bytes, int owner);
void expose_memory(int card, int other_card); /* and hide the rest; HOST exposes nothing */

/* streams.c */
typedef struct {
    void (*run)(const void *details);
    int other_card; /* whose memory it touches too, or HOST */
    const void *details;
    size_t details_size;
} work;

bool is_stream_of(cudaStream_t stream, int card);
bool card_is_idle(int card);
void enqueue(cudaStream_t stream, work item);

/* kernels.c */
void run_thread(const void *kernel, unsigned block_x, unsigned block_y, unsigned blocks_x,
                unsigned thread, xd_cuda_arguments arguments);

/* cost.c */
void charge_gemm(size_t m, size_t n, size_t k, size_t batch);
void charge_kernel(const void *kernel, size_t planes, const xd_cuda_arguments *arguments);
void charge_transfer(size_t bytes);

#endif
