#include "host/algorithms/multimodular/table.h"

#include <math.h>
#include <string.h>

#include "host/arithmetic/modular/crt.h"
#include "host/base/primes.h"
#include "host/base/system.h"
#include "host/base/transform.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/cluster.h"
#include "host/runtime/progress.h"

enum { PRIMES_PER_THREAD = 16, SOLVED_AT_ONCE = 4096, RUN = 16 };

/* The integers take as much room again, and more while their pool grows. */
double xd_table_bytes(size_t width, double bits)
{
    return (double)xd_padded(width) * (0.4 * fmax(bits, 0) + 40);
}

exadet_status xd_new_table(xd_job *job, xd_arena *arena, xd_table *table, size_t width, double bits)
{
    if (bits > XD_PRIME_BITS)
        return XD_DECLINE(job, "a bound of %.0f bits is beyond the primes below 2^24", bits);
    job->random_primes = false;
    *table =
        (xd_table){job->tuning->first_prime, .reserved = job->check_prime,
                   .missing_bits = fmax(bits, 0) + XD_SIGN_BITS, .unlucky_bits = fmax(bits, 0)};
    /* Primes that are dropped are replaced by smaller ones. */
    TRY(xd_count_primes(job, &table->capacity, table->next, bits));
    table->capacity += table->capacity / 8 + 2;
    TRY(XD_NEW(arena, &table->primes, table->capacity));
    TRY(xd_require_memory(job->context, xd_table_bytes(width, bits)));
    TRY(xd_new_block(arena, &table->residues, table->capacity, xd_max(width, 1)));
    table->residues.cols = width;
    return EXADET_OK;
}

typedef struct {
    uint64_t prime, next;
} row_head;

exadet_status xd_recall_table(xd_job *job, xd_table *table)
{
    xd_key key = {XD_COEFFICIENTS, job->subject};
    for (xd_record record;
         table->count < table->capacity && (record = xd_find_record(job, key)).left; key.index++) {
        row_head head;
        int32_t *row = xd_row(table->residues, table->count);
        TRY(xd_read_record(&record, &head, sizeof head));
        TRY(xd_read_record(&record, row, table->residues.cols * sizeof *row));
        TRY(xd_require_sound(&record,
                             xd_is_listed_prime(head.prime) && head.next < XD_MODULUS_LIMIT));
        if (!xd_table_has(table, (uint32_t)head.prime))
            xd_table_add(table, (uint32_t)head.prime, row);
        table->next = xd_max(table->next, head.next);
    }
    table->keeper = job;
    table->subject = job->subject;
    return EXADET_OK;
}

bool xd_table_has(const xd_table *table, uint32_t prime)
{
    for (size_t i = 0; i < table->count; i++)
        if (table->primes[i] == prime)
            return true;
    return false;
}

size_t xd_table_wanted(const xd_table *table)
{
    return table->missing_bits > 0 ? (size_t)(table->missing_bits / 24) + 1 : 0;
}

void xd_table_add(xd_table *table, uint32_t prime, const int32_t *residues)
{
    if (table->missing_bits <= 0 || prime == table->reserved || table->count == table->capacity)
        return;
    memmove(xd_row(table->residues, table->count), residues,
            table->residues.cols * sizeof *residues);
    if (table->keeper)
        XD_KEEP(table->keeper, ((xd_key){XD_COEFFICIENTS, table->subject, table->count}),
                {&(row_head){prime, table->next}, sizeof(row_head)},
                {xd_row(table->residues, table->count), table->residues.cols * sizeof *residues});
    table->primes[table->count++] = prime;
    table->missing_bits -= xd_prime_bits(prime);
}

typedef struct {
    xd_row_task *task;
    void *shared;
    bool in_turn;
    size_t stride;
    const uint32_t *primes;
    int32_t *rows;
} filling;

static void fill_row(void *shared, size_t index, const xd_core *core)
{
    const filling *work = shared;
    int32_t *row = work->rows + index * work->stride;
    if (xd_is_halted(core, 0))
        return;
    *row = 0;
    if (!work->task(work->shared, row, work->primes[index], core) || xd_is_halted(core, 0))
        *row = XD_NO_RESULT;
}

