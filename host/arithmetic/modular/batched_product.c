#include "host/arithmetic/modular/batched_product.h"

#include <stdatomic.h>

#include "host/arithmetic/modular/rns_matrix.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

enum { CHECK_BITS = 24 };

typedef struct {
    const xd_products *products;
    size_t vectors;
    int32_t *random,
        *room; /* cols x vectors; and for each thread, (cols + depth + rows) x vectors */
    atomic_bool wrong;
} check;

/* c v - a (b v) = 0, which a wrong c passes for at most half of the vectors, and for a prime
 * modulus for one in p. */
static void check_product(void *shared, size_t index, const xd_core *core)
{
    check *work = shared;
    const xd_products *all = work->products;
    const uint32_t *modulus = &all->moduli[index];
    size_t k = work->vectors;
    int32_t *room = work->room + core->index * (all->cols + all->depth + all->rows) * k;
    xd_block v = {.data = room, .rows = all->cols, .cols = k, .stride = k},
             bv = {.data = xd_row(v, v.rows), .rows = all->depth, .cols = k, .stride = k};
    xd_block gap = {.data = xd_row(bv, bv.rows), .rows = all->rows, .cols = k, .stride = k};
    xd_block a = {.data = (int32_t *)all->a + index * all->rows * all->depth,
                  .rows = all->rows,
                  .cols = all->depth,
                  .stride = all->depth};
    xd_block b = {.data = (int32_t *)all->b + index * all->depth * all->cols,
                  .rows = all->depth,
                  .cols = all->cols,
                  .stride = all->cols};
    xd_block c = {.data = all->c + index * all->rows * all->cols,
                  .rows = all->rows,
                  .cols = all->cols,
                  .stride = all->cols};
    for (size_t i = 0; i < v.rows * k; i++)
        v.data[i] = xd_mod(work->random[i], *modulus);
    xd_multiply(core, &(xd_product){.c = bv, .a = b, .b = v, .moduli = modulus});
    xd_multiply(core, &(xd_product){.c = gap, .a = c, .b = v, .moduli = modulus});
    xd_multiply(core,
                &(xd_product){
                    .c = gap, .a = a, .b = bv, .addend = gap, .subtract = true, .moduli = modulus});
    for (size_t i = 0; i < gap.rows * k; i++)
        if (gap.data[i])
            work->wrong = true;
}

static exadet_status check_all(xd_job *job, const xd_products *all)
{
    XD_ARENA(arena, job->context);
    check work = {all, 1};
    for (size_t i = 0; i < all->count; i++)
        if (all->moduli[i] < XD_MODULUS_LIMIT / 2 || !xd_is_prime(all->moduli[i]))
            work.vectors = CHECK_BITS;
    TRY(XD_NEW(&arena, &work.random, all->cols * work.vectors));
    TRY(XD_NEW(&arena, &work.room,
               job->core->threads * (all->cols + all->depth + all->rows) * work.vectors));
    for (size_t i = 0; i < all->cols * work.vectors; i++)
        work.random[i] = xd_random_nonzero(&job->random, 30);
    xd_parallel(job->core, all->count, check_product, &work);
    if (work.wrong)
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                       "a product from %s fails its check on the CPU", job->context->gpus.name);
    return EXADET_OK;
}

static exadet_status multiply_on_device(xd_job *job, const xd_products *all)
{
    XD_ARENA(arena, job->context);
    xd_device *device = job->devices[0];
    xd_batch space[4] = {{XD_ROWS, .rows = all->rows, .cols = all->depth},
                         {XD_ROWS, .rows = all->depth, .cols = all->cols},
                         {XD_FACTOR, .rows = all->depth, .cols = all->cols},
                         {XD_ROWS, .rows = all->rows, .cols = all->cols}};
    TRY(xd_new_batches(job, &arena, device, space, 4, 1, all->count));
    for (size_t first = 0; first < all->count; first += space[0].count) {
        xd_batch part[4];
        const uint32_t *moduli = all->moduli + first;
        for (size_t i = 0; i < 4; i++)
            part[i] = xd_planes(space[i], 0, xd_min(space[i].count, all->count - first));
        device->ops->upload(device, part[0], all->a + first * all->rows * all->depth, moduli);
        device->ops->upload(device, part[1], all->b + first * all->depth * all->cols, moduli);
        device->ops->pack(device, part[2], part[1], false);
        device->ops->product(device, part[3], part[0], part[2], moduli);
        device->ops->download(device, all->c + first * all->rows * all->cols, part[3], moduli);
    }
    xd_report_devices(job);
    TRY(xd_wait(job));
    return check_all(job, all);
}

bool xd_multiplies_on_device(const xd_job *job)
{
    return xd_on_gpu(job);
}

exadet_status xd_multiply_all(xd_job *job, const xd_products *products)
{
    size_t rows = products->rows, depth = products->depth, cols = products->cols;
    if (xd_on_gpu(job) && rows && depth && cols && products->count)
        return multiply_on_device(job, products);
    xd_product first = {
        .c = {.data = products->c, .rows = rows, .cols = cols, .stride = cols},
        .a = {.data = (int32_t *)products->a, .rows = rows, .cols = depth, .stride = depth},
        .b = {.data = (int32_t *)products->b, .rows = depth, .cols = cols, .stride = cols},
        .is_reduced = products->are_reduced,
        .moduli = products->moduli};
    xd_multiply_series(job->core, &(xd_product_series){.first = first,
                                                       .count = products->count,
                                                       .c_step = rows * cols,
                                                       .a_step = rows * depth,
                                                       .b_step = depth * cols});
    return xd_poll(job);
}
