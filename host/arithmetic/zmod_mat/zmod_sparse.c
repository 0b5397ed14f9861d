#include "host/arithmetic/zmod_mat/zmod_sparse.h"

#include <string.h>

#include "host/base/sparse.h"

enum { RUN_ROWS = 512, SHARED_TERMS = 20000 };

/* A term waits this many multiply-adds for its row, and then takes so many for each of its columns.
 */
static const double TERM_MACS = 45, COLUMN_MACS = 2;

exadet_status xd_new_sparse_rows(xd_arena *arena, xd_sparse_rows *sparse, size_t rows, size_t cols,
                                 size_t terms)
{
    *sparse = (xd_sparse_rows){.cols = cols};
    TRY(XD_NEW(arena, &sparse->starts, rows + 1));
    *sparse->starts = 0;
    TRY(XD_NEW(arena, &sparse->columns, terms));
    return XD_NEW(arena, &sparse->residues, terms);
}

exadet_status xd_load_sparse_rows(const xd_zmod *ring, xd_arena *arena, xd_sparse_rows *sparse,
                                  const exadet_matrix *matrix)
{
    XD_ARENA(scratch, ring->job->context);
    TRY(xd_as_sparse(&scratch, &matrix, matrix));
    TRY(xd_new_sparse_rows(arena, sparse, matrix->rows, matrix->cols, xd_cell_count(matrix)));
    for (size_t i = 0; i < matrix->rows; i++) {
        xd_begin_sparse_row(sparse);
        XD_EACH_CELL (at, matrix, i) {
            xd_view view;
            int64_t cell = xd_cell(matrix, at);
            uint64_t size = xd_is_pooled(cell)
                                ? 0
                                : xd_remainder((uint64_t)(cell < 0 ? -cell : cell), ring->divisor);
            xd_add_residue(sparse, matrix->columns[at],
                           xd_is_pooled(cell)
                               ? mpz_fdiv_ui(xd_view_cell(&view, matrix, cell), ring->word)
                           : cell < 0 ? xd_word_negative(ring, size)
                                      : size);
        }
    }
    return EXADET_OK;
}

exadet_status xd_transpose_sparse_rows(xd_arena *arena, xd_sparse_rows *transpose,
                                       xd_sparse_rows sparse)
{
    TRY(xd_new_sparse_rows(arena, transpose, sparse.cols + 1, sparse.rows,
                           xd_residue_count(sparse)));
    size_t *next = memset(transpose->starts, 0, (sparse.cols + 2) * sizeof *next);
    transpose->rows = sparse.cols;
    for (size_t at = sparse.starts[0]; at < sparse.starts[sparse.rows]; at++)
        next[sparse.columns[at] + 2]++;
    for (size_t j = 1; j <= sparse.cols; j++)
        next[j + 1] += next[j];
    for (size_t i = 0; i < sparse.rows; i++)
        XD_EACH_RESIDUE (at, sparse, i) {
            size_t place = next[sparse.columns[at] + 1]++;
            transpose->columns[place] = (uint32_t)i;
            transpose->residues[place] = sparse.residues[at];
        }
    return EXADET_OK;
}

exadet_status xd_new_gathering(xd_arena *arena, xd_sparse_rows *sparse, const size_t *columns,
                               size_t rows, size_t cols)
{
    TRY(xd_new_sparse_rows(arena, sparse, rows, cols, rows));
    for (size_t i = 0; i < rows; i++) {
        xd_begin_sparse_row(sparse);
        xd_add_residue(sparse, columns[i], 1);
    }
    return EXADET_OK;
}

/* The bits after the window, in its last word, become junk. */
static void combine_bits(xd_zmod_mat c, xd_sparse_rows a, xd_zmod_mat b)
{
    size_t words = xd_ceil_div(c.cols, 64);
    for (size_t i = 0; i < a.rows; i++) {
        uint64_t *restrict to = (uint64_t *)xd_zmod_at(c, i, 0) + c.first_col / 64;
        memset(to, 0, words * sizeof *to);
        XD_EACH_RESIDUE (at, a, i) {
            const uint64_t *from = (uint64_t *)xd_zmod_at(b, a.columns[at], 0) + b.first_col / 64;
            for (size_t k = 0; k < words; k++)
                to[k] ^= from[k];
        }
    }
}

