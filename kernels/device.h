/* The one interface between algorithms and hardware.
 *
 * A device holds batches of residue matrices, one plane for each modulus, in a form of its own.
 * Operations are queued and run in order. They report no failure themselves: the first one is
 * kept, the rest of the queue is dropped, and `wait` returns it. Host arrays that an operation
 * reads are consumed before it returns; those that it writes are valid after the next `wait`. */
#ifndef EXADET_DEVICE_H
#define EXADET_DEVICE_H

#include "exadet.h"
#include "kernels/array.h"
#include "kernels/core.h"

enum { XD_MAX_DEVICES = 16, XD_MESSAGE_SIZE = 512, XD_NO_UNIT = -2 };

typedef enum {
    XD_ROWS,       /* can be cut into rows and columns: results, left operands, transfers */
    XD_FACTOR,     /* arranged for the right side of a product, and used whole */
    XD_COMPACT,    /* square, in `width` bytes an entry, and only for `upload` and the sweeps */
    XD_NARROW,     /* in `width` bytes an entry, for lifting and for `add_products` */
    XD_STEP_SPACE, /* what `lift_block` needs on the device for so many planes of a block */
    XD_REALS,      /* doubles */
    XD_SLICES,     /* real numbers, as `add_products` takes them; a GPU's are integers of 6 bytes */
    XD_BAND,       /* a few rows of XD_NARROW or XD_SLICES, as its other operand */
    XD_WORDS,      /* what `berlekamp_massey` needs; see xd_recurrence_space */
} xd_layout;

/* Where the rows of a batch are, on a device that stands for several others. */
typedef enum {
    XD_COPIED,  /* each has them all */
    XD_STRIPED, /* they take `stripe` rows each, in turn */
    XD_DIVIDED, /* scratch: each has room for its share of as many striped rows, wherever they are
                 */
} xd_spread;

/* `count` planes of rows x cols. Only the device that allocated it may follow `data`.
 *
 * XD_ROWS planes modulo narrow primes may ask for a width of 2. A device that takes the offer keeps
 * that width when it measures them, and they are then XD_NARROW planes too. */
// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): initialisers start with the layout
typedef struct {
    xd_layout layout;
    size_t count, rows, cols;
    size_t plane_bytes, row_bytes;
    char *data;
    size_t width;
    size_t col_bytes; /* 0 for rows of bits, whose windows all start at the same word */
    size_t first_col; /* of a window */
    xd_spread spread;
} xd_batch;

/* A compact entry of w bytes is from -2^(8 w - 1) to this. */
static inline int32_t xd_compact_limit(size_t width)
{
    return 127 << 8 * (width - 1);
}

static inline xd_batch xd_planes(xd_batch batch, size_t first, size_t count)
{
    batch.data += first * batch.plane_bytes;
    batch.count = count;
    return batch;
}

static inline xd_batch xd_rows(xd_batch batch, size_t first, size_t rows)
{
    batch.data += first * batch.row_bytes;
    batch.rows = rows;
    return batch;
}

/* A window on columns is for the steps of elimination and for `download`. The other operations take
 * whole rows. */
static inline xd_batch xd_columns(xd_batch batch, size_t first, size_t cols)
{
    batch.data += first * batch.col_bytes;
    batch.first_col += first;
    batch.cols = cols;
    return batch;
}

/* The same rows of one plane, or of planes that leave no gap, as `count` planes. */
static inline xd_batch xd_restack(xd_batch batch, size_t count)
{
    batch.rows = batch.count * batch.rows / count;
    batch.count = count;
    batch.plane_bytes = batch.rows * batch.row_bytes;
    return batch;
}

/* c = a * b, or c -= a * b, on XD_ROWS windows. c and b start at the same column of their batches.
 * They may be the same rows if nothing is subtracted and there are at most `panel_rows`.
 *
 * One `modulus` may serve all the planes, in place of the list. They then ask for the least width
 * that holds modulus - 1, and c may start anywhere. XD_WORD_ROWS rows may be the same on a GPU, and
 * XD_WORD_PANEL on the CPU, where a modulus of four bytes is at most XD_MOST_INT_MODULUS. */
typedef struct {
    xd_batch c, a, b;
    bool subtract;
    uint64_t modulus;
} xd_update;

enum { XD_WORD_ROWS = 128, XD_LISTED_COLUMNS = 256 };

static inline xd_array xd_array_of(xd_batch batch)
{
    return (xd_array){.data = batch.data,
                      .plane_step = (int64_t)batch.plane_bytes,
                      .row_step = (int64_t)batch.row_bytes,
                      .col_step = (int64_t)batch.col_bytes,
                      .byte_step = (int64_t)(batch.row_bytes / batch.width),
                      .width = (uint32_t)batch.width,
                      .kind = XD_ARRAY_RESIDUES};
}

