#include "tests/unit/mpolys.h"

#include <string.h>

static const char *NAMES[MPOLY_VARIABLES] = {"x", "a", "b", "c", "g"};

fmpq_mpoly_ctx_struct *mpoly_ring(void)
{
    static fmpq_mpoly_ctx_t ring;
    static bool is_ready;
    if (!is_ready)
        fmpq_mpoly_ctx_init(ring, MPOLY_VARIABLES, ORD_LEX);
    is_ready = true;
    return ring;
}

#define RING mpoly_ring()

static void clear_mpoly(void *p)
{
    fmpq_mpoly_clear(p, RING);
}

mpoly *new_mpolys(size_t count)
{
    mpoly *all = new_memory(count + 1, sizeof *all);
    for (size_t k = 0; k < count; k++) {
        fmpq_mpoly_init(all + k, RING);
        EXPECT_OK(xd_arena_adopt(arena, clear_mpoly, all + k));
    }
    return all;
}

mpoly *new_mpoly_of(const char *text)
{
    mpoly *p = new_mpolys(1);
    EXPECT(fmpq_mpoly_set_str_pretty(p, text, NAMES, RING) == 0);
    return p;
}

void add_mpoly_term(mpoly *p, const fmpq_t coefficient, const ulong *powers)
{
    fmpq_mpoly_t term;
    fmpq_mpoly_init(term, RING);
    fmpq_mpoly_push_term_ui_ui(term, 1, powers, RING);
    fmpq_mpoly_combine_like_terms(term, RING);
    fmpq_mpoly_scalar_mul_fmpq(term, term, coefficient, RING);
    fmpq_mpoly_add(p, p, term, RING);
    fmpq_mpoly_clear(term, RING);
}

/* The denominators are units for every modulus of the tests. */
static void add_random_term(mpoly *p, mpolys like, size_t kind)
{
    static const size_t DEGREES[] = {1, 2, 1, 4, 2, 9};
    size_t degree = DEGREES[kind % 6], count = like.variables;
    bool is_homogeneous = kind % 6 == 4;
    ulong powers[MPOLY_VARIABLES] = {0};
    fmpq_t coefficient;
    fmpq_init(coefficient);
    for (size_t k = is_homogeneous ? degree : random_between(0, degree); count && k > 0; k--)
        powers[A + random_between(0, count - 1)]++;
    powers[G] = like.field ? random_between(0, kind % 4 ? 2 : 7) : 0;
    random_integer(fmpq_numref(coefficient), kind % 7 == 3 ? 90 : kind % 7 == 1 ? 1 : 6);
    fmpq_div_fmpz(coefficient, coefficient,
                  &(fmpz){kind % 5 || random_between(0, 2) ? 1 : 11 * 13});
    add_mpoly_term(p, coefficient, powers);
    fmpq_clear(coefficient);
}

mpolys new_random_mpolys(mpolys like, size_t rows, size_t cols, size_t kind)
{
    like.rows = rows;
    like.cols = cols;
    like.entries = new_mpolys(rows * cols);
    for (size_t at = 0; at < rows * cols; at++)
        for (size_t k = random_between(kind % 11 < 4 ? 0 : 1, kind % 11 < 2 ? 1 : 3); k > 0; k--)
            add_random_term(like.entries + at, like, kind);
    return like;
}

mpolys new_mpoly_product(mpolys a, mpolys b)
{
    mpolys c = a;
    mpoly *term = new_mpolys(1);
    c.cols = b.cols;
    c.entries = new_mpolys(c.rows * c.cols);
    for (size_t at = 0; at < c.rows * c.cols; at++)
        for (size_t k = 0; k < a.cols; k++) {
            fmpq_mpoly_mul(term, ENTRY(a, at / c.cols, k), ENTRY(b, k, at % c.cols), RING);
            fmpq_mpoly_add(c.entries + at, c.entries + at, term, RING);
        }
    return c;
}

exadet_matrix *new_matrix_of_mpolys(mpolys matrix)
{
    size_t count = 0, width = matrix.variables + (matrix.field != NULL);
    const char *names[MPOLY_VARIABLES];
    exadet_matrix *made;
    fmpq_t value;
    for (size_t v = 0; v < width; v++)
        names[v] = NAMES[v < matrix.variables ? A + v : G];
    for (size_t at = 0; at < matrix.rows * matrix.cols; at++)
        count += (size_t)fmpq_mpoly_length(matrix.entries + at, RING);
    size_t *places = new_memory(2 * count + 1, sizeof *places), k = 0;
    int64_t *powers = new_memory(count * width + 1, sizeof *powers);
    mpq_ptr values = (mpq_ptr)new_integers(2 * count + 2);
    fmpq_init(value);
    for (size_t at = matrix.rows * matrix.cols; at-- > 0;)
        for (slong t = 0; t < fmpq_mpoly_length(matrix.entries + at, RING); t++, k++) {
            slong all[MPOLY_VARIABLES];
            fmpq_mpoly_get_term_exp_si(all, matrix.entries + at, t, RING);
            fmpq_mpoly_get_term_coeff_fmpq(value, matrix.entries + at, t, RING);
            fmpq_get_mpq(values + k, value);
            all[A] -= matrix.shift;
            for (size_t v = 0; v < width; v++)
                powers[k * width + v] = all[v < matrix.variables ? A + v : G];
            places[k] = at / matrix.cols;
            places[count + k] = at % matrix.cols;
        }
    fmpq_clear(value);
    EXPECT_OK(exadet_matrix_from_monomials(context, &made, matrix.rows, matrix.cols, width, names,
                                           count, places, places + count, powers, EXADET_MPQ,
                                           values));
    if (matrix.field)
        EXPECT_OK(exadet_matrix_over_field(context, &made, new_owned(made), matrix.field));
    return new_owned(made);
}

