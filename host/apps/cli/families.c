/* Matrices for tests and benchmarks, each kind hard for a different method. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/apps/cli/cli.h"

enum { MAX_ORDER = 40000, WORD_BITS = 29 };
static const double MAX_TOTAL_BITS = 6.4e10;

/* The entries start as zeros: in `words`, or in `integers` if they can be wider than WORD_BITS. */
typedef struct {
    size_t n, bits;
    size_t side; /* of a grid */
    int32_t *words;
    mpz_ptr integers;
    int32_t *spare; /* 2 n */
    gmp_randstate_t random;
} recipe;

static int32_t draw(recipe *make, size_t limit)
{
    return (int32_t)gmp_urandomm_ui(make->random, limit);
}

static bool is_prime(size_t x)
{
    for (size_t divisor = 2; divisor * divisor <= x; divisor++)
        if (x % divisor == 0)
            return false;
    return x >= 2;
}

static void shuffle(recipe *make, int32_t *order)
{
    for (size_t i = 0; i < make->n; i++) {
        int32_t j = draw(make, i + 1);
        order[i] = order[j];
        order[j] = (int32_t)i;
    }
}

static const char *uniform(recipe *make)
{
    mpz_t half;
    mpz_init(half);
    mpz_setbit(half, make->bits - 1);
    for (size_t i = 0; i < make->n * make->n && make->words; i++)
        make->words[i] =
            (int32_t)gmp_urandomb_ui(make->random, make->bits) - (1 << (make->bits - 1));
    for (size_t i = 0; i < make->n * make->n && make->integers; i++) {
        mpz_urandomb(&make->integers[i], make->random, make->bits);
        mpz_sub(&make->integers[i], &make->integers[i], half);
    }
    mpz_clear(half);
    return NULL;
}

static const char *singular(recipe *make)
{
    size_t n = make->n;
    if (n < 4)
        return "an order of at least 4";
    uniform(make);
    for (size_t at = 0; at < n * n && make->words; at += n)
        make->words[at + n / 2] = make->words[at] - make->words[at + 1] + make->words[at + n - 1];
    for (size_t at = 0; at < n * n && make->integers; at += n) {
        mpz_ptr row = &make->integers[at];
        mpz_sub(row + n / 2, row, row + 1);
        mpz_add(row + n / 2, row + n / 2, row + n - 1);
    }
    return NULL;
}

static const char *hollow(recipe *make)
{
    uniform(make);
    for (size_t i = 0; i < make->n / 4; i++)
        for (size_t at = i * make->n; at < i * make->n + make->n / 2; at++) {
            if (make->words)
                make->words[at] = 0;
            else
                mpz_set_ui(&make->integers[at], 0);
        }
    return NULL;
}

/* L D U with unit triangular L and U over {-1, 0, 1}, its rows and columns shuffled alike. It is
 * summed one rank at a time, and no sum passes n^2 / 2. */
static const char *scrambled_diagonal(recipe *make, bool counting)
{
    size_t n = make->n;
    int32_t *place = make->spare, *row = make->spare + n;
    shuffle(make, place);
    for (size_t k = 0; k < n; k++) {
        int32_t pivot = counting ? (int32_t)k + 1 : 1;
        for (size_t j = 0; j < n; j++)
            row[place[j]] = j < k ? 0 : pivot * (j == k ? 1 : draw(make, 3) - 1);
        for (size_t i = k; i < n; i++) {
            int32_t factor = i == k ? 1 : draw(make, 3) - 1;
            int32_t *restrict target = make->words + (size_t)place[i] * n;
            for (size_t j = 0; factor > 0 && j < n; j++)
                target[j] += row[j];
            for (size_t j = 0; factor < 0 && j < n; j++)
                target[j] -= row[j];
        }
    }
    return NULL;
}

static const char *smith(recipe *make)
{
    return scrambled_diagonal(make, true);
}

static const char *unimodular(recipe *make)
{
    return scrambled_diagonal(make, false);
}

static const char *powers(recipe *make)
{
    size_t n = make->n;
    if (!is_prime(n))
        return "a prime order";
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0, power = 1; j < n; j++, power = power * i % n)
            make->words[i * n + j] = (int32_t)power;
    return NULL;
}

static const char *paley(recipe *make)
{
    size_t n = make->n, q = n - 1;
    if (n % 4 != 0 || !is_prime(q))
        return "an order that is a multiple of 4 and one more than a prime";
    int32_t *place = make->spare, *is_square = make->spare + n;
    shuffle(make, place);
    for (size_t x = 0; x < q; x++)
        is_square[x * x % q] = 1;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            make->words[(size_t)place[i] * n + j] =
                i == 0 || (j > 0 && is_square[(j + q - i) % q]) ? 1 : -1;
    return NULL;
}