static inline xd_array xd_array_from(xd_array array, size_t plane, size_t row, size_t col)
{
    if (array.data)
        array.data += (int64_t)plane * array.plane_step + (int64_t)row * array.row_step +
                      (int64_t)col * array.col_step;
    return array;
}

static inline xd_array xd_transposed_array(xd_array array)
{
    int64_t row_step = array.row_step;
    array.row_step = array.col_step;
    array.col_step = row_step;
    return array;
}

/* to = from or -from, as residues in [0, modulus). With a modulus of 0, integers keep their bits.
 * The two are the same entries, or do not overlap. */
typedef struct {
    xd_array to, from;
    size_t count, rows, cols;
    uint64_t modulus;
    bool negates;

    /* Unless it stays within the card, the host's side is what `stage` has just given, with no
     * gaps. What comes down is there from the next `wait` until the next operation. */
    enum { XD_WITHIN, XD_UPWARDS, XD_DOWNWARDS } travel;
    const size_t *columns; /* NULL, or on the way down those to take: up to XD_LISTED_COLUMNS */
} xd_conversion;

/* Factors each plane (A B) of `lower` modulo a prime, as A = L U. A is m x n with m >= n, and L
 * takes its place. U is unit upper triangular, in `upper`, which is n rows as long as the planes'.
 * If A is invertible, A^-1 B follows U there.
 *
 * Column j of L is zero if it has no pivot. Otherwise the pivot's row is zero after it. A kernel
 * that does no arithmetic gives L and U that shape, for whatever `pivots` then holds. */
typedef struct {
    xd_batch lower, upper;
    size_t cols; /* n */
    uint64_t prime;
    xd_stack_pivot *pivots; /* on the card: n for each plane */
    bool finishes; /* the first call finds the pivots, and the second shapes the factors and solves
                    */
} xd_stack_factors;

/* What the time of some work modulo a word depends on: counts of multiply-adds, of entries that
 * products write and read, of those that cross the bus, and of calls. */
typedef struct {
    double products, results, operands, transfers, steps;
} xd_word_load;

/* Dixon's lifting for A x = r, and at once for y A = s if there are two sides, as both read the
 * same entries. All digits are in base p and in (-p/2, p/2); p / 2 is a compact entry, p > 2^12,
 * and the order is at most XD_LIFTING_ORDER. One step is
 *     x = inverse * r mod p,    r = (r - A x) / p, rounded to the nearest. */
typedef struct {
    xd_batch inverse;  /* one compact plane */
    xd_batch matrix;   /* the digits of A, as compact planes */
    xd_batch residual; /* the digits of r, above those of s; at least one plane more than A has */
    xd_batch digits;   /* one plane that receives x, and then y, for each step in turn */
    uint32_t prime;
} xd_lifting;

enum { XD_LIFTING_ORDER = 120000 }; /* 120000 * 2^46 leaves room in an int64 for the carries */

typedef struct xd_device xd_device;

/* The CPU also takes the inverse as the four blocks [B11 B12; B21 B22] of a factored one. The
 * lifting's inverse is then the left two, whose width is a multiple of XD_NARROW_ROWS, and
 *     y = B11 r1,    x2 = B22 (r2 - B21 y),    x1 = y - B12 x2    modulo p.
 * Last, the entries i and swaps[i] of x are exchanged, from i = last_swap - 1 down. */
typedef struct {
    xd_batch right; /* one narrow plane; it has no columns if the inverse is whole */
    const size_t *swaps;
    size_t last_swap;
    int16_t *spare; /* [columns][stride], with zeros after the order */
} xd_inverse_factors;

/* The same step on a block of columns, as two matrix products. The prime is below XD_NARROW_LIMIT.
 * Columns are held as rows of `stride` entries, which is even, with zeros after the order. */
typedef struct {
    xd_batch inverse; /* one narrow plane */
    xd_batch matrix;  /* narrow planes: the digits of A in base p, or A itself if there is one */
    xd_batch space;   /* for the residual's planes and one more, of columns x order */
    xd_inverse_factors factors;
    uint32_t prime;
    uint32_t largest; /* bounds the magnitudes in those planes, and is at most 2^14 */
    size_t columns, stride;
    int16_t *residual; /* on the host: the digits of r, as [planes][columns][stride] */
    size_t planes;     /* enough for any residual, and no fewer than A has */
} xd_block_lifting;