mpoly *new_entry_of(const exadet_matrix *result, size_t row, size_t col, int64_t shift)
{
    mpoly *p = new_mpolys(1);
    mpq_ptr value = (mpq_ptr)new_integers(2);
    size_t count = exadet_matrix_term_count(result, row, col);
    fmpq_t coefficient;
    fmpq_init(coefficient);
    for (size_t k = count; k-- > 0;) {
        int64_t powers[MPOLY_VARIABLES];
        ulong all[MPOLY_VARIABLES] = {[A] = (ulong)shift};
        const char *name;
        EXPECT_OK(exadet_matrix_term(context, value, powers, result, row, col, k));
        for (size_t v = 0; (name = exadet_matrix_variable_at(result, v)); v++)
            all[strchr("xabcg", *name) - "xabcg"] += (ulong)powers[v];
        EXPECT((slong)all[A] >= 0);
        fmpq_set_mpq(coefficient, value);
        add_mpoly_term(p, coefficient, all);
    }
    fmpq_clear(coefficient);
    EXPECT((size_t)fmpq_mpoly_length(p, RING) == count);
    return p;
}

void reduce_mpoly(mpoly *p, mpolys ring)
{
    mpoly *spare = new_mpolys(2);
    if (ring.field) {
        fmpq_mpoly_divrem(spare, spare + 1, p, new_mpoly_of(ring.field), RING);
        fmpq_mpoly_swap(p, spare + 1, RING);
    }
    if (!ring.modulus)
        return;
    fmpz *modulus = new_fmpz(), *residue = new_fmpz();
    fmpq_t value;
    fmpq_init(value);
    fmpz_set_mpz(modulus, ring.modulus);
    fmpq_mpoly_zero(spare, RING);
    for (slong t = 0; !fmpz_is_one(modulus) && t < fmpq_mpoly_length(p, RING); t++) {
        ulong powers[MPOLY_VARIABLES];
        fmpq_mpoly_get_term_exp_ui(powers, p, t, RING);
        fmpq_mpoly_get_term_coeff_fmpq(value, p, t, RING);
        EXPECT(fmpq_mod_fmpz(residue, value, modulus));
        fmpq_mpoly_push_term_fmpz_ui(spare, residue, powers, RING);
    }
    fmpq_clear(value);
    fmpq_mpoly_combine_like_terms(spare, RING);
    fmpq_mpoly_swap(p, spare, RING);
}

/* Along the first row. For a Pfaffian the two sets are one. */
static void expand(mpoly *sum, mpolys matrix, unsigned rows, unsigned cols, bool is_pfaffian)
{
    fmpq_mpoly_set_ui(sum, rows == 0, RING);
    if (rows == 0)
        return;
    size_t row = (size_t)__builtin_ctz(rows), seen = 0;
    fmpq_mpoly_t term;
    fmpq_mpoly_init(term, RING);
    rows &= rows - 1;
    cols = is_pfaffian ? rows : cols;
    for (size_t col = 0; col < matrix.cols; col++) {
        unsigned others = cols & ~(1U << col);
        if (others == cols)
            continue;
        expand(term, matrix, is_pfaffian ? others : rows, others, is_pfaffian);
        fmpq_mpoly_mul(term, term, ENTRY(matrix, row, col), RING);
        (seen++ % 2 ? fmpq_mpoly_sub : fmpq_mpoly_add)(sum, sum, term, RING);
    }
    fmpq_mpoly_clear(term, RING);
}

mpoly *new_minor(mpolys matrix, unsigned rows, unsigned cols)
{
    mpoly *minor = new_mpolys(1);
    expand(minor, matrix, rows, cols, false);
    reduce_mpoly(minor, matrix);
    return minor;
}

mpoly *new_pfaffian(mpolys matrix)
{
    mpoly *pfaffian = new_mpolys(1);
    expand(pfaffian, matrix, (1U << matrix.rows) - 1, 0, true);
    reduce_mpoly(pfaffian, matrix);
    return pfaffian;
}

size_t oracle_rank(mpolys matrix)
{
    int rank = 0;
    for (unsigned rows = 1; rows < 1U << matrix.rows; rows++)
        for (unsigned cols = 1; cols < 1U << matrix.cols; cols++)
            if (__builtin_popcount(rows) == rank + 1 && __builtin_popcount(cols) == rank + 1)
                rank += !fmpq_mpoly_is_zero(new_minor(matrix, rows, cols), RING);
    return (size_t)rank;
}

void expect_mpoly(const mpoly *found, const mpoly *expected)
{
    for (size_t k = 0; k < 2 && !fmpq_mpoly_equal(found, expected, RING); k++) {
        printf("\n    %s ", k ? "expected" : "found");
        fmpq_mpoly_print_pretty(k ? expected : found, NAMES, RING);
    }
    EXPECT(fmpq_mpoly_equal(found, expected, RING));
}
