/* The leader's side of a device that stands for several: each operation becomes a command. */
#include "host/runtime/holders.h"

/* After a failure only the memory is still looked after, as the other ranks may have gone. */
void xd_give_command(xd_holders *self, xd_command command)
{
    xd_cluster *cluster = self->cluster;
    if (self->failure != EXADET_OK && command.kind != XD_RELEASE)
        return;
    if (cluster && self->failure == EXADET_OK) {
        cluster->least(0);
        cluster->broadcast(&command, sizeof command, 0);
    }
    xd_carry_out(self, &command);
}

/* The address of an empty window may lie beyond its batch. */
static void give(xd_device *device, xd_command command)
{
    if (command.a.rows && command.a.cols)
        xd_give_command((xd_holders *)device, command);
}

static exadet_status allocate(xd_device *device, xd_batch *batch)
{
    xd_holders *self = (xd_holders *)device;
    exadet_status status = EXADET_ERROR_MEMORY;
    size_t free = 0;
    while (free < XD_SLOTS && self->slots[free].whole.data)
        free++;
    if (free == XD_SLOTS)
        return status;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): it is never followed
    batch->data = (char *)((uintptr_t)(free + 1) << XD_SLOT_SHIFT);
    xd_give_command(self, (xd_command){XD_ALLOCATE, *batch, .out = &status});
    return self->failure != EXADET_OK ? self->failure : status;
}

static void release(xd_device *device, xd_batch batch)
{
    xd_give_command((xd_holders *)device, (xd_command){XD_RELEASE, batch});
}

static exadet_status wait_for_all(xd_device *device)
{
    xd_give_command((xd_holders *)device, (xd_command){XD_WAIT});
    return ((xd_holders *)device)->failure;
}

static void upload(xd_device *device, xd_batch to, const int32_t *from, const uint32_t *moduli)
{
    give(device, (xd_command){XD_UPLOAD, to, .prime = *moduli, .number = sizeof *from,
                              .stride = to.cols, .in = from});
}

static void upload_digits(xd_device *device, xd_batch to, const int16_t *from)
{
    give(device,
         (xd_command){XD_UPLOAD_DIGITS, to, .number = sizeof *from, .stride = to.cols, .in = from});
}

static void upload_cells(xd_device *device, xd_batch to, const void *from, size_t cell_bytes,
                         size_t stride)
{
    give(device, (xd_command){XD_UPLOAD_CELLS, to, .number = (uint32_t)cell_bytes, .stride = stride,
                              .in = from});
}

static void download(xd_device *device, int32_t *to, xd_batch from, const uint32_t *moduli)
{
    give(device, (xd_command){XD_DOWNLOAD, from, .prime = *moduli, .out = to});
}

static void find_pivots(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                        const uint32_t *moduli, uint32_t root)
{
    give(device, (xd_command){XD_FIND_PIVOTS, panel, factor, .prime = *moduli, .number = root,
                              .out = found});
}

static void exchange_columns(xd_device *device, xd_batch rows, const size_t *swaps, size_t stride,
                             size_t first, size_t end)
{
    (void)stride;
    give(device, (xd_command){XD_EXCHANGE_COLUMNS, rows, .first = first, .end = end, .in = swaps});
}

static void move(xd_device *device, xd_batch to, xd_batch from, bool clears)
{
    give(device, (xd_command){XD_MOVE, to, from, .flag = clears});
}

static void update(xd_device *device, const xd_update *step, const uint32_t *moduli)
{
    give(device, (xd_command){XD_UPDATE, step->c, step->a, step->b, .prime = moduli ? *moduli : 0,
                              .modulus = step->modulus, .flag = step->subtract});
}

static void narrow(xd_device *device, xd_batch to, xd_batch from, uint32_t prime)
{
    give(device, (xd_command){XD_NARROW_PLANE, to, from, .prime = prime});
}

static void lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                       size_t steps)
{
    give(device, (xd_command){XD_LIFT_BLOCK, lifting->space, lifting->inverse, lifting->matrix,
                              lifting->factors.right, .first = lifting->factors.last_swap,
                              .in = lifting->factors.swaps, .prime = lifting->prime,
                              .number = lifting->largest, .end = steps, .stride = lifting->stride,
                              .out = digits, .residual = lifting->residual});
}

static void clear(xd_device *device, xd_batch batch)
{
    give(device, (xd_command){XD_CLEAR, batch});
}

static void add_squares(xd_device *device, xd_batch sums, xd_batch rows)
{
    give(device, (xd_command){XD_ADD_SQUARES, sums, rows});
}

static void pack_band(xd_device *device, xd_batch to, xd_batch from)
{
    give(device, (xd_command){XD_PACK_BAND, from, to});
}

static void add_products(xd_device *device, xd_batch sums, xd_batch rows, xd_batch band,
                         unsigned bits)
{
    give(device, (xd_command){XD_ADD_PRODUCTS, sums, rows, band, .number = bits});
}

static void factor_block(xd_device *device, xd_batch block, xd_batch sums, double shift,
                         double *diagonals)
{
    give(device, (xd_command){XD_FACTOR_BLOCK, sums, block, .shift = shift, .out = diagonals});
}

static void finish_rows(xd_device *device, xd_batch factor, xd_batch sums, xd_batch block)
{
    give(device, (xd_command){XD_FINISH_ROWS, factor, sums, block});
}

const xd_device_ops XD_SHARED_OPERATIONS = {
    .measure = xd_measure_shared,
    .allocate = allocate,
    .release = release,
    .upload = upload,
    .download = download,
    .find_pivots = find_pivots,
    .exchange_columns = exchange_columns,
    .move = move,
    .update = update,
    .stage = xd_stage_shared,
    .convert = xd_convert_shared,
    .exchange_pairs = xd_exchange_shared_pairs,
    .upload_digits = upload_digits,
    .lift_block = lift_block,
    .narrow = narrow,
    .clear = clear,
    .add_squares = add_squares,
    .pack_band = pack_band,
    .add_products = add_products,
    .factor_block = factor_block,
    .finish_rows = finish_rows,
    .wait = wait_for_all,
};

const xd_gpu_ops XD_SHARED_GPU_OPERATIONS = {
    .upload_cells = upload_cells,
};
