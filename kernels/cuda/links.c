/* Collectives between the cards of one process, through NCCL. One thread makes the calls for all of
 * them, so each collective is a group. */
#include <pthread.h>
#include <sched.h>

#include "kernels/cuda/gpu.h"
#include "kernels/cuda/nccl_calls.h"

static const double COLLECTIVE_SECONDS = 2e-5, CALL_SECONDS = 1e-5;
static const double PEER_RATE = 1e11; /* between NVLink and the bus; the runtime does not say */

static struct {
    nccl_init_all *init_all;
    nccl_abort *abort;
    nccl_async_error *async_error;
    nccl_group *start, *end;
    nccl_broadcast *broadcast;
    nccl_all_gather *all_gather;
    nccl_error_string *error_string;
} nccl;

static void find_functions(void)
{
    *(void **)&nccl.init_all = gpu_nccl_function("ncclCommInitAll");
    *(void **)&nccl.abort = gpu_nccl_function("ncclCommAbort");
    *(void **)&nccl.async_error = gpu_nccl_function("ncclCommGetAsyncError");
    *(void **)&nccl.start = gpu_nccl_function("ncclGroupStart");
    *(void **)&nccl.end = gpu_nccl_function("ncclGroupEnd");
    *(void **)&nccl.broadcast = gpu_nccl_function("ncclBroadcast");
    *(void **)&nccl.all_gather = gpu_nccl_function("ncclAllGather");
    *(void **)&nccl.error_string = gpu_nccl_function("ncclGetErrorString");
}

static bool has_nccl(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_functions);
    return nccl.init_all && nccl.abort && nccl.async_error && nccl.start && nccl.end &&
           nccl.broadcast && nccl.all_gather && nccl.error_string;
}

/* NCCL takes its buffers at the first collective of each kind, which must precede our own. */
static void make_connections(xd_device *const *cards, size_t count)
{
    enum { BYTES = 256 };
    char *to[XD_MAX_DEVICES] = {NULL}, *from[XD_MAX_DEVICES] = {NULL};
    for (size_t i = 0; i < count; i++) {
        to[i] = (char *)((gpu *)cards[i])->workspace;
        from[i] = to[i] + count * BYTES;
    }
    gpu_broadcast(cards, to, from[0], BYTES, 0);
    gpu_all_gather(cards, to, from, BYTES);
    for (size_t i = 0; i < count; i++) {
        gpu *card = gpu_enter(cards[i]);
        gpu_drain(card);
        gpu_survey_memory(card);
        gpu_leave(card);
    }
}

bool gpu_link(xd_device *const *cards, size_t count)
{
    struct ncclComm *communicators[XD_MAX_DEVICES];
    int ordinals[XD_MAX_DEVICES];
    if (((gpu *)cards[0])->link_count || ((gpu *)cards[0])->is_unlinkable || !has_nccl())
        return ((gpu *)cards[0])->link_count == count;
    for (size_t i = 0; i < count; i++)
        ordinals[i] = cards[i]->ordinal;
    gpu *first = gpu_enter(cards[0]);
    bool is_linked =
        !first->failure && nccl.init_all(communicators, (int)count, ordinals) == NCCL_SUCCESS;
    gpu_leave(first);
    for (size_t i = 0; i < count && is_linked; i++) {
        gpu *card = (gpu *)cards[i];
        card->communicator = communicators[i];
        card->link_count = count;
        for (size_t k = 0; k < count; k++)
            card->linked[k] = (gpu *)cards[k];
    }
    first->is_unlinkable = !is_linked;
    if (is_linked)
        make_connections(cards, count);
    return is_linked;
}

/* Aborting also ends a collective that waits for a card which has failed. */
void gpu_unlink(gpu *card)
{
    for (size_t i = 0, count = card->link_count; i < count; i++) {
        card->linked[i]->link_count = 0;
        nccl.abort(card->linked[i]->communicator);
    }
}

static void fail_all(gpu *card, const char *cause)
{
    char kept[XD_MESSAGE_SIZE / 2];
    (void)snprintf(kept, sizeof kept, "%.250s", cause);
    for (size_t i = 0; i < card->link_count; i++)
        gpu_fail(card->linked[i], EXADET_ERROR_DEVICE, "an exchange between cards", kept);
    gpu_unlink(card);
}

cudaError_t gpu_await_linked(gpu *card)
{
    for (size_t turn = 0;; turn++) {
        cudaError_t result = cudaStreamQuery(card->stream);
        if (result == cudaErrorNotReady)
            result = cudaStreamQuery(card->linked[turn % card->link_count]->stream);
        else if (result == cudaSuccess)
            return result;
        if (result != cudaSuccess && result != cudaErrorNotReady) {
            fail_all(card, cudaGetErrorString(result));
            return result;
        }
        int error = NCCL_SUCCESS;
        if (nccl.async_error(card->linked[turn % card->link_count]->communicator, &error) !=
                NCCL_SUCCESS ||
            error != NCCL_SUCCESS) {
            fail_all(card, nccl.error_string(error));
            return cudaErrorUnknown;
        }
        sched_yield();
    }
}

typedef struct {
    char *const *to, *const *parts; /* the second is NULL for a broadcast */
    const char *from;
    size_t bytes, root;
} collective;

static void run_collective(gpu *first, collective work)
{
    gpu_enter(&first->base);
    for (size_t i = 0; i < first->link_count; i++)
        if (first->linked[i]->failure)
            fail_all(first, first->linked[i]->base.message);
    int result = first->link_count ? nccl.start() : NCCL_SUCCESS;
    bool has_started = first->link_count && result == NCCL_SUCCESS;
    for (size_t i = 0; i < first->link_count && result == NCCL_SUCCESS; i++) {
        const gpu *card = first->linked[i];
        result = work.parts ? nccl.all_gather(work.parts[i], work.to[i], work.bytes, NCCL_BYTES,
                                              card->communicator, card->stream)
                            : nccl.broadcast(i == work.root ? work.from : work.to[i], work.to[i],
                                             work.bytes, NCCL_BYTES, (int)work.root,
                                             card->communicator, card->stream);
    }
    int ending = has_started ? nccl.end() : NCCL_SUCCESS;
    if (result != NCCL_SUCCESS || ending != NCCL_SUCCESS)
        fail_all(first, nccl.error_string(result != NCCL_SUCCESS ? result : ending));
    gpu_leave(first);
}

void gpu_broadcast(xd_device *const *cards, char *const *to, const char *from, size_t bytes,
                   size_t root)
{
    run_collective((gpu *)cards[0],
                   (collective){.to = to, .from = from, .bytes = bytes, .root = root});
}

void gpu_all_gather(xd_device *const *cards, char *const *to, char *const *from, size_t bytes)
{
    run_collective((gpu *)cards[0], (collective){.to = to, .parts = from, .bytes = bytes});
}

/* For a collective that brings each card so many bytes. Without NCCL they go through the host. */
double gpu_link_seconds(const xd_device *device, double bytes, size_t cards)
{
    double count = (double)cards;
    if (!has_nccl() || ((const gpu *)device)->is_unlinkable)
        return count * GPU_WAIT_SECONDS + (count + 1) * gpu_transfer_seconds(device, bytes);
    return COLLECTIVE_SECONDS + count * CALL_SECONDS + bytes / PEER_RATE;
}
