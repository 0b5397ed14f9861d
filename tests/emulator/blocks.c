/* Running one thread block, with its barriers and its shared memory.
 *
 * A fibre runs one thread after another until one of them waits at a barrier. The next fibre then
 * goes on with the rest. Between two barriers no thread can see what another has written, so each
 * word of shared memory remembers who has touched it since the last one. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "tests/emulator/internal.h"

enum { MOST_THREADS = 1024, STACK_BYTES = 128 << 10, SHARED_WORDS = (48 << 10) / 4 };
enum { NOBODY = -1, SEVERAL = -2 };

typedef struct {
    void *resume[5]; /* for __builtin_setjmp, which unlike swapcontext makes no system call */
    bool is_started;
    unsigned thread;
    const char *file; /* of the barrier that it waits at, or NULL */
    int line;
} fibre;

typedef struct {
    uint64_t phase; /* the last one in which it was touched */
    int16_t reader, writer;
    bool is_written, is_atomic;
} history;

thread_position running;

static fibre fibres[MOST_THREADS], scheduler, *current;
static struct {
    const thread_block *block;
    size_t begun; /* threads */
    unsigned next_thread;
    uint64_t phase, first_phase;
    size_t shared_bytes;
} state;
static _Alignas(16) int32_t shared[SHARED_WORDS];
static history histories[SHARED_WORDS];

/* A switch changes registers that the function itself does not, so GCC must not look inside. */
#if __has_attribute(noipa)
#define UNWATCHED __attribute__((noipa, no_sanitize("address", "undefined")))
#else
#define UNWATCHED __attribute__((noinline, no_sanitize("address", "undefined")))
#endif

UNWATCHED static void jump_to(fibre *to)
{
    __builtin_longjmp(to->resume, 1);
}

UNWATCHED static void switch_fibres(fibre *from, fibre *to)
{
    if (__builtin_setjmp(from->resume) == 0)
        jump_to(to);
}

static void run_threads(void)
{
    for (fibre *self = current;; switch_fibres(self, &scheduler))
        while (state.begun < state.block->threads) {
            state.begun++;
            running.thread.x = self->thread = state.next_thread;
            state.next_thread += state.block->step;
            state.next_thread -=
                state.next_thread >= state.block->threads ? state.block->threads : 0;
            state.block->kernel(*state.block->arguments);
        }
}

UNWATCHED static void start_fibre(void)
{
    static ucontext_t start;
    getcontext(&start);
    start.uc_stack.ss_size = STACK_BYTES;
    start.uc_stack.ss_sp = mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (start.uc_stack.ss_sp == MAP_FAILED)
        abort();
    makecontext(&start, run_threads, 0);
    current->is_started = true;
    if (__builtin_setjmp(scheduler.resume) == 0)
        setcontext(&start);
}

static void resume(fibre *next)
{
    current = next;
    running.thread.x = next->thread;
    if (next->is_started)
        switch_fibres(&scheduler, next);
    else
        start_fibre();
}

void wait_at_barrier(const char *file, int line)
{
    fibre *self = current;
    self->file = file;
    self->line = line;
    switch_fibres(self, &scheduler);
    self->file = NULL;
}

/* The threads go on after a violation, so that their fibres are free for the next block. */
size_t run_block(const thread_block *block)
{
    state.block = block;
    state.begun = 0;
    state.next_thread = block->first;
    state.first_phase = ++state.phase;
    size_t used = 0;
    while (state.begun < block->threads)
        resume(&fibres[used++]);
    for (;;) {
        size_t together = 0, waiting = 0;
        for (size_t i = 0; i < used; i++) {
            waiting += fibres[i].file != NULL;
            together += fibres[i].file == fibres->file && fibres[i].line == fibres->line;
        }
        if (waiting == 0)
            return state.phase - state.first_phase;
        obeys(waiting == block->threads && together == waiting,
              "all threads reach the same barrier");
        state.phase++;
        for (size_t i = 0; i < used; i++) {
            fibre *next = &fibres[state.phase % 2 ? i : used - 1 - i];
            if (next->file)
                resume(next);
        }
    }
}

void *shared_memory(size_t bytes)
{
    bool fits = obeys(bytes <= sizeof shared, "static shared memory is at most 48 KB");
    state.shared_bytes = fits ? bytes : sizeof shared;
    return shared;
}

static void touch_word(history *word, access_kind how)
{
    int16_t thread = (int16_t)running.thread.x;
    if (word->phase != state.phase)
        *word = (history){.phase = state.phase,
                          .reader = NOBODY,
                          .writer = NOBODY,
                          .is_written = word->is_written && word->phase >= state.first_phase};
    if (how != WRITING && !word->is_written)
        obeys(false, "shared memory is written before it is read");
    if ((word->writer != NOBODY && word->writer != thread &&
         !(how == ATOMICALLY && word->is_atomic)) ||
        (how != READING && word->reader != NOBODY && word->reader != thread))
        obeys(false, "threads do not race between two barriers");
    int16_t *toucher = how == READING ? &word->reader : &word->writer;
    *toucher = (int16_t)(*toucher == NOBODY || *toucher == thread ? thread : SEVERAL);
    if (how != READING) {
        word->is_written = true;
        word->is_atomic = how == ATOMICALLY;
    }
}

__attribute__((no_sanitize("address", "undefined"))) void *
touch_shared(const void *place, size_t bytes, access_kind how)
{
    size_t offset = (uintptr_t)place - (uintptr_t)shared;
    if (offset >= state.shared_bytes || offset + bytes > state.shared_bytes) {
        obeys(false, "shared memory is reached within its bounds");
        return shared;
    }
    for (size_t at = offset; at < offset + bytes; at += sizeof *shared)
        touch_word(&histories[at / sizeof *shared], how);
    return (char *)shared + offset;
}
