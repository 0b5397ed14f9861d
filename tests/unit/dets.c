#include "tests/unit/dets.h"

#include <string.h>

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
