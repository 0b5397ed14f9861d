#include "host/arithmetic/zmod_mat/zmod_stack_gpu.h"

#include <string.h>

#include "host/arithmetic/zmod_mat/zmod_charpoly.h"
#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/base/sparse.h"

/* The host takes single matrices of a stack, up to one in so many. */
enum { LEFT_SHARE = 32 };

/* False if the pivots are impossible. `work` has room for a row and a column of indices. */
static bool read_pivots(const xd_zmod *ring, size_t *rank, uint64_t *det,
                        const xd_stack_pivot *pivots, xd_zmod_mat a, size_t *work)
{
    size_t *is_taken = memset(work, 0, a.rows * sizeof *work), *rows = work + a.rows;
    *rank = 0;
    *det = 1;
    for (const xd_stack_pivot *each = pivots; each < pivots + a.cols; each++) {
        if (each->value >= ring->word || each->row >= a.rows ||
            (each->value && is_taken[each->row]++))
            return false;
        if (each->value)
            rows[(*rank)++] = each->row;
        *det = xd_word_times(*det, each->value, ring->divisor);
    }
    if (*rank == a.rows && xd_permutation_sign(rows, *rank) < 0)
        xd_scalar_negate(ring, det);
    return true;
}

/* A singular plane has no solution to check, so the others go in runs. */
static exadet_status check_solutions(xd_zmod *ring, const xd_stack_results *results, xd_zmod_mat a,
                                     xd_zmod_mat b)
{
    for (size_t first = 0, end = 0; b.cols && first < a.count; first = ++end) {
        while (end < a.count && results->ranks[end] == a.cols)
            end++;
        if (end > first)
            TRY(xd_check_planes(ring, xd_planes(b, first, end - first),
                                xd_planes(a, first, end - first),
                                xd_planes(results->solutions, first, end - first)));
    }
    return EXADET_OK;
}

static exadet_status factor_stack(xd_zmod *ring, xd_arena *arena, xd_stack_results *results,
                                  xd_zmod_mat planes, size_t cols)
{
    XD_ARENA(scratch, arena->context);
    xd_device *card = ring->card;
    xd_stack_factors work = {.cols = cols, .prime = ring->word};
    xd_stack_pivot *pivots;
    xd_zmod_mat a = xd_columns(planes, 0, cols);
    xd_batch room = {XD_ROWS, 1, a.count, cols * sizeof *pivots, .width = 1};
    size_t *indices;
    TRY(xd_allocate_zmod_like(ring, arena, &work.upper, planes, cols, planes.cols));
    TRY(XD_NEW(arena, &results->ranks, a.count));
    TRY(XD_NEW(arena, &results->dets, a.count));
    TRY(xd_new_zmod_copy(ring, &scratch, &work.lower, planes));
    TRY(xd_new_batch(&scratch, card, &room));
    TRY(XD_NEW(&scratch, &pivots, a.count * cols));
    TRY(XD_NEW(&scratch, &indices, a.rows + cols));
    work.pivots = (xd_stack_pivot *)room.data;
    card->gpu->factor_stack(card, &work);
    card->gpu->fetch_bytes(card, pivots, room.data, a.count * cols * sizeof *pivots);
    TRY(xd_await_card(ring));
    for (size_t k = 0; k < a.count; k++)
        if (!read_pivots(ring, &results->ranks[k], &results->dets[k], pivots + k * cols, a,
                         indices))
            return xd_blame_card(ring);
    /* The check then covers the very pivots that the host has read. */
    card->gpu->send_bytes(card, room.data, pivots, a.count * cols * sizeof *pivots);
    work.finishes = true;
    card->gpu->factor_stack(card, &work);
    results->solutions = xd_columns(work.upper, cols, planes.cols - cols);
    return xd_check_planes(ring, a, xd_columns(work.lower, 0, cols),
                           xd_columns(work.upper, 0, cols));
}

exadet_status xd_eliminate_stack(xd_zmod *ring, xd_arena *arena, xd_stack_results *results,
                                 xd_zmod_mat planes, size_t cols)
{
    TRY(factor_stack(ring, arena, results, planes, cols));
    return check_solutions(ring, results, xd_columns(planes, 0, cols),
                           xd_columns(planes, cols, planes.cols - cols));
}

/* The columns v, A v, ..., A^n v, for one random v. */
static exadet_status follow_vector(xd_zmod *ring, xd_zmod_mat chain, xd_zmod_mat a)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod_mat drawn, turns[2];
    size_t n = a.rows;
    TRY(xd_draw_vectors(ring, &arena, &drawn, n));
    TRY(xd_send_to_card(ring, &arena, &drawn, xd_columns(drawn, 0, 1)));
    TRY(xd_allocate_zmod_like(ring, &arena, &turns[0], a, n, 1));
    TRY(xd_allocate_zmod_like(ring, &arena, &turns[1], a, n, 1));
    drawn.plane_bytes = 0; /* the same for every plane */
    xd_zmod_copy(ring, turns[0], drawn);
    for (size_t j = 0; j <= n; j++) {
        xd_zmod_copy(ring, xd_columns(chain, j, 1), turns[j % 2]);
        if (j < n)
            xd_zmod_multiply(ring, turns[1 - j % 2], a, turns[j % 2]);
    }
    return xd_check_planes(ring, xd_columns(chain, 1, n), a, xd_columns(chain, 0, n));
}

static exadet_status charpoly_on_host(xd_zmod *ring, xd_zmod_mat f, xd_zmod_mat a)
{
    XD_ARENA(arena, ring->job->context);
    xd_zmod on_host = *ring;
    xd_zmod_mat copy, found;
    on_host.keeps_to_host = true;
    TRY(xd_allocate_zmod_mat(ring, &arena, &copy, a.rows, a.cols));
    TRY(xd_zmod_download(ring, copy, xd_array_of(a)));
    TRY(xd_zmod_charpoly(&on_host, &arena, &found, copy));
    return xd_zmod_upload(ring, xd_array_of(f), found);
}

/* If the first n columns of the chain are independent, A is similar to the companion matrix of the
 * relation that gives the last. */
exadet_status xd_stack_charpolys(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *f, xd_zmod_mat a)
{
    xd_zmod_mat chain;
    xd_stack_results results;
    size_t n = a.rows, left = 0;
    *f = (xd_zmod_mat){0};
    TRY(xd_allocate_zmod_like(ring, arena, &chain, a, n, n + 1));
    TRY(follow_vector(ring, chain, a));
    TRY(factor_stack(ring, arena, &results, chain, n));
    for (size_t k = 0; k < a.count; k++)
        left += results.ranks[k] < n;
    if (left > a.count / LEFT_SHARE + 1)
        return EXADET_OK;
    TRY(check_solutions(ring, &results, xd_columns(chain, 0, n), xd_columns(chain, n, 1)));
    TRY(xd_allocate_zmod_like(ring, arena, f, a, 1, n + 1));
    xd_convert_on_card(ring, xd_columns(*f, 0, n),
                       xd_transposed_array(xd_array_of(results.solutions)), true);
    xd_zmod_set_identity(ring, xd_columns(*f, n, 1));
    for (size_t k = 0; k < a.count; k++)
        if (results.ranks[k] < n)
            TRY(charpoly_on_host(ring, xd_planes(*f, k, 1), xd_planes(a, k, 1)));
    return EXADET_OK;
}
