/* The base of the elimination, with one thread block for each plane; and its exchanges.
 *
 * The panel stays as it is. The block builds the transform T of its rows, by Gauss and Jordan, and
 * computes of T times the panel only the columns that it needs. An inverse would hold up each step,
 * so the other rows are multiplied by the pivot instead, and all are divided at the end. A row that
 * has not had its turn has the product of the pivots so far on the diagonal, which is not stored.
 *
 * A row's pivot is its first unit, once the rows above have been taken out of it. That is never
 * before its lead, the first unit that it had at the start: a row above is taken out only where
 * this one has a unit at the other's pivot, and the other has no unit before that. So the whole
 * card finds the leads, and the block tries each row's first column from there that is no pivot
 * yet. */
#include "kernels/cuda/entries_impl.h"

typedef struct {
    int32_t transform[XD_CUDA_PANEL][XD_CUDA_PANEL + 1]; /* an odd stride avoids bank conflicts */
    int32_t column[XD_CUDA_PANEL], values[XD_CUDA_PANEL];
    uint32_t pivot_rows[XD_CUDA_PANEL];
    uint32_t starts[XD_CUDA_PANEL + 1]; /* each row has no unit before this column */
    uint32_t first_nonzero;
} panel_memory;

/* What each thread knows of the step in hand. */
typedef struct {
    uint32_t row, rank;
    int32_t scale; /* the product of the pivots so far */
    xd_cuda_modulus p;
    uint32_t lowest, highest; /* of the pivots' columns */
    uint32_t windows;         /* that have been searched in vain */
} panel_step;

HELPER bool is_unit(const xd_cuda_arguments *a, int32_t residue)
{
    return (a->root ? residue % (int32_t)a->root : residue) != 0;
}

/* leads[row][k] = the first unit in stretch k of that row of from[rows x cols], or else `cols`. A
 * block takes one stretch, and a row has `row_items` of them. */
KERNEL find_leads(xd_cuda_arguments a)
{
    SHARED(uint32_t, least);
    uint32_t row = blockIdx.x / a.row_items, lead = a.cols;
    uint32_t first = blockIdx.x % a.row_items * XD_CUDA_STRETCH + threadIdx.x;
    if (threadIdx.x == 0)
        SET(*least, lead);
    UNROLL
    for (uint32_t k = XD_CUDA_STRETCH / XD_CUDA_THREADS; k > 0; k--) {
        uint32_t col = first + (k - 1) * XD_CUDA_THREADS;
        if (col < a.cols && is_unit(&a, load_entry(a.from, blockIdx.y, row, col)))
            lead = col;
    }
    __syncthreads();
    if (lead < a.cols)
        LOWER(*least, lead);
    __syncthreads();
    if (threadIdx.x == 0)
        a.leads[blockIdx.y * gridDim.x + blockIdx.x] = GET(*least);
}

