/* Entries of any size. By Cassini's identity on the Fibonacci numbers, it prints -1. */
#include <exadet.h>

int main(void)
{
    mpz_t entries[2][2], det;
    exadet_context *context;
    exadet_matrix *matrix;
    if (exadet_context_create(&context) != EXADET_OK)
        return 1;
    mpz_init(det);
    for (unsigned i = 0; i < 4; i++) {
        mpz_init(entries[i / 2][i % 2]);
        mpz_fib_ui(entries[i / 2][i % 2], 100000 + i / 2 + i % 2);
    }
    exadet_status status =
        exadet_matrix_from_array(context, &matrix, 2, 2, EXADET_MPZ, entries, 2, 1);
    for (unsigned i = 0; i < 4; i++)
        mpz_clear(entries[i / 2][i % 2]); /* the matrix has its own copy */
    if (status == EXADET_OK)
        status = exadet_det(context, det, matrix);
    if (status == EXADET_OK)
        gmp_printf("%Zd\n", det);
    else
        (void)fprintf(stderr, "%s\n", exadet_message(context));
    mpz_clear(det);
    exadet_matrix_destroy(matrix);
    exadet_context_destroy(context);
    return status != EXADET_OK;
}
