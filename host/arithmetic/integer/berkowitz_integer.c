/* With the leading block [M S; R a] of order k + 1, the moments are R M^j S for j < k. The
 * polynomial of that block is (x - a) p(x), less the polynomial part of p(x) times the sum of the
 * moments over x^(j+1), where p is the polynomial of M. */
#include "host/arithmetic/integer/berkowitz_integer.h"

#include "host/arithmetic/integer/bareiss.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

typedef struct {
    size_t order, k;
    size_t left_powers, right_powers; /* the highest of each; they add up to k - 1 */
    size_t power;                     /* that is being found */
    mpz_ptr entries;
    mpz_ptr left, right; /* [power][order]: R M^i and M^j S */
    mpz_ptr weights;     /* a, and then the moments */
    mpz_ptr old, next;   /* p, and the polynomial that follows it */
} berkowitz;

static void find_dot(const xd_core *core, mpz_t sum, mpz_srcptr a, size_t a_step, mpz_srcptr b,
                     size_t count)
{
    mpz_set_ui(sum, 0);
    for (size_t i = 0; i < count; i++, a += a_step)
        if (!xd_is_halted(core, 16 * (mpz_size(a) + 8) * (mpz_size(&b[i]) + 1)))
            mpz_addmul(sum, a, &b[i]);
}

/* The first k tasks are for the right vector, and any others for the left one. */
static void extend_vectors(void *shared, size_t index, const xd_core *core)
{
    const berkowitz *work = shared;
    size_t n = work->order, i = index % work->k;
    bool is_left = index >= work->k;
    mpz_ptr vector = (is_left ? work->left : work->right) + work->power * n;
    find_dot(core, &vector[i], work->entries + (is_left ? i : i * n), is_left ? n : 1, vector - n,
             work->k);
}

/* The longest come first. */
static void find_moment(void *shared, size_t index, const xd_core *core)
{
    const berkowitz *work = shared;
    size_t j = work->k - 1 - index, on_right = xd_min(j, work->right_powers);
    find_dot(core, &work->weights[1 + j], work->left + (j - on_right) * work->order, 1,
             work->right + on_right * work->order, work->k);
}

static void find_coefficient(void *shared, size_t i, const xd_core *core)
{
    const berkowitz *work = shared;
    find_dot(core, &work->next[i], work->weights, 1, work->old + i, work->k + 1 - i);
    mpz_neg(&work->next[i], &work->next[i]);
    if (i > 0)
        mpz_add(&work->next[i], &work->next[i], &work->old[i - 1]);
}

/* `block_limbs` is the length of the longest entry of M, and is brought up to date. */
static void add_line(const xd_core *core, berkowitz *work, size_t *block_limbs)
{
    size_t n = work->order, k = work->k, row_limbs = 0, other_limbs = *block_limbs;
    for (size_t i = 0; i < k; i++) {
        mpz_set(&work->left[i], &work->entries[k * n + i]);
        mpz_set(&work->right[i], &work->entries[i * n + k]);
        row_limbs = xd_max(row_limbs, mpz_size(&work->left[i]));
        other_limbs = xd_max(other_limbs, mpz_size(&work->right[i]));
    }
    mpz_set(work->weights, &work->entries[k * n + k]);
    *block_limbs = xd_max(xd_max(row_limbs, other_limbs), mpz_size(work->weights));
    bool is_shared = k * *block_limbs >= 2 * (size_t)XD_SHARED_LIMBS;
    size_t powers = k ? k - 1 : 0;
    work->left_powers =
        xd_row_takes_powers((double)row_limbs, (double)other_limbs) ? powers / 2 : 0;
    work->right_powers = powers - work->left_powers;
    for (work->power = 1; work->power <= work->right_powers; work->power++)
        xd_parallel_if(is_shared, core, work->power <= work->left_powers ? 2 * k : k,
                       extend_vectors, work);
    xd_parallel_if(is_shared, core, k, find_moment, work);
    xd_parallel_if(is_shared, core, k + 1, find_coefficient, work);
    mpz_set_ui(&work->next[k + 1], 1);
    mpz_ptr done = work->old;
    work->old = work->next;
    work->next = done;
}

exadet_status xd_berkowitz_of_integers(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                       const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows, block_limbs = 0;
    berkowitz work = {.order = n};
    TRY(xd_new_integers(&scratch, &work.entries, 3 * n * n + 3 * (n + 1)));
    work.left = work.entries + n * n;
    work.right = work.left + n * n;
    work.weights = work.right + n * n;
    work.old = work.weights + n + 1;
    work.next = work.old + n + 1;
    for (size_t at = 0; at < n * n; at++) {
        xd_view view;
        mpz_set(&work.entries[at], xd_entry(&view, matrix, at / n, at % n));
    }
    mpz_set_ui(work.old, 1);
    for (; work.k < n; work.k++) {
        double k = (double)work.k, bits = 64 * (double)block_limbs;
        xd_step(job, k * k * k * xd_product_seconds(job, bits, (1 + k / 4) * bits));
        add_line(job->core, &work, &block_limbs);
        TRY(xd_poll(job));
    }
    return xd_new_list(arena, result, work.old, n + 1);
}