/* One of those products, for some rows of its matrix. The other batches are XD_STEP_SPACE. */
typedef struct {
    xd_batch result, matrix, vectors;
    xd_batch minuend; /* only on the CPU: if it has data, the product is taken from it */
    bool carries; /* result = (result - the product) / p; otherwise it is the product modulo p */
    uint32_t prime, largest;
} xd_block_pass;

enum {
    XD_SLICE_BYTES = 6,
    XD_BAND_ROWS = 192, /* the most; the CPU takes half as many */
    XD_MOST_COLUMNS = 40,
    XD_NARROW_ROWS = 32, /* a narrow batch can be cut at the multiples of this row */
};

/* What the time of a step depends on. */
typedef struct {
    size_t order, columns, planes, width;
    uint32_t prime, largest;
    bool is_factored; /* the inverse is */
} xd_block_shape;

/* Block Berlekamp/Massey on 2 * degree terms of block x block. */
typedef struct {
    size_t block, degree;
    bool whole; /* all the generator is wanted, and not just its constant term */
} xd_recurrence_shape;

static inline xd_batch xd_recurrence_space(xd_recurrence_shape shape)
{
    size_t order = shape.block * shape.degree;
    return (xd_batch){.layout = XD_WORDS,
                      .rows = 3 * shape.block,
                      .cols = (shape.whole ? 3 : 2) * order + 2 * shape.block + 1};
}

/* What the time of an elimination depends on. */
typedef struct {
    size_t order, planes, width;
    bool inverts;
} xd_elimination_shape;

/* What only a GPU does through this interface. */
typedef struct {
    /* Other programs share the card, so each job starts by finding what is free. Memory that is
     * released goes to a pool, of which the end of a job keeps `pool_bytes`. With 0 there is no
     * pool, and each batch is an allocation of its own, as a sanitizer needs. */
    void (*begin_job)(xd_device *device, size_t pool_bytes);
    exadet_status (*end_job)(xd_device *device);

    /* to = from[rows x cols], whose rows are `stride` apart and whose cells have 1, 2 or 8 bytes.
     * Rows with no gap between them may be in the memory that `stage` has just given. */
    void (*upload_cells)(xd_device *device, xd_batch to, const void *from, size_t cell_bytes,
                         size_t stride);

    /* sums = mat * vectors^T, by kernels that share nothing with cuBLAS. One plane of vectors may
     * serve all the others. */
    void (*weigh)(xd_device *device, xd_batch sums, xd_batch mat, xd_batch vectors,
                  uint64_t modulus);

    /* c = a * b on single planes, for a sparse matrix whose lists are on the card. */
    void (*sparse_product)(xd_device *device, xd_batch c, const xd_sparse_rows *a, xd_batch b,
                           uint64_t modulus);

    void (*factor_stack)(xd_device *device, const xd_stack_factors *work);

    /* Later work waits for what the caller has queued on its own stream. */
    void (*follow_stream)(xd_device *device, void *stream);

    /* Raw memory. What comes down is there after the next `wait`. */
    void (*send_bytes)(xd_device *device, char *to, const void *from, size_t bytes);
    void (*fetch_bytes)(xd_device *device, void *to, const char *from, size_t bytes);

    /* Joins the cards through NCCL, unless they are joined already. False if that cannot be done.
     * Each of the next two then gives card i its result at to[i]. */
    bool (*link)(xd_device *const *cards, size_t count);
    void (*broadcast)(xd_device *const *cards, char *const *to, const char *from, size_t bytes,
                      size_t root);
    void (*all_gather)(xd_device *const *cards, char *const *to, char *const *from, size_t bytes);

    /* A row of `terms` is some consecutive terms, side by side. The rows receive the coefficients
     * of the monic generator, one after the other: all, or else the lowest and the leading one. The
     * leading one is zero if a pivot was singular. */
    void (*berlekamp_massey)(xd_device *device, xd_batch terms, xd_batch space,
                             xd_recurrence_shape shape, const uint32_t *moduli);

    /* Models of the time. A block that is too large never ends. */
    double (*cholesky_seconds)(const xd_device *device, size_t order, size_t width, size_t cards);
    double (*link_seconds)(const xd_device *device, double bytes, size_t cards);
    double (*recurrence_seconds)(const xd_device *device, xd_recurrence_shape shape, size_t count);
    double (*elimination_seconds)(const xd_device *device, xd_elimination_shape shape);
    double (*word_seconds)(const xd_device *device, xd_word_load load, size_t width);
    double (*copy_seconds)(const xd_device *device, const xd_device *owner, double bytes);
    double (*transfer_seconds)(const xd_device *device, double bytes); /* from or to the host */
} xd_gpu_ops;

