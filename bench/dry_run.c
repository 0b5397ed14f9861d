#include "bench/dry_run.h"

#include <math.h>
#include <string.h>

#include "bench/virtual_host.h"
#include "host/algorithms/block_krylov/berlekamp_massey_gpu.h"
#include "host/algorithms/lifting/block_fraction.h"
#include "host/arithmetic/lattice/matrix_reconstruction.h"
#include "host/arithmetic/modular/lu_verified.h"
#include "host/arithmetic/real/certified.h"
#include "host/arithmetic/real/gram.h"
#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/base/system.h"
#include "tests/emulator/emulator.h"

enum { POOL = 1 << 20, RUN = 4096, MOST_PENDING = 4096 };
static const double ENTRY_BITS = 6.2075; /* of the standard deviation of a signed byte */

xd_block_plan last_lifting;
double lattice_seconds, lattice_scale = 1;
size_t hollow_order;

static struct {
    const xd_device_ops *real;
    xd_device_ops operations;
    const xd_gpu_ops *real_gpu;
    xd_gpu_ops gpu_operations;
    uint64_t random;
    int16_t digits[POOL];   /* small enough for any narrow prime */
    int32_t residues[POOL]; /* and for any long one */
    struct {
        char *to;
        size_t count, size;
    } pending[MOST_PENDING];
    size_t pending_count;
    int32_t *found;
    const xd_device *searcher;
    xd_batch panel;

    /* A power and its baby steps are sealed in turn; the height of the second gives the exponent.
     */
    double block, *norms[2], modulus_bits[2], bits[2];
    size_t sealed;
} dry;

static double det_bits(size_t order)
{
    return (double)order * ENTRY_BITS + lgamma((double)order + 1) / log(4);
}

static void fill_randomly(char *to, size_t count, size_t size)
{
    const char *pool = size == sizeof *dry.digits ? (char *)dry.digits : (char *)dry.residues;
    for (size_t done = 0; done < count; done += RUN)
        memcpy(to + done * size, pool + xd_random_below(&dry.random, POOL - RUN) * size,
               xd_min(RUN, count - done) * size);
}

static void fill_later(void *to, size_t count, size_t size)
{
    if (dry.pending_count < MOST_PENDING) {
        dry.pending[dry.pending_count].to = to;
        dry.pending[dry.pending_count].count = count;
        dry.pending[dry.pending_count++].size = size;
    }
}

static void download(xd_device *device, int32_t *to, xd_batch from, const uint32_t *moduli)
{
    dry.real->download(device, to, from, moduli);
    fill_later(to, from.count * from.rows * from.cols, sizeof *to);
}

static void lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                       size_t steps)
{
    dry.real->lift_block(device, lifting, digits, steps);
    fill_later(digits, steps * lifting->columns * lifting->stride, sizeof *digits);
}

static void download_digits(xd_device *device, int16_t *to, xd_batch from, size_t stride)
{
    dry.real->download_digits(device, to, from, stride);
    fill_later(to, from.count * from.rows * stride, sizeof *to);
}

/* For residues of four bytes. */
static void convert(xd_device *device, const xd_conversion *work)
{
    dry.real->convert(device, work);
    if (work->travel == XD_DOWNWARDS)
        fill_later(work->to.data, work->count * work->rows * work->cols, sizeof *dry.residues);
}

static void find_pivots(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                        const uint32_t *moduli, uint32_t root)
{
    dry.real->find_pivots(device, found, factor, panel, moduli, root);
    dry.found = found;
    dry.searcher = device;
    dry.panel = panel;
}

static void to_digits(xd_device *device, xd_batch batch, const uint32_t *primes,
                      const int32_t *scales, double *norm)
{
    dry.real->to_digits(device, batch, primes, scales, norm);
    if (dry.block == 0)
        return;
    size_t which = dry.sealed++ % 2;
    bool is_factor = batch.layout == XD_FACTOR;
    double order = (double)(is_factor ? batch.rows : batch.cols),
           growth = ENTRY_BITS + log2(order) / 2;
    double exponent = (double)(is_factor ? batch.cols : batch.rows) / dry.block;
    dry.norms[which] = norm;
    dry.modulus_bits[which] = 24 * (double)(batch.count - 1);
    dry.bits[0] = exponent * growth + log2(order) / 2;
    dry.bits[1] = dry.bits[0] - growth + XD_PROJECTION_BITS + log2(dry.block / 3) / 2;
}