/* Primes that would leave most threads idle are taken in turn, by all of them. */
static void fill_rows(xd_job *job, void *self, const uint32_t *primes, size_t count, int32_t *rows)
{
    filling *work = self;
    size_t rest = count % job->core->threads;
    size_t apart = work->in_turn ? 0 : count - (2 * rest <= job->core->threads ? rest : 0);
    work->primes = primes;
    work->rows = rows;
    xd_parallel(job->core, apart, fill_row, work);
    for (size_t i = apart; i < count; i++)
        fill_row(work, i, job->core);
}

/* The rows go straight to their places. No model knows the task, so each round times the next. */
exadet_status xd_fill_table(xd_job *job, xd_table *table, xd_row_task *task, void *shared)
{
    filling work = {task, shared, table->in_turn, table->residues.stride};
    size_t workers = job->core->threads * xd_mpi_size(job);
    size_t turns = job->options->progress || job->context->checkpoint ? 1 : PRIMES_PER_THREAD;
    size_t last = table->next + 2 * table->capacity + (size_t)(table->unlucky_bits / 12);
    while (xd_table_wanted(table)) {
        size_t first = table->count, count = xd_min(xd_table_wanted(table), turns * workers);
        if ((count = xd_min(count, table->capacity - first)) == 0 || table->next > last)
            return XD_DECLINE(job, "too many primes were unlucky");
        TRY(xd_get_primes(job, table->primes + first, table->next, count));
        table->next += count;
        double started = xd_now();
        exadet_status status =
            xd_share_primes(job, &(xd_prime_work){fill_rows, &work, work.stride},
                            table->primes + first, count, xd_row(table->residues, first));
        for (size_t i = first; i < first + count; i++)
            if (*xd_row(table->residues, i) != XD_NO_RESULT)
                xd_table_add(table, table->primes[i], xd_row(table->residues, i));
        TRY(status);

        double each = (xd_now() - started + 1e-9) / (double)count;
        turns = (size_t)fmin(PRIMES_PER_THREAD, xd_longest_round(job) / each / (double)workers + 1);
        xd_expect(job, each * (double)xd_table_wanted(table));
        xd_step(job, each * (double)xd_min(xd_table_wanted(table), turns * workers));
    }
    return EXADET_OK;
}

exadet_status xd_help_fill_table(xd_job *job, size_t width, bool in_turn, xd_row_task *task,
                                 void *shared)
{
    filling work = {task, shared, in_turn, xd_padded(width)};
    return xd_help_with_primes(job, &(xd_prime_work){fill_rows, &work, work.stride});
}

typedef struct {
    const xd_table *table;
    xd_crt crt;
    size_t first, count;
    mpz_ptr integers;
    int32_t *columns; /* RUN of them for each thread */
} solving;

static void solve_run(void *shared, size_t index, const xd_core *core)
{
    const solving *work = shared;
    size_t primes = work->crt.count, start = index * RUN, count = xd_min(RUN, work->count - start);
    int32_t *columns = work->columns + core->index * RUN * primes;
    for (size_t i = 0; i < primes; i++)
        for (size_t j = 0; j < count; j++)
            columns[j * primes + i] = xd_row(work->table->residues, i)[work->first + start + j];
    for (size_t j = 0; j < count && !xd_is_halted(core, 2000 * primes); j++)
        xd_crt_solve(&work->crt, &work->integers[start + j], columns + j * primes);
}

exadet_status xd_table_solve(xd_job *job, xd_arena *arena, const xd_table *table,
                             exadet_matrix **result, size_t rows, size_t cols)
{
    XD_ARENA(scratch, job->context);
    solving work = {.table = table};
    xd_stage(job, "crt");
    TRY(rows == 1 ? xd_new_list(arena, result, NULL, cols)
                  : xd_new_matrix(arena, result, rows, cols));
    TRY(xd_crt_prepare(&scratch, &work.crt, table->primes, table->count));
    TRY(xd_new_integers(&scratch, &work.integers, xd_min(SOLVED_AT_ONCE, rows * cols)));
    TRY(XD_NEW(&scratch, &work.columns, job->core->threads * RUN * table->count));
    for (; work.first < rows * cols; work.first += work.count) {
        work.count = xd_min(SOLVED_AT_ONCE, rows * cols - work.first);
        xd_parallel(job->core, xd_ceil_div(work.count, RUN), solve_run, &work);
        TRY(xd_poll(job));
        for (size_t i = 0; i < work.count; i++)
            TRY(xd_set_entry(job->context, *result, work.first + i, &work.integers[i]));
    }
    return EXADET_OK;
}
