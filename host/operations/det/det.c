#include "host/operations/det/det.h"

#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"

exadet_status xd_det(xd_job *job, const exadet_matrix *matrix, mpz_t det)
{
    XD_ARENA(arena, job->context);
    mpz_ptr found;
    TRY(xd_new_integers(&arena, &found, 1));
    TRY(xd_route_det(job, matrix, found, XD_WHOLE));
    TRY(xd_poll(job));
    mpz_swap(det, found);
    return EXADET_OK;
}
