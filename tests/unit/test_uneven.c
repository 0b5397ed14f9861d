/* Every operation on matrices whose entries differ widely in length, against FLINT. */
#include <string.h>

#include "tests/unit/forms.h"

/* Short entries with one long entry, a long line, a long diagonal, or long contents. */
static fmpz_mat_struct *new_uneven(size_t kind, size_t rows, size_t cols, size_t bits)
{
    fmpz_mat_struct *matrix = new_uniform(rows, cols, 5),
                    *long_entries = new_uniform(rows, cols, bits);
    size_t row = random_between(0, rows - 1), col = random_between(0, cols - 1);
    describe_case("kind %zu, %zu x %zu, %zu bits", kind, rows, cols, bits);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < cols; j++) {
            bool is_long[] = {i == row && j == col, i == row, j == col, i == j, false, false};
            if (is_long[kind % 6])
                fmpz_set(AT(matrix, i, j), AT(long_entries, i, j));
            if (kind % 6 >= 4)
                fmpz_mul(AT(matrix, i, j), AT(matrix, i, j),
                         AT(long_entries, kind % 6 == 4 ? i : 0, 0));
        }
    return matrix;
}

TEST(uneven, test_small_uneven_matrices)
{
    for (size_t i = 0; i < cases(60); i++) {
        size_t n = random_between(2, 10);
        fmpz_mat_struct *matrix = new_uneven(i, n, n, i % 7 ? 300 : 5000);
        expect_det(matrix, NULL);
        expect_solution(matrix, new_uniform(n, 2, 9), NULL);
        expect_hermite(new_uneven(i, n, random_between(1, 10), 300), NULL, false);
        if (i % 7)
            expect_charpoly(matrix, NULL);
        if (n < 5)
            expect_adjugate(matrix, NULL);
    }
}

TEST(uneven, test_a_low_rank_lowers_the_bound_of_a_charpoly)
{
    take_log();
    expect_charpoly(new_product(new_uniform(24, 9, 60), new_uniform(9, 24, 60)), NULL);
    EXPECT(strstr(take_log(), "the rank is 9"));
}
