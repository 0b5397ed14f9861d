/* What can be had before any arithmetic: the blocks of a direct sum, and the content of each. */
#include "host/operations/smith/smith.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Lines are numbered with the rows first. Those of a block are joined by nonzero entries. */
typedef struct {
    size_t *lines; /* block after block, and each in order */
    size_t *ends;  /* of the block whose first line this is, in `lines`; 0 for any other line */
} blocks;

static size_t first_line(size_t *parents, size_t line)
{
    while (parents[line] != line)
        line = parents[line] = parents[parents[line]];
    return line;
}

static exadet_status find_blocks(xd_job *job, xd_arena *arena, blocks *found,
                                 const exadet_matrix *matrix)
{
    size_t rows = matrix->rows, total = rows + matrix->cols, count = total, *parents;
    TRY(XD_NEW(arena, &parents, total));
    TRY(XD_NEW(arena, &found->lines, total));
    TRY(XD_NEW(arena, &found->ends, total));
    xd_complete_list(parents, 0, total);
    for (size_t i = 0; i < rows && count > 1; i++) {
        TRY(xd_poll(job));
        for (size_t j = 0; j < matrix->cols; j++) {
            if (xd_cell(matrix, i * matrix->cols + j) == 0)
                continue;
            size_t a = first_line(parents, i), b = first_line(parents, rows + j);
            parents[xd_max(a, b)] = xd_min(a, b);
            count -= a != b;
        }
    }
    memset(found->ends, 0, total * sizeof *found->ends);
    for (size_t line = 0; line < total; line++)
        found->ends[first_line(parents, line)]++;
    for (size_t line = 0, start = 0; line < total; line++) {
        size_t size = found->ends[line];
        found->ends[line] = size ? start : 0;
        start += size;
    }
    for (size_t line = 0; line < total; line++)
        found->lines[found->ends[first_line(parents, line)]++] = line;
    return EXADET_OK;
}

/* Adds one more diagonal entry, which is used up. A pair of entries gives way to their lcm and gcd,
 * and the factors that it divides stay as they are. */
static void insert_factor(xd_invariants *known, mpz_t x)
{
    mpz_ptr common = known->spare;
    mpz_set_ui(&known->factors[known->rank++], 1);
    for (size_t place = 0; mpz_cmp_ui(x, 1) > 0; known->count = xd_max(known->count, ++place)) {
        for (size_t end = known->count; place < end;) {
            size_t middle = (place + end) / 2;
            if (mpz_divisible_p(&known->factors[middle], x))
                place = middle + 1;
            else
                end = middle;
        }
        mpz_gcd(common, x, &known->factors[place]);
        mpz_divexact(x, x, common);
        mpz_mul(&known->factors[place], &known->factors[place], x);
        mpz_swap(x, common);
    }
}

static exadet_status add_block(xd_job *job, xd_invariants *known, const exadet_matrix *block)
{
    XD_ARENA(arena, job->context);
    size_t entries = block->rows * block->cols;
    xd_invariants own;
    xd_view view;
    mpz_ptr content;
    TRY(xd_new_integers(&arena, &content, 2));
    for (size_t at = 0; at < entries && mpz_cmp_ui(content, 1) != 0; at++)
        if (xd_cell(block, at))
            mpz_gcd(content, content, xd_view_cell(&view, block, xd_cell(block, at)));
    if (block->rows == 1 || block->cols == 1) {
        insert_factor(known, content);
        return EXADET_OK;
    }
    if (mpz_cmp_ui(content, 1) > 0) {
        exadet_matrix *quotient;
        TRY(xd_new_matrix(&arena, &quotient, block->rows, block->cols));
        for (size_t at = 0; at < entries; at++) {
            mpz_divexact(content + 1, xd_view_cell(&view, block, xd_cell(block, at)), content);
            TRY(xd_set_entry(job->context, quotient, at, content + 1));
        }
        block = quotient;
    }
    TRY(xd_smith_of_block(job, &arena, &own, block));
    for (mpz_ptr factor = own.factors; factor < own.factors + own.rank; factor++) {
        mpz_mul(factor, factor, content);
        insert_factor(known, factor);
    }
    return EXADET_OK;
}

/* The lines are overwritten. */
static exadet_status add_lines(xd_job *job, xd_invariants *known, size_t *lines, size_t count)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *matrix = known->matrix;
    exadet_matrix *block;
    size_t rows = 0;
    if (count == matrix->rows + matrix->cols)
        return add_block(job, known, matrix);
    for (size_t i = 0; i < count; i++)
        if (lines[i] < matrix->rows)
            rows++;
        else
            lines[i] -= matrix->rows;
    TRY(xd_new_submatrix(&arena, &block, matrix, lines, rows, lines + rows, count - rows));
    return add_block(job, known, block);
}

exadet_status xd_smith(xd_job *job, xd_arena *arena, xd_invariants *invariants,
                       const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    size_t total = matrix->rows + matrix->cols;
    blocks found;
    xd_stage(job, "structure");
    xd_report_method(job, XD_STRUCTURE);
    TRY(xd_new_invariants(arena, invariants, matrix, xd_min(matrix->rows, matrix->cols)));
    invariants->rank = 0;
    TRY(find_blocks(job, &scratch, &found, matrix));
    for (size_t start = 0, count; start < total; start += count) {
        count = found.ends[found.lines[start]] - start;
        if (count == 1)
            continue;
        double begun = xd_begin_part(job, (double)count / (double)(total - start));
        TRY(add_lines(job, invariants, found.lines + start, count));
        xd_end_part(job, begun);
    }
    return EXADET_OK;
}
