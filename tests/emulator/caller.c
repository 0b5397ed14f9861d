/* Another user of the cards, such as PyTorch, with memory and streams of its own. */
#include <stdlib.h>
#include <string.h>

#include "tests/emulator/internal.h"

typedef struct {
    void *to, *from;
    size_t bytes;
} late_write;

static void run_write(const void *queued)
{
    const late_write *write = queued;
    memcpy(write->to, write->from, write->bytes);
    free(write->from);
}

void *exadet_emulator_place(int card, const void *from, size_t bytes, void *stream)
{
    CALL;
    late_write write = {allocate_for_caller(card, bytes), malloc(bytes), bytes};
    if (!write.from)
        abort();
    memcpy(write.from, from, bytes);
    enqueue(callers_stream(stream, card), (work){run_write, HOST, &write, sizeof write, 0});
    return write.to;
}

void exadet_emulator_fetch(void *to, const void *from, size_t bytes)
{
    CALL;
    finish_callers_streams();
    expose_memory(owner_of(from), HOST);
    memcpy(to, from, bytes);
    expose_memory(HOST, HOST);
}

void exadet_emulator_free(void *memory)
{
    {
        CALL;
        finish_callers_streams();
    }
    cudaFree(memory);
}
