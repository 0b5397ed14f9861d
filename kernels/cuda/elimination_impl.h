/* The base of the elimination, with one thread block for each plane; and its exchanges.
 *
 * The panel stays as it is. The block builds the transform T of its rows, by Gauss and Jordan, and
 * computes of T times the panel only the columns that it needs. An inverse would hold up each step,
 * so the other rows are multiplied by the pivot instead, and all are divided at the end. A row that
 * has not had its turn has the product of the pivots so far on the diagonal, which is not stored.
 */
#include "kernels/cuda/entries_impl.h"

typedef struct {
    int32_t transform[XD_CUDA_PANEL][XD_CUDA_PANEL + 1]; /* an odd stride avoids bank conflicts */
    int32_t column[XD_CUDA_PANEL], values[XD_CUDA_PANEL];
    uint32_t pivot_rows[XD_CUDA_PANEL];
    uint32_t first_nonzero;
} panel_memory;

/* What each thread knows of the step in hand. */
typedef struct {
    uint32_t row, rank;
    int32_t scale; /* the product of the pivots so far */
    xd_cuda_modulus p;
} panel_step;

HELPER bool is_unit(const xd_cuda_arguments *a, int32_t residue)
{
    return (a->root ? residue % (int32_t)a->root : residue) != 0;
}

/* The thread's entry of a column of the panel. */
HELPER int32_t fetch_entry(const xd_cuda_arguments *a, uint32_t col)
{
    return threadIdx.x < a->from.rows && col < a->cols
               ? load_entry(a->from, blockIdx.y, threadIdx.x, col)
               : 0;
}

/* values = T times the column that the threads have fetched. */
HELPER void transform_column(panel_memory *own, uint32_t rows, panel_step step, int32_t entry)
{
    uint32_t row = threadIdx.x;
    if (row < rows)
        SET(own->column[row], entry);
    __syncthreads();
    if (row < rows) {
        int64_t sum = row >= step.row ? (int64_t)step.scale * entry : 0;
        for (uint32_t k = 0; k < step.row; k++)
            sum += (int64_t)GET(own->transform[row][k]) * GET(own->column[k]);
        SET(own->values[row], reduce(sum, step.p));
    }
    __syncthreads();
}

/* The first column in which the step's row of T times the panel has a unit; or a->cols. */
HELPER uint32_t search_row(panel_memory *own, const xd_cuda_arguments *a, panel_step step)
{
    uint32_t found = a->cols;
    if (threadIdx.x == 0)
        SET(own->first_nonzero, found);
    __syncthreads();
    for (uint32_t first = 0; first < a->cols && found == a->cols; first += XD_CUDA_THREADS) {
        uint32_t col = first + threadIdx.x;
        int64_t sum = col < a->cols
                          ? (int64_t)step.scale * load_entry(a->from, blockIdx.y, step.row, col)
                          : 0;
        for (uint32_t k = 0; k < step.rank && col < a->cols; k++) {
            uint32_t above = GET(own->pivot_rows[k]);
            sum += (int64_t)GET(own->transform[step.row][above]) *
                   load_entry(a->from, blockIdx.y, above, col);
        }
        if (is_unit(a, reduce(sum, step.p)))
            LOWER(own->first_nonzero, col);
        __syncthreads();
        found = GET(own->first_nonzero);
        __syncthreads();
    }
    return found;
}

/* Each other row of T becomes the pivot times itself, less its value times the step's row. */
HELPER void eliminate_values(panel_memory *own, uint32_t rows, panel_step step, int32_t pivot)
{
    enum { ACROSS = 8, DOWN = XD_CUDA_THREADS / ACROSS };
    for (uint32_t i = threadIdx.x / ACROSS; i < rows; i += DOWN) {
        int32_t value = -GET(own->values[i]);
        for (uint32_t j = threadIdx.x % ACROSS; j < step.row && i != step.row; j += ACROSS)
            SET(own->transform[i][j], reduce((int64_t)pivot * GET(own->transform[i][j]) +
                                                 (int64_t)value * GET(own->transform[step.row][j]),
                                             step.p));
        if (threadIdx.x % ACROSS == step.row % ACROSS)
            SET(own->transform[i][step.row],
                i == step.row ? step.scale : reduce((int64_t)value * step.scale, step.p));
    }
}

