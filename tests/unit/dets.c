#include "tests/unit/dets.h"

#include <string.h>

#include "host/base/primes.h"

void expect_det(const fmpz_mat_t matrix, const fmpz_t expected)
{
    fmpz *oracle = new_fmpz();
    if (!expected)
        fmpz_mat_det(oracle, matrix);
    mpz_ptr det = new_integer();
    mpz_set_ui(det, 12345);
    EXPECT_OK(exadet_det(context, det, new_matrix_from(matrix)));
    EXPECT(equals(det, expected ? expected : oracle));
}

void expect_det_by_every_method(const fmpz_mat_t matrix, const fmpz_t expected)
{
    fmpz *oracle = new_fmpz();
    if (!expected)
        fmpz_mat_det(oracle, matrix);
    for (xd_method method = 0; method <= XD_FRACTION_FREE; method++) {
        EXPECT_OK(exadet_set_method(context, XD_METHOD_NAMES[method]));
        expect_det(matrix, expected ? expected : oracle);
        EXPECT(exadet_report_proved(context));
    }
}

void expect_answered_by(const char *method)
{
    EXPECT(strcmp(exadet_report_method(context), method) == 0);
    EXPECT(exadet_report_handover(context) == NULL);
}

fmpz_mat_struct *new_planted(size_t order, size_t bits, fmpz_t det)
{
    fmpz_mat_struct *matrix = new_zeros(order, order);
    fmpz_one(det);
    for (size_t i = 0; i < order; i++) {
        while (fmpz_is_zero(AT(matrix, i, i)))
            random_integer(AT(matrix, i, i), bits);
        fmpz_mul(det, det, AT(matrix, i, i));
    }
    scramble(matrix, 8 * order);
    return matrix;
}

fmpz_mat_struct *new_repeated(const fmpz_mat_t block, size_t count)
{
    size_t side = (size_t)block->r;
    fmpz_mat_struct *matrix = new_zeros(side * count, side * count);
    for (size_t i = 0; i < side * count; i++)
        for (size_t j = 0; j < side; j++)
            fmpz_set(AT(matrix, i, i - i % side + j), AT(block, i % side, j));
    return matrix;
}

fmpz_mat_struct *new_of_rank(size_t order, size_t rank)
{
    fmpz_mat_struct *matrix = new_zeros(order, order);
    fmpz_mat_mul(matrix, new_uniform(order, rank, 5), new_uniform(rank, order, 5));
    return matrix;
}

fmpz_mat_struct *new_grid(size_t height, size_t width, size_t bits)
{
    size_t n = height * width;
    fmpz_mat_struct *matrix = new_zeros(n, n);
    for (size_t u = 0; u < n; u++)
        for (size_t v = 0; v < n; v++) {
            size_t high = xd_max(u, v), gap = high - xd_min(u, v);
            bool is_edge = gap == width || (gap == 1 && high % width);
            if (bits && (is_edge || u == v))
                random_integer(AT(matrix, u, v), bits);
            if (!bits && is_edge) {
                fmpz_set_si(AT(matrix, u, v), -1);
                fmpz_add_ui(AT(matrix, u, u), AT(matrix, u, u), 1);
            }
        }
    return matrix;
}

exadet_matrix *new_sparse_from(const fmpz_mat_t entries)
{
    size_t m = (size_t)entries->r, n = (size_t)entries->c, count = 0, room = 2;
    for (size_t at = 0; at < m * n; at++)
        room += fmpz_is_zero(AT(entries, at / n, at % n)) ? 0 : 2;
    size_t *rows = new_memory(2 * room, sizeof *rows), *cols = rows + room;
    mpz_ptr values = new_integers(room);
    for (size_t at = 0; at < m * n; at++) {
        const fmpz *entry = AT(entries, at / n, at % n);
        size_t parts = at == 0 ? 2 : fmpz_is_zero(entry) ? 0 : 1 + (at % 5 == 0);
        for (size_t part = 0; part < parts; part++, count++) {
            size_t place = random_between(0, count);
            rows[count] = rows[place], cols[count] = cols[place];
            mpz_swap(&values[count], &values[place]);
            rows[place] = at / n, cols[place] = at % n;
            fmpz_get_mpz(&values[place], entry);
            mpz_mul_si(&values[place], &values[place], part == 0);
            (part ? mpz_add_ui : mpz_sub_ui)(&values[place], &values[place], 7 * (parts - 1));
        }
    }
    exadet_matrix *matrix;
    EXPECT_OK(
        exadet_matrix_from_triples(context, &matrix, m, n, count, rows, cols, EXADET_MPZ, values));
    return new_owned(matrix);
}

bool has_stage(const char *name)
{
    const char *stage;
    double seconds;
    for (size_t i = 0; (stage = exadet_report_stage(context, i, &seconds)); i++)
        if (strcmp(stage, name) == 0)
            return true;
    return false;
}

fmpz_mat_struct *new_directed(size_t n, size_t bits)
{
    fmpz_mat_struct *matrix = new_zeros(n, n);
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < 3; k++) {
            fmpz *entry = AT(matrix, i, k < 2 ? (i + k) % n : random_between(0, n - 1));
            while (fmpz_is_zero(entry))
                random_integer(entry, bits);
        }
    return matrix;
}

static void multiply_primes(fmpz_t product, const uint32_t *primes, size_t count)
{
    if (count == 1) {
        fmpz_set_ui(product, *primes);
        return;
    }
    fmpz_t other;
    fmpz_init(other);
    multiply_primes(product, primes, count / 2);
    multiply_primes(other, primes + count / 2, count - count / 2);
    fmpz_mul(product, product, other);
    fmpz_clear(other);
}

fmpz *new_product_of_primes(size_t count)
{
    uint32_t *primes = new_memory(count, sizeof *primes);
    fmpz *product = new_fmpz();
    EXPECT_OK(xd_get_primes(new_job(), primes, 0, count));
    multiply_primes(product, primes, count);
    return product;
}
