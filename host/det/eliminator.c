#include "host/det/eliminator.h"

exadet_status xd_new_eliminator(xd_job *job, xd_arena *arena, xd_eliminator *eliminator,
                                const exadet_matrix *matrix, size_t expected)
{
    xd_reducer *reducer = &eliminator->reducer;
    TRY(xd_reducer_prepare(job, arena, reducer, matrix, xd_padded(matrix->cols)));

    size_t threads = job->core->threads;
    size_t plane_bytes = matrix->rows * reducer->stride * sizeof(int32_t) + 1;
    size_t fit = job->context->memory / 2 / plane_bytes / threads;
    eliminator->workers = fit > 0 && 2 * expected > threads ? threads : 1;
    eliminator->group =
        xd_min(xd_min(reducer->group, xd_max(fit, 1)), xd_ceil_div(expected, eliminator->workers));

    TRY(XD_NEW(arena, &eliminator->reduced, eliminator->workers));
    TRY(XD_NEW(arena, &eliminator->echelons, eliminator->workers));
    for (size_t i = 0; i < eliminator->workers; i++) {
        TRY(xd_new_reduced(arena, &eliminator->reduced[i], reducer, eliminator->group));
        TRY(xd_new_echelon(job, arena, &eliminator->echelons[i], matrix->cols));
    }
    return EXADET_OK;
}

typedef struct {
    const xd_eliminator *eliminator;
    const uint32_t *primes;
    size_t count;
    int32_t *dets;
} prime_list;

static void eliminate_group(void *shared, size_t index, const xd_core *core)
{
    const prime_list *list = shared;
    const xd_eliminator *eliminator = list->eliminator;
    size_t first = index * eliminator->group,
           count = xd_min(eliminator->group, list->count - first);
    xd_reduced reduced = eliminator->reduced[core->index];
    xd_echelon *echelon = &eliminator->echelons[core->index];
    xd_reduce(core, &eliminator->reducer, reduced, list->primes + first, count);
    for (size_t i = 0; i < count; i++) {
        xd_eliminate(core, echelon, xd_reduced_plane(&eliminator->reducer, reduced, i),
                     list->primes[first + i]);
        list->dets[first + i] = echelon->det;
    }
}

void xd_eliminator_dets(const xd_job *job, const xd_eliminator *eliminator, const uint32_t *primes,
                        size_t count, int32_t *dets)
{
    prime_list list = {eliminator, primes, count, dets};
    size_t groups = xd_ceil_div(count, eliminator->group);
    if (eliminator->workers > 1)
        xd_parallel(job->core, groups, eliminate_group, &list);
    for (size_t i = 0; eliminator->workers == 1 && i < groups; i++)
        eliminate_group(&list, i, job->core);
}

exadet_status xd_eliminate_once(xd_job *job, const exadet_matrix *matrix, uint32_t prime,
                                size_t *rank, int32_t *det)
{
    XD_ARENA(arena, job->context);
    xd_eliminator eliminator;
    TRY(xd_new_eliminator(job, &arena, &eliminator, matrix, 1));
    xd_eliminator_dets(job, &eliminator, &prime, 1, det);
    *rank = eliminator.echelons[0].rank;
    return EXADET_OK;
}
