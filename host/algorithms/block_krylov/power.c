#include "host/algorithms/block_krylov/power.h"

#include "host/algorithms/block_krylov/power_product.h"

static exadet_status upload(xd_job *job, xd_arena *arena, xd_power *result, const exadet_matrix *a,
                            const exadet_matrix *x, xd_layout layout)
{
    TRY(xd_rns_upload(job, arena, &result->power, a, layout));
    return xd_rns_upload(job, arena, &result->baby_steps, x, layout);
}

/* The power before this one is released as soon as this one is known. */
static exadet_status raise_from(xd_job *job, xd_arena *arena, xd_power *result,
                                const xd_power *first, size_t exponent, xd_layout layout)
{
    XD_ARENA(scratch, job->context);
    size_t smaller = exponent % 2 ? exponent - 1 : exponent / 2;
    xd_power before;
    xd_power_product work = {.result = result,
                             .layout = layout,
                             .order = first->power.rows,
                             .step_rows = exponent * first->baby_steps.rows};
    TRY(xd_find_saved_power(job, &work));
    if (!xd_is_power_saved(&work)) {
        if (smaller > 1)
            TRY(raise_from(job, &scratch, &before, first, smaller, XD_ROWS));
        work.left = smaller > 1 ? &before : first;
        work.right = exponent % 2 ? first : work.left;
        work.left_rows = smaller * first->baby_steps.rows;
    }
    return xd_multiply_powers(job, arena, &work);
}

exadet_status xd_raise(xd_job *job, xd_arena *arena, xd_power *result, const exadet_matrix *a,
                       const exadet_matrix *x, size_t exponent, xd_layout layout)
{
    if (exponent == 1)
        return upload(job, arena, result, a, x, layout);
    XD_ARENA(scratch, job->context);
    xd_power first;
    TRY(upload(job, &scratch, &first, a, x, XD_ROWS));
    return raise_from(job, arena, result, &first, exponent, layout);
}

exadet_status xd_square(xd_job *job, xd_arena *arena, xd_power *result, const xd_power *power)
{
    return xd_multiply_powers(job, arena,
                              &(xd_power_product){.result = result,
                                                  .layout = XD_ROWS,
                                                  .order = power->power.rows,
                                                  .step_rows = 2 * power->baby_steps.rows,
                                                  .left = power,
                                                  .left_rows = power->baby_steps.rows,
                                                  .right = power});
}
