/* The host's own processors, for the stages that never leave them. Part of device.h.
 *
 * A residue modulo p < 2^24 is an int32 of magnitude at most (p + 1) / 2. Zero is always 0. */
#ifndef EXADET_CORE_H
#define EXADET_CORE_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kernels/fronts.h"
#include "kernels/recorded_rows.h"
#include "kernels/sparse_rows.h"
#include "kernels/word_moduli.h"

/* Limits that correctness depends on. */
enum {
    XD_MODULUS_LIMIT = 1 << 24,
    XD_RESIDUE_MAX = (1 << 23) - 1, /* (p + 1) / 2 for the largest prime, 2^24 - 3 */
    XD_EXACT_DEPTH = 128,           /* products between reductions; proved in cpu/reduce_impl.h */
    XD_SMALL_ORDER = 128,           /* the most that `invert` and an in-place product take */
    XD_NARROW_ORDER = 240,          /* the rows that `narrow_product` takes at a time */
    XD_LANES_ORDER = 88,            /* the most pivots of a matrix with a prime in each lane */
    XD_NARROW_LIMIT = 1 << 15,      /* moduli below it have products on 16-bit operands */
    XD_BYTE_LIMIT = 129,            /* and those below this, on bytes */
    XD_LLL_DIMENSION = 96,          /* the most that `lll` takes */
    XD_SWEEP_ROWS = 4,
    XD_SCRATCH_BYTES = 512 << 10,
};

static inline size_t xd_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t xd_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t xd_ceil_div(size_t a, size_t b)
{
    return (a + b - 1) / b; // NOLINT(clang-analyzer-core.DivideZero): it guesses that b may be 0
}

static inline size_t xd_round_up(size_t a, size_t multiple)
{
    return xd_ceil_div(a, multiple) * multiple;
}

/* A row length of at least `cols` that spreads successive rows over the cache sets. */
static inline size_t xd_padded(size_t cols)
{
    return cols < 64 ? cols : xd_round_up(cols, 16) | 16;
}

/* A window on a row-major matrix in host memory. */
typedef struct {
    int32_t *data;
    size_t rows, cols, stride;
} xd_block;

static inline int32_t *xd_row(xd_block block, size_t row)
{
    return block.data + row * block.stride;
}

static inline xd_block xd_window(xd_block block, size_t row, size_t col, size_t rows, size_t cols)
{
    return (xd_block){
        .data = xd_row(block, row) + col, .rows = rows, .cols = cols, .stride = block.stride};
}

/* c = addend + a * b or addend - a * b, reduced. Operands are at most XD_RESIDUE_MAX in magnitude.
 * c may be the addend. It may also lie within the rows of b, column on column, if c has at most
 * XD_SMALL_ORDER rows and b twice as many.
 *
 * A long modulus, up to XD_MOST_INT_MODULUS, needs reduced operands and no strips. In place, b then
 * has at most XD_SMALL_ORDER rows. */
typedef struct {
    xd_block c, a, b;
    xd_block addend; /* none if its data is NULL */
    bool subtract;
    bool b_in_strips;  /* b is [cols / strip][rows][strip], the order in which it is read */
    size_t strip_rows; /* if b is only some rows of those strips: how many they have */
    bool modulus_per_row;
    bool is_reduced; /* all are residues of one modulus; a short one gets narrow kernels */
    const uint32_t *moduli;
} xd_product;

static inline bool xd_is_long_modulus(uint32_t modulus)
{
    return modulus / 2 + modulus % 2 > XD_RESIDUE_MAX;
}

static inline size_t xd_strip_rows(const xd_product *product)
{
    return product->strip_rows ? product->strip_rows : product->b.rows;
}

/* A small matrix, by rows with no padding: either as words, or as residues whose planes are `step`
 * apart. */
typedef struct {
    size_t rows, cols;
    const int64_t *words;
    const int32_t *residues;
    size_t step;
} xd_lane_input;

/* a x = b for a square matrix a. A side with neither words nor residues is the identity. */
typedef struct {
    xd_lane_input a, b;
} xd_lane_system;

/* Whether the scratch memory holds a matrix with so many pivots, at 64 bytes an entry. It gets up
 * to three more lines, an odd stride, and four spare columns. */
