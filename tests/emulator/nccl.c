/* NCCL, for one thread that drives all the cards of its communicators. */
#include <stdlib.h>
#include <string.h>

#include "kernels/cuda/gpu.h"
#include "kernels/cuda/nccl_calls.h"
#include "tests/emulator/internal.h"

enum { CUDA_ERROR = 1, INVALID_USAGE = 5, GATHERS = -1 };

struct ncclComm {
    int card, rank, count;
};

typedef struct {
    const char *from;
    char *to;
    size_t bytes;
    int root, card;
} request;

static _Thread_local struct {
    bool is_open;
    int count, calls;
    request requests[MAX_CARDS];
    cudaStream_t streams[MAX_CARDS];
} group;

static int init_all(struct ncclComm **communicators, int count, const int *ordinals)
{
    CALL;
    for (int at = 0; at < count * count; at++)
        if (at / count < at % count && ordinals[at / count] == ordinals[at % count])
            return INVALID_USAGE;
    if (injected || settings.refuse_nccl)
        return CUDA_ERROR;
    for (int i = 0; i < count; i++, counts.live++) {
        if (!(communicators[i] = malloc(sizeof **communicators)))
            abort();
        *communicators[i] = (struct ncclComm){ordinals[i], i, count};
    }
    return NCCL_SUCCESS;
}

static int abort_communicator(struct ncclComm *communicator)
{
    CALL;
    free(communicator);
    counts.live--;
    return NCCL_SUCCESS;
}

static int async_error(struct ncclComm *communicator, int *result)
{
    (void)communicator;
    return *result = NCCL_SUCCESS;
}

static int start_group(void)
{
    memset(&group, 0, sizeof group);
    group.is_open = true;
    return NCCL_SUCCESS;
}

static int add_request(request asked, int type, const struct ncclComm *own, cudaStream_t stream)
{
    CALL;
    REQUIRE(group.is_open, "one thread's calls for several cards are in a group", INVALID_USAGE);
    REQUIRE(type == NCCL_BYTES && is_stream_of(stream, own->card) && !group.streams[own->rank],
            "each card makes one call on bytes, on a stream of its own", INVALID_USAGE);
    asked.card = own->card;
    group.requests[own->rank] = asked;
    group.streams[own->rank] = stream;
    group.count = own->count;
    group.calls++;
    return NCCL_SUCCESS;
}

static int broadcast(const void *from, void *to, size_t count, int type, int root,
                     struct ncclComm *communicator, cudaStream_t stream)
{
    return add_request((request){.from = from, .to = to, .bytes = count, .root = root}, type,
                       communicator, stream);
}

static int all_gather(const void *from, void *to, size_t count, int type,
                      struct ncclComm *communicator, cudaStream_t stream)
{
    return broadcast(from, to, count, type, GATHERS, communicator, stream);
}

static int end_group(void)
{
    CALL;
    const request *all = group.requests;
    size_t count = (size_t)group.count, bytes = all->bytes;
    bool gathers = all->root == GATHERS, is_sound = true;
    group.is_open = false;
    if (injected)
        return CUDA_ERROR;
    REQUIRE(group.calls == group.count, "every card takes part in a collective", INVALID_USAGE);
    for (size_t i = 0; i < count; i++)
        REQUIRE(all[i].bytes == bytes && all[i].root == all->root,
                "the cards agree on a collective", INVALID_USAGE);
    join_streams(group.streams, count);
    double seconds = charge_collective(gathers ? (count - 1) * bytes : bytes);
    for (size_t at = 0; at < count * count; at++) {
        size_t i = at / count, k = at % count;
        if (gathers || (int)k == all->root)
            is_sound &= queue_linked_copy(group.streams[i], all[i].card,
                                          all[i].to + (gathers ? k * bytes : 0), all[k].card,
                                          all[k].from, bytes, gathers && k ? 0 : seconds);
    }
    join_streams(group.streams, count);
    return is_sound ? NCCL_SUCCESS : INVALID_USAGE;
}

static const char *error_string(int result)
{
    return result == CUDA_ERROR ? "unhandled cuda error" : "invalid usage";
}

void *gpu_nccl_function(const char *name)
{
    static const struct {
        const char *name;
        void (*function)(void);
    } FUNCTIONS[] = {{"ncclCommInitAll", (void (*)(void))init_all},
                     {"ncclCommAbort", (void (*)(void))abort_communicator},
                     {"ncclCommGetAsyncError", (void (*)(void))async_error},
                     {"ncclGroupStart", (void (*)(void))start_group},
                     {"ncclGroupEnd", (void (*)(void))end_group},
                     {"ncclBroadcast", (void (*)(void))broadcast},
                     {"ncclAllGather", (void (*)(void))all_gather},
                     {"ncclGetErrorString", (void (*)(void))error_string}};
    void *found = NULL;
    for (size_t i = 0; i < sizeof FUNCTIONS / sizeof *FUNCTIONS; i++)
        if (strcmp(name, FUNCTIONS[i].name) == 0)
            memcpy(&found, &FUNCTIONS[i].function, sizeof found);
    return found;
}