/* A row has fewer terms than the modulus, so its carries are a residue. */
static void combine_words(const xd_zmod *ring, xd_zmod_mat c, xd_sparse_rows a, xd_zmod_mat b)
{
    xd_divisor by = ring->divisor;
    for (size_t i = 0; i < a.rows; i++)
        for (size_t j = 0; j < c.cols; j++) {
            const char *column = xd_zmod_at(b, 0, j);
            unsigned __int128 sum = 0;
            uint64_t carries = 0;
            for (size_t at = a.starts[i], end = a.starts[i + 1]; at < end; at++)
                carries += __builtin_add_overflow(
                    sum,
                    (unsigned __int128)a.residues[at] *
                        *(const uint64_t *)(column + a.columns[at] * b.row_bytes),
                    &sum);
            uint64_t high = (uint64_t)(sum >> 64);
            if (carries || high >= ring->word)
                high = xd_remainder((unsigned __int128)carries << 64 | high, by);
            *(uint64_t *)xd_zmod_at(c, i, j) =
                xd_remainder((unsigned __int128)high << 64 | (uint64_t)sum, by);
        }
}

void xd_combine_rows(const xd_zmod *ring, xd_zmod_mat c, xd_sparse_rows a, xd_zmod_mat b)
{
    for (size_t first = 0; first < a.rows; first += RUN_ROWS) {
        xd_sparse_rows run = xd_some_sparse_rows(a, first, xd_min(RUN_ROWS, a.rows - first));
        xd_zmod_mat to = xd_rows(c, first, run.rows);
        if (xd_is_halted(ring->core, xd_residue_count(run) * (size_t)TERM_MACS))
            return;
        if (ring->form == XD_IN_BITS)
            combine_bits(to, run, b);
        else if (ring->form == XD_IN_WORDS)
            combine_words(ring, to, run, b);
        else
            ring->core->kernels->sparse_product(
                &(xd_sparse_product){.c = (int32_t *)to.data,
                                     .b = (int32_t *)b.data,
                                     .a = run,
                                     .cols = c.cols,
                                     .c_stride = c.row_bytes / sizeof(int32_t),
                                     .b_stride = b.row_bytes / sizeof(int32_t),
                                     .modulus = (uint32_t)ring->word});
    }
}

typedef struct {
    const xd_zmod *ring;
    xd_zmod_mat c, b;
    xd_sparse_rows a;
    size_t step; /* the rows or the columns of a task */
} sharing;

static void take_columns(void *shared, size_t index, const xd_core *core)
{
    const sharing *work = shared;
    xd_zmod ring = *work->ring;
    size_t first = index * work->step, cols = xd_min(work->step, work->c.cols - first);
    ring.core = core;
    xd_combine_rows(&ring, xd_columns(work->c, first, cols), work->a,
                    xd_columns(work->b, first, cols));
}

static void take_rows(void *shared, size_t index, const xd_core *core)
{
    const sharing *work = shared;
    xd_zmod ring = *work->ring;
    size_t first = index * work->step, rows = xd_min(work->step, work->a.rows - first);
    ring.core = core;
    xd_combine_rows(&ring, xd_rows(work->c, first, rows), xd_some_sparse_rows(work->a, first, rows),
                    work->b);
}

void xd_substitute(const xd_zmod *ring, xd_zmod_mat c, xd_sparse_rows a, xd_zmod_mat b)
{
    sharing work = {.ring = ring, .c = c, .b = b, .a = a, .step = xd_strip_columns(ring)};
    size_t strips = xd_ceil_div(c.cols, work.step);
    xd_parallel_if(strips * xd_residue_count(a) > SHARED_TERMS, ring->core, strips, take_columns,
                   &work);
}

void xd_multiply_sparse(const xd_zmod *ring, xd_zmod_mat c, xd_sparse_rows a, xd_zmod_mat b)
{
    sharing work = {.ring = ring,
                    .c = c,
                    .b = b,
                    .a = a,
                    .step = xd_min(a.rows / (4 * ring->core->threads) + 1, 2 * (size_t)RUN_ROWS)};
    xd_parallel_if(xd_residue_count(a) > SHARED_TERMS, ring->core, xd_ceil_div(a.rows, work.step),
                   take_rows, &work);
}

size_t xd_strip_columns(const xd_zmod *ring)
{
    return ring->form == XD_IN_BITS ? XD_LINE_BITS : ring->form == XD_IN_INTS ? 32 : 8;
}

double xd_term_seconds(const xd_zmod *ring, size_t cols)
{
    double each = ring->form == XD_IN_BITS    ? COLUMN_MACS / 8
                  : ring->form == XD_IN_WORDS ? 16 * COLUMN_MACS
                                              : COLUMN_MACS;
    return (TERM_MACS * (double)xd_ceil_div(cols, xd_strip_columns(ring)) + each * (double)cols) /
           ring->core->kernels->rate;
}
