#include "host/apps/pari/conversions.h"

#include <string.h>

void raise_failure(const gp_state *state, exadet_status status)
{
    if (status != EXADET_OK)
        pari_err(e_MISC, "%s", exadet_message(state->context));
}

/* With PARI's own kernel the limbs would be in the other order. The plug-in is not built for that.
 */
mpz_ptr view_of_integer(mpz_ptr view, GEN integer)
{
    mpz_roinit_n(view, (mp_srcptr)int_LSW(integer), signe(integer) * (lgefint(integer) - 2));
    return view;
}

static void view_entry(gp_state *state, mpq_ptr view, GEN entry)
{
    if (typ(entry) == t_INTMOD) {
        if (state->modulus && !equalii(state->modulus, gel(entry, 1)))
            pari_err_MODULUS("exadet", state->modulus, gel(entry, 1));
        state->modulus = gel(entry, 1);
        entry = gel(entry, 2);
    }
    if (!is_rational_t(typ(entry)))
        pari_err_TYPE("exadet [entries must be integers, fractions or residues]", entry);
    view_of_integer(mpq_numref(view), typ(entry) == t_FRAC ? gel(entry, 1) : entry);
    view_of_integer(mpq_denref(view), typ(entry) == t_FRAC ? gel(entry, 2) : gen_1);
}

void take_matrix(gp_state *state, exadet_matrix **matrix, GEN value)
{
    if (typ(value) == t_COL)
        value = mkmat(value);
    if (typ(value) != t_MAT)
        pari_err_TYPE("exadet [expected a matrix]", value);
    size_t cols = (size_t)lg(value) - 1, rows = cols ? (size_t)nbrows(value) : 0;
    pari_free(state->entries);
    state->entries = NULL;
    mpq_ptr views = state->entries = pari_malloc((rows * cols + 1) * sizeof(mpq_t));
    for (size_t j = 0; j < cols; j++)
        for (size_t i = 0; i < rows; i++)
            view_entry(state, &views[i * cols + j], gcoeff(value, i + 1, j + 1));
    raise_failure(state, exadet_matrix_from_array(state->context, matrix, rows, cols, EXADET_MPQ,
                                                  views, (ptrdiff_t)cols, 1));
}

static GEN give_integer(mpz_srcptr value)
{
    long length = (long)mpz_size(value) + 2;
    if (mpz_sgn(value) == 0)
        return gen_0;
    GEN integer = mpz_sgn(value) < 0 ? cgetineg(length) : cgetipos(length);
    memcpy(int_LSW(integer), mpz_limbs_read(value), mpz_size(value) * sizeof(mp_limb_t));
    return integer;
}

GEN give_number(const gp_state *state)
{
    GEN numerator = give_integer(mpq_numref(state->number));
    if (state->modulus)
        return mkintmod(numerator, state->modulus);
    return mpz_cmp_ui(mpq_denref(state->number), 1) == 0
               ? numerator
               : mkfrac(numerator, give_integer(mpq_denref(state->number)));
}

GEN give_matrix(gp_state *state)
{
    size_t rows = exadet_matrix_rows(state->found), cols = exadet_matrix_columns(state->found);
    GEN matrix = zeromatcopy((long)rows, (long)cols);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < cols; j++) {
            raise_failure(
                state, exadet_matrix_fraction(state->context, state->number, state->found, i, j));
            gcoeff(matrix, i + 1, j + 1) = give_number(state);
        }
    return matrix;
}
