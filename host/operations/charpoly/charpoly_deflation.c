/* Characteristic polynomials modulo primes by deflation, which suits any matrix. */
#include "host/arithmetic/modular/deflation.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/runtime/cluster.h"
#include "host/runtime/progress.h"

typedef struct {
    const exadet_matrix *matrix;
    struct room {
        xd_deflation deflation;
        xd_block block;
    } * rooms;
} deflater;

static exadet_status new_deflater(xd_job *job, xd_arena *arena, deflater *work,
                                  const exadet_matrix *matrix, size_t workers)
{
    work->matrix = matrix;
    TRY(XD_NEW(arena, &work->rooms, workers));
    for (size_t i = 0; i < workers; i++) {
        TRY(xd_new_deflation(job, arena, &work->rooms[i].deflation, matrix->rows));
        TRY(xd_new_block(arena, &work->rooms[i].block, matrix->rows, matrix->rows));
    }
    return EXADET_OK;
}

static bool deflate(void *shared, int32_t *row, uint32_t prime, const xd_core *core)
{
    const deflater *work = shared;
    struct room *own = &work->rooms[core->index];
    if (prime <= work->matrix->rows)
        return false;
    xd_reduce_once(core, work->matrix, prime, own->block);
    xd_charpoly_mod_prime(core, &own->deflation, row, own->block, prime);
    return true;
}

double xd_deflater_bytes(const xd_job *job, size_t order)
{
    return xd_deflation_bytes(job, order) + (double)(order * xd_padded(order)) * sizeof(int32_t);
}

typedef struct {
    xd_table *table; /* on the leading rank */
    const exadet_matrix *matrix;
} request;

static exadet_status deflate_on_rank(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    request *asked = arguments;
    deflater work;
    TRY(xd_agree_on_matrix(job, &arena, &asked->matrix));
    size_t n = asked->matrix->rows, threads = job->core->threads;
    bool in_turn = !xd_fits(job->context, xd_deflater_bytes(job, n) * (double)threads);
    TRY(new_deflater(job, &arena, &work, asked->matrix, in_turn ? 1 : threads));
    if (!asked->table)
        return xd_help_fill_table(job, n + 1, in_turn, deflate, &work);
    asked->table->in_turn = in_turn;
    return xd_fill_table(job, asked->table, deflate, &work);
}

exadet_status xd_fill_by_deflation(xd_job *job, xd_table *table, const exadet_matrix *matrix)
{
    xd_stage(job, "deflation");
    return xd_lead(job, XD_HELP_DEFLATE, deflate_on_rank, &(request){table, matrix});
}

exadet_status xd_help_deflate(xd_job *job)
{
    return deflate_on_rank(job, &(request){0});
}

exadet_status xd_charpoly_modulo_word(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                      const exadet_matrix *matrix, uint32_t prime)
{
    XD_ARENA(scratch, job->context);
    deflater work;
    int32_t *row;
    TRY(new_deflater(job, &scratch, &work, matrix, 1));
    TRY(XD_NEW(&scratch, &row, matrix->rows + 1));
    TRY(xd_new_matrix(arena, result, 1, matrix->rows + 1));
    if (!deflate(&work, row, prime, job->core))
        return XD_DECLINE(job, "the prime is not above the order");
    TRY(xd_poll(job));
    for (size_t i = 0; i <= matrix->rows; i++)
        TRY(xd_set_values(job->context, *result, i, 1,
                          &(int64_t){(row[i] + (int64_t)prime) % prime}));
    return EXADET_OK;
}
