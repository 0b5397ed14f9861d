/* A host of many cores, played by one thread of this machine.
 *
 * The library's own code runs, and is timed. Serial code counts in full. The tasks of a parallel
 * call run in turn, and count as if the cores had shared them. The clock is the emulator's, so
 * waiting for a card counts too. The program is linked with --wrap for xd_parallel, xd_beside and
 * xd_now. */
#ifndef EXADET_VIRTUAL_HOST_H
#define EXADET_VIRTUAL_HOST_H

#include <stdbool.h>

typedef struct {
    bool skips_tasks; /* the data are junk, so a long parallel call is timed on a sample */
} virtual_host;

extern virtual_host host;

void start_virtual_host(void);

/* The time between these two does not count. */
void stop_clock(void);
void start_clock(void);

#endif