static const char *hypercube(recipe *make)
{
    size_t n = make->n;
    if (n & (n + 1))
        return "an order that is one less than a power of two";
    for (size_t i = 0; i < n; i++)
        for (size_t bit = 1; bit <= n; bit *= 2) {
            make->words[i * n + i]++;
            if ((i ^ bit) < n)
                make->words[i * n + (i ^ bit)] = -1;
        }
    return NULL;
}

static const char *trefethen(recipe *make)
{
    size_t n = make->n;
    for (size_t i = 0, prime = 2; i < n; i++, prime++) {
        while (!is_prime(prime))
            prime++;
        make->words[i * n + i] = (int32_t)prime;
        for (size_t gap = 1; i + gap < n; gap *= 2)
            make->words[i * n + i + gap] = make->words[(i + gap) * n + i] = 1;
    }
    return NULL;
}

static const char *signs(recipe *make)
{
    for (size_t at = 0; at < make->n * make->n; at++)
        make->words[at] = 2 * draw(make, 2) - 1;
    return NULL;
}

static int32_t draw_short(recipe *make)
{
    return draw(make, 16) - 8;
}

static const char *skew(recipe *make)
{
    size_t n = make->n;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++) {
            make->words[i * n + j] = draw_short(make);
            make->words[i * n + j] -= draw_short(make);
            make->words[j * n + i] = -make->words[i * n + j];
        }
    return NULL;
}

static const char *kronecker(recipe *make)
{
    size_t n = make->n, side = 1;
    while (side * side < n)
        side++;
    if (side * side != n)
        return "an order that is a square";
    for (size_t at = 0; at < 2 * n; at++)
        make->spare[at] = draw_short(make);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            make->words[i * n + j] = make->spare[i / side * side + j / side] *
                                     make->spare[n + i % side * side + j % side];
    return NULL;
}

/* The last divisor to be written in a place is the greatest. */
static const char *gcd(recipe *make)
{
    size_t n = make->n;
    for (size_t divisor = 1; divisor <= n; divisor++)
        for (size_t i = divisor - 1; i < n; i += divisor)
            for (size_t j = divisor - 1; j < n; j += divisor)
                make->words[i * n + j] = (int32_t)divisor;
    return NULL;
}

/* The vertex that is left out is the last. */
static void add_edge(recipe *make, size_t u, size_t v)
{
    size_t n = make->n;
    make->words[u * n + u]++;
    if (v == n)
        return;
    make->words[v * n + v]++;
    make->words[u * n + v] = make->words[v * n + u] = -1;
}

static const char *grid(recipe *make)
{
    for (size_t u = 0; u < make->n; u++) {
        if ((u + 1) % make->side)
            add_edge(make, u, u + 1);
        if (u + make->side <= make->n)
            add_edge(make, u, u + make->side);
    }
    return NULL;
}

/* Short entries, with a wide one in each row: in the first column, and `step` further each time. */
static const char *uneven(recipe *make, size_t step)
{
    for (size_t at = 0; at < make->n * make->n; at++) {
        bool is_wide = at % make->n == at / make->n * step;
        if (make->words)
            make->words[at] =
                is_wide ? (int32_t)gmp_urandomb_ui(make->random, make->bits) : draw_short(make);
        else if (is_wide)
            mpz_urandomb(&make->integers[at], make->random, make->bits);
        else
            mpz_set_si(&make->integers[at], draw_short(make));
    }
    return NULL;
}

static const char *diagonal(recipe *make)
{
    return uneven(make, 1);
}

static const char *knapsack(recipe *make)
{
    return uneven(make, 0);
}

/* Each one fills the entries, or returns what it needs of the order. */
static const struct {
    const char *name;
    bool takes_bits;
    const char *(*fill)(recipe *);
    const char *summary;
} FAMILIES[] = {
    {.name = "uniform",
     .takes_bits = true,
     .fill = uniform,
     .summary = "independent signed entries, of 8 bits by default"},
    {.name = "singular",
     .takes_bits = true,
     .fill = singular,
     .summary = "the same, with one column made of three others"},
    {.name = "hollow",
     .takes_bits = true,
     .fill = hollow,
     .summary = "uniform, with zeros in N / 4 rows of the first N / 2 columns"},
    {.name = "smith",
     .takes_bits = false,
     .fill = smith,
     .summary = "determinant N!, with many invariant factors"},
    {.name = "unimodular", .takes_bits = false, .fill = unimodular, .summary = "determinant 1"},
    {.name = "powers", .takes_bits = false, .fill = powers, .summary = "i^j mod N, for a prime N"},
    {.name = "paley",
     .takes_bits = false,
     .fill = paley,
     .summary = "a Hadamard matrix, for a prime N - 1 that is 3 mod 4"},
    {.name = "hypercube",
     .takes_bits = false,
     .fill = hypercube,
     .summary = "the reduced Laplacian of a hypercube, for N = 2^d - 1"},
    {.name = "trefethen",
     .takes_bits = false,
     .fill = trefethen,
     .summary = "primes on the diagonal, and 1 where |i - j| is 2^k"},
    {.name = "signs",
     .takes_bits = false,
     .fill = signs,
     .summary = "independent entries of 1 and -1"},
    {.name = "skew",
     .takes_bits = false,
     .fill = skew,
     .summary = "skew-symmetric, with short entries"},
    {.name = "kronecker",
     .takes_bits = false,
     .fill = kronecker,
     .summary = "a Kronecker product of two random matrices, for a square N"},
    {.name = "gcd", .takes_bits = false, .fill = gcd, .summary = "gcd(i, j)"},
    {.name = "grid",
     .takes_bits = false,
     .fill = grid,
     .summary = "the reduced Laplacian of the N x N grid"},
    {.name = "diagonal",
     .takes_bits = true,
     .fill = diagonal,
     .summary = "short entries around a diagonal of BITS"},
    {.name = "knapsack",
     .takes_bits = true,
     .fill = knapsack,
     .summary = "short entries beside one column of BITS"},
};
enum { FAMILY_COUNT = sizeof FAMILIES / sizeof *FAMILIES };

