/* The determinant and the characteristic polynomial over a finite field, by eliminations on its
 * blocks. The determinant of the blocks themselves would only be the norm. */
#include "host/arithmetic/polynomial/extension.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/operations/field/field.h"

typedef struct {
    xd_job *job;
    xd_extension ring;
    bool has_met_factor;
    mpz_ptr element; /* for any use */
} finite_field;

/* The nullspace of some blocks, with the identity at the free columns. Those columns follow the
 * others in the list. Over a field they are whole blocks, and the rows are then transposed blocks.
 * Any other free columns show that the polynomial has a factor. */
typedef struct {
    exadet_matrix *rows;
    size_t rank, *columns;
} nullspace;

static exadet_status find_nullspace(finite_field *field, xd_arena *arena, nullspace *found,
                                    const exadet_matrix *blocks)
{
    size_t k = field->ring.degree, n = blocks->cols, *free_first;
    TRY(xd_nullspace_modulo(field->job, arena, &found->rows, blocks, field->ring.modulus));
    size_t nullity = found->rows->rows;
    TRY(XD_NEW(arena, &free_first, n));
    TRY(XD_NEW(arena, &found->columns, n));
    for (size_t i = 0; i < nullity; i++) {
        for (free_first[i] = n - 1; xd_cell(found->rows, i * n + free_first[i]) == 0;)
            free_first[i]--;
        field->has_met_factor |= free_first[i] != free_first[i - i % k] / k * k + i % k;
    }
    field->has_met_factor |= nullity % k != 0;
    xd_complete_list(free_first, nullity, n);
    found->rank = n - nullity;
    for (size_t j = 0; j < n; j++)
        found->columns[j] = free_first[(j + nullity) % n];
    return EXADET_OK;
}

static void get_element(const finite_field *field, mpz_ptr to, const exadet_matrix *blocks)
{
    for (size_t r = 0; r < field->ring.degree; r++) {
        xd_view view;
        mpz_set(to + r, xd_entry(&view, blocks, r, 0));
    }
}

/* Let the upper half of the rows have its pivots in the square P, and the nullspace N. Then the
 * determinant is that of P times that of the lower half times N, with the sign of the columns. */
static exadet_status multiply_by_det(finite_field *field, mpz_ptr det, const exadet_matrix *blocks)
{
    XD_ARENA(arena, field->job->context);
    size_t k = field->ring.degree, n = blocks->rows, half = n / k / 2 * k, *order;
    exadet_matrix upper = *blocks, lower = *blocks, *square, *rest;
    nullspace found;
    if (n == k) {
        get_element(field, field->element, blocks);
        xd_times_element(&field->ring, det, field->element);
    }
    if (n <= k)
        return EXADET_OK;
    upper.rows = half;
    lower.rows = n - half;
    lower.cells = xd_row_cells(blocks, half);
    TRY(find_nullspace(field, &arena, &found, &upper));
    if (field->has_met_factor || found.rank < half) {
        for (size_t r = 0; r < k; r++)
            mpz_set_ui(det + r, 0);
        return EXADET_OK;
    }
    TRY(XD_NEW(&arena, &order, n / k));
    for (size_t j = 0; j < n / k; j++)
        order[j] = found.columns[j * k] / k;
    for (size_t r = 0, count = xd_permutation_sign(order, n / k) < 0 ? k : 0; r < count; r++)
        mpz_neg(det + r, det + r);
    TRY(xd_new_submatrix(&arena, &square, blocks, NULL, half, found.columns, half));
    TRY(multiply_by_det(field, det, square));
    TRY(xd_new_transpose(&arena, &rest, found.rows));
    TRY(xd_product_modulo(field->job, &arena, &rest, &lower, rest, field->ring.modulus));
    return multiply_by_det(field, det, rest);
}

static exadet_status open_field(xd_job *job, xd_arena *arena, finite_field *field,
                                const exadet_matrix **blocks, const exadet_matrix *matrix,
                                mpz_srcptr prime)
{
    *field = (finite_field){.job = job};
    TRY(xd_new_extension(job, arena, &field->ring, xd_field_of(matrix), prime));
    TRY(xd_new_integers(arena, &field->element, field->ring.degree));
    TRY(xd_to_blocks(job, arena, (exadet_matrix **)blocks, matrix, XD_WHOLE_BLOCKS, prime));
    return xd_as_dense(arena, blocks, *blocks);
}

/* A row of so many elements, unless a factor was met. */
static exadet_status give_elements(const finite_field *field, xd_arena *arena,
                                   exadet_matrix **result, mpz_ptr elements, size_t count,
                                   const exadet_matrix *like)
{
    size_t k = field->ring.degree;
    exadet_matrix *columns;
    *result = NULL;
    if (field->has_met_factor)
        return EXADET_OK;
    TRY(xd_new_matrix(arena, &columns, k, count));
    for (size_t at = 0; at < count * k; at++) {
        mpz_mod(elements + at, elements + at, field->ring.modulus);
        TRY(xd_set_entry(arena->context, columns, at % k * count + at / k, elements + at));
    }
    return xd_from_blocks(arena, result, columns, XD_FIRST_COLUMNS, like);
}

