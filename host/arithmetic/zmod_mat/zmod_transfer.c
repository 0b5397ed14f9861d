/* Between residues and the integers of a view or a matrix, a run of a row at a time. */
#include <string.h>

#include "host/arithmetic/zmod_mat/zmod_mat.h"
#include "host/base/views.h"

enum { RUN = 512, TASK_ENTRIES = 1 << 15 };

static const uint64_t LOW_BITS = 0x0101010101010101;
static const uint64_t GATHERING = 0x0102040810204080; /* takes those to the top byte, in order */

typedef struct {
    const xd_zmod *ring;
    xd_zmod_mat mat;
    const exadet_view *view;
    const exadet_matrix *matrix;
} transfer;

static void for_all_rows(transfer *work, xd_range_task *task)
{
    size_t entries = work->mat.rows * work->mat.cols;
    if (entries > 2 * (size_t)TASK_ENTRIES)
        xd_parallel_ranges(work->ring->core, work->mat.rows, TASK_ENTRIES / work->mat.cols + 1,
                           entries / TASK_ENTRIES, task, work);
    else if (entries > 0)
        task(work, 0, work->mat.rows, work->ring->core);
}

static void pack_parities(xd_zmod_mat to, const uint8_t *bytes)
{
    for (size_t j = 0; j < to.cols; j += 64) {
        uint64_t groups[8] = {0}, word = 0;
        size_t count = xd_min(64, to.cols - j);
        if (count == 64)
            memcpy(groups, bytes + j, 64);
        else
            memcpy(groups, bytes + j, count);
        for (size_t k = 0; k < 8; k++)
            word |= ((groups[k] & LOW_BITS) * GATHERING >> 56) << 8 * k;
        xd_put_bits((uint64_t *)to.data, to.first_col + j, count, word);
    }
}

/* `values` are signed or not, as `is_signed` says. */
static void load_words(const xd_zmod *ring, xd_zmod_mat to, const int64_t *values, bool is_signed)
{
    uint64_t word = ring->word, signs = is_signed ? UINT64_MAX : 0;
    bool is_short = word < 128; /* a test of each entry would then be hard to predict */
    for (size_t j = 0; j < to.cols; j++) {
        uint64_t sign = (uint64_t)(values[j] >> 63) & signs;
        uint64_t residue = ((uint64_t)values[j] ^ sign) - sign;
        if (is_short || residue >= word)
            residue = xd_remainder(residue, ring->divisor);
        residue = xd_word_minus(residue & ~sign, residue & sign, word);
        if (ring->form == XD_IN_INTS)
            ((int32_t *)to.data)[j] = xd_balanced(residue, (uint32_t)word);
        else
            ((uint64_t *)to.data)[j] = residue;
    }
}

static void load_run(const xd_zmod *ring, xd_zmod_mat to, xd_elements from)
{
    int64_t values[RUN];
    uint8_t bytes[RUN];
    int32_t *ints = (int32_t *)to.data;
    bool is_signed = from.type != EXADET_UINT64;
    if (ring->form == XD_IN_BITS && from.step == 1) {
        pack_parities(to, (const uint8_t *)from.data);
        return;
    }
    if (ring->form == XD_IN_INTS && xd_gather_ints(ints, to.cols, from)) {
        ring->core->kernels->subtract_multiple(ints, ints, to.cols, 0, (uint32_t)ring->word);
        return;
    }
    xd_gather_words(values, to.cols, from);
    if (ring->form != XD_IN_BITS) {
        load_words(ring, to, values, is_signed);
        return;
    }
    for (size_t j = 0; j < to.cols; j++)
        bytes[j] = (uint8_t)values[j];
    pack_parities(to, bytes);
}

static void load_rows(void *shared, size_t first, size_t count, const xd_core *core)
{
    const transfer *work = shared;
    size_t cols = work->mat.cols;
    (void)xd_is_halted(core, count * cols);
    for (size_t i = first; i < first + count; i++)
        for (size_t j = 0; j < cols; j += RUN)
            load_run(work->ring, xd_zmod_window(work->mat, i, j, 1, xd_min(RUN, cols - j)),
                     xd_elements_at(work->view, i, j));
}

void xd_zmod_load_view(const xd_zmod *ring, xd_zmod_mat to, const exadet_view *from)
{
    if (xd_is_on_card(to)) {
        xd_convert_on_card(ring, to, xd_array_of_view(from), false);
        return;
    }
    for_all_rows(&(transfer){ring, to, from}, load_rows);
}

static void unpack_bits(uint8_t *bytes, xd_zmod_mat from)
{
    for (size_t j = 0; j < from.cols; j += 64) {
        size_t count = xd_min(64, from.cols - j);
        uint64_t word = xd_bits_at((const uint64_t *)from.data, from.first_col + j, count);
        uint64_t groups[8];
        for (size_t k = 0; k < 8; k++) /* byte i keeps bit i, which the sum carries to its top */
            groups[k] =
                ((((word >> 8 * k & 0xff) * LOW_BITS & 0x8040201008040201) + 0x7f * LOW_BITS) >>
                 7) &
                LOW_BITS;
        if (count == 64)
            memcpy(bytes + j, groups, 64);
        else
            memcpy(bytes + j, groups, count);
    }
}

