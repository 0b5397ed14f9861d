/* The determinants of a stack of matrices on GPUs, with a plane for each matrix and prime.
 *
 * Each result is checked by an elimination on the host, modulo a prime that took no part in it. */
#include <math.h>
#include <stdatomic.h>

#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/arithmetic/modular/elimination.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/rns_matrix.h"
#include "host/base/primes.h"
#include "host/base/workspaces.h"
#include "host/operations/det/det.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

typedef struct {
    xd_job *job;
    const exadet_matrix *stack;
    size_t order, count;
    mpz_t *dets;
    uint32_t *primes, check_prime;
    size_t prime_count;
    xd_crt crt;
    int32_t *residues; /* [count][prime_count] */
    xd_workspaces workspaces;
    atomic_bool is_wrong;
} stack_job;

typedef struct {
    xd_block matrix;
    xd_lu lu;
} workspace;

/* No determinant passes the n-th power of the longest row. */
static exadet_status choose_primes(stack_job *work, xd_arena *arena, const xd_norms *norms)
{
    xd_job *job = work->job;
    job->random_primes = false;
    TRY(xd_count_primes(job, &work->prime_count, 0, (double)work->order * fmax(norms->row, 0)));
    TRY(XD_NEW(arena, &work->primes, work->prime_count));
    TRY(xd_get_primes(job, work->primes, 0, work->prime_count));
    work->check_prime = xd_fresh_prime(job, work->primes, work->prime_count);
    return xd_crt_prepare(arena, &work->crt, work->primes, work->prime_count);
}

/* The planes of one prime are those of the whole stack, so each device takes whole primes. */
static exadet_status eliminate_primes(stack_job *work, const xd_rns_matrix *digits,
                                      xd_elimination lu, uint32_t *moduli, size_t *next)
{
    xd_part parts[XD_MAX_DEVICES];
    size_t first = *next, count = work->count;
    lu.planes = 0;
    for (size_t i = 0; i < lu.part_count; i++) {
        size_t primes = xd_min(lu.parts[i].batch.count / count, work->prime_count - *next);
        parts[i] = lu.parts[i];
        parts[i].plane = lu.planes;
        parts[i].batch.count = parts[i].factor.count = primes * count;
        if (primes)
            TRY(xd_rns_reduce(work->job, digits, i, xd_restack(parts[i].batch, primes),
                              work->primes + *next));
        lu.planes += primes * count;
        *next += primes;
    }
    for (size_t plane = 0; plane < lu.planes; plane++)
        moduli[plane] = work->primes[first + plane / count];
    lu.parts = parts;
    lu.primes = moduli;
    xd_eliminate(&lu);
    TRY(xd_wait(work->job));
    for (size_t plane = 0; plane < lu.planes; plane++)
        work->residues[plane % count * work->prime_count + first + plane / count] = lu.dets[plane];
    return *next > first ? EXADET_OK
                         : xd_out_of_memory(work->job->context,
                                            (double)(count * lu.parts->batch.plane_bytes));
}

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *own)
{
    size_t n = ((const stack_job *)shared)->order;
    workspace *space = own;
    TRY(xd_new_block(arena, &space->matrix, n, n));
    return xd_new_lu(job, arena, &space->lu, n);
}

static void combine_and_check(void *shared, size_t index, const xd_core *core)
{
    stack_job *work = shared;
    workspace *own = xd_workspace(&work->workspaces, core->index);
    uint32_t prime = work->check_prime;
    xd_crt_solve(&work->crt, work->dets[index], work->residues + index * work->prime_count);
    xd_reduce_shifted(core, own->matrix, work->stack, index * work->order, prime, 0);
    xd_lu_decompose(core, &own->lu, own->matrix, prime);
    if (xd_mod((int64_t)mpz_fdiv_ui(work->dets[index], prime) - own->lu.det, prime))
        work->is_wrong = true;
}

exadet_status xd_stack_dets(xd_job *job, mpz_t *dets, const exadet_matrix *stack)
{
    XD_ARENA(arena, job->context);
    stack_job work = {.job = job,
                      .stack = stack,
                      .order = stack->cols,
                      .count = stack->rows / stack->cols,
                      .dets = dets};
    xd_rns_matrix digits;
    xd_elimination lu;
    uint32_t *moduli;
    TRY(xd_rns_upload(job, &arena, &digits, stack, XD_ROWS));
    TRY(choose_primes(&work, &arena, &digits.norms));
    TRY(XD_NEW(&arena, &work.residues, work.count * work.prime_count));
    TRY(xd_new_eliminations(job, &arena, &lu, work.order,
                            work.count * xd_round_up(work.prime_count, job->device_count)));
    TRY(XD_NEW(&arena, &moduli, lu.planes));
    for (size_t next = 0; next < work.prime_count;)
        TRY(eliminate_primes(&work, &digits, lu, moduli, &next));
    TRY(xd_new_workspaces(job, &arena, &work.workspaces, job->core->threads,
                          (xd_workspace_kind){sizeof(workspace), open_workspace}, &work));
    xd_parallel(job->core, work.count, combine_and_check, &work);
    TRY(xd_poll(job));
    return work.is_wrong ? xd_fail_check(job) : EXADET_OK;
}

/* The digits of 64-bit entries, a plane to bring them in, and the planes of a prime. */
size_t xd_stack_capacity(const xd_job *job, size_t order)
{
    enum { PLANES = 8 };
    const xd_device *device = job->devices[0];
    xd_batch plane = {.layout = XD_ROWS, .count = 1, .rows = order, .cols = order};
    if (!xd_on_gpu(job) || order == 0)
        return 0;
    device->ops->measure(device, &plane);
    size_t room = device->batch_bytes;
    for (size_t i = 0; i < job->device_count; i++)
        room = xd_min(room, job->devices[i]->free_bytes);
    return xd_min(room / PLANES / plane.plane_bytes, XD_MAX_SIDE / order);
}

double xd_stack_seconds(const xd_job *job, size_t order, size_t count, size_t primes)
{
    const xd_device *device = job->devices[0];
    xd_elimination_shape shape = {order, xd_ceil_div(count * primes, job->device_count), 3};
    double entries = (double)(count * order * order);
    return device->gpu->elimination_seconds(device, shape) +
           device->gpu->transfer_seconds(device, 16 * entries) +
           (double)(count * primes * order) * job->tuning->costs.packing_entry_seconds * 4 +
           (double)count * xd_lu_seconds(job, order) / (double)job->core->threads;
}