static inline bool xd_fits_lanes(size_t order, size_t rows, size_t cols)
{
    return order <= XD_LANES_ORDER && (rows + 3) * (cols + 8) <= XD_SCRATCH_BYTES / 64;
}

/* c += sign * a * b in doubles, where entry (i, k) of a is a[i * a_row + k * a_column]. Each entry
 * of c gets the usual rounding error of a sum of products, in an unspecified order. */
typedef struct {
    double *c;
    const double *a, *b;
    size_t rows, depth, cols;
    size_t c_stride, a_row, a_column, b_stride;
    double sign;
    bool overwrites; /* c = a * b; only for `shallow_product` */
    bool upper;      /* entries below the diagonal of c are not needed, and may get anything */
} xd_real_product;

/* A matrix of short integers, arranged for the right side of an exact product. It is
 * [cols / narrow_strip][depth / 2][narrow_strip][2] entries of `width` bytes, padded with zeros. */
typedef struct {
    char *data;
    size_t depth, cols; /* the depth is even */
    size_t width;       /* 1 or 2 */
} xd_strips;

/* c = sign * a * b over the integers, or c += that. The rows of a have b.depth entries. Exact while
 * each product of two entries is at most `most` in magnitude, for most <= 2^29, and every sum is
 * below 2^53. */
typedef struct {
    double *c;
    const int16_t *a;
    xd_strips b;
    size_t rows, c_stride, a_stride;
    uint32_t most;
    double sign;
    bool adds;
} xd_exact_product;

/* Vectors of integers in base p, each [length][width] from the lowest digit, and `stride` apart. */
typedef struct {
    double *digits;
    size_t vectors, stride, length, width;
} xd_numbers;

/* A lattice basis in floating point, with the integer combinations that made it. */
typedef struct {
    size_t count;
    size_t width; /* a multiple of 8, and at least `count` */
    double *
        *rows; /* each is `width` coordinates and then `width` coefficients, aligned for vectors */
    double strength; /* Lovasz's delta, between 1/4 and 1 */
    double *axes;    /* NULL, or [count][width], whose rows turn as the coordinates do */
} xd_basis;

/* One pass over a matrix M of signed digits, which adds `weight` times M right to by_rows and
 * `weight` times left M to by_columns. A vector is two, [0] + 2^12 [1], each in (-2^11, 2^11].
 *
 * M is [rows / XD_SWEEP_ROWS][cols / run] tiles, where a run is four times the lanes. A tile of
 * 8-bit digits is [XD_SWEEP_ROWS][run] bytes. One of 12-bit digits is [3][run] words w of 16 bits:
 * row i < 3 is w[i] >> 4, and row 3 is 256 w[0] + 16 w[1] + w[2] modulo 2^12. */
typedef struct {
    const int8_t *entries;
    size_t bits, rows, cols;
    int64_t weight;                    /* a power of two */
    const int16_t *right[2], *left[2]; /* `left` may be NULL */
    int64_t *by_rows, *by_columns;
} xd_sweep;

