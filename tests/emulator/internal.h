/* What the parts of the emulator share. One lock covers all of it. */
#ifndef EXADET_EMULATOR_INTERNAL_H
#define EXADET_EMULATOR_INTERNAL_H

#include <cublas_v2.h>
#include <cuda.h>
#include <cuda_runtime_api.h>
#include <stdbool.h>

#include "kernels/cuda/kernels.h"
#include "tests/emulator/emulator.h"

enum { MAX_CARDS = 16, HOST = -1 };

typedef struct {
    const char *key, *name;
    int capability, multiprocessors, clock_khz;
    double bytes, bandwidth;
    double tops, tflops; /* what large int8 GEMMs reach, and the peak in doubles */
    double bus, link;    /* bytes a second to the host, and to a peer; 0 if there are no peers */
} card_model;

typedef struct {
    const card_model *card;
    size_t devices, memory, hidden, count_error, launch_error, refuse_batches;
    size_t fail_call, fail_with, flip, wrong_depth, dry, driver, taken, busy, capturing,
        refuse_nccl;
    double watchdog;
} emulator_settings;

extern emulator_settings settings;
extern emulator_counts counts;
extern _Thread_local int current_device;
extern _Thread_local bool has_context;

/* cards.c. The first is for each call that needs a context, and makes one if there is none. */
cudaError_t use_current_card(void);
bool has_peer_access(int card, int other);
void forget_peers(void);

/* Opens an API call: takes the lock until the function returns, and sets `injected` to the error
 * that the call must give, if any. */
#define CALL cudaError_t injected __attribute__((cleanup(end_call), unused)) = begin_call()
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

/* False after a violation: if the call allocates, frees or waits during another thread's capture.
 */
bool spares_capture(void);

/* False after a violation: if a launch of this length would wake the watchdog. */
bool escapes_watchdog(double seconds);

void maybe_flip(void *result);

/* memory.c. `owner` is a card, or HOST for pinned memory. */
bool is_allocated(const void *start, size_t bytes, int owner);
int owner_of(const void *address); /* HOST if it is no card's */
void *allocate_for_caller(int card, size_t bytes);
void expose_memory(int card, int other_card); /* and hide the rest; HOST exposes nothing */

/* streams.c */
typedef struct {
    void (*run)(const void *details);
    int other_card; /* whose memory it touches too, or HOST */
    const void *details;
    size_t details_size;
    double seconds;
} work;

bool is_stream_of(cudaStream_t stream, int card);
cudaStream_t callers_stream(const void *handle, int card);
void finish_callers_streams(void);
bool card_is_idle(int card);
void enqueue(cudaStream_t stream, work item);
void join_streams(const cudaStream_t *joined, size_t count); /* each waits for all the others */

/* work.c */
bool queue_linked_copy(cudaStream_t stream, int card, void *to, int owner, const void *from,
                       size_t bytes, double seconds);

/* blocks.c */
typedef struct {
    struct {
        unsigned x, y;
    } block, thread, grid;
} thread_position;

extern thread_position running;

/* The threads start in the order first, first + step and so on, modulo their number. */
typedef struct {
    void (*kernel)(xd_cuda_arguments arguments);
    const xd_cuda_arguments *arguments;
    unsigned threads, first, step;
} thread_block;

typedef enum { READING, WRITING, ATOMICALLY } access_kind;

size_t run_block(const thread_block *block); /* returns how many barriers it passed */
void wait_at_barrier(const char *file, int line);
void *shared_memory(size_t bytes);
void *touch_shared(const void *place, size_t bytes, access_kind how);

/* real_gemm.c: c[m x n] += alpha a[m x k] b[n x k]^T, by columns. */
typedef struct {
    size_t m, n, k, lda, ldb, ldc;
    const double *a, *b;
    double *c, alpha;
    int card;
} real_gemm;

cublasStatus_t queue_real_gemm(cudaStream_t stream, real_gemm call);

/* cost.c. Each `charge` counts a call, and returns its time. */
extern const emulator_kernel KERNEL_FIGURES[XD_CUDA_KERNELS];
size_t most_barriers(const void *address, const xd_cuda_arguments *arguments); /* of a block */
double charge_gemm(size_t m, size_t n, size_t k, size_t batch);
double charge_real_gemm(size_t m, size_t n, size_t k);
double charge_kernel(const void *address, size_t planes, const xd_cuda_arguments *arguments);
void charge_allocation(size_t bytes);   /* or its release; either holds up the host */
double charge_collective(size_t bytes); /* that reach each card */
double charge_fill(size_t bytes);
double charge_transfer(size_t bytes, int to, int from);

#endif