/* Wherever an operation takes moduli, there is one for each plane of its result. */
typedef struct {
    /* Fills in the strides of a batch from its layout and sizes. */
    void (*measure)(const xd_device *device, xd_batch *batch);

    /* Gives memory to a measured batch. EXADET_ERROR_MEMORY leaves the device usable, unless it
     * stands for several ranks. */
    exadet_status (*allocate)(xd_device *device, xd_batch *batch);

    /* Results that no `wait` has delivered yet are dropped, as their arrays may be gone too. */
    void (*release)(xd_device *device, xd_batch batch);

    /* The host side is [count][rows][cols]. Uploads take residues or, with NULL for the
     * moduli, any compact entries. Downloads give the residues in (-p/2, p/2]. */
    void (*upload)(xd_device *device, xd_batch to, const int32_t *from, const uint32_t *moduli);
    void (*download)(xd_device *device, int32_t *to, xd_batch from, const uint32_t *moduli);

    /* Copies between batches of one shape. `from` belongs to `owner`, a device of the same kind,
     * and the copy is ordered with the queues of both. */
    void (*copy)(xd_device *device, xd_batch to, xd_device *owner, xd_batch from);

    /* Rearranges XD_ROWS planes, or their transposes, as XD_FACTOR planes. */
    void (*pack)(xd_device *device, xd_batch to, xd_batch from, bool transpose);

    /* c = a * b, plane by plane; b is an XD_FACTOR and c overlaps neither. */
    void (*product)(xd_device *device, xd_batch c, xd_batch a, xd_batch b, const uint32_t *moduli);

    /* to[i] = sum over j of table[i][j] * digits[j], entry by entry, in either layout. With the
     * right table this is both multi-prime reduction and base extension. */
    void (*combine)(xd_device *device, xd_batch to, xd_batch digits, const int32_t *table,
                    const uint32_t *moduli);

    /* All planes but the last hold the residues of integers x, with |x| <= 0.49 M for M the
     * product of the primes. Multiplies plane i by scales[i] = (M / p_i)^-1 mod p_i, giving d_i,
     * and fills the last plane with the e for which x = sum of d_i M / p_i - e M. Unless `norm` is
     * NULL, it receives an upper bound on the Frobenius norm of x / M. */
    void (*to_digits)(xd_device *device, xd_batch batch, const uint32_t *primes,
                      const int32_t *scales, double *norm);

    /* Eliminates within a panel of at most `panel_rows` rows, which stays as it is. For each plane
     * the host receives 1 + rows numbers: the determinant of the block of the pivots, and for each
     * row the column of its pivot, or -1 if it depends on the rows above. `factor` receives the
     * inverse of that block. A determinant of 0 asks for a lower panel; one row always serves.
     *
     * Unless `root` is 0, the moduli are powers of that prime. Pivots are then units, and a row has
     * none if it depends on the rows above modulo the prime. A device with a modulus of its own
     * gives XD_NO_UNIT for a single row that has no unit and is not zero. */
    void (*find_pivots)(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                        const uint32_t *moduli, uint32_t root);

    /* Exchanges the columns j and swaps[plane * stride + j], for j = first to end - 1 in turn. */
    void (*exchange_columns)(xd_device *device, xd_batch rows, const size_t *swaps, size_t stride,
                             size_t first, size_t end);

    /* Copies between windows that do not overlap. With `clears` it leaves zeros behind. A GPU also
     * takes a narrower source, and then leaves the higher bytes as they are. */
    void (*move)(xd_device *device, xd_batch to, xd_batch from, bool clears);

    void (*update)(xd_device *device, const xd_update *update, const uint32_t *moduli);

    /* Pinned memory for one conversion or upload, or for a download that follows a wait, of at most
     * `stage_bytes`; NULL after a failure. The CPU has none. It converts only between a plane of
     * its own and unsigned residues, anywhere on the host. */
    void *(*stage)(xd_device *device, size_t bytes);
    void (*convert)(xd_device *device, const xd_conversion *work);

    /* Exchanges the columns pairs[2 k] and pairs[2 k + 1] of residues, for each k in turn. */
    void (*exchange_pairs)(xd_device *device, xd_array array, size_t rows, const size_t *pairs,
                           size_t count);

    /* The host side is [count][rows][cols]. */
    void (*upload_digits)(xd_device *device, xd_batch to, const int16_t *from);

    /* Advances the residual, and writes each x to the host, as [steps][columns][stride]. */
    void (*lift_block)(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                       size_t steps);

    /* Only the CPU: makes a narrow plane of residues. */
    void (*narrow)(xd_device *device, xd_batch to, xd_batch from, uint32_t prime);

    /* The parts of `lift_block`, for devices that share the rows. The second takes the stripes of
     * columns from each plane in turn. The third pads its rows with zeros, to `stride`. */
    void (*block_pass)(xd_device *device, const xd_block_pass *pass);
    void (*interleave)(xd_device *device, xd_batch to, xd_batch from, size_t stripe);
    void (*download_digits)(xd_device *device, int16_t *to, xd_batch from, size_t stride);

    /* The steps of the Cholesky factor L of A A^T, a band of b columns at a time. `sums` is
     * XD_REALS with 2 b + 1 columns: those of A A^T, those of L L^T so far, and the square of each
     * row's norm. `block` is XD_REALS, b x (b + 3). host/arithmetic/real/gram.h bounds their
     * errors. */
    void (*clear)(xd_device *device, xd_batch batch);
    void (*add_squares)(xd_device *device, xd_batch sums, xd_batch rows);
    void (*pack_band)(xd_device *device, xd_batch to, xd_batch from);

    /* A window of the sums += rows * band^T. `bits` bounds narrow entries. */
    void (*add_products)(xd_device *device, xd_batch sums, xd_batch rows, xd_batch band,
                         unsigned bits);

    /* Factors the band's own rows, with `shift` times the diagonal of A A^T added. The host
     * receives that diagonal, and then the factor's, which has a 0 if a pivot was below 2^-100. */
    void (*factor_block)(xd_device *device, xd_batch block, xd_batch sums, double shift,
                         double *diagonals);

    /* Writes the band's columns of L for the later rows, and clears the sums of those. */
    void (*finish_rows)(xd_device *device, xd_batch factor, xd_batch sums, xd_batch block);

    exadet_status (*wait)(xd_device *device);

    /* Models of the time for one plane of `product` and of `combine`. */
    double (*product_seconds)(const xd_device *device, size_t rows, size_t depth, size_t cols);
    double (*combine_seconds)(const xd_device *device, size_t digits, size_t entries);

    /* For a step of `lift_block`, on one thread if it is the CPU. */
    double (*lift_block_seconds)(const xd_device *device, xd_block_shape shape);

    void (*close)(xd_device *device);
} xd_device_ops;

