/* Small determinants through the library, beside FLINT's: single calls, and a batch. */
#include <gmp.h>

#include <flint/fmpz.h>
#include <flint/fmpz_mat.h>
#include <stdlib.h>

#include "bench/timing.h"
#include "exadet.h"

enum { SAMPLES = 4, TRIALS = 9, BATCH = 100000, BATCH_ORDER = 16 };

static exadet_context *context;
static gmp_randstate_t random_state;

static void require(int condition)
{
    if (!condition) {
        (void)fprintf(stderr, "the answers differ, or: %s\n", exadet_message(context));
        exit(EXIT_FAILURE);
    }
}

static void require_equal(mpz_srcptr ours, const fmpz_t theirs)
{
    mpz_t converted;
    mpz_init(converted);
    fmpz_get_mpz(converted, theirs);
    require(mpz_cmp(ours, converted) == 0);
    mpz_clear(converted);
}

static exadet_matrix *make(fmpz_mat_t theirs, slong order, unsigned bits)
{
    mpz_ptr entries = malloc((size_t)(order * order) * sizeof *entries);
    exadet_matrix *ours;
    require(entries != NULL);
    fmpz_mat_init(theirs, order, order);
    for (slong i = 0; i < order * order; i++) {
        mpz_init(&entries[i]);
        mpz_urandomb(&entries[i], random_state, bits);
        if (gmp_urandomb_ui(random_state, 1))
            mpz_neg(&entries[i], &entries[i]);
        fmpz_set_mpz(fmpz_mat_entry(theirs, i / order, i % order), &entries[i]);
    }
    require(!exadet_matrix_from_array(context, &ours, (size_t)order, (size_t)order, EXADET_MPZ,
                                      entries, order, 1));
    for (slong i = 0; i < order * order; i++)
        mpz_clear(&entries[i]);
    free(entries);
    return ours;
}

/* The two take turns, and the best trial of each counts. */
static double ratio(slong order, unsigned bits)
{
    fmpz_mat_t theirs[SAMPLES];
    exadet_matrix *ours[SAMPLES];
    fmpz_t their_det = {0};
    mpz_t our_det;
    mpz_init(our_det);
    for (int i = 0; i < SAMPLES; i++)
        ours[i] = make(theirs[i], order, bits);
    double best[2] = {1e9, 1e9}, started = seconds_now();
    size_t calls = order <= 4 ? 4000 : order <= 12 ? 40 : order <= 24 ? SAMPLES : 1;
    for (int trial = 0; trial < TRIALS && (trial == 0 || seconds_now() < started + 0.3); trial++) {
        double times[3] = {seconds_now()};
        for (size_t i = 0; i < calls; i++)
            fmpz_mat_det(their_det, theirs[i % SAMPLES]);
        times[1] = seconds_now();
        for (size_t i = 0; i < calls; i++)
            require(!exadet_det(context, our_det, ours[i % SAMPLES]));
        times[2] = seconds_now();
        require_equal(our_det, their_det);
        for (int who = 0; who < 2; who++)
            best[who] =
                times[who + 1] - times[who] < best[who] ? times[who + 1] - times[who] : best[who];
    }
    for (int i = 0; i < SAMPLES; i++) {
        fmpz_mat_clear(theirs[i]);
        exadet_matrix_destroy(ours[i]);
    }
    fmpz_clear(their_det);
    mpz_clear(our_det);
    return best[0] / best[1];
}

static void compare_batch(void)
{
    enum { ENTRIES = BATCH_ORDER * BATCH_ORDER };
    static int8_t entries[BATCH][ENTRIES];
    static mpz_t dets[BATCH];
    for (size_t k = 0; k < BATCH; k++) {
        mpz_init(dets[k]);
        for (size_t i = 0; i < ENTRIES; i++)
            entries[k][i] = (int8_t)((int)gmp_urandomb_ui(random_state, 8) - 128);
    }
    double ours = seconds_now(), theirs = 0;
    require(!exadet_det_batch(context, dets, BATCH, BATCH_ORDER, EXADET_INT8, entries, ENTRIES,
                              BATCH_ORDER, 1));
    ours = seconds_now() - ours;

    fmpz_mat_t matrix;
    fmpz_t det = {0};
    fmpz_mat_init(matrix, BATCH_ORDER, BATCH_ORDER);
    for (size_t k = 0; k < BATCH; k++) {
        for (slong i = 0; i < ENTRIES; i++)
            fmpz_set_si(fmpz_mat_entry(matrix, i / BATCH_ORDER, i % BATCH_ORDER), entries[k][i]);
        theirs -= seconds_now();
        fmpz_mat_det(det, matrix);
        theirs += seconds_now();
        require_equal(dets[k], det);
    }
    printf("\n%d matrices of order %d with 8-bit entries: %.2f s, and %.2f s by FLINT: %.1fx\n",
           BATCH, BATCH_ORDER, ours, theirs, theirs / ours);
}

int main(void)
{
    static const slong ORDERS[] = {2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32, 64, 100};
    static const unsigned BITS[] = {1, 8, 16, 30, 50, 64, 200, 1000};
    gmp_randinit_default(random_state);
    flint_set_num_threads(2);
    require(!exadet_context_create(&context) && !exadet_set_threads(context, 2));
    printf("The time of FLINT %s over ours, by order and bits.\n\n| Order |", flint_version);
    for (size_t j = 0; j < sizeof BITS / sizeof *BITS; j++)
        printf(" %u |", BITS[j]);
    printf("\n|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    for (size_t i = 0; i < sizeof ORDERS / sizeof *ORDERS; i++) {
        printf("| %ld |", ORDERS[i]);
        for (size_t j = 0; j < sizeof BITS / sizeof *BITS; j++)
            printf(" %.1f |", ratio(ORDERS[i], BITS[j]));
        printf("\n");
    }
    compare_batch();
    exadet_context_destroy(context);
    return EXIT_SUCCESS;
}