/* The lead of the thread's row, or 0 if they have not been sought. */
HELPER uint32_t own_lead(const xd_cuda_arguments *a)
{
    uint32_t lead = a->row_items ? a->cols : 0, line = blockIdx.y * a->from.rows + threadIdx.x;
    for (uint32_t k = 0; k < a->row_items && threadIdx.x < a->from.rows; k++) {
        uint32_t found = __ldg(a->leads + (size_t)line * a->row_items + k);
        lead = found < lead ? found : lead;
    }
    return lead;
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

HELPER bool is_out_of_windows(panel_step step)
{
    return step.windows > XD_CUDA_WINDOWS && step.row > 0;
}

/* The first column from `first` on in which the step's row of T times the panel has a unit. It is
 * a->cols if there is none, or if the windows run out. */
HELPER uint32_t search_row(panel_memory *own, const xd_cuda_arguments *a, panel_step *step,
                           uint32_t first)
{
    if (threadIdx.x == 0)
        SET(own->first_nonzero, a->cols);
    __syncthreads();
    for (; !is_out_of_windows(*step); first += XD_CUDA_THREADS, step->windows++) {
        uint32_t col = first + threadIdx.x;
        int64_t sum = col < a->cols
                          ? (int64_t)step->scale * load_entry(a->from, blockIdx.y, step->row, col)
                          : 0;
        for (uint32_t k = 0; k < step->rank && col < a->cols; k++) {
            uint32_t above = GET(own->pivot_rows[k]);
            sum += (int64_t)GET(own->transform[step->row][above]) *
                   load_entry(a->from, blockIdx.y, above, col);
        }
        if (is_unit(a, reduce(sum, step->p)))
            LOWER(own->first_nonzero, col);
        __syncthreads();
        uint32_t found = GET(own->first_nonzero);
        __syncthreads();
        if (found < a->cols || first + XD_CUDA_THREADS >= a->cols)
            return found;
    }
    return a->cols;
}

/* Records a pivot's column, and returns where the rows that started there start now. That is past
 * all the pivots if their columns have no gap. */
HELPER uint32_t take_column(panel_step *step, uint32_t col)
{
    step->lowest = col < step->lowest ? col : step->lowest;
    step->highest = col > step->highest ? col : step->highest;
    return 1 + (step->highest - step->lowest == step->rank ? step->highest : col);
}

/* A residue w with 2^31 w / p, which is right to within 2. */
typedef struct {
    int32_t value, ratio;
} multiplier;

HELPER multiplier multiplier_of(int32_t w, xd_cuda_modulus p)
{
    multiplier made = {w, (int32_t)(w * (int64_t)(p.reciprocal >> 2) >> 31)};
    return made;
}

/* v x + w y modulo p, by Shoup's method. For |x|, |y| < 2^25 the quotient errs by less than 1/16
 * before it is rounded down, so the result lies between -p / 16 and 17 p / 16, below 2^25 again. */
HELPER int32_t combine_lazily(multiplier v, int32_t x, multiplier w, int32_t y, uint32_t p)
{
    uint32_t quotient = (uint32_t)(((int64_t)v.ratio * x + (int64_t)w.ratio * y) >> 31);
    return (int32_t)((uint32_t)v.value * (uint32_t)x + (uint32_t)w.value * (uint32_t)y -
                     quotient * p);
}

/* Each other row of T becomes the pivot times itself, less its value times the step's row. So few
 * threads wait mostly for their own last result, so each has several rows under way at once. */
HELPER void eliminate_values(panel_memory *own, uint32_t rows, panel_step step, int32_t pivot)
{
    enum { ACROSS = 8, DOWN = XD_CUDA_THREADS / ACROSS, ROWS = XD_CUDA_PANEL / DOWN };
    uint32_t first = threadIdx.x / ACROSS;
    multiplier scale = multiplier_of(pivot, step.p), values[ROWS];
    bool is_other[ROWS];
    UNROLL
    for (uint32_t k = 0; k < ROWS; k++) {
        uint32_t i = first + k * DOWN;
        is_other[k] = i < rows && i != step.row;
        values[k] = multiplier_of(is_other[k] ? -GET(own->values[i]) : 0, step.p);
    }
    for (uint32_t j = threadIdx.x % ACROSS; j <= step.row; j += ACROSS) {
        bool is_new = j == step.row;
        int32_t above = is_new ? step.scale : GET(own->transform[step.row][j]), entries[ROWS];
        UNROLL
        for (uint32_t k = 0; k < ROWS; k++)
            entries[k] = is_other[k] && !is_new ? GET(own->transform[first + k * DOWN][j]) : 0;
        UNROLL
        for (uint32_t k = 0; k < ROWS; k++)
            if (is_other[k])
                SET(own->transform[first + k * DOWN][j],
                    combine_lazily(scale, entries[k], values[k], above, step.p.value));
    }
    if (threadIdx.x == 0)
        SET(own->transform[step.row][step.row], step.scale);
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

/* As xd_device_ops.find_pivots, for the panel from[rows x cols] and its `leads`. The factor goes to
 * `to`, and the list to `words`. Where rows cancel over long stretches, it asks for a lower panel:
 * the whole card then takes the upper rows out of the lower ones, and finds their leads again. */
KERNEL find_pivots(xd_cuda_arguments a)
{
    SHARED(panel_memory, own);
    panel_step step = {0, 0, 1, modulus_at(a.moduli, blockIdx.y), a.cols, 0, 0};
    uint32_t rows = a.from.rows, start = own_lead(&a);
    int32_t *found = a.words + blockIdx.y * a.words_plane;
    int32_t divisor = 1; /* the product of the pivots from this thread's on */
    int32_t scales = 1;  /* the product of the scales */
    if (threadIdx.x == 0)
        SET(own->starts[0], start);
    __syncthreads();
    uint32_t next = GET(own->starts[0]);
    for (int32_t entry = fetch_entry(&a, next); step.row < rows; step.row++) {
        uint32_t col = next;
        if (threadIdx.x == step.row + 1)
            SET(own->starts[threadIdx.x], start);
        transform_column(own, rows, step, entry);
        if (col < a.cols && !is_unit(&a, GET(own->values[step.row])) &&
            (col = search_row(own, &a, &step, col)) < a.cols)
            transform_column(own, rows, step, fetch_entry(&a, col));
        if (is_out_of_windows(step)) {
            if (threadIdx.x == 0)
                found[0] = 0;
            return;
        }
        if (threadIdx.x == 0)
            found[1 + step.row] = col < a.cols ? (int32_t)col : -1;

        /* The next row's column is fetched ahead, so that it arrives during the arithmetic. */
        uint32_t past = col < a.cols ? take_column(&step, col) : col;
        next = GET(own->starts[step.row + 1]);
        next = next == col ? past : next;
        start = start == col ? past : start;
        entry = fetch_entry(&a, next);
        if (col == a.cols) {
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