exadet_status xd_finite_field_det(xd_job *job, xd_arena *arena, exadet_matrix **det,
                                  const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    finite_field field;
    const exadet_matrix *blocks;
    mpz_ptr product;
    TRY(open_field(job, &scratch, &field, &blocks, matrix, prime));
    TRY(xd_new_integers(&scratch, &product, field.ring.degree));
    xd_set_element_to_one(&field.ring, product);
    TRY(multiply_by_det(&field, product, blocks));
    return give_elements(&field, arena, det, product, 1, matrix);
}

/* Keller-Gehrig's doubling: v, A v, A^2 v, ... for a vector of ones, until they are dependent. */
static exadet_status follow_vector(finite_field *field, xd_arena *arena, exadet_matrix **chain,
                                   nullspace *relations, const exadet_matrix *a)
{
    size_t k = field->ring.degree;
    TRY(xd_new_matrix(arena, chain, a->rows, k));
    for (size_t i = 0; i < a->rows; i++)
        TRY(xd_set_values(arena->context, *chain, i * k + i % k, 1, &(int64_t){1}));
    for (exadet_matrix *power = (exadet_matrix *)a, *next;;) {
        size_t more = xd_min((*chain)->cols, a->rows + k - (*chain)->cols);
        TRY(xd_new_submatrix(arena, &next, *chain, NULL, a->rows, NULL, more));
        TRY(xd_product_modulo(field->job, arena, &next, power, next, field->ring.modulus));
        TRY(xd_join_columns(arena, chain, *chain, next));
        TRY(find_nullspace(field, arena, relations, *chain));
        if (relations->rank < (*chain)->cols)
            return EXADET_OK;
        TRY(xd_product_modulo(field->job, arena, &power, power, power, field->ring.modulus));
    }
}

/* Multiplies f by the first relation, whose elements lie side by side in its row. */
static exadet_status multiply_by_relation(finite_field *field, mpz_ptr f, size_t degree,
                                          nullspace relations)
{
    XD_ARENA(arena, field->job->context);
    size_t k = field->ring.degree, added = relations.rank / k;
    mpz_ptr relation;
    TRY(xd_new_integers(&arena, &relation, (added + 2) * k));
    mpz_ptr factor = relation + (added + 1) * k;
    for (size_t j = 0; j < (added + 1) * k; j++) {
        xd_view view;
        mpz_set(relation + j, xd_entry(&view, relations.rows, 0, j));
    }
    for (size_t i = degree + 1; i-- > 0;) {
        for (size_t r = 0; r < k; r++) {
            mpz_swap(factor + r, f + i * k + r);
            mpz_set_ui(f + i * k + r, 0);
        }
        for (size_t j = 0; j <= added; j++) {
            xd_set_element(&field->ring, field->element, relation + j * k);
            xd_times_element(&field->ring, field->element, factor);
            for (size_t r = 0; r < k; r++)
                mpz_add(f + (i + j) * k + r, f + (i + j) * k + r, field->element + r);
        }
    }
    return EXADET_OK;
}

/* The rows N that vanish on the chain have N A = B N, where B is the action on the quotient. N
 * projects along the chain's span onto the free coordinates. The generator maps each of those two
 * spaces into itself, if the second is whole blocks. So N and B are made of blocks too. */
static exadet_status take_quotient(finite_field *field, xd_arena *arena, const exadet_matrix **a,
                                   exadet_matrix *chain)
{
    nullspace left;
    exadet_matrix *images;
    TRY(xd_new_transpose(arena, &chain, chain));
    TRY(find_nullspace(field, arena, &left, chain));
    TRY(xd_new_submatrix(arena, &images, *a, NULL, (*a)->rows, left.columns + left.rank,
                         left.rows->rows));
    return xd_product_modulo(field->job, arena, (exadet_matrix **)a, left.rows, images,
                             field->ring.modulus);
}

exadet_status xd_finite_field_charpoly(xd_job *job, xd_arena *arena, exadet_matrix **coefficients,
                                       const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    XD_ARENA(round, job->context);
    finite_field field;
    const exadet_matrix *a;
    size_t n = matrix->rows, k = xd_field_degree(matrix);
    mpz_ptr f;
    TRY(open_field(job, &scratch, &field, &a, matrix, prime));
    TRY(xd_new_integers(&scratch, &f, (n + 1) * k));
    xd_set_element_to_one(&field.ring, f);
    while (a->rows && !field.has_met_factor) {
        xd_arena before __attribute__((cleanup(xd_arena_release), unused)) =
            xd_take_holdings(&round);
        exadet_matrix *chain;
        nullspace relations;
        TRY(follow_vector(&field, &round, &chain, &relations, a));
        if (field.has_met_factor)
            break;
        TRY(multiply_by_relation(&field, f, n - a->rows / k, relations));
        if (relations.rank == a->rows)
            break;
        TRY(take_quotient(&field, &round, &a, chain));
    }
    return give_elements(&field, arena, coefficients, f, n + 1, matrix);
}

/* Each elimination has a fixed cost, and each cell is moved several times. */
double xd_finite_field_det_seconds(const xd_job *job, size_t order, size_t degree, mpz_srcptr prime)
{
    const double call_seconds = 1e-5, cell_seconds = 1.5e-8;
    double side = (double)(order * degree);
    return call_seconds * (double)order +
           side * side *
               (cell_seconds + side / xd_zmod_rate(job, prime) / (double)job->core->threads);
}
