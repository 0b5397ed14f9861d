#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/hermite/hermite.h"

static exadet_status new_clearing(xd_arena *arena, xd_hermite_core *split,
                                  const exadet_matrix *form)
{
    XD_ARENA(scratch, arena->context);
    size_t units = split->units, count = form->cols - units;
    mpz_ptr entry;
    TRY(xd_new_integers(&scratch, &entry, 1));
    TRY(xd_new_matrix(arena, &split->clearing, form->cols, count));
    for (size_t j = 0; j < count; j++) {
        size_t col = split->cols[units + j];
        TRY(xd_set_values(arena->context, split->clearing, col * count + j, 1, &(int64_t){1}));
        for (size_t i = 0; i < units; i++) {
            xd_view view;
            mpz_neg(entry, xd_entry(&view, form, split->rows[i], col));
            TRY(xd_set_entry(arena->context, split->clearing, split->cols[i] * count + j, entry));
        }
    }
    return EXADET_OK;
}

exadet_status xd_find_core(xd_arena *arena, xd_hermite_core *split, const xd_hermite *hermite)
{
    const exadet_matrix *form = hermite->form;
    size_t units = 0, cols = form->cols;
    TRY(XD_NEW(arena, &split->rows, form->rows));
    TRY(XD_NEW(arena, &split->cols, cols));
    for (size_t i = 0; i < hermite->rank; i++)
        if (xd_cell(form, i * cols + hermite->pivots[i]) == 1) {
            split->rows[units] = i;
            split->cols[units++] = hermite->pivots[i];
        }
    split->units = units;
    xd_complete_list(split->rows, units, form->rows);
    xd_complete_list(split->cols, units, cols);
    TRY(xd_new_submatrix(arena, &split->core, form, split->rows + units, hermite->rank - units,
                         split->cols + units, cols - units));
    return new_clearing(arena, split, form);
}
