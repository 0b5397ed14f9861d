/* The determinant of an array of int64. It prints 64. */
#include <exadet.h>

int main(void)
{
    const int64_t entries[2][2] = {{1, -2}, {30, 4}};
    exadet_context *context;
    exadet_matrix *matrix;
    mpz_t det;
    if (exadet_context_create(&context) != EXADET_OK)
        return 1;
    mpz_init(det);
    exadet_status status =
        exadet_matrix_from_array(context, &matrix, 2, 2, EXADET_INT64, entries, 2, 1);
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
