#include "host/arithmetic/lattice/matrix_reconstruction.h"

#include <math.h>
#include <string.h>

#include "host/arithmetic/lattice/sublattice.h"
#include "host/arithmetic/lattice/windowed_lll.h"

enum { CARRY_DIGITS = 5 }; /* into which a sum below 2^52 spreads */

enum { SHARED_ENTRIES = 30000 }; /* of all the vectors together */

static size_t dimension_of(const xd_lattice *lattice)
{
    return lattice->columns + lattice->rows;
}

static size_t row_stride(const xd_lattice *lattice, const xd_lattice_part *part)
{
    return lattice->capacity * part->width;
}

static double *digits_of(const xd_lattice *lattice, const xd_lattice_part *part, size_t vector)
{
    return part->digits + vector * row_stride(lattice, part) + part->first * part->width;
}

static exadet_status grow_part(xd_arena *arena, const xd_lattice *lattice, xd_lattice_part *part,
                               size_t capacity)
{
    size_t count = dimension_of(lattice), stride = capacity * part->width;
    double *digits;
    TRY(XD_NEW(arena, &digits, 2 * count * stride));
    for (size_t i = 0; part->digits && i < count; i++) {
        size_t length = i >= lattice->found   ? part->length
                        : part == &lattice->q ? lattice->lengths[i]
                                              : 0;
        for (size_t copy = 0; copy < (i < lattice->found ? 2 : 1); copy++)
            memcpy(digits + (copy * count + i) * stride, digits_of(lattice, part, i),
                   length * part->width * sizeof *digits);
    }
    *part = (xd_lattice_part){.digits = digits,
                              .spare = digits + count * stride,
                              .width = part->width,
                              .length = part->length};
    return EXADET_OK;
}

/* Each round multiplies by a transform below 2^40, and so adds at most four digits. */
exadet_status xd_reserve_lattice(xd_arena *arena, xd_lattice *lattice, size_t digits,
                                 size_t expected)
{
    size_t needed =
        xd_max(lattice->q.length, lattice->excess.length) + 4 * digits + 3 * (size_t)CARRY_DIGITS;
    if (needed <= lattice->capacity)
        return EXADET_OK;
    size_t capacity = (needed + xd_max(needed / 2, expected > needed ? expected : 0)) | 1;
    TRY(grow_part(arena, lattice, &lattice->q, capacity));
    TRY(grow_part(arena, lattice, &lattice->excess, capacity));
    lattice->capacity = capacity;
    return EXADET_OK;
}

/* A weak reduction takes fewer exchanges, but in many dimensions it leaves long transforms.
 *
 * The basis starts as the unit vectors. Those of r come first, as they are the first to grow. */
exadet_status xd_new_lattice(xd_arena *arena, xd_lattice *lattice, size_t columns, size_t rows,
                             uint32_t prime)
{
    size_t count = columns + rows, width = xd_round_up(count, 8);
    *lattice = (xd_lattice){.columns = columns,
                            .rows = rows,
                            .prime = prime,
                            .strength = fmin(0.5 + (double)count / 300, 0.9),
                            .q.width = columns,
                            .excess.width = rows,
                            .width = width};
    TRY(XD_NEW(arena, &lattice->frame,
               4 * count * width + 3 * count * count + (5 * count + columns) * rows + 8));
    lattice->frame += -(uintptr_t)lattice->frame % 64 / sizeof(double);
    lattice->next_frame = lattice->frame + 2 * count * width;
    lattice->transform = lattice->next_frame + 2 * count * width;
    lattice->values = lattice->transform + 3 * count * count;
    lattice->term = lattice->values + 5 * count * rows;
    TRY(XD_NEW(arena, &lattice->room, xd_windowed_lll_room(count)));
    TRY(XD_NEW(arena, &lattice->echelon, rows * rows));
    TRY(xd_reserve_lattice(arena, lattice, 0, 0));
    memset(lattice->frame, 0, 2 * count * width * sizeof(double));
    lattice->q.length = lattice->excess.length = 1;
    for (size_t i = 0; i < count; i++) {
        lattice->frame[i * 2 * width + i] = 1;
        for (size_t j = 0; j < columns; j++)
            digits_of(lattice, &lattice->q, i)[j] = i == rows + j;
        for (size_t j = 0; j < rows; j++)
            digits_of(lattice, &lattice->excess, i)[j] = -(i == j);
    }
    return EXADET_OK;
}