struct xd_device {
    const xd_device_ops *ops;
    const xd_gpu_ops *gpu; /* NULL for the CPU */
    int ordinal;           /* of a GPU */
    size_t stage_bytes;    /* the most that `stage` gives */
    size_t panel_rows;     /* the most that `find_pivots` takes */
    size_t stripe, period; /* if it stands for several: the rows that each takes, and all do */
    size_t wave;           /* planes that fill a GPU, where each has one block of threads */
    size_t free_bytes;     /* what can still be allocated, as far as the device knows */
    size_t batch_bytes;    /* the working set that keeps it busiest */
    size_t least_batch;    /* results that can share a pass over the digits in `combine` */
    bool has_worked;       /* a GPU has run a kernel since `begin_job` */
    bool takes_threads;    /* its operations run on those of the host */
    xd_room room;          /* host memory that is lent to the CPU for large products */
    char message[XD_MESSAGE_SIZE]; /* the cause of a failure */
};

/* The processors as a device, which finishes each operation at once. */
typedef struct {
    xd_device base;
    const xd_core *core;
    exadet_status failure;
} xd_cpu_device;

/* It holds nothing, so a parallel task can make one of its own core. */
void xd_make_cpu_device(xd_cpu_device *device, const xd_core *core, size_t memory);

/* Host memory as one XD_ROWS plane of that device. */
static inline xd_batch xd_batch_of(xd_block block)
{
    return (xd_batch){.layout = XD_ROWS,
                      .count = 1,
                      .rows = block.rows,
                      .cols = block.cols,
                      .row_bytes = block.stride * sizeof *block.data,
                      .data = (char *)block.data,
                      .width = sizeof *block.data,
                      .col_bytes = sizeof *block.data};
}

/* Only the CPU lifts single vectors, as a GPU takes a block in the same time. The first takes as
 * many steps as fill the digits, and the second is a model of one step. */
void xd_cpu_lift(xd_device *device, const xd_lifting *lifting);
double xd_cpu_lift_seconds(const xd_device *device, size_t order, size_t planes, size_t width);

/* One compact plane of the CPU times a vector of compact entries, on one thread; and, with two
 * sides, the next vector times the plane. `sums` is aligned, and has three rows of plane.row_bytes:
 * the two results, and room to work in. */
void xd_sweep_plane(const xd_core *core, int64_t *sums, xd_batch plane, const int32_t *vectors,
                    size_t sides);

#endif
