#include "host/operations/polynomial/det_evaluation.h"

#include <string.h>

#include "host/arithmetic/modular/evaluation.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/polynomial/points.h"

/* A transform costs as much as plain powers do for so many terms. */
static const double TRANSFORM_TERMS = 80;

enum { COSETS = 80, RUN = 32 }; /* without roots, the points are 0, 1, 2, ... in runs */

struct xd_evaluator {
    const xd_core *core;
    const xd_degrees *degrees;
    xd_block bulk, outliers, residues;
    size_t *places; /* of the outliers */
    int32_t *dets;
    double *spare;
    xd_points points;
    bool has_roots;
    size_t run; /* the points of a task */
    struct room {
        xd_block powers;
        int32_t *values, *extra;
        xd_lu lu;
    } * rooms;
};

static size_t coset_length(const xd_degrees *degrees)
{
    return xd_coset_length(degrees->count, COSETS);
}

exadet_status xd_new_evaluator(xd_job *job, xd_arena *arena, xd_evaluator **evaluator,
                               const xd_degrees *degrees)
{
    size_t n = degrees->matrix->rows, run = xd_max(RUN, coset_length(degrees));
    size_t total = xd_all_coefficients(degrees->matrix).cols, outliers = degrees->outliers;
    TRY(XD_NEW(arena, evaluator, 1));
    xd_evaluator *work = *evaluator;
    *work = (xd_evaluator){
        .core = job->core,
        .degrees = degrees,
        .bulk = {.data = NULL, .rows = degrees->bulk_terms, .cols = n * n, .stride = n * n},
        .outliers = {
            .data = NULL, .rows = degrees->most_terms, .cols = outliers, .stride = outliers}};
    TRY(XD_NEW(arena, &work->bulk.data, degrees->bulk_terms * n * n));
    TRY(XD_NEW(arena, &work->outliers.data, degrees->most_terms * outliers));
    TRY(xd_new_block(arena, &work->residues, 1, total));
    TRY(XD_NEW(arena, &work->places, outliers));
    TRY(XD_NEW(arena, &work->dets, degrees->count + run));
    TRY(XD_NEW(arena, &work->spare, 2 * (degrees->count + job->core->kernels->lanes)));
    TRY(XD_NEW(arena, &work->rooms, job->core->threads));
    for (struct room *own = work->rooms; own < work->rooms + job->core->threads; own++) {
        TRY(xd_new_block(arena, &own->powers, RUN, xd_max(degrees->most_terms, 1)));
        TRY(XD_NEW(arena, &own->values, run * (n * n + outliers)));
        own->extra = own->values + run * n * n;
        TRY(xd_new_lu(job, arena, &own->lu, n));
    }
    memset(work->bulk.data, 0, degrees->bulk_terms * n * n * sizeof(int32_t));
    memset(work->outliers.data, 0, degrees->most_terms * outliers * sizeof(int32_t));
    return EXADET_OK;
}

bool xd_has_roots(const xd_degrees *degrees, uint32_t prime)
{
    return xd_find_points(&(xd_points){0}, prime, degrees->count, coset_length(degrees));
}

static void load_terms(xd_evaluator *work, uint32_t prime)
{
    const exadet_matrix *matrix = work->degrees->matrix, all = xd_all_coefficients(matrix);
    xd_reduce_once(work->core, &all, prime, work->residues);
    for (size_t at = 0, outlier = 0; at < work->bulk.cols; at++) {
        size_t terms = xd_useful_terms(work->degrees, at), col = at;
        const int32_t *from =
            work->residues.data +
            (xd_has_variables(matrix) ? xd_start_of(matrix->polynomials, at) : at);
        xd_block to = terms > work->bulk.rows ? work->outliers : work->bulk;
        if (terms > work->bulk.rows)
            work->places[col = outlier++] = at;
        for (size_t k = 0; k < terms; k++)
            xd_row(to, k)[col] = from[k];
    }
}

static void evaluate(const xd_core *core, const xd_evaluator *work, xd_block values, xd_block terms,
                     size_t first)
{
    size_t length = work->points.length;
    if (work->has_roots) {
        xd_evaluate(core, &work->points, values.data, terms, first / length, values.rows / length);
        return;
    }
    xd_block powers = xd_window(work->rooms[core->index].powers, 0, 0, values.rows, terms.rows);
    xd_powers_of_points(powers, first, work->points.prime);
    xd_multiply(core,
                &(xd_product){.c = values, .a = powers, .b = terms, .moduli = &work->points.prime});
}

static size_t point_count(const xd_evaluator *work)
{
    return work->has_roots ? work->points.cosets * work->points.length : work->degrees->count;
}

static void dets_of_run(void *shared, size_t index, const xd_core *core)
{
    const xd_evaluator *work = shared;
    struct room *own = &work->rooms[core->index];
    size_t first = index * work->run, count = xd_min(work->run, point_count(work) - first);
    xd_block values = {
        .data = own->values, .rows = count, .cols = work->bulk.cols, .stride = work->bulk.cols};
    xd_block extra = {.data = own->extra,
                      .rows = count,
                      .cols = work->outliers.cols,
                      .stride = work->outliers.cols};
    if (xd_is_halted(core, count * values.cols * work->degrees->matrix->rows))
        return;
    evaluate(core, work, values, work->bulk, first);
    if (extra.cols)
        evaluate(core, work, extra, work->outliers, first);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < extra.cols; j++)
            xd_row(values, i)[work->places[j]] = xd_row(extra, i)[j];
    xd_dets_of_rows(core, &own->lu, work->dets + first, values, work->degrees->matrix->rows,
                    work->points.prime);
}

const int32_t *xd_det_by_values(xd_evaluator *work, uint32_t prime)
{
    const xd_degrees *degrees = work->degrees;
    work->has_roots = xd_find_points(&work->points, prime, degrees->count, coset_length(degrees));
    work->run = work->has_roots ? xd_max(RUN, work->points.length) : RUN;
    load_terms(work, prime);
    xd_parallel(work->core, xd_ceil_div(point_count(work), work->run), dets_of_run, work);
    if (xd_is_halted(work->core, 0))
        return work->dets;
    if (work->has_roots)
        xd_interpolate(work->core, &work->points, work->dets, 1, 1);
    else
        work->core->kernels->interpolate(work->dets, degrees->count, prime, work->spare);
    return work->dets;
}

double xd_values_seconds(const xd_job *job, const xd_degrees *degrees, bool has_roots)
{
    size_t transform_terms = (size_t)TRANSFORM_TERMS;
    size_t n = degrees->matrix->rows;
    double count = (double)degrees->count, threads = (double)job->core->threads;
    double each =
        xd_polynomial_det_seconds(job, n, has_roots ? transform_terms : degrees->bulk_terms, 1);
    double longer = (double)(degrees->most_terms * (degrees->outliers + transform_terms));
    return count *
           (each / threads +
            (has_roots ? 0 : job->tuning->costs.interpolation_macs * count + longer / threads) /
                job->core->kernels->rate);
}