/* Writes the rows and columns of T that belong to pivots. Thread k has the divisor of pivot k. */
HELPER void store_factor(panel_memory *own, const xd_cuda_arguments *a, panel_step step,
                         int32_t divisor)
{
    if (threadIdx.x < step.rank)
        SET(own->column[threadIdx.x], invert(divisor, step.p));
    __syncthreads();
    for (uint32_t at = threadIdx.x; at < step.rank * step.rank; at += XD_CUDA_THREADS) {
        uint32_t i = at / step.rank, j = at % step.rank;
        int64_t entry = GET(own->transform[GET(own->pivot_rows[i])][GET(own->pivot_rows[j])]);
        store_entry(a->to, blockIdx.y, i, j, reduce(entry * GET(own->column[i]), step.p));
    }
}

/* As xd_device_ops.find_pivots, for the panel from[rows x cols]. The factor goes to `to`, and the
 * list to `words`. */
KERNEL find_pivots(xd_cuda_arguments a)
{
    SHARED(panel_memory, own);
    panel_step step = {0, 0, 1, modulus_at(a.moduli, blockIdx.y)};
    uint32_t rows = a.from.rows;
    int32_t *found = a.words + blockIdx.y * a.words_plane;
    int32_t divisor = 1,
            scales = 1; /* the product of the pivots from this thread's on; and of the scales */
    for (int32_t entry = fetch_entry(&a, 0); step.row < rows; step.row++) {
        /* The diagonal nearly always serves, so its next column is fetched ahead. */
        uint32_t col = step.rank;
        int32_t next = fetch_entry(&a, col + 1);
        transform_column(own, rows, step, entry);
        if (!is_unit(&a, GET(own->values[step.row])) && (col = search_row(own, &a, step)) < a.cols)
            transform_column(own, rows, step, fetch_entry(&a, col));
        if (threadIdx.x == 0)
            found[1 + step.row] = col < a.cols ? (int32_t)col : -1;
        if (col >= a.cols) {
            if (threadIdx.x < rows)
                SET(own->transform[threadIdx.x][step.row], 0);
            continue;
        }
        int32_t pivot = GET(own->values[step.row]);
        if (threadIdx.x == 0)
            SET(own->pivot_rows[step.rank], step.row);
        eliminate_values(own, rows, step, pivot);
        if (threadIdx.x <= step.rank)
            divisor = reduce((int64_t)divisor * pivot, step.p);
        if (threadIdx.x == XD_CUDA_THREADS - 1)
            scales = reduce((int64_t)scales * step.scale, step.p);
        step.scale = reduce((int64_t)step.scale * pivot, step.p);
        step.rank++;
        entry = next;
    }
    if (threadIdx.x == XD_CUDA_THREADS - 1)
        found[0] = reduce((int64_t)step.scale * invert(scales, step.p), step.p);
    store_factor(own, &a, step, divisor);
}

/* Exchanges the columns first + k and words[k], for each k < count in turn. An item is a row of
 * bytes. */
KERNEL exchange_columns(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    char *line = place(a.to, blockIdx.y, 0, 0) + (size_t)item * a.to.pitch;
    const int32_t *swaps = a.words + blockIdx.y * a.words_plane;
    for (uint32_t k = 0; k < a.count; k++) {
        uint32_t other = (uint32_t)__ldg(swaps + k);
        if (other == a.first + k)
            continue;
        char kept = line[other];
        line[other] = line[a.first + k];
        line[a.first + k] = kept;
    }
}
