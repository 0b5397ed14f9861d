/* Streams and events. Work runs only when a synchronisation needs it, as late as is legal. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/emulator/internal.h"

enum { MOST_QUEUED = 1000 }; /* a call blocks the host beyond this */

typedef struct entry {
    struct entry *next;
    work item;
    struct CUevent_st {
        cudaStream_t stream;
        size_t position;
        double moment;
        bool is_timed;
    } awaited;
    _Alignas(16) char details[];
} entry;

struct CUstream_st {
    cudaStream_t next;
    entry *first, **end;
    size_t queued, done;
    int card;
    bool is_timed;

    /* By the model: when the work so far will be finished, and when each of the last calls is. */
    double clock, finishes[MOST_QUEUED];
    size_t calls;
};

static const double WAKING_SECONDS = 5e-6;

static cudaStream_t streams;

/* For each card: the legacy default stream, that of the thread, and one that the caller has made.
 */
enum { CALLERS_STREAMS = 3, LAST_HANDLE = 4095 };
static struct CUstream_st callers[MAX_CARDS * CALLERS_STREAMS];

cudaStream_t callers_stream(const void *handle, int card)
{
    uintptr_t number = (uintptr_t)handle;
    cudaStream_t stream = &callers[card * CALLERS_STREAMS + (number > 1) + (number > 2)];
    stream->card = card;
    stream->end = stream->end ? stream->end : &stream->first;
    return stream;
}

static bool is_stream(cudaStream_t stream)
{
    if ((uintptr_t)stream - (uintptr_t)callers < sizeof callers)
        return true;
    cudaStream_t each = streams;
    while (each && each != stream)
        each = each->next;
    return each;
}

bool is_stream_of(cudaStream_t stream, int card)
{
    return is_stream(stream) && stream->card == card;
}

bool card_is_idle(int card)
{
    for (cudaStream_t each = streams; each; each = each->next)
        if (each->card == card && each->first)
            return false;
    return true;
}

static entry *append(cudaStream_t stream, work item)
{
    entry *added = calloc(1, sizeof *added + item.details_size);
    if (!added)
        abort();
    added->item = item;
    if (item.details_size)
        memcpy(added->details, item.details, item.details_size);
    *stream->end = added;
    stream->end = &added->next;
    stream->queued++;
    return added;
}

void enqueue(cudaStream_t stream, work item)
{
    double *finish = &stream->finishes[stream->calls++ % MOST_QUEUED];
    counts.host_clock = fmax(counts.host_clock, *finish);
    *finish = stream->clock = fmax(stream->clock, counts.host_clock) + item.seconds;
    if (!settings.dry && !stream->is_timed)
        append(stream, item);
}

/* After a failure the work is dropped, but not that of another card, which would never learn of it.
 */
static void advance(cudaStream_t stream, size_t position, bool failed)
{
    while (stream->done < position && stream->first) {
        entry *next = stream->first;
        if (next->awaited.stream && is_stream(next->awaited.stream))
            advance(next->awaited.stream, next->awaited.position,
                    failed && next->awaited.stream == stream);
        if (next->item.run && !failed) {
            expose_memory(stream->card, next->item.other_card);
            next->item.run(next->details);
        }
        stream->first = next->next;
        stream->done++;
        free(next);
    }
    if (!stream->first)
        stream->end = &stream->first;
}