/* The kernels of one instruction set. Each runs on one thread, with XD_SCRATCH_BYTES to work in. */
typedef struct {
    const char *name;
    size_t lanes;            /* doubles in a vector */
    size_t tile_rows, strip; /* the rows and columns of c that `product` holds in registers */
    double rate;             /* typical multiply-adds a second on one core, for cost models */

    void (*product)(const xd_product *product, void *scratch);

    /* Returns how many of the first columns it has done. It leaves those that scalars do as fast.
     */
    size_t (*word_row)(const xd_word_row *row, const xd_word_modulus *modulus);

    void (*word_product)(const xd_word_product *product, void *scratch);
    void (*bit_product)(const xd_bit_product *product, void *scratch);
    void (*sparse_product)(const xd_sparse_product *product);

    /* to -= factor * from, modulo any modulus of `product`. `to` may start with any int32. */
    void (*subtract_multiple)(int32_t *to, const int32_t *from, size_t count, int32_t factor,
                              uint32_t modulus);

    /* The sum of x[i] y[i], which the caller keeps below 2^63 in every part. */
    int64_t (*dot)(const int32_t *x, const int32_t *y, size_t count);

    /* With a matrix of a stack in each lane: c = a * b; c = a^exponent, for one of at least 1; and
     * the coefficients of the characteristic polynomial of a, from degree 0 up. */
    void (*stack_product)(const xd_stack *stack, void *scratch);
    void (*stack_power)(const xd_stack *stack, uint64_t exponent, void *scratch);
    void (*stack_charpoly)(const xd_stack *stack, void *scratch);

    /* c = a^-1 b, for the identity if b is NULL, and the determinants. Where a pivot is no unit,
     * the determinant is given as 0 and c is junk. */
    void (*stack_solve)(const xd_stack *stack, int32_t *dets, void *scratch);

    /* Inverts a square block and returns its determinant; or returns 0 and leaves `inverse` as it
     * was. The modulus is a prime if `root` is 0, and otherwise a power of that prime. */
    int32_t (*invert)(xd_block inverse, xd_block block, uint32_t modulus, uint32_t root,
                      void *scratch);

    /* As xd_device_ops.to_digits, with one row of `planes` for each prime and a last one for the
     * correction. Returns the sum of (x / M)^2, each x / M within xd_fraction_error. */
    double (*to_digits)(xd_block planes, const uint32_t *primes, const int32_t *scales);

    /* The determinants modulo `count` primes, at most one for each lane, up to XD_LANES_ORDER. */
    void (*lane_dets)(int32_t *dets, const xd_lane_input *input, const uint32_t *primes,
                      size_t count, void *scratch);

    /* The same for the characteristic polynomial: a row for each prime, from degree 0 up. */
    void (*lane_charpolys)(xd_block rows, const xd_lane_input *input, const uint32_t *primes,
                           void *scratch);

    /* The same for a system, if (a b) passes xd_fits_lanes: a row for each prime gets all of x.
     * That is junk where the determinant is zero. */
    void (*lane_solutions)(xd_block rows, int32_t *dets, const xd_lane_system *system,
                           const uint32_t *primes, void *scratch);

    /* The same for any matrix that passes it. A verdict is -1 if the first `order` columns are
     * dependent, 0 if the rank is that order, and 1 if the rank is higher. */
    void (*lane_ranks)(int32_t *verdicts, const xd_lane_input *input, size_t order,
                       const uint32_t *primes, size_t count, void *scratch);

    /* The two steps of a front. A pivot that is zero in some lane leaves the numerator zero there,
     * and any residues elsewhere. */
    void (*assemble_front)(const xd_front_lanes *lanes, const xd_front *front);
    void (*eliminate_front)(xd_front_lanes *lanes, const xd_front *front, void *scratch);

    /* The two steps of a recorded LU: a row of U, and the inverses of some rows' pivots. A pivot of
     * zero has the same effect as in a front. */
    void (*eliminate_row)(const xd_front_lanes *lanes, const xd_recorded_row *rows, size_t index);
    void (*invert_pivots)(xd_front_lanes *lanes, const xd_recorded_row *rows, const uint32_t *list,
                          size_t count);

    /* Replaces the values of a polynomial at 0, 1, ... with its coefficients, for count <= prime.
     * `work` has room for 2 (count + lanes). */
    void (*interpolate)(int32_t *values, size_t count, uint32_t prime, double *work);

    void (*real_product)(const xd_real_product *product, void *scratch);

    /* The same for a depth of at most XD_LLL_DIMENSION, with nothing copied. The sign and a_column
     * are taken as 1. */
    void (*shallow_product)(const xd_real_product *product);

    void (*sweep)(const xd_sweep *sweep, void *scratch);

    /* Divides each values[i] + addend[i] by an odd p < XD_NARROW_LIMIT. The remainder, in
     * (-p/2, p/2), goes to digits[i] and the quotient to values[i]. The sums are integers below
     * 2^52 in magnitude. `addend` may be NULL, or the same array as `digits`. */
    void (*divide)(int16_t *digits, double *values, const int16_t *addend, size_t count,
                   uint32_t p);

    /* Carries from each digit to the next, so that all but the last are residues. They start below
     * 2^52. */
    void (*carry)(const xd_numbers *numbers, uint32_t p);

    /* Reduces a basis whose coordinates are lower triangular, and leaves them so. Nothing is
     * promised of the result but that the coefficients are integers. False if it has broken down.
     */
    bool (*lll)(const xd_basis *basis);
    void (*size_reduce)(const xd_basis *basis); /* the same with no exchanges */

    /* Runs independent multiply-adds on registers alone, and returns how many. */
    double (*spin)(size_t rounds);

    /* The narrow kernels add up products of short integers in 32 bits. */
    size_t narrow_rows, narrow_strip; /* the tile that they hold in registers */
    double narrow_rate;
    void (*narrow_product)(const xd_product *product, void *scratch); /* for one reduced modulus */
    void (*exact_product)(const xd_exact_product *product);
    double (*narrow_spin)(size_t rounds);
} xd_kernels;