static void store_run(const xd_zmod *ring, xd_elements to, xd_zmod_mat from)
{
    uint64_t words[RUN];
    uint8_t bytes[RUN];
    uint32_t modulus = (uint32_t)ring->word;
    if (ring->form == XD_IN_BITS)
        unpack_bits(to.step == 1 ? (uint8_t *)to.data : bytes, from);
    if (ring->form == XD_IN_BITS && to.step == 1)
        return;
    for (size_t j = 0; ring->form == XD_IN_BITS && j < from.cols; j++)
        words[j] = bytes[j];
    for (size_t j = 0; ring->form == XD_IN_INTS && j < from.cols; j++)
        words[j] = xd_unsigned(((const int32_t *)from.data)[j], modulus);
    xd_scatter_words(to, ring->form > XD_IN_INTS ? (const uint64_t *)from.data : words, from.cols);
}

static void store_rows(void *shared, size_t first, size_t count, const xd_core *core)
{
    const transfer *work = shared;
    size_t cols = work->mat.cols;
    (void)core;
    for (size_t i = first; i < first + count; i++)
        for (size_t j = 0; j < cols; j += RUN)
            store_run(work->ring, xd_elements_at(work->view, i, j),
                      xd_zmod_window(work->mat, i, j, 1, xd_min(RUN, cols - j)));
}

exadet_status xd_zmod_store_view(const xd_zmod *ring, const exadet_view *to, xd_zmod_mat from)
{
    uint64_t limit = xd_type_limit(to->type);
    TRY(xd_zmod_poll(ring));
    if (xd_is_on_card(from)) {
        ring->card->ops->convert(ring->card,
                                 &(xd_conversion){xd_array_of_view(to), xd_array_of(from),
                                                  from.count, from.rows, from.cols, ring->word});
        return EXADET_OK;
    }
    for (size_t i = 0; ring->word - 1 > limit && i < from.rows; i++)
        for (size_t j = 0; j < from.cols; j++)
            if (xd_zmod_word(ring, from, i, j) > limit)
                return xd_refuse_entry(ring->job->context, to->type, false);
    for_all_rows(&(transfer){ring, from, to}, store_rows);
    return EXADET_OK;
}

static void load_long_entries(void *shared, size_t first, size_t count, const xd_core *core)
{
    const transfer *work = shared;
    const xd_zmod *ring = work->ring;
    (void)core;
    for (size_t i = first; i < first + count; i++)
        for (size_t j = 0; j < work->mat.cols; j++) {
            xd_view view;
            mpz_srcptr entry = xd_entry(&view, work->matrix, i, j);
            xd_zmod_set_word(ring, work->mat, i, j,
                             ring->word == 2 ? mpz_getlimbn(entry, 0) & 1
                                             : mpz_fdiv_ui(entry, ring->word));
        }
}

void xd_zmod_load(const xd_zmod *ring, xd_zmod_mat to, const exadet_matrix *from)
{
    exadet_view cells = xd_view_of_cells(from);
    if (ring->form == XD_IN_LIMBS)
        xd_wide_load(&ring->wide, xd_as_wide(to), from);
    else if (from->pool_used)
        for_all_rows(&(transfer){.ring = ring, .mat = to, .matrix = from}, load_long_entries);
    else
        xd_zmod_load_view(ring, to, &cells);
}

exadet_status xd_zmod_store(const xd_zmod *ring, xd_arena *arena, exadet_matrix **to,
                            xd_zmod_mat from)
{
    size_t width = 1;
    TRY(xd_zmod_poll(ring));
    if (ring->limbs > 1 || ring->word - 1 > INT64_MAX)
        return xd_wide_store(arena, to, xd_as_wide(from));
    while ((ring->word - 1) >> (8 * width - 1))
        width *= 2;
    TRY(xd_new_cells(arena, to, from.rows, from.cols, width));
    exadet_view cells = xd_view_of_cells(*to);
    return xd_zmod_store_view(ring, &cells, from);
}

exadet_status xd_open_zmod_mat(xd_job *job, xd_arena *arena, xd_zmod *ring, xd_zmod_mat *mat,
                               const exadet_matrix *matrix, size_t augmented, mpz_srcptr modulus)
{
    TRY(xd_new_zmod(job, arena, ring, modulus, xd_min(matrix->rows, matrix->cols + augmented)));
    TRY(xd_allocate_zmod_mat(ring, arena, mat, matrix->rows, matrix->cols + augmented));
    xd_zmod_load(ring, xd_columns(*mat, 0, matrix->cols), matrix);
    return EXADET_OK;
}
