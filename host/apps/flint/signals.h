/* A signal handler that left by longjmp would keep any lock of malloc's or the loader's for ever.
 * So signals are held back around those calls, and no longer: meanwhile they may go to a thread
 * that does not expect them. */
#ifndef EXADET_FLINT_SIGNALS_H
#define EXADET_FLINT_SIGNALS_H

#include <signal.h>

static inline sigset_t block_signals(void)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    return before;
}

static inline void restore_signals(const sigset_t *before)
{
    pthread_sigmask(SIG_SETMASK, before, NULL);
}

/* To the end of the block. */
#define HOLD_SIGNALS()                                                                             \
    __attribute__((cleanup(restore_signals), unused)) sigset_t held_signals = block_signals()

#endif