static void extend(const xd_lattice *lattice, xd_lattice_part *part, size_t length)
{
    for (size_t i = lattice->found; length > part->length && i < dimension_of(lattice); i++)
        memset(digits_of(lattice, part, i) + part->length * part->width, 0,
               (length - part->length) * part->width * sizeof(double));
    part->length = xd_max(part->length, length);
}

/* Work on the long integers, which threads share where it is large. */
typedef struct {
    const xd_lattice *lattice;
    const xd_lattice_part *part;
    size_t length;
    const double *transform;
} long_work;

static bool is_shared(const xd_core *core, const xd_lattice *lattice, size_t entries)
{
    return core->threads > 1 && entries * dimension_of(lattice) > SHARED_ENTRIES;
}

static void carry_vectors(const xd_core *core, const long_work *work, size_t first, size_t count)
{
    core->kernels->carry(&(xd_numbers){.digits = digits_of(work->lattice, work->part, first),
                                       .vectors = count,
                                       .stride = row_stride(work->lattice, work->part),
                                       .length = work->length,
                                       .width = work->part->width},
                         work->lattice->prime);
}

static void carry_pair(void *shared, size_t index, const xd_core *core)
{
    const long_work *work = shared;
    size_t first = work->lattice->found + 2 * index;
    carry_vectors(core, work, first, xd_min(2, dimension_of(work->lattice) - first));
}

static void carry(const xd_core *core, const xd_lattice *lattice, const xd_lattice_part *part,
                  size_t length)
{
    long_work work = {lattice, part, length};
    size_t count = dimension_of(lattice) - lattice->found;
    if (is_shared(core, lattice, length * part->width))
        xd_parallel(core, xd_ceil_div(count, 2), carry_pair, &work);
    else
        carry_vectors(core, &work, lattice->found, count);
}

/* Carries until every digit is a residue, and drops leading zeros. */
static void settle(const xd_core *core, const xd_lattice *lattice, xd_lattice_part *part)
{
    size_t used = 2 * part->width;
    extend(lattice, part, part->length + CARRY_DIGITS);
    carry(core, lattice, part, part->length);
    for (size_t i = lattice->found; i < dimension_of(lattice); i++) {
        const double *digits = digits_of(lattice, part, i);
        for (size_t end = part->length * part->width; end > used; end--)
            used = digits[end - 1] != 0 ? end : used;
    }
    part->length = xd_ceil_div(used, part->width);
}

static void add_to_vector(void *shared, size_t index, const xd_core *core)
{
    const xd_lattice *lattice = shared;
    core->kernels->shallow_product(
        &(xd_real_product){.c = digits_of(lattice, &lattice->excess, lattice->found + index),
                           .a = digits_of(lattice, &lattice->q, lattice->found + index),
                           .b = lattice->term,
                           .rows = lattice->q.length,
                           .depth = lattice->columns,
                           .cols = lattice->rows,
                           .c_stride = lattice->rows,
                           .a_row = lattice->columns,
                           .b_stride = lattice->rows});
}

/* excess += term * q */
static void add_term(const xd_core *core, xd_lattice *lattice)
{
    size_t count = dimension_of(lattice) - lattice->found;
    bool shares = is_shared(core, lattice, lattice->q.length * lattice->rows);
    extend(lattice, &lattice->excess, lattice->q.length);
    xd_parallel_if(shares, core, count, add_to_vector, lattice);
}

/* One digit of each vector's excess. */
static const double *excess_digit(const xd_lattice *lattice, size_t vector, size_t digit)
{
    return digits_of(lattice, &lattice->excess, lattice->found + vector) + digit * lattice->rows;
}

/* The shortest vector counts as a solution once it has held for a whole round. It leaves the frame,
 * so that the others are measured at right angles to it. */
