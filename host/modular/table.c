#include "host/modular/table.h"

#include <math.h>
#include <string.h>

#include "host/modular/crt.h"
#include "host/modular/primes.h"

enum { PRIMES_PER_THREAD = 16, SOLVED_AT_ONCE = 4096, RUN = 16 };

exadet_status xd_new_table(xd_job *job, xd_arena *arena, xd_table *table, size_t width, double bits)
{
    if (bits > XD_PRIME_BITS)
        return XD_DECLINE(job, "a bound of %.0f bits is beyond the primes below 2^24", bits);
    job->random_primes = false;
    *table = (xd_table){job->tuning->first_prime, .reserved = job->check_prime,
                        .missing_bits = fmax(bits, 0) + XD_SIGN_BITS};
    /* Primes that are dropped are replaced by smaller ones. */
    TRY(xd_count_primes(job, &table->capacity, table->next, bits));
    table->capacity += table->capacity / 8 + 2;
    TRY(XD_NEW(arena, &table->primes, table->capacity));
    return xd_new_block(arena, &table->residues, table->capacity, width);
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
    table->primes[table->count++] = prime;
    table->missing_bits -= xd_prime_bits(prime);
}

typedef struct {
    const xd_table *table;
    xd_row_task *task;
    void *shared;
} filling;

/* The rows go straight to their places, and a prime that cannot be used becomes 0. */
static void fill_row(void *shared, size_t index, const xd_core *core)
{
    const filling *work = shared;
    uint32_t *prime = &work->table->primes[work->table->count + index];
    if (!work->task(work->shared, xd_row(work->table->residues, work->table->count + index), *prime,
                    core))
        *prime = 0;
}

exadet_status xd_fill_table(xd_job *job, xd_table *table, xd_row_task *task, void *shared)
{
    /* A number within the bound has fewer than twice as many prime factors as there are rows. */
    for (size_t last = table->next + 3 * table->capacity; xd_table_wanted(table);) {
        size_t first = table->count,
               count = xd_min(xd_table_wanted(table), PRIMES_PER_THREAD * job->core->threads);
        if ((count = xd_min(count, table->capacity - first)) == 0 || table->next > last)
            return XD_DECLINE(job, "too many primes were unlucky");
        TRY(xd_get_primes(job, table->primes + first, table->next, count));
        table->next += count;
        /* Primes that would leave most threads idle are taken in turn, by all of them. */
        size_t rest = count % job->core->threads,
               apart = count - (2 * rest <= job->core->threads ? rest : 0);
        xd_parallel(job->core, apart, fill_row, &(filling){table, task, shared});
        for (size_t i = apart; i < count; i++)
            fill_row(&(filling){table, task, shared}, i, job->core);
        for (size_t i = first; i < first + count; i++)
            if (table->primes[i])
                xd_table_add(table, table->primes[i], xd_row(table->residues, i));
    }
    return EXADET_OK;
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
    for (size_t j = 0; j < count; j++)
        xd_crt_solve(&work->crt, &work->integers[start + j], columns + j * primes);
}

exadet_status xd_table_solve(xd_job *job, xd_arena *arena, const xd_table *table,
                             exadet_matrix **result, size_t rows, size_t cols)
{
    XD_ARENA(scratch, job->context);
    solving work = {.table = table};
    xd_stage(job, "crt");
    /* A list of coefficients may be longer than any side, and grows as it is filled. */
    TRY(xd_new_matrix(arena, result, rows, rows == 1 ? 0 : cols));
    (*result)->cols = cols;
    TRY(xd_crt_prepare(&scratch, &work.crt, table->primes, table->count));
    TRY(xd_new_integers(&scratch, &work.integers, xd_min(SOLVED_AT_ONCE, rows * cols)));
    TRY(XD_NEW(&scratch, &work.columns, job->core->threads * RUN * table->count));
    for (; work.first < rows * cols; work.first += work.count) {
        work.count = xd_min(SOLVED_AT_ONCE, rows * cols - work.first);
        xd_parallel(job->core, xd_ceil_div(work.count, RUN), solve_run, &work);
        for (size_t i = 0; i < work.count; i++)
            TRY(xd_set_entry(job->context, *result, work.first + i, &work.integers[i]));
    }
    return EXADET_OK;
}
