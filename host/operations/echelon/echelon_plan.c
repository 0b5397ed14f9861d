/* The routes of an echelon form, a nullspace, and a solution at any rank. */
#include "host/algorithms/sparse/sparse_modular.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/zmod/howell.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/primes.h"
#include "host/operations/echelon/echelon_sparse.h"
#include "host/runtime/planner.h"
#include "host/runtime/report.h"

typedef struct {
    xd_arena *arena;
    xd_echelon_request *request;
    bool is_field;
} problem;

static exadet_status sparsely(xd_job *job, void *self, bool *is_answered)
{
    const problem *work = self;
    const exadet_matrix *matrix = work->request->matrix;
    mpz_srcptr prime = work->request->modulus;
    if (!work->is_field || (prime ? !xd_is_word_modulus(prime) || !xd_suits_sparse_lu(job, matrix)
                                  : !xd_suits_sparse(job, matrix)))
        return EXADET_OK;
    return xd_sparse_echelon_result(job, work->arena, work->request, is_answered);
}

static exadet_status of_residues(xd_job *job, const problem *work, xd_echelon_request *request)
{
    xd_stage(job, "elimination");
    xd_take_route(job, work->is_field ? XD_BY_RESIDUES : XD_BY_HOWELL);
    xd_report_method(job, XD_ELIMINATION);
    if (request->wanted == XD_WANTS_SOLUTION)
        return (work->is_field ? xd_solve_any_modulo : xd_howell_solution)(
            job, work->arena, &request->result, request->matrix, request->sides, request->modulus);
    return (request->wanted == XD_WANTS_RREF ? xd_rref_modulo
            : work->is_field                 ? xd_nullspace_modulo
                             : xd_howell_nullspace)(job, work->arena, &request->result,
                                                    request->matrix, request->modulus);
}

static exadet_status of_fractions(xd_job *job, const problem *work, xd_echelon_request *request)
{
    if (request->wanted == XD_WANTS_SOLUTION)
        return work->is_field ? xd_solve_any(job, work->arena, &request->result, request->matrix,
                                             request->sides)
                              : xd_solve_in_integers(job, work->arena, request);
    return (request->wanted == XD_WANTS_RREF ? xd_rref
            : work->is_field
                ? xd_nullspace
                : xd_nullspace_lattice)(job, work->arena, &request->result, request->matrix);
}

static exadet_status densely(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(scratch, job->context);
    const problem *work = self;
    xd_echelon_request dense = *work->request;
    *is_answered = true;
    TRY(xd_as_dense(&scratch, &dense.matrix, dense.matrix));
    TRY((dense.modulus ? of_residues : of_fractions)(job, work, &dense));
    dense.matrix = work->request->matrix;
    *work->request = dense;
    return EXADET_OK;
}

static const xd_candidate ROUTES[] = {
    {XD_BY_SPARSE, .shortcut = sparsely},
    {XD_BY_DENSE, .shortcut = densely},
};

exadet_status xd_answer_by_echelon(xd_job *job, xd_arena *arena, xd_echelon_request *request)
{
    problem work = {arena, request,
                    request->modulus ? xd_is_prime_modulus(request->modulus)
                                     : !request->is_integral};
    return XD_TAKE_FIRST(job, ROUTES, &work);
}