static bool take_solution(xd_lattice *lattice)
{
    size_t index = lattice->found, count = dimension_of(lattice) - index,
           stride = 2 * lattice->width;
    const double *excess = digits_of(lattice, &lattice->excess, index),
                 *q = digits_of(lattice, &lattice->q, index);
    for (size_t at = 0; at < 2 * lattice->rows; at++)
        if (excess[at] != 0)
            return false;
    memcpy(lattice->q.spare + (q - lattice->q.digits), q,
           lattice->q.length * lattice->columns * sizeof *q);
    lattice->lengths[lattice->found++] = lattice->q.length;
    for (size_t i = 1; i < count; i++)
        memcpy(lattice->frame + (i - 1) * stride, lattice->frame + i * stride + 1,
               (lattice->width - 1) * sizeof(double));
    for (size_t i = 0; i < count; i++)
        lattice->frame[i * stride + lattice->width - 1] = 0;
    return true;
}

/* Keeps the frame within the range of doubles. A direction that is already far longer than the
 * first stays the longer when it is cut to FAR times that. */
static void copy_frame_back(xd_lattice *lattice, const xd_basis *basis)
{
    const double FAR = 0x1p80;
    double scales[XD_LLL_DIMENSION], first = fabs(basis->rows[0][0]);
    for (size_t j = 0; j < basis->count; j++) {
        double diagonal = fabs(basis->rows[j][j]) / FAR;
        scales[j] = 1 / (diagonal > first ? diagonal : first);
    }
    for (size_t i = 0; i < basis->count; i++)
        for (size_t j = 0; j <= i; j++)
            lattice->frame[i * 2 * basis->width + j] = basis->rows[i][j] * scales[j];
}

/* c = a * b, for a square a on the vectors that are left. */
static void transform_rows(const xd_core *core, const xd_lattice *lattice, double *c,
                           const double *a, const double *b, size_t cols, size_t stride)
{
    size_t count = dimension_of(lattice) - lattice->found;
    core->kernels->shallow_product(&(xd_real_product){.c = c,
                                                      .a = a,
                                                      .b = b,
                                                      .rows = count,
                                                      .depth = count,
                                                      .cols = cols,
                                                      .c_stride = stride,
                                                      .a_row = count,
                                                      .b_stride = stride,
                                                      .overwrites = true});
}

/* Passes to the sublattice on which the values vanish modulo p, and reduces it. `transform`
 * receives the new basis in terms of the old. */
static bool take_digit(const xd_core *core, xd_lattice *lattice, double *transform)
{
    size_t count = dimension_of(lattice) - lattice->found, width = lattice->width;
    double *rows[XD_LLL_DIMENSION];
    xd_basis basis = {.count = count, .width = width, .rows = rows, .strength = lattice->strength};
    xd_find_sublattice(&(xd_congruences){.vectors = count,
                                         .count = lattice->rows,
                                         .prime = lattice->prime,
                                         .values = lattice->values,
                                         .room = lattice->echelon},
                       transform);
    transform_rows(core, lattice, lattice->next_frame, transform, lattice->frame, width, 2 * width);
    for (size_t i = 0; i < count; i++) {
        rows[i] = lattice->next_frame + i * 2 * width;
        memcpy(rows[i] + width, transform + i * count, count * sizeof *transform);
        memset(rows[i] + width + count, 0, (width - count) * sizeof *transform);
    }
    if (xd_is_halted(core, 100 * count * count * count) ||
        !xd_windowed_lll(core, &basis, lattice->room))
        return false;
    copy_frame_back(lattice, &basis);
    for (size_t i = 0; i < count; i++)
        memcpy(transform + i * count, rows[i] + width, count * sizeof *transform);
    return true;
}

/* The values for the second digit of a round: the excess over p, in the basis that `transform` has
 * made. Its two digits are multiplied apart, so that a short enough transform is exact. */
static void advance_values(const xd_core *core, xd_lattice *lattice, const double *transform)
{
    size_t count = dimension_of(lattice) - lattice->found, l = lattice->rows;
    double *digits = lattice->values + count * l, *products = digits + 2 * count * l;
    for (size_t i = 0; i < count; i++)
        memcpy(digits + 2 * i * l, excess_digit(lattice, i, 0), 2 * l * sizeof *digits);
    transform_rows(core, lattice, products, transform, digits, 2 * l, 2 * l);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < l; j++)
            lattice->values[i * l + j] =
                products[2 * i * l + j] / lattice->prime + products[(2 * i + 1) * l + j];
}

