/* Times large sparse determinants, and checks them: the spanning trees of grids by their closed
 * form modulo a prime, a tridiagonal matrix by its recurrence in GMP, and a random pattern by dense
 * lifting. The last two checks are timed too. It then times systems whose answers are all ones.
 *
 *     build/tests/bench_sparse [SIDE...]
 */
#include <flint/ulong_extras.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

#include "exadet.h"

enum { TRIDIAGONAL_ORDER = 100000, RANDOM_ORDER = 3000, MOST_SIDE = 1000 };

typedef struct {
    size_t order, count, *rows, *cols;
    int16_t *values;
} triples;

static void require(bool holds, const char *otherwise)
{
    if (holds)
        return;
    (void)fprintf(stderr, "%s\n", otherwise);
    exit(1);
}

static triples new_triples(size_t order)
{
    triples list = {.order = order,
                    .rows = calloc(4 * order, sizeof(size_t)),
                    .cols = calloc(4 * order, sizeof(size_t)),
                    .values = calloc(4 * order, sizeof(int16_t))};
    require(list.rows && list.cols && list.values, "out of memory");
    return list;
}

static long add(triples *list, size_t row, size_t col, long value)
{
    list->rows[list->count] = row;
    list->cols[list->count] = col;
    return list->values[list->count++] = (int16_t)value;
}

/* Of 8 bits. A zero would split a band. */
static long random_entry(gmp_randstate_t random)
{
    long entry = 0;
    while (entry == 0)
        entry = (long)gmp_urandomb_ui(random, 8) - 128;
    return entry;
}

static void compute(exadet_context *context, mpz_t result, triples list, bool is_graph)
{
    exadet_matrix *matrix;
    require(exadet_matrix_from_triples(context, &matrix, list.order, list.order, list.count,
                                       list.rows, list.cols, EXADET_INT16,
                                       list.values) == EXADET_OK &&
                (is_graph ? exadet_trees : exadet_det)(context, result, matrix) == EXADET_OK,
            exadet_message(context));
    exadet_matrix_destroy(matrix);
}

/* Frees the triples, and prints a row of the table but for its end. */
static void run(exadet_context *context, mpz_t result, triples list, const char *name,
                bool is_graph)
{
    struct rusage usage;
    compute(context, result, list, is_graph);
    getrusage(RUSAGE_SELF, &usage);
    printf("| %s | %zu | `%s` | %.2g | %ld |", name, list.order, exadet_report_method(context),
           exadet_report_seconds(context), usage.ru_maxrss / 1000);
    free(list.rows);
    free(list.cols);
    free(list.values);
}

/* The product of the Laplacian's eigenvalues but 0, over the vertices. Each is a sum of two of a
 * path's, which are 2 - z - 1/z for the roots of unity z of order 2 side. */
static bool is_grid_count(mpz_srcptr count, size_t side)
{
    ulong prime = (1UL << 40) * side + 1, path[MOST_SIDE];
    while (!n_is_prime(prime))
        prime += 2 * side;
    ulong root = n_powmod(n_primitive_root_prime(prime), (slong)((prime - 1) / (2 * side)), prime),
          inverse = n_preinvert_limb(prime);
    ulong product = n_invmod(side * side, prime);
    for (size_t k = 0; k < side; k++)
        path[k] =
            (2 + 2 * prime - n_powmod(root, (slong)k, prime) - n_powmod(root, -(slong)k, prime)) %
            prime;
    for (size_t at = 1; at < side * side; at++)
        product = n_mulmod2_preinv(product, path[at / side] + path[at % side], prime, inverse);
    return mpz_fdiv_ui(count, prime) == product;
}

static void time_grid(exadet_context *context, mpz_t count, size_t side)
{
    require(side >= 2 && side <= MOST_SIDE, "a side is from 2 to 1000");
    triples list = new_triples(side * side);
    for (size_t u = 0; u < side * side; u++)
        for (size_t step = 1; step <= side; step += side - 1)
            if (u / step % side + 1 < side)
                add(&list, u, u + step, add(&list, u + step, u, 1));
    run(context, count, list, "`trees` of a grid", true);
    printf(" |\n");
    require(is_grid_count(count, side), "the count differs from the closed form");
}

