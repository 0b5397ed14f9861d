#include "tests/unit/views.h"

#include "host/base/views.h"

void *(*allocate_on_gpu)(size_t bytes);

exadet_view new_view(exadet_type type, size_t rows, size_t cols, size_t count)
{
    size_t layout = random_between(0, 5), gap = layout == 1 ? 2 : 1;
    size_t total = gap * count * rows * cols + 1;
    exadet_view view = exadet_view_of(type == EXADET_MPZ ? new_integers(total)
                                                         : new_memory(total, xd_type_size(type)),
                                      type, rows, cols);
    if ((view.is_on_gpu = allocate_on_gpu && type != EXADET_MPZ && random_between(0, 9)))
        view.data = allocate_on_gpu(total * xd_type_size(type));
    view.column_stride = layout == 2 ? (ptrdiff_t)rows : (ptrdiff_t)gap;
    view.row_stride = layout == 2 ? 1 : (ptrdiff_t)(gap * cols);
    view.matrix_stride *= (ptrdiff_t)gap;
    if (layout == 3 && rows && cols) {
        view.data = xd_elements_at(&view, rows - 1, 0).data;
        view.row_stride = -view.row_stride;
    }
    return view;
}

static exadet_view like_on_host(exadet_view view)
{
    return exadet_view_of(new_memory(view.rows * view.columns + 1, xd_type_size(view.type)),
                          view.type, view.rows, view.columns);
}

void set_view(exadet_view view, size_t index, const fmpz_mat_t entries)
{
    view = xd_view_from(view, index);
    if (view.is_on_gpu) {
        exadet_view copy = like_on_host(view);
        set_view(copy, 0, entries);
        EXPECT_OK(exadet_view_copy(context, view, copy, 1));
        return;
    }
    for (size_t at = 0; at < view.rows * view.columns; at++) {
        void *element = xd_elements_at(&view, at / view.columns, at % view.columns).data;
        const fmpz *entry = AT(entries, at / view.columns, at % view.columns);
        if (view.type == EXADET_MPZ)
            fmpz_get_mpz(element, entry);
        else
            *(uint64_t *)element =
                fmpz_sgn(entry) < 0 ? (uint64_t)fmpz_get_si(entry) : fmpz_get_ui(entry);
    }
}

fmpz_mat_struct *get_view(exadet_view view, size_t index)
{
    fmpz_mat_struct *entries = new_zeros(view.rows, view.columns);
    view = xd_view_from(view, index);
    if (view.is_on_gpu) {
        exadet_view copy = like_on_host(view);
        EXPECT_OK(exadet_view_copy(context, copy, view, 1));
        view = copy;
    }
    for (size_t at = 0; at < view.rows * view.columns; at++) {
        const void *element = xd_elements_at(&view, at / view.columns, at % view.columns).data;
        fmpz *entry = AT(entries, at / view.columns, at % view.columns);
        if (view.type == EXADET_MPZ)
            fmpz_set_mpz(entry, element);
        else if (view.type == EXADET_INT64)
            fmpz_set_si(entry, *(const int64_t *)element);
        else
            fmpz_set_ui(entry, *(const uint64_t *)element);
    }
    return entries;
}

exadet_view view_of(const fmpz_mat_t entries, exadet_type type)
{
    exadet_view view = new_view(type, (size_t)entries->r, (size_t)entries->c, 1);
    set_view(view, 0, entries);
    return view;
}

fmpz_mat_struct *reduced(fmpz_mat_struct *entries, uint64_t modulus)
{
    for (slong at = 0; modulus && at < entries->r * entries->c; at++)
        fmpz_mod_ui(&entries->entries[at], &entries->entries[at], modulus);
    return entries;
}

fmpz_mat_struct *times(const fmpz_mat_t a, const fmpz_mat_t b, uint64_t modulus)
{
    fmpz_mat_struct *product = new_zeros((size_t)a->r, (size_t)b->c);
    if (a->r && a->c && b->c)
        fmpz_mat_mul(product, a, b);
    return reduced(product, modulus);
}

fmpz_mat_struct *new_residues(size_t rows, size_t cols, uint64_t modulus)
{
    size_t kind = random_between(0, 9), rank = random_between(0, xd_min(rows, cols));
    size_t bits = modulus ? 70 : 4, step = random_between(2, 9);
    fmpz_mat_struct *a = kind == 1 || kind == 2 ? times(new_uniform(rows, rank, bits),
                                                        new_uniform(rank, cols, bits), 0)
                                                : new_uniform(rows, cols, bits);
    for (size_t at = 0; at < rows * cols; at++) {
        size_t i = at / cols, j = at % cols;
        if (kind == 2 && j > 0 && j % step == 0)
            fmpz_set(AT(a, i, j), AT(a, i, j / 2));
        if ((kind == 3 && (i % step == 1 || j % step == 0 || j < rank / 2)) ||
            (kind == 4 && random_between(0, cols) > step / 2))
            fmpz_zero(AT(a, i, j));
        if (kind == 5)
            fmpz_set_si(AT(a, i, j), -1 - (i == j));
    }
    return reduced(a, modulus);
}