/* Whether the products of the transform with digits are exact. */
static bool is_short_enough(const xd_lattice *lattice, const double *transform)
{
    size_t count = dimension_of(lattice) - lattice->found;
    for (size_t i = 0; i < count; i++) {
        double norm = 0;
        for (size_t j = 0; j < count; j++)
            norm += fabs(transform[i * count + j]);
        if (!(norm * lattice->prime < 0x1p52))
            return false;
    }
    return true;
}

/* Transforms `length` columns of digits. */
static void transform_columns(void *shared, size_t index, const xd_core *core)
{
    const long_work *work = shared;
    const xd_lattice *lattice = work->lattice;
    const xd_lattice_part *part = work->part;
    size_t stride = row_stride(lattice, part), col = index * work->length;
    transform_rows(core, lattice, part->spare + lattice->found * stride + col, work->transform,
                   digits_of(lattice, part, lattice->found) + col,
                   xd_min(work->length, part->length * part->width - col), stride);
}

static void apply_transform(const xd_core *core, const xd_lattice *lattice, xd_lattice_part *part,
                            const double *transform)
{
    size_t cols = part->length * part->width;
    double *old = part->digits;
    long_work work = {.lattice = lattice, .part = part, .length = cols, .transform = transform};
    if (is_shared(core, lattice, cols))
        work.length = xd_round_up(xd_ceil_div(cols, core->threads), 48);
    xd_parallel(core, xd_ceil_div(cols, work.length), transform_columns, &work);
    part->digits = part->spare;
    part->spare = old;
    part->first = 0;
}

/* False if the division is not exact, which means that the reduction has lost precision. */
static bool divide_excess(const xd_core *core, xd_lattice *lattice, size_t digits)
{
    xd_lattice_part *excess = &lattice->excess;
    bool is_exact = true;
    extend(lattice, excess, digits + 1);
    carry(core, lattice, excess, digits + 1);
    for (size_t i = lattice->found; i < dimension_of(lattice); i++) {
        const double *low = digits_of(lattice, excess, i);
        for (size_t at = 0; at < digits * excess->width; at++)
            is_exact &= low[at] == 0;
    }
    excess->first = digits;
    excess->length -= digits;
    return is_exact;
}

static bool apply(const xd_core *core, xd_lattice *lattice, const double *transform, size_t digits)
{
    if (!is_short_enough(lattice, transform))
        return false;
    apply_transform(core, lattice, &lattice->q, transform);
    settle(core, lattice, &lattice->q);
    apply_transform(core, lattice, &lattice->excess, transform);
    return divide_excess(core, lattice, digits);
}

/* Raises k by two. The reduction takes one digit at a time, but the long integers are multiplied
 * only once if the transform for both is short enough. False if the reduction has failed. */
static bool take_round(const xd_core *core, xd_lattice *lattice)
{
    size_t count = dimension_of(lattice) - lattice->found;
    double *first = lattice->transform, *second = first + count * count,
           *both = second + count * count;
    for (size_t i = 0; i < count; i++)
        memcpy(lattice->values + i * lattice->rows, excess_digit(lattice, i, 0),
               lattice->rows * sizeof *lattice->values);
    if (!take_digit(core, lattice, first))
        return false;
    advance_values(core, lattice, first);
    if (!take_digit(core, lattice, second))
        return false;
    transform_rows(core, lattice, both, second, first, count, count);
    if (is_short_enough(lattice, both))
        return apply(core, lattice, both, 2);
    if (!apply(core, lattice, first, 1))
        return false;
    settle(core, lattice, &lattice->excess);
    return apply(core, lattice, second, 1);
}

void xd_feed_lattice(const xd_core *core, xd_lattice *lattice, const int16_t *low,
                     const int16_t *high, size_t stride)
{
    if (lattice->has_failed || lattice->found == lattice->columns)
        return;
    for (size_t j = 0; j < lattice->columns; j++)
        for (size_t i = 0; i < lattice->rows; i++)
            lattice->term[j * lattice->rows + i] =
                low[j * stride + i] + (double)lattice->prime * high[j * stride + i];
    add_term(core, lattice);
    settle(core, lattice, &lattice->excess);
    while (lattice->found < lattice->columns && take_solution(lattice))
        ;
    lattice->has_failed = lattice->found < lattice->columns && !take_round(core, lattice);
}
