/* When a small elimination takes a prime in each vector lane, and how long it then takes. */
#ifndef EXADET_LANES_H
#define EXADET_LANES_H

#include "host/base/job.h"

typedef struct {
    size_t order; /* the number of pivots */
    size_t rows, cols;
    double bits; /* of all the entries */
} xd_lane_shape;

xd_lane_shape xd_lane_shape_of(const exadet_matrix *matrix, size_t order);

bool xd_suits_lanes(const xd_job *job, xd_lane_shape shape);

/* A model of one thread's time for each prime, with so many multiply-adds beside the reduction. */
double xd_lane_seconds(const xd_job *job, xd_lane_shape shape, double macs);

#endif
