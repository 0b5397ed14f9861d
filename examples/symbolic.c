/* The determinant of [x, i; i, x]: first with i as a variable, and then as a root of i^2 + 1. For
 * each term's coefficient and powers, it prints -1:0,2 1:2,0; 1:0,0 1:2,0. */
#include <exadet.h>

static exadet_status print_det(exadet_context *context, const exadet_matrix *matrix,
                               const char *end)
{
    exadet_matrix *det;
    mpq_t coefficient;
    int64_t powers[2];
    mpq_init(coefficient);
    exadet_status status = exadet_symbolic_det(context, &det, matrix, NULL);
    for (size_t k = 0; status == EXADET_OK && k < exadet_matrix_term_count(det, 0, 0); k++) {
        status = exadet_matrix_term(context, coefficient, powers, det, 0, 0, k);
        if (status == EXADET_OK)
            gmp_printf("%s%Qd:%ld,%ld", k ? " " : "", coefficient, powers[0], powers[1]);
    }
    printf("%s", end);
    exadet_matrix_destroy(det);
    mpq_clear(coefficient);
    return status;
}

int main(void)
{
    const char *names[] = {"x", "i"};
    const size_t rows[] = {0, 0, 1, 1}, columns[] = {0, 1, 0, 1};
    const int64_t powers[] = {1, 0, 0, 1, 0, 1, 1, 0};
    const int8_t coefficients[] = {1, 1, 1, 1};
    exadet_context *context;
    exadet_matrix *matrix, *gaussian = NULL;
    if (exadet_context_create(&context) != EXADET_OK)
        return 1;
    exadet_status status = exadet_matrix_from_monomials(context, &matrix, 2, 2, 2, names, 4, rows,
                                                        columns, powers, EXADET_INT8, coefficients);
    if (status == EXADET_OK)
        status = print_det(context, matrix, "; ");
    if (status == EXADET_OK)
        status = exadet_matrix_over_field(context, &gaussian, matrix, "i^2 + 1");
    if (status == EXADET_OK)
        status = print_det(context, gaussian, "\n");
    exadet_matrix_destroy(gaussian);
    exadet_matrix_destroy(matrix);
    exadet_context_destroy(context);
    return status != EXADET_OK;
}