static void time_tridiagonal(exadet_context *context, mpz_t det)
{
    triples list = new_triples(TRIDIAGONAL_ORDER);
    gmp_randstate_t random;
    mpz_t before, last;
    gmp_randinit_default(random);
    mpz_init_set_ui(before, 0);
    mpz_init_set_ui(last, 1);
    clock_t started = clock();
    for (size_t i = 0; i < TRIDIAGONAL_ORDER; i++) {
        long entries[3];
        for (size_t k = 0; k < 3; k++)
            entries[k] = random_entry(random);
        long diagonal = add(&list, i, i, entries[0]);
        mpz_mul_si(before, before,
                   i ? -add(&list, i, i - 1, entries[1]) * add(&list, i - 1, i, entries[2]) : 0);
        (diagonal < 0 ? mpz_submul_ui : mpz_addmul_ui)(before, last, (unsigned long)labs(diagonal));
        mpz_swap(before, last);
    }
    double seconds = (double)(clock() - started) / CLOCKS_PER_SEC;
    run(context, det, list, "`det`, tridiagonal with 8 bits", false);
    printf(" %.2g |\n", seconds);
    require(mpz_cmp(det, last) == 0, "the determinant differs from the recurrence");
    mpz_clears(before, last, NULL);
    gmp_randclear(random);
}

/* Each row has its diagonal entry, and two more anywhere. */
static void time_random_pattern(exadet_context *context, mpz_t det)
{
    triples list = new_triples(RANDOM_ORDER);
    gmp_randstate_t random;
    mpz_t lifted;
    gmp_randinit_default(random);
    mpz_init(lifted);
    for (size_t at = 0; at < 3 * (size_t)RANDOM_ORDER; at++) {
        size_t col = at % 3 ? gmp_urandomm_ui(random, RANDOM_ORDER) : at / 3;
        add(&list, at / 3, col, random_entry(random));
    }
    require(exadet_set_method(context, "lifting") == EXADET_OK, exadet_message(context));
    compute(context, lifted, list, false);
    double seconds = exadet_report_seconds(context);
    require(exadet_set_method(context, "auto") == EXADET_OK, exadet_message(context));
    run(context, det, list, "`det`, three random entries a row", false);
    printf(" %.2g |\n", seconds);
    require(mpz_cmp(det, lifted) == 0, "the determinant differs from that by lifting");
    mpz_clear(lifted);
    gmp_randclear(random);
}

/* The Laplacian of a grid, whose null vector is all ones. With one row, the grid is a path; adding
 * 1 to its first entry makes that vector the solution for the first unit vector. */
static void time_system(exadet_context *context, size_t height, size_t width)
{
    size_t n = height * width;
    triples list = new_triples(2 * n);
    exadet_matrix *matrix, *side, *found;
    struct rusage usage;
    mpz_t entry;
    for (size_t u = 0; u < n; u++) {
        size_t others[] = {u % width ? u - 1 : n, (u + 1) % width ? u + 1 : n, u - width,
                           u + width};
        long degree = height == 1 && u == 0;
        for (size_t k = 0; k < 4; k++)
            degree -= others[k] < n ? add(&list, u, others[k], -1) : 0;
        add(&list, u, u, degree);
    }
    require(exadet_matrix_from_triples(context, &matrix, n, n, list.count, list.rows, list.cols,
                                       EXADET_INT16, list.values) == EXADET_OK &&
                exadet_matrix_from_triples(context, &side, n, 1, 1, &(size_t){0}, &(size_t){0},
                                           EXADET_INT16, &(int16_t){1}) == EXADET_OK &&
                (height == 1 ? exadet_solve(context, &found, matrix, side, NULL)
                             : exadet_nullspace(context, &found, matrix, NULL)) == EXADET_OK,
            exadet_message(context));
    getrusage(RUSAGE_SELF, &usage);
    printf("| %s | %zu | `%s` | %.2g | %ld | |\n",
           height == 1 ? "`solve`, tridiagonal" : "`nullspace` of a grid", n,
           exadet_report_method(context), exadet_report_seconds(context), usage.ru_maxrss / 1000);
    mpz_init(entry);
    for (size_t u = 0; u < n; u++)
        require(exadet_matrix_entry(context, entry, found, height == 1 ? u : 0,
                                    height == 1 ? 0 : u) == EXADET_OK &&
                    mpz_cmp_ui(entry, 1) == 0,
                "an entry is not 1");
    mpz_clear(entry);
    exadet_matrix_destroy(found);
    exadet_matrix_destroy(side);
    exadet_matrix_destroy(matrix);
    free(list.rows);
    free(list.cols);
    free(list.values);
}

int main(int count, char **arguments)
{
    exadet_context *context;
    mpz_t result;
    require(exadet_context_create(&context) == EXADET_OK, "out of memory");
    mpz_init(result);
    printf("| Work | Order | Method | Seconds | Peak MB so far | Check "
           "|\n|---|--:|---|--:|--:|--:|\n");
    for (int i = 1; i < count; i++)
        time_grid(context, result, strtoul(arguments[i], NULL, 10));
    time_tridiagonal(context, result);
    time_random_pattern(context, result);
    for (int i = 1; i < count; i++) {
        size_t side = strtoul(arguments[i], NULL, 10);
        time_system(context, 1, side * side);
        time_system(context, side, side);
    }
    mpz_clear(result);
    exadet_context_destroy(context);
    return 0;
}