void finish_callers_streams(void)
{
    for (size_t i = 0; i < sizeof callers / sizeof *callers; i++)
        advance(&callers[i], callers[i].queued, false);
    expose_memory(HOST, HOST);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *pStream, unsigned int flags)
{
    CALL_OR_FAIL;
    REQUIRE(flags == cudaStreamNonBlocking, "a stream ignores the default one",
            cudaErrorInvalidValue);
    if (use_current_card())
        return cudaErrorDevicesUnavailable;
    cudaStream_t stream = malloc(sizeof *stream);
    if (!stream)
        abort();
    *stream = (struct CUstream_st){streams, .card = current_device, .end = &stream->first};
    *pStream = streams = stream;
    counts.live++;
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream)
{
    CALL;
    REQUIRE(is_stream(stream), "the stream exists", cudaErrorInvalidResourceHandle);
    if (!spares_capture())
        return raise_error(cudaErrorStreamCaptureUnsupported);
    counts.synchronisations++;
    counts.host_clock = fmax(counts.host_clock, stream->clock) + WAKING_SECONDS;
    stream->is_timed = false;
    advance(stream, stream->queued, injected);
    expose_memory(HOST, HOST);
    return injected;
}

/* A host that asks is waiting. */
cudaError_t cudaStreamQuery(cudaStream_t stream)
{
    return cudaStreamSynchronize(stream);
}

void join_streams(const cudaStream_t *joined, size_t count)
{
    struct CUevent_st marks[MAX_CARDS];
    double latest = counts.host_clock;
    for (size_t i = 0; i < count; i++) {
        marks[i] = (struct CUevent_st){.stream = joined[i], .position = joined[i]->queued};
        latest = fmax(latest, joined[i]->clock);
    }
    for (size_t at = 0; at < count * count; at++) {
        joined[at / count]->clock = latest;
        if (!settings.dry && at / count != at % count)
            append(joined[at / count], (work){0})->awaited = marks[at % count];
    }
}

cudaError_t cudaStreamDestroy(cudaStream_t stream)
{
    CALL;
    REQUIRE(is_stream(stream), "the stream exists", cudaErrorInvalidResourceHandle);
    bool idle = obeys(!stream->first, "a stream is idle when it is destroyed");
    advance(stream, stream->queued, true);
    cudaStream_t *link = &streams;
    while (*link != stream)
        link = &(*link)->next;
    *link = stream->next;
    free(stream);
    counts.live--;
    return idle ? injected : cudaErrorInvalidValue;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned int flags)
{
    CALL_OR_FAIL;
    if (!(*event = calloc(1, sizeof **event)))
        abort();
    (*event)->is_timed = !(flags & cudaEventDisableTiming);
    counts.live++;
    return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event)
{
    CALL;
    free(event);
    counts.live--;
    return injected;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream)
{
    CALL_OR_FAIL;
    if ((uintptr_t)stream <= LAST_HANDLE)
        stream = callers_stream(stream, current_device);
    REQUIRE(is_stream_of(stream, current_device), "the stream is the current card's own",
            cudaErrorInvalidResourceHandle);
    *event = (struct CUevent_st){.stream = stream,
                                 .position = stream->queued,
                                 .moment = fmax(stream->clock, counts.host_clock),
                                 .is_timed = event->is_timed};
    stream->is_timed |= event->is_timed;
    return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event)
{
    CALL;
    REQUIRE(is_stream(event->stream), "an event is recorded before it is awaited",
            cudaErrorInvalidResourceHandle);
    if (!spares_capture())
        return raise_error(cudaErrorStreamCaptureUnsupported);
    counts.host_clock = fmax(counts.host_clock, event->moment);
    advance(event->stream, event->position, injected);
    expose_memory(HOST, HOST);
    return injected;
}

cudaError_t cudaEventElapsedTime(float *ms, cudaEvent_t start, cudaEvent_t end)
{
    CALL_OR_FAIL;
    REQUIRE(start->is_timed && end->is_timed && is_stream(end->stream) && !end->stream->is_timed,
            "events are timed, and complete when they are read", cudaErrorNotReady);
    *ms = (float)(1e3 * (end->moment - start->moment));
    return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned int flags)
{
    (void)flags;
    CALL_OR_FAIL;
    REQUIRE(is_stream(stream) && event->stream, "an event is recorded before it is awaited",
            cudaErrorInvalidResourceHandle);
    stream->clock = fmax(stream->clock, event->moment);
    append(stream, (work){0})->awaited = *event;
    return cudaSuccess;
}
