/* Median times for the benchmarks in C. */
#ifndef EXADET_BENCH_TIMING_H
#define EXADET_BENCH_TIMING_H

#include <stdlib.h>
#include <time.h>

static inline double seconds_now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static inline int compare_seconds(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

typedef double timed_run(void *self); /* returns its seconds */

/* Up to two runs take turns, so that a slow spell of the machine spoils neither alone. */
static inline void time_in_turn(double *medians, timed_run *const *runs, size_t count, void *self)
{
    enum { LEAST_TURNS = 5, MOST_TURNS = 201 };
    double seconds[2][MOST_TURNS], end = seconds_now() + 0.3;
    size_t turns = 0;
    for (; turns < LEAST_TURNS || (turns < MOST_TURNS && seconds_now() < end); turns++)
        for (size_t i = 0; i < count; i++)
            seconds[i][turns] = runs[i](self);
    for (size_t i = 0; i < count; i++) {
        qsort(seconds[i], turns, sizeof(double), compare_seconds);
        medians[i] = seconds[i][turns / 2];
    }
}

#endif
