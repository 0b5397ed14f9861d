/* The base of the elimination, with one thread block for each plane; and its exchanges.
 *
 * The panel stays as it is. The block builds the transform T of its rows, by Gauss and Jordan, and
 * computes of T times the panel only the columns that it needs. When it comes to row i, T differs
 * from the identity only in the columns of the rows that have pivots. */
#include "kernels/cuda/entries_impl.h"

typedef struct {
    int32_t transform[XD_CUDA_PANEL][XD_CUDA_PANEL + 1]; /* an odd stride avoids bank conflicts */
    int32_t column[XD_CUDA_PANEL], values[XD_CUDA_PANEL];
    int32_t scaled_row[XD_CUDA_PANEL];
    uint32_t pivot_rows[XD_CUDA_PANEL];
    uint32_t first_nonzero;
} panel_memory;

/* values = T times a column of the panel, where `done` rows have been treated. */
HELPER void transform_column(panel_memory *own, const xd_cuda_arguments *a, uint32_t done,
                             uint32_t col)
{
    uint32_t row = threadIdx.x;
    if (row < a->from.rows)
        SET(own->column[row], load_entry(a->from, blockIdx.y, row, col));
    __syncthreads();
    if (row < a->from.rows) {
        int64_t sum = row >= done ? GET(own->column[row]) : 0;
        for (uint32_t k = 0; k < done; k++)
            sum += (int64_t)GET(own->transform[row][k]) * GET(own->column[k]);
        SET(own->values[row], reduce(sum, modulus_at(a->moduli, blockIdx.y)));
    }
    __syncthreads();
}

/* The first column in which this row of T times the panel is not zero; or a->cols. */
HELPER uint32_t search_row(panel_memory *own, const xd_cuda_arguments *a, uint32_t row,
                           uint32_t rank)
{
    uint32_t found = a->cols;
    if (threadIdx.x == 0)
        SET(own->first_nonzero, found);
    __syncthreads();
    for (uint32_t first = 0; first < a->cols && found == a->cols; first += XD_CUDA_THREADS) {
        uint32_t col = first + threadIdx.x;
        int64_t sum = col < a->cols ? load_entry(a->from, blockIdx.y, row, col) : 0;
        for (uint32_t k = 0; k < rank && col < a->cols; k++) {
            uint32_t above = GET(own->pivot_rows[k]);
            sum += (int64_t)GET(own->transform[row][above]) *
                   load_entry(a->from, blockIdx.y, above, col);
        }
        if (reduce(sum, modulus_at(a->moduli, blockIdx.y)) != 0)
            LOWER(own->first_nonzero, col);
        __syncthreads();
        found = GET(own->first_nonzero);
        __syncthreads();
    }
    return found;
}

/* Makes values[pivot_row] one and the other values zero, by the rows of T. */
HELPER void eliminate_values(panel_memory *own, uint32_t rows, uint32_t pivot_row,
                             xd_cuda_modulus p)
{
    enum { ACROSS = 8, DOWN = XD_CUDA_THREADS / ACROSS };
    if (threadIdx.x <= pivot_row)
        SET(own->scaled_row[threadIdx.x],
            reduce((int64_t)GET(own->transform[pivot_row][threadIdx.x]) *
                       invert(GET(own->values[pivot_row]), p),
                   p));
    __syncthreads();
    for (uint32_t i = threadIdx.x / ACROSS; i < rows; i += DOWN) {
        int64_t value = GET(own->values[i]);
        for (uint32_t j = threadIdx.x % ACROSS; j <= pivot_row; j += ACROSS) {
            int32_t scaled = GET(own->scaled_row[j]);
            SET(own->transform[i][j],
                i == pivot_row ? scaled : reduce(GET(own->transform[i][j]) - value * scaled, p));
        }
    }
}

/* As xd_device_ops.find_pivots, for the panel from[rows x cols]. The factor goes to `to`, and the
 * list to `words`. */
KERNEL find_pivots(xd_cuda_arguments a)
{
    SHARED(panel_memory, own);
    xd_cuda_modulus p = modulus_at(a.moduli, blockIdx.y);
    uint32_t rows = a.from.rows, rank = 0;
    int32_t det = 1, *found = a.words + blockIdx.y * a.words_plane;
    for (uint32_t at = threadIdx.x; at < rows * rows; at += XD_CUDA_THREADS)
        SET(own->transform[at / rows][at % rows], at / rows == at % rows);

    for (uint32_t row = 0; row < rows; row++) {
        /* The diagonal nearly always serves. */
        uint32_t col = rank < a.cols ? rank : 0;
        transform_column(own, &a, row, col);
        if (GET(own->values[row]) == 0 && (col = search_row(own, &a, row, rank)) < a.cols)
            transform_column(own, &a, row, col);
        if (threadIdx.x == 0)
            found[1 + row] = col < a.cols ? (int32_t)col : -1;
        if (col == a.cols)
            continue;
        if (threadIdx.x == 0) {
            det = reduce((int64_t)det * GET(own->values[row]), p);
            SET(own->pivot_rows[rank], row);
        }
        eliminate_values(own, rows, row, p);
        rank++;
    }
    __syncthreads();
    if (threadIdx.x == 0)
        found[0] = det;
    for (uint32_t at = threadIdx.x; at < rank * rank; at += XD_CUDA_THREADS)
        store_entry(
            a.to, blockIdx.y, at / rank, at % rank,
            GET(own->transform[GET(own->pivot_rows[at / rank])][GET(own->pivot_rows[at % rank])]));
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