void print_families(void)
{
    for (size_t i = 0; i < FAMILY_COUNT; i++) {
        int used = printf("  %s:N%s", FAMILIES[i].name, FAMILIES[i].takes_bits ? "[:BITS]" : "");
        printf("%*s%s\n", HELP_COLUMN - used, "", FAMILIES[i].summary);
    }
}

static exit_status parse(const char *text, size_t *family, recipe *make)
{
    size_t length = strcspn(text, ":");
    for (*family = 0; *family < FAMILY_COUNT; ++*family)
        if (strncmp(text, FAMILIES[*family].name, length) == 0 && !FAMILIES[*family].name[length])
            break;
    if (*family == FAMILY_COUNT)
        return COMPLAIN(EXIT_USAGE, "unknown family in '%s'; see exadet --help", text);

    const char *order = text + length + (text[length] == ':'), *rest = strchrnul(order, ':');
    if (!parse_count(order, (size_t)(rest - order), &make->n) || make->n - 1 >= MAX_ORDER)
        return COMPLAIN(EXIT_USAGE, "'%s' needs an order from 1 to %d, as in %s:100", text,
                        MAX_ORDER, FAMILIES[*family].name);
    if (FAMILIES[*family].fill == grid) {
        make->side = make->n;
        make->n = make->side * make->side - 1;
        if (make->n - 1 >= MAX_ORDER)
            return COMPLAIN(EXIT_USAGE, "grid needs a side from 2 to %.0f", sqrt(MAX_ORDER));
    }
    if (*rest && !FAMILIES[*family].takes_bits)
        return COMPLAIN(EXIT_USAGE, "%s takes no number of bits", FAMILIES[*family].name);
    bool is_uneven = FAMILIES[*family].fill == diagonal || FAMILIES[*family].fill == knapsack;
    size_t wide_entries = is_uneven ? 1 : make->n; /* in each row */
    if (*rest && (!parse_count(rest + 1, strlen(rest + 1), &make->bits) || make->bits == 0 ||
                  (double)make->bits * (double)(make->n * wide_entries) > MAX_TOTAL_BITS))
        return COMPLAIN(EXIT_USAGE,
                        "'%s' needs at least 1 bit for each entry, and at most %g in all", text,
                        MAX_TOTAL_BITS);
    return EXIT_DONE;
}

static exit_status fill(invocation *run, size_t family, recipe *make)
{
    if (!make->spare || (!make->words && !make->integers))
        return COMPLAIN(EXIT_RESOURCES, "out of memory for a matrix of order %zu", make->n);
    const char *need = FAMILIES[family].fill(make);
    if (need)
        return COMPLAIN(EXIT_USAGE, "%s needs %s", FAMILIES[family].name, need);
    exadet_matrix_destroy(run->matrix);
    const void *data = make->words ? (void *)make->words : (void *)make->integers;
    return outcome(run,
                   exadet_matrix_from_array(run->context, &run->matrix, make->n, make->n,
                                            make->words ? EXADET_INT32 : EXADET_MPZ, data,
                                            (ptrdiff_t)make->n, 1),
                   NULL);
}

exit_status generate(invocation *run, const char *specification)
{
    size_t family;
    recipe make = {.bits = 8};
    CHECK(parse(specification, &family, &make));
    size_t count = make.n * make.n;
    make.spare = calloc(2 * make.n, sizeof *make.spare);
    if (make.bits <= WORD_BITS)
        make.words = calloc(count, sizeof *make.words);
    else
        make.integers = calloc(count, sizeof *make.integers);
    for (size_t i = 0; make.integers && i < count; i++)
        mpz_init(&make.integers[i]);
    gmp_randinit_mt(make.random);
    gmp_randseed_ui(make.random, run->seeded ? run->seed : 1);

    exit_status status = fill(run, family, &make);

    gmp_randclear(make.random);
    for (size_t i = 0; make.integers && i < count; i++)
        mpz_clear(&make.integers[i]);
    free(make.integers);
    free(make.words);
    free(make.spare);
    return status;
}
