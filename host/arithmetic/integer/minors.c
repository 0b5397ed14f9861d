/* The minor on the first k rows and a set of k columns is expanded along its last row, into minors
 * that the level before has kept: n 2^(n-1) products in all, each with one short factor. */
#include "host/arithmetic/integer/minors.h"

#include <pthread.h>

typedef struct {
    const exadet_matrix *matrix;
    mpz_ptr minors;
    size_t row;
    pthread_mutex_t lock;
} expansion;

/* The next larger set with as many members. */
static unsigned next_set(unsigned set)
{
    unsigned ripple = set + (set & -set);
    return ripple | (set ^ ripple) >> 2 >> __builtin_ctz(set);
}

/* a d - b c, where no factor has more than one limb. GMP's calls would cost more than this. */
static bool of_single_limbs(mpz_t minor, mpz_srcptr a, mpz_srcptr b, mpz_srcptr c, mpz_srcptr d)
{
    if ((mpz_size(a) | mpz_size(b) | mpz_size(c) | mpz_size(d)) != 1)
        return false;
    unsigned __int128 ad = (unsigned __int128)mpz_getlimbn(a, 0) * mpz_getlimbn(d, 0);
    unsigned __int128 bc = (unsigned __int128)mpz_getlimbn(b, 0) * mpz_getlimbn(c, 0);
    bool negative = (mpz_sgn(a) < 0) != (mpz_sgn(d) < 0);
    bool adds = negative != ((mpz_sgn(b) < 0) != (mpz_sgn(c) < 0));
    unsigned __int128 magnitude = adds ? ad + bc : ad < bc ? bc - ad : ad - bc;
    mp_limb_t *limbs = minor->_mp_alloc >= 3 ? minor->_mp_d : mpz_limbs_write(minor, 3);
    limbs[0] = (mp_limb_t)magnitude;
    limbs[1] = (mp_limb_t)(magnitude >> 64);
    limbs[2] = adds && magnitude < ad;
    int size = limbs[2] ? 3 : limbs[1] ? 2 : limbs[0] != 0;
    minor->_mp_size = negative != (!adds && ad < bc) ? -size : size;
    return true;
}

/* `left` and `right` are the indices of the upper two entries. */
static void two_by_two(mpz_t minor, const exadet_matrix *matrix, size_t left, size_t right)
{
    int64_t a = xd_cell(matrix, left), b = xd_cell(matrix, right);
    int64_t c = xd_cell(matrix, matrix->cols + left), d = xd_cell(matrix, matrix->cols + right);
    if (!matrix->pool_used) {
        xd_set_wide(minor, (__int128)a * d - (__int128)b * c);
        return;
    }
    xd_view w, x, y, z;
    if (of_single_limbs(minor, xd_view_cell(&w, matrix, a), xd_view_cell(&x, matrix, b),
                        xd_view_cell(&y, matrix, c), xd_view_cell(&z, matrix, d)))
        return;
    mpz_mul(minor, w.value, z.value);
    mpz_submul(minor, x.value, y.value);
}

/* With the other lines taken cyclically, it needs no sign. */
void xd_cofactor_of_three(mpz_t cofactor, const exadet_matrix *matrix, size_t row, size_t col)
{
    size_t i = (row + 1) % 3, k = (row + 2) % 3, j = (col + 1) % 3, l = (col + 2) % 3;
    xd_view x, y;
    mpz_mul(cofactor, xd_entry(&x, matrix, i, j), xd_entry(&y, matrix, k, l));
    mpz_submul(cofactor, xd_entry(&x, matrix, i, l), xd_entry(&y, matrix, k, j));
}

static void expand(mpz_t minor, const exadet_matrix *matrix, mpz_srcptr minors, size_t row,
                   unsigned set)
{
    bool negative = false;
    for (unsigned left = set; left; negative = !negative) {
        unsigned col = 31 - (unsigned)__builtin_clz(left);
        xd_view view;
        (left == set ? mpz_mul
         : negative
             ? mpz_submul
             : mpz_addmul)(minor, &minors[set ^ 1U << col], xd_entry(&view, matrix, row, col));
        left ^= 1U << col;
    }
}

/* Laplace's expansion along two rows has fewer long products. */
static void four_by_four(mpz_t det, const exadet_matrix *matrix, mpz_ptr minors)
{
    for (size_t i = 0; i < 6; i++) {
        two_by_two(&minors[1], matrix, XD_PAIRS[i][0], XD_PAIRS[i][1]);
        two_by_two(&minors[2], matrix, 8U + XD_PAIRS[i][2], 8U + XD_PAIRS[i][3]);
        (i ? mpz_addmul : mpz_mul)(det, &minors[1], &minors[2]);
    }
}

/* One product of one minor. There are too few minors to keep the threads busy with whole ones. */
static void add_term(void *shared, size_t index, const xd_core *core)
{
    expansion *work = shared;
    unsigned set = (unsigned)(index / work->matrix->cols),
             col = (unsigned)(index % work->matrix->cols);
    if ((size_t)__builtin_popcount(set) != work->row + 1 || !(set >> col & 1) ||
        xd_is_halted(core, XD_BEAT_WORK))
        return;
    xd_view view;
    mpz_t term;
    mpz_init(term);
    mpz_mul(term, &work->minors[set ^ 1U << col], xd_entry(&view, work->matrix, work->row, col));
    pthread_mutex_lock(&work->lock);
    (__builtin_popcount(set >> col) % 2 ? mpz_add : mpz_sub)(&work->minors[set], &work->minors[set],
                                                             term);
    pthread_mutex_unlock(&work->lock);
    mpz_clear(term);
}

static void expand_in_parallel(const xd_core *core, const exadet_matrix *matrix, mpz_ptr minors)
{
    expansion work = {
        .matrix = matrix, .minors = minors, .row = 0, .lock = PTHREAD_MUTEX_INITIALIZER};
    size_t n = matrix->rows;
    for (size_t set = 0; set < (size_t)1 << n; set++)
        mpz_set_ui(&minors[set], set == 0);
    for (; work.row < n; work.row++)
        xd_parallel(core, n << n, add_term, &work);
}

void xd_expand_minors(const xd_core *core, const exadet_matrix *matrix, mpz_ptr minors, mpz_t det)
{
    size_t n = matrix->rows;
    unsigned all = (1U << n) - 1;
    xd_view view;
    if (n < 2) {
        mpz_set(det, xd_view_cell(&view, matrix, n ? xd_cell(matrix, 0) : 1));
    } else if (core) {
        expand_in_parallel(core, matrix, minors);
        mpz_swap(det, &minors[all]);
    } else if (n == 2) {
        two_by_two(det, matrix, 0, 1);
    } else if (n == 4) {
        four_by_four(det, matrix, minors);
    } else {
        for (size_t right = 1; right < n; right++)
            for (size_t left = 0; left < right; left++)
                two_by_two(&minors[1U << left | 1U << right], matrix, left, right);
        for (size_t row = 2; row < n; row++)
            for (unsigned set = (2U << row) - 1; set <= all; set = next_set(set))
                expand(set == all ? det : &minors[set], matrix, minors, row, set);
    }
}
