#include "host/arithmetic/integer/sparse_gram.h"

#include "host/base/builder.h"
#include "host/base/context.h"

exadet_status xd_new_sparse_gram(xd_arena *arena, exadet_matrix **gram, const exadet_matrix *matrix)
{
    xd_builder builder;
    XD_ARENA(scratch, arena->context);
    TRY(xd_new_builder(&scratch, &builder));
    TRY(xd_begin_list(&builder, matrix->cols, matrix->cols));
    mpz_ptr product = mpq_numref(builder.value);
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (left, matrix, i)
            XD_EACH_CELL (right, matrix, i) {
                xd_view x, y;
                mpz_mul(product, xd_view_cell(&x, matrix, xd_cell(matrix, left)),
                        xd_view_cell(&y, matrix, xd_cell(matrix, right)));
                TRY(xd_list_place(&builder, matrix->columns[left], matrix->columns[right]));
                TRY(xd_set_entry(arena->context, builder.matrix, builder.listed - 1, product));
            }
    TRY(xd_finish_matrix(&builder, gram));
    return xd_adopt_matrix(arena, *gram);
}

double xd_gram_products(const exadet_matrix *matrix)
{
    double products = 0;
    for (size_t i = 0; i < matrix->rows; i++) {
        double length = (double)(matrix->starts[i + 1] - matrix->starts[i]);
        products += length * length;
    }
    return products;
}