/* For a row of the last panel, whose columns start at its diagonal. */
static int32_t pivot_of(size_t row)
{
    bool is_in_corner = hollow_order && hollow_order - dry.panel.cols + row < hollow_order / 4;
    return (int32_t)(row + (is_in_corner ? hollow_order / 2 : 0));
}

static exadet_status wait_and_fill(xd_device *device)
{
    TRY(dry.real->wait(device));
    stop_clock();
    for (size_t i = 0; i < dry.pending_count; i++)
        fill_randomly(dry.pending[i].to, dry.pending[i].count, dry.pending[i].size);
    bool has_searched = dry.found && dry.searcher == device;
    for (size_t at = 0, length = 1 + dry.panel.rows; has_searched && at < dry.panel.count * length;
         at++)
        dry.found[at] = at % length ? pivot_of(at % length - 1) : 1009;
    for (size_t i = 0; i < 2 && dry.sealed; i++)
        *dry.norms[i] = exp2(dry.bits[i] - dry.modulus_bits[i]);
    dry.pending_count = dry.sealed = 0;
    dry.found = has_searched ? NULL : dry.found;
    start_clock();
    return EXADET_OK;
}

void dry_run_on(xd_device *card)
{
    dry.real = card ? card->ops : NULL;
    host.skips_tasks = false;
    if (!card)
        return;
    for (size_t i = 0; i < POOL; i++) {
        dry.digits[i] = (int16_t)((int32_t)xd_random_below(&dry.random, 4097) - 2048);
        dry.residues[i] = xd_random_nonzero(&dry.random, 21);
    }
    dry.operations = *dry.real;
    dry.operations.download = download;
    dry.operations.lift_block = lift_block;
    dry.operations.download_digits = download_digits;
    dry.operations.find_pivots = find_pivots;
    dry.operations.to_digits = to_digits;
    dry.operations.wait = wait_and_fill;
    card->ops = &dry.operations;
    dry.gpu_operations = *(dry.real_gpu = card->gpu);
    dry.operations.convert = convert;
    card->gpu = &dry.gpu_operations;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
#define WRAPPED(name) __typeof__(name) __real_##name, __wrap_##name
WRAPPED(xd_find_fraction);
WRAPPED(xd_fraction_divisors);
WRAPPED(xd_tighten_bounds);
WRAPPED(xd_verified_det);
WRAPPED(xd_reserve_padic);
WRAPPED(xd_require_zero);
WRAPPED(xd_raise);
WRAPPED(xd_feed_lattice);
WRAPPED(xd_generator_at);

void __wrap_xd_feed_lattice(const xd_core *core, xd_lattice *lattice, const int16_t *low,
                            const int16_t *high, size_t stride)
{
    double started = xd_now();
    __real_xd_feed_lattice(core, lattice, low, high, stride);
    double seconds = xd_now() - started, scaled = dry.real ? lattice_scale * seconds : seconds;
    exadet_emulator.counts->host_clock += scaled - seconds;
    lattice_seconds += scaled;
}

/* Random digits hold no fraction, so the search ends where one would have shown. */
exadet_status __wrap_xd_find_fraction(xd_block_dixon *dixon, xd_arena *arena, xd_fraction *fraction,
                                      size_t wanted, double most_steps)
{
    last_lifting = dixon->plan;
    TRY(__real_xd_find_fraction(dixon, arena, fraction, wanted,
                                dry.real ? dixon->plan.steps : most_steps));
    if (!dry.real)
        return EXADET_OK;
    xd_padic *q = &fraction->q;
    *q = xd_empty_padic(wanted, wanted, dixon->x.prime);
    q->length = (size_t)(det_bits(dixon->x.rows) / (double)wanted / log2(q->prime)) + 1;
    TRY(xd_reserve_padic(arena, q, q->length));
    for (size_t t = 0; t < q->length; t++)
        fill_randomly((char *)xd_padic_plane(q, t), q->cols * q->stride, sizeof *dry.digits);
    TRY(xd_prove_fraction(dixon, fraction));
    fraction->is_found = true;
    dry.bits[0] = det_bits(dixon->x.rows);
    return EXADET_OK;
}

exadet_status __wrap_xd_fraction_divisors(xd_job *job, xd_arena *arena, xd_divisors *found,
                                          const xd_fraction *fraction)
{
    TRY(__real_xd_fraction_divisors(job, arena, found, fraction));
    if (dry.real)
        mpz_ui_pow_ui(found->divisor, 2, (unsigned long)dry.bits[0]);
    return EXADET_OK;
}

/* On a random matrix, the shift t makes the bound too large by a factor near exp(n sqrt(t)).
 * Where the host would take the bound, it is priced by the planner's model. */
exadet_status __wrap_xd_tighten_bounds(xd_job *job, xd_bounds *bounds, const exadet_matrix *matrix,
                                       const xd_norms *norms)
{
    size_t n = matrix->rows;
    double seconds = xd_tighten_bounds_seconds(job, n, norms);
    if (dry.real && !xd_bounds_on_devices(job, n, norms))
        exadet_emulator.counts->host_clock += seconds;
    else
        TRY(__real_xd_tighten_bounds(job, bounds, matrix, norms));
    if (dry.real)
        bounds->det = det_bits(n) + (double)n *
                                        sqrt(1.25 * (xd_bounds_on_devices(job, n, norms)
                                                         ? xd_band_error(job, n, norms->entry)
                                                         : xd_gram_error(n))) /
                                        log(2);
    return EXADET_OK;
}

/* Junk fails this check, and the job is to go on to its end. */
exadet_status __wrap_xd_verified_det(xd_job *job, int32_t *det, const exadet_matrix *matrix,
                                     uint32_t prime, int32_t shift)
{
    exadet_status status = __real_xd_verified_det(job, det, matrix, prime, shift);
    return dry.real && strstr(job->context->message, "fails its check") ? EXADET_OK : status;
}

exadet_status __wrap_xd_require_zero(const xd_zmod *ring, xd_zmod_mat gap)
{
    return dry.real ? EXADET_OK : __real_xd_require_zero(ring, gap);
}

/* Beyond what this machine could hold, random digits share their pages, in no period. */
exadet_status __wrap_xd_reserve_padic(xd_arena *arena, xd_padic *padic, size_t length)
{
    const double MOST_BYTES = 4e9;
    size_t own = (size_t)(MOST_BYTES / (double)(XD_PAGE_DIGITS * padic->cols * padic->stride *
                                                sizeof(int16_t))) +
                 1;
    size_t count = xd_ceil_div(length, XD_PAGE_DIGITS);
    if (!dry.real || count <= xd_max(own, padic->page_count))
        return __real_xd_reserve_padic(arena, padic, length);
    int16_t **pages;
    TRY(__real_xd_reserve_padic(arena, padic, own * XD_PAGE_DIGITS));
    TRY(XD_NEW(arena, &pages, count));
    for (size_t i = 0; i < count; i++)
        pages[i] = padic->pages[i < own ? i : xd_random_below(&dry.random, xd_max(own, 1))];
    padic->pages = pages;
    padic->page_count = padic->page_capacity = count;
    return EXADET_OK;
}

exadet_status __wrap_xd_raise(xd_job *job, xd_arena *arena, xd_power *power, const exadet_matrix *a,
                              const exadet_matrix *x, size_t exponent, xd_layout layout)
{
    dry.block = (double)x->rows;
    exadet_status status = __real_xd_raise(job, arena, power, a, x, exponent, layout);
    dry.block = 0;
    host.skips_tasks = dry.real;
    return status;
}

const int32_t *__wrap_xd_generator_at(const xd_gpu_share *share, size_t index)
{
    return dry.real ? xd_row(share->generators, index) : __real_xd_generator_at(share, index);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
