#include "host/operations/echelon/echelon_sparse.h"

#include "host/algorithms/sparse/sparse_echelon.h"
#include "host/runtime/report.h"

exadet_status xd_begin_echelon_result(xd_arena *arena, xd_builder *builder,
                                      const xd_echelon_request *request, const size_t *cols)
{
    size_t n = request->matrix->cols;
    TRY(xd_new_builder(arena, builder));
    if (request->wanted != XD_WANTS_RREF)
        return request->wanted == XD_WANTS_SOLUTION
                   ? xd_begin_list(builder, n - request->sides, request->sides)
                   : xd_begin_list(builder, n - request->rank, n);
    TRY(xd_begin_list(builder, request->matrix->rows, n));
    for (size_t i = 0; i < request->rank; i++)
        TRY(xd_list_word(builder, i, cols[i], 1));
    return EXADET_OK;
}

xd_place xd_place_in_result(const xd_echelon_request *request, const size_t *cols, size_t i,
                            size_t j)
{
    uint32_t pivot = (uint32_t)cols[i], free = (uint32_t)cols[request->rank + j];
    return request->wanted == XD_WANTS_RREF ? (xd_place){(uint32_t)i, free}
           : request->wanted == XD_WANTS_NULLSPACE
               ? (xd_place){(uint32_t)j, pivot}
               : (xd_place){pivot, free - (uint32_t)xd_first_wanted(request)};
}

static exadet_status list_residues(const xd_zmod *ring, xd_arena *arena,
                                   xd_echelon_request *request, xd_sparse_echelon form)
{
    xd_builder builder;
    XD_ARENA(scratch, arena->context);
    bool is_nullspace = request->wanted == XD_WANTS_NULLSPACE;
    request->rank = form.rank;
    if (xd_is_inconsistent(request, form.cols))
        return EXADET_OK;
    TRY(xd_begin_echelon_result(&scratch, &builder, request, form.cols));
    for (size_t j = 0; j < form.combinations.rows; j++) {
        XD_EACH_RESIDUE (at, form.combinations, j) {
            xd_place place =
                xd_place_in_result(request, form.cols, form.combinations.columns[at], j);
            uint64_t residue = form.combinations.residues[at];
            TRY(xd_list_word(&builder, place.row, place.col,
                             is_nullspace ? ring->word - residue : residue));
        }
        if (is_nullspace)
            TRY(xd_list_word(&builder, j, form.cols[form.rank + j], 1));
    }
    return xd_finish_list(&builder, arena, &request->result);
}

static exadet_status modulo_prime(xd_job *job, xd_arena *arena, xd_echelon_request *request)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_sparse_kernel kernel;
    xd_sparse_echelon form;
    TRY(xd_new_zmod(job, &scratch, &ring, request->modulus, 0));
    TRY(xd_find_sparse_kernel(&ring, &scratch, &kernel, request->matrix, XD_WANTS_VECTORS));
    TRY(xd_find_sparse_echelon(&ring, &scratch, &form, request->matrix, &kernel,
                               xd_first_wanted(request)));
    return list_residues(&ring, arena, request, form);
}

exadet_status xd_leftmost_echelon_result(xd_job *job, xd_arena *arena, xd_echelon_request *request,
                                         bool *is_answered, double most_seconds)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_sparse_echelon form = {0};
    xd_stage(job, "sparse");
    xd_report_method(job, XD_SPARSE);
    TRY(xd_new_zmod(job, &scratch, &ring, request->modulus, 0));
    TRY(xd_take_leftmost_pivots(&ring, &scratch, &form, request->matrix, xd_first_wanted(request),
                                most_seconds));
    return (*is_answered = form.cols) ? list_residues(&ring, arena, request, form) : EXADET_OK;
}

exadet_status xd_sparse_echelon_result(xd_job *job, xd_arena *arena, xd_echelon_request *request,
                                       bool *is_answered)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *matrix = request->matrix;
    exadet_matrix numerators = xd_numerators(matrix);
    xd_stage(job, "sparse");
    xd_report_method(job, XD_SPARSE);
    TRY(xd_as_sparse(&scratch, &request->matrix, &numerators));
    *is_answered = request->modulus;
    TRY(request->modulus
            ? modulo_prime(job, arena, request)
            : xd_rational_echelon_result(job, arena, request, matrix->denominators, is_answered));
    request->matrix = matrix;
    return EXADET_OK;
}