/* Each of `count` terms is at most 1/2 + 2^-13 and carries two roundings; each partial sum is at
 * most about count / 2 and carries one. */
static inline double xd_fraction_error(size_t count)
{
    return (double)count * ((double)count + 4) * 0x1p-54;
}

/* An int32 holds this many products of up to `most` each, and a remainder of up to 2^16. */
static inline size_t xd_narrow_run(uint32_t most)
{
    return (INT32_MAX - (1 << 16)) / xd_max(most, 1);
}

/* A model of the narrow kernels' multiply-adds a second, on products of up to `most`. Ending a run
 * costs as much as five more products. */
static inline double xd_narrow_rate(const xd_kernels *kernels, uint32_t most)
{
    return kernels->narrow_rate / (1 + 5 / (double)xd_narrow_run(most));
}

/* Bounds a product of two residues modulo p < XD_NARROW_LIMIT. */
static inline uint32_t xd_narrow_square(uint32_t p)
{
    return (p + 1) / 2 * ((p + 1) / 2);
}

/* The rate of a product of residues modulo p, by the faster kernel. */
static inline double xd_product_rate(const xd_kernels *kernels, uint32_t p)
{
    double narrow = p < XD_NARROW_LIMIT ? xd_narrow_rate(kernels, xd_narrow_square(p)) : 0;
    return narrow > kernels->rate ? narrow : kernels->rate;
}

/* The kernels that this processor can run, from the plainest on. NULL past the end. */
const xd_kernels *xd_kernels_at(size_t index);

/* The kernels called `name`, or the best for this processor if it is NULL. Returns NULL if there
 * are none of that name that the processor can run. */
const xd_kernels *xd_kernels_find(const char *name);

/* How work that is under way is stopped, and heard from. */
typedef struct {
    bool halted;              /* set atomically, from any thread */
    void (*beat)(void *self); /* called on the thread that opened the team; may be NULL */
    void *self;
    char padding[64]; /* the other threads read the line above */
    size_t work;      /* multiply-adds since the last beat */
} xd_watch;

enum { XD_BEAT_WORK = 20000000 }; /* about a millisecond */

/* One thread's view of the processors. The core that opened a team can spread work over it; the
 * cores that tasks receive work alone, so parallel code nests freely. */
typedef struct xd_core {
    const xd_kernels *kernels;
    void *scratch;
    size_t index;   /* below the team's size, and unique among running tasks */
    size_t threads; /* how many threads xd_parallel can use from here */
    struct xd_team *team;
    xd_watch *watch;
} xd_core;

/* Call it before each piece of a long task, with the multiply-adds of that piece. */
static inline bool xd_is_halted(const xd_core *core, size_t work)
{
    xd_watch *watch = core->watch;
    if (core->index == 0 && (watch->work += work) >= XD_BEAT_WORK) {
        watch->work = 0;
        if (watch->beat)
            watch->beat(watch->self);
    }
    return __atomic_load_n(&watch->halted, __ATOMIC_RELAXED);
}

typedef void xd_task(void *shared, size_t index, const xd_core *core);

/* Threads start at the first parallel call, and again in a child after fork. NULL if memory is
 * short. If threads cannot be started, the work is done by those that could. */
xd_core *xd_team_open(const xd_kernels *kernels, size_t threads, xd_watch *watch);
void xd_team_close(xd_core *core);
bool xd_team_has_started(const xd_core *core);

/* Starts a thread that takes no signals, as those belong to the caller's threads. A stack of 0
 * bytes is the system's default. */
bool xd_start_thread(pthread_t *thread, void *(*body)(void *), void *argument, size_t stack_bytes);

/* Runs task(shared, i, ...) for each i < count, and waits for them all. They start in order. */
void xd_parallel(const xd_core *core, size_t count, xd_task *task, void *shared);

