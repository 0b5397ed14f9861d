/* The invariant factors of a direct sum, as diagonal entries join it. */
#include "host/operations/smith/smith.h"
#include "host/runtime/progress.h"

/* A pair of entries gives way to their lcm and gcd. The factors that x divides do not change. */
void xd_insert_factor(xd_invariants *known, mpz_t x, mpz_srcptr part)
{
    mpz_ptr common = known->spare;
    mpz_set_ui(&known->factors[known->rank++], 1);
    for (size_t place = 0; mpz_cmp_ui(x, 1) > 0; known->count = xd_max(known->count, ++place)) {
        /* The first factor may be very long, and its gcd tells as much as a trial would. */
        for (size_t end = place ? known->count : 0; place < end;) {
            size_t middle = (place + end) / 2;
            if (mpz_divisible_p(&known->factors[middle], x))
                place = middle + 1;
            else
                end = middle;
        }
        mpz_gcd(common, place ? x : part, &known->factors[place]);
        mpz_divexact(x, x, common);
        mpz_mul(&known->factors[place], &known->factors[place], x);
        mpz_swap(x, common);
    }
}

typedef struct {
    mpz_srcptr first_factor;
    mpz_ptr entries, parts;
} batch;

/* When this entry's turn comes, the first factor divides its product with the entries before. */
static void find_part(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const batch *work = shared;
    mpz_ptr x = &work->entries[index], part = &work->parts[index];
    mpz_tdiv_r(part, work->first_factor, x);
    for (size_t k = 0; k < index; k++) {
        mpz_mul(part, part, &work->entries[k]);
        mpz_tdiv_r(part, part, x);
    }
    mpz_gcd(part, part, x);
}

/* Nearly all the time goes to the gcds with the first factor, so long ones are shared out. */
exadet_status xd_insert_diagonal(xd_job *job, xd_invariants *known, mpz_ptr entries, size_t count)
{
    enum { MOST_BATCH = 8, GCD_PRODUCTS = 8, SHARED_LIMB_PRODUCTS = 3000 };
    XD_ARENA(arena, job->context);
    batch work = {.first_factor = known->factors};
    TRY(xd_new_integers(&arena, &work.parts, MOST_BATCH));
    for (size_t first = 0, size; first < count; first += size) {
        work.entries = entries + first;
        size_t limbs = mpz_size(work.entries),
               products = limbs * (mpz_size(known->factors) + GCD_PRODUCTS * limbs);
        bool is_shared = known->rank > 0 && products > SHARED_LIMB_PRODUCTS;
        size = is_shared ? xd_min(count - first, xd_min(job->core->threads, MOST_BATCH)) : 1;
        if (size > 1)
            xd_parallel(job->core, size, find_part, &work);
        for (size_t k = 0; k < size; k++)
            xd_insert_factor(known, &work.entries[k], size > 1 ? &work.parts[k] : &work.entries[k]);
        if (xd_is_halted(job->core, 30 * (products + 100)))
            return xd_poll(job);
    }
    return EXADET_OK;
}
