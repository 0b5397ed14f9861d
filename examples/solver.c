/* One factorisation for many right-hand sides, and the cause of a failure. The first matrix is
 * singular modulo 7, so it prints singular 6 1 5 2. */
#include <exadet.h>

static exadet_status solve_twice(exadet_context *context, const exadet_solver *solver)
{
    exadet_status status = EXADET_OK;
    for (int32_t k = 1; k <= 2 && status == EXADET_OK; k++) {
        int32_t x[2] = {k, k};
        exadet_view column = exadet_view_of(x, EXADET_INT32, 2, 1);
        if ((status = exadet_solver_solve_view(context, column, solver, column)) == EXADET_OK)
            printf(" %d %d", x[0], x[1]);
    }
    return status;
}

int main(void)
{
    const int8_t entries[2][4] = {{1, 2, 3, 13}, {1, 2, 3, 4}};
    exadet_context *context;
    mpz_t modulus;
    exadet_status status = exadet_context_create(&context);
    mpz_init_set_ui(modulus, 7);
    for (int i = 0; i < 2 && status == EXADET_OK; i++) {
        exadet_matrix *a;
        exadet_solver *solver = NULL;
        status = exadet_matrix_from_array(context, &a, 2, 2, EXADET_INT8, entries[i], 2, 1);
        if (status == EXADET_OK)
            status = exadet_solver_create(context, &solver, a, modulus);
        if (status == EXADET_OK) {
            status = solve_twice(context, solver);
        } else if (exadet_last_cause(context) == EXADET_CAUSE_SINGULAR) {
            printf("singular");
            status = EXADET_OK;
        }
        exadet_solver_destroy(solver);
        exadet_matrix_destroy(a);
    }
    printf("\n");
    mpz_clear(modulus);
    exadet_context_destroy(context);
    return status != EXADET_OK;
}
