#include "host/algorithms/multimodular/lanes.h"

#include "host/arithmetic/modular/reducer.h"
#include "host/base/budget.h"

/* A pivot in a vector lane costs so many multiply-adds. */
static const double LANE_PIVOT_MACS = 300;

xd_lane_shape xd_lane_shape_of(const exadet_matrix *matrix, size_t order)
{
    return (xd_lane_shape){.order = order,
                           .rows = matrix->rows,
                           .cols = matrix->cols,
                           .bits = 64 * (double)xd_word_count(matrix)};
}

/* The digits of uneven entries may take a byte for each bit. Each thread has a plane for each
 * lane. */
bool xd_suits_lanes(const xd_job *job, xd_lane_shape shape)
{
    size_t planes = job->core->threads * job->core->kernels->lanes;
    double bytes = shape.bits + (double)(planes * shape.rows * shape.cols * sizeof(int32_t));
    return shape.order > 0 && shape.order <= job->tuning->lanes_order &&
           xd_fits_lanes(shape.order, shape.rows, shape.cols) && xd_fits(job->context, 4 * bytes);
}

double xd_lane_seconds(const xd_job *job, xd_lane_shape shape, double macs)
{
    const xd_costs *costs = &job->tuning->costs;
    double entries = (double)(shape.rows * shape.cols);
    double reduction = (entries + costs->reduction_call_entries) *
                       (shape.bits / entries / XD_DIGIT_BITS + costs->reduction_entry_macs);
    double pivots = (double)shape.order * LANE_PIVOT_MACS;
    return (macs + reduction + pivots + entries * costs->lane_entry_macs) /
           job->core->kernels->rate;
}
