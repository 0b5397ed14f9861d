/* The one interface between algorithms and hardware.
 *
 * A device holds batches of residue matrices, one plane for each modulus, in a form of its own.
 * Operations are queued and run in order. They report no failure themselves: the first one is
 * kept, the rest of the queue is dropped, and `wait` returns it. Host arrays that an operation
 * reads are consumed before it returns; those that it writes are valid after the next `wait`. */
#ifndef EXADET_DEVICE_H
#define EXADET_DEVICE_H

#include "exadet.h"
#include "kernels/core.h"

enum { XD_MAX_DEVICES = 16, XD_MESSAGE_SIZE = 512 };

typedef enum {
    XD_ROWS,       /* can be cut into ranges of rows: results, left operands, transfers */
    XD_FACTOR,     /* arranged for the right side of a product, and used whole */
    XD_COMPACT,    /* square, in `width` bytes an entry, and only for `upload` and `lift` */
    XD_NARROW,     /* square, in `width` bytes an entry, for `upload_digits` and `lift_block` */
    XD_STEP_SPACE, /* what `lift_block` needs on the device for so many planes of a block */
} xd_layout;

/* `count` planes of rows x cols. Only the device that allocated it may follow `data`. */
typedef struct {
    xd_layout layout;
    size_t count, rows, cols;
    size_t plane_bytes, row_bytes;
    char *data;
    size_t width;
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

/* The same step on a block of columns, as two matrix products. The prime is below XD_NARROW_LIMIT.
 * Columns are held as rows of `stride` entries, which is even, with zeros after the order. */
typedef struct {
    xd_batch inverse; /* one narrow plane */
    xd_batch matrix;  /* narrow planes: the digits of A in base p, or A itself if there is one */
    xd_batch space;   /* for the residual's planes and one more, of columns x order */
    uint32_t prime;
    uint32_t largest; /* bounds the magnitudes in those planes, and is at most 2^14 */
    size_t columns, stride;
    int16_t *residual; /* on the host: the digits of r, as [planes][columns][stride] */
    size_t planes;     /* enough for any residual, and no fewer than A has */
} xd_block_lifting;

enum {
    XD_MOST_COLUMNS = 32,
    XD_NARROW_ROWS = 32, /* a narrow batch can be cut at the multiples of this row */
};

/* What the time of a step depends on. */
typedef struct {
    size_t order, columns, planes, width;
    uint32_t prime, largest;
} xd_block_shape;

typedef struct xd_device xd_device;

/* Wherever an operation takes moduli, there is one for each plane of its result. */
typedef struct {
    /* Fills in the strides of a batch from its layout and sizes. */
    void (*measure)(const xd_device *device, xd_batch *batch);

    /* Gives memory to a measured batch. EXADET_ERROR_MEMORY leaves the device usable. */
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

    /* Takes as many steps as fill the digits. */
    void (*lift)(xd_device *device, const xd_lifting *lifting);

    /* The host side is [count][rows][cols]. */
    void (*upload_digits)(xd_device *device, xd_batch to, const int16_t *from);

    /* Advances the residual, and writes each x to the host, as [steps][columns][stride]. */
    void (*lift_block)(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                       size_t steps);

    exadet_status (*wait)(xd_device *device);

    /* Models of the time for one plane of `product` and of `combine`, and for a step of `lift`. */
    double (*product_seconds)(const xd_device *device, size_t rows, size_t depth, size_t cols);
    double (*combine_seconds)(const xd_device *device, size_t digits, size_t entries);

    double (*lift_seconds)(const xd_device *device, size_t order, size_t planes, size_t width);

    /* For a step of `lift_block`, on one thread if it is the CPU. */
    double (*lift_block_seconds)(const xd_device *device, xd_block_shape shape);

    void (*close)(xd_device *device);
} xd_device_ops;

struct xd_device {
    const xd_device_ops *ops;
    size_t free_bytes;             /* what can still be allocated, as far as the device knows */
    size_t batch_bytes;            /* the working set that keeps it busiest */
    size_t least_batch;            /* results that can share a pass over the digits in `combine` */
    bool takes_threads;            /* its operations run on those of the host */
    xd_room room;                  /* host memory that is lent to the CPU for large products */
    char message[XD_MESSAGE_SIZE]; /* the cause of a failure */
};

/* The processors as a device, which finishes each operation at once. NULL if memory is short. */
xd_device *xd_cpu_device_open(const xd_core *core, size_t memory);

#endif