/* The same, but on this thread alone where the tasks are too short to repay waking the others. */
static inline void xd_parallel_if(bool is_shared, const xd_core *core, size_t count, xd_task *task,
                                  void *shared)
{
    if (is_shared)
        xd_parallel(core, count, task, shared);
    for (size_t i = 0; !is_shared && i < count; i++)
        task(shared, i, core);
}

enum { XD_SHARED_WORDS = 10000 }; /* one pass over fewer is too short for that */

typedef void xd_range_task(void *shared, size_t first, size_t count, const xd_core *core);

/* Covers the items below count < 2^32 with ranges of at most `longest`, on at most `most_threads`
 * threads. Each thread goes up through a share of its own, and then helps the others. */
void xd_parallel_ranges(const xd_core *core, size_t count, size_t longest, size_t most_threads,
                        xd_range_task *task, void *shared);

/* Runs `task` on this core while another thread, if there is one, runs `aside` alone. That thread
 * joins in the task's parallel calls once it is done. Both get the index 0. */
void xd_beside(const xd_core *core, xd_task *task, xd_task *aside, void *shared);

/* The kernels of the same names, spread over the core's threads. Once the core is halted they leave
 * their results as they find them. xd_to_digits returns a rigorous upper bound on the Frobenius
 * norm of x / M. */
void xd_multiply(const xd_core *core, const xd_product *product);
void xd_multiply_reals(const xd_core *core, const xd_real_product *product);
double xd_to_digits(const xd_core *core, xd_block planes, const uint32_t *primes,
                    const int32_t *scales);

/* word_products.c: the same for the kernels on words and on bits. */
void xd_multiply_words(const xd_core *core, const xd_word_product *product);
void xd_multiply_bits(const xd_core *core, const xd_bit_product *product);

/* Memory for the method of Strassen and Winograd. There may be none. */
typedef struct {
    int32_t *data;
    size_t entries;
    size_t least_order; /* of a product that is halved, as the harmonic mean of its three sizes */
} xd_room;

/* A faster product takes longer to repay the additions. */
static inline size_t xd_winograd_order(const xd_kernels *kernels, xd_room room, uint32_t p)
{
    return (size_t)((double)room.least_order * (1 + xd_product_rate(kernels, p) / kernels->rate) /
                    2);
}

/* How much room serves for every level; 0 if the product is too small. */
size_t xd_winograd_entries(size_t rows, size_t depth, size_t cols, size_t least_order);

/* xd_multiply, with seven products in place of eight as far as the room allows. The operands are
 * reduced, and c overlaps neither a nor b. */
void xd_multiply_large(const xd_core *core, const xd_product *product, xd_room room);

void xd_multiply_exactly(const xd_core *core, const xd_exact_product *product);

static inline size_t xd_strips_bytes(const xd_kernels *kernels, xd_strips strips)
{
    return xd_round_up(strips.cols, kernels->narrow_strip) * strips.depth * strips.width;
}

/* The part from a multiple of narrow_strip on. */
static inline xd_strips xd_some_strips(xd_strips strips, size_t col, size_t cols)
{
    strips.data += col * strips.depth * strips.width;
    strips.cols = cols;
    return strips;
}

/* Fills the strips, on one thread. Entry (k, j) is from[k * k_step + j * j_step] for k < depth, and
 * zero beyond. */
void xd_pack_strips(const xd_kernels *kernels, xd_strips to, const int16_t *from, size_t depth,
                    size_t k_step, size_t j_step);

/* `count` products of one shape. From each to the next, the operands move on by these numbers of
 * entries and the modulus by one. */
typedef struct {
    xd_product first;
    size_t count, c_step, a_step, b_step;
} xd_product_series;

void xd_multiply_series(const xd_core *core, const xd_product_series *series);

/* A model of one thread's time for a product of these sizes. */
double xd_multiply_seconds(const xd_kernels *kernels, size_t rows, size_t depth, size_t cols);

/* Memory aligned for any vector, on huge pages when it is large. Release it with free. */
void *xd_allocate_aligned(size_t bytes);
void xd_advise_huge_pages(void *memory, size_t bytes);

/* Has each thread fault in huge pages of its own, which spoils their contents. Threads that began
 * to fill fresh memory side by side would all wait for the same page. */
void xd_fault_in(const xd_core *core, void *memory, size_t bytes);

#endif
