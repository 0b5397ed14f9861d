#include "host/arithmetic/lattice/windowed_lll.h"

#include <math.h>
#include <string.h>

enum {
    WINDOW = 16,
    LEAST_COUNT = 2 * WINDOW, /* below that, one window is faster */
    MOST_SWEEPS = 200,
};

/* Sweeps end when two of them level the frame by fewer bits than this. */
static const double LEAST_GAIN = 0.25;

typedef struct {
    const xd_basis *basis;
    size_t offset; /* the first window lacks `offset` rows */
    double *axes;  /* each window's, at its first row times WINDOW */
    _Atomic bool has_failed;
} sweep;

size_t xd_windowed_lll_room(size_t count)
{
    return count * WINDOW;
}

static xd_share window_at(const sweep *work, size_t index)
{
    size_t first = index ? index * WINDOW - work->offset : 0;
    return (xd_share){first,
                      xd_min((index + 1) * WINDOW - work->offset, work->basis->count) - first};
}

/* c = a * b, by way of `spare`, so c may be either of them. */
static void multiply_in_place(const xd_core *core, xd_real_product product, double *spare)
{
    double *c = product.c;
    size_t stride = product.c_stride;
    product.c = spare;
    product.c_stride = product.cols;
    product.overwrites = true;
    core->kernels->shallow_product(&product);
    for (size_t i = 0; i < product.rows; i++)
        memcpy(c + i * stride, spare + i * product.cols, product.cols * sizeof *c);
}

static void reduce_window(void *shared, size_t index, const xd_core *core)
{
    sweep *work = shared;
    xd_share own = window_at(work, index);
    size_t k = own.count, width = xd_round_up(k, 8), whole = work->basis->width;
    double *rows[WINDOW], *local = core->scratch, *axes = local + 2 * k * width;
    double *transform = axes + k * width, *top = work->basis->rows[own.first];
    memset(local, 0, 3 * k * width * sizeof *local);
    for (size_t i = 0; i < k; i++) {
        rows[i] =
            memcpy(local + 2 * i * width, top + 2 * i * whole + own.first, (i + 1) * sizeof *local);
        rows[i][width + i] = axes[i * width + i] = 1;
    }
    if (!core->kernels->lll(&(xd_basis){k, width, rows, work->basis->strength, axes}))
        work->has_failed = true;
    for (size_t i = 0; i < k; i++) {
        memcpy(transform + i * k, rows[i] + width, k * sizeof *transform);
        for (size_t j = 0; j < k; j++)
            work->axes[own.first * WINDOW + j * k + i] = axes[i * width + j];
    }
    xd_real_product left = {.c = top,
                            .a = transform,
                            .b = top,
                            .rows = k,
                            .depth = k,
                            .cols = xd_round_up(own.first, 8),
                            .c_stride = 2 * whole,
                            .a_row = k,
                            .b_stride = 2 * whole};
    xd_real_product coefficients = left;
    coefficients.b = coefficients.c = top + whole;
    coefficients.cols = whole;
    multiply_in_place(core, left, transform + k * k);
    multiply_in_place(core, coefficients, transform + k * k);
    for (size_t i = 0; i < k; i++)
        memcpy(top + 2 * i * whole + own.first, rows[i], k * sizeof *top);
}

static void turn_later_rows(const xd_core *core, const sweep *work, xd_share own)
{
    size_t next = own.first + own.count, stride = 2 * work->basis->width;
    double *block = work->basis->rows[next] + own.first;
    multiply_in_place(core,
                      (xd_real_product){.c = block,
                                        .a = block,
                                        .b = work->axes + own.first * WINDOW,
                                        .rows = work->basis->count - next,
                                        .depth = own.count,
                                        .cols = own.count,
                                        .c_stride = stride,
                                        .a_row = stride,
                                        .b_stride = own.count},
                      core->scratch);
}

/* The fall in bits of a line that fits the diagonal, over half its length. Each exchange lowers it.
 */
static double tilt_of(const xd_basis *basis)
{
    double moment = 0, count = (double)basis->count;
    for (size_t i = 0, k = basis->count - 1; i < k; i++, k--)
        moment += (double)(k - i) * log2(fabs(basis->rows[i][i] / basis->rows[k][k]));
    return 3 * moment / (count * count);
}

size_t xd_lll_windows(size_t count)
{
    return count < LEAST_COUNT ? 1 : xd_ceil_div(count, WINDOW);
}

/* Without a size reduction after each sweep, the entries far from the diagonal would lose the
 * precision that they need when their rows arrive there. */
bool xd_windowed_lll(const xd_core *core, const xd_basis *basis, double *room)
{
    if (xd_lll_windows(basis->count) == 1)
        return core->kernels->lll(basis);
    sweep work = {.basis = basis, .axes = room};
    double tilt = INFINITY;
    core->kernels->size_reduce(basis);
    for (size_t done = 0; done < MOST_SWEEPS && !work.has_failed; done++) {
        work.offset = (done + (basis->count / 2 % WINDOW == 0)) % 2 * WINDOW / 2;
        size_t count = xd_ceil_div(basis->count + work.offset, WINDOW);
        xd_parallel(core, count, reduce_window, &work);
        for (size_t i = 0; i + 1 < count; i++)
            turn_later_rows(core, &work, window_at(&work, i));
        core->kernels->size_reduce(basis);
        double before = tilt;
        if (done % 2 && !(before - (tilt = tilt_of(basis)) > LEAST_GAIN))
            return isfinite(tilt) && !work.has_failed;
    }
    return false;
}
