/* A stand-in for FLINT's fmpz_mat_det. Link with -lflint too. It prints agreed. */
#include <exadet.h>

#include <flint/fmpz.h>
#include <flint/fmpz_mat.h>

static exadet_status det_of_fmpz_mat(exadet_context *context, fmpz_t det, const fmpz_mat_t a)
{
    slong rows = fmpz_mat_nrows(a), columns = fmpz_mat_ncols(a), count = rows * columns;
    mpz_t *entries =
        flint_malloc((size_t)(count + 1) * sizeof *entries); /* the last is the result */
    for (slong i = 0; i <= count; i++)
        mpz_init(entries[i]);
    for (slong i = 0; i < count; i++)
        fmpz_get_mpz(entries[i], fmpz_mat_entry(a, i / columns, i % columns));

    exadet_matrix *matrix;
    exadet_status status = exadet_matrix_from_array(context, &matrix, (size_t)rows, (size_t)columns,
                                                    EXADET_MPZ, entries, columns, 1);
    if (status == EXADET_OK)
        status = exadet_det(context, entries[count], matrix);
    fmpz_set_mpz(det, entries[count]);
    exadet_matrix_destroy(matrix);
    for (slong i = 0; i <= count; i++)
        mpz_clear(entries[i]);
    flint_free(entries);
    return status;
}

int main(void)
{
    exadet_context *context;
    fmpz_mat_t a;
    fmpz_t ours, theirs;
    if (exadet_context_create(&context) != EXADET_OK)
        return 1;
    fmpz_init(ours);
    fmpz_init(theirs);
    fmpz_mat_init(a, 40, 40);
    for (ulong i = 0; i < 1600; i++)
        fmpz_bin_uiui(fmpz_mat_entry(a, (slong)i / 40, (slong)i % 40), 3 * (i / 40) + 40, i % 40);
    exadet_status status = det_of_fmpz_mat(context, ours, a);
    fmpz_mat_det(theirs, a);
    puts(status != EXADET_OK        ? exadet_message(context)
         : fmpz_equal(ours, theirs) ? "agreed"
                                    : "differed");
    fmpz_mat_clear(a);
    fmpz_clear(ours);
    fmpz_clear(theirs);
    flint_cleanup();
    exadet_context_destroy(context);
    return status != EXADET_OK;
}
