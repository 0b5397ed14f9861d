/* What the files of shared_rows.h have in common.
 *
 * Each operation becomes a command, which every process carries out on its own members. Batches
 * have addresses that are no memory's: they tell the slot, and the window within it. */
#ifndef EXADET_HOLDERS_H
#define EXADET_HOLDERS_H

#include "host/runtime/cluster.h"
#include "host/runtime/shared_rows.h"

enum { XD_SLOTS = 48, XD_SLOT_SHIFT = 44, XD_PARCEL_BYTES = 32 << 20 };

typedef struct {
    xd_batch whole; /* it has no data while the slot is free */

    /* Each member's part. Striped rows also have room for visitors from the other holders. The
     * space of a step has all the holders' parts of one plane there, and that plane itself. */
    xd_batch own[XD_MAX_DEVICES], visitors[XD_MAX_DEVICES], plane[XD_MAX_DEVICES];
    char *on_host;
    size_t host_bytes; /* all that the slot takes there */
} xd_slot;

typedef struct {
    xd_device base;
    exadet_context *context;
    xd_cluster *cluster; /* NULL for the cards of one process */
    size_t count;        /* of the holders */
    size_t first;        /* the holder that is this process's first member */
    xd_device *members[XD_MAX_DEVICES];
    size_t member_count;
    bool is_linked; /* by NCCL */
    exadet_status failure;
    char *parcel; /* on the host, for what passes between holders */
    char *staged; /* the same for `stage` */
    xd_slot slots[XD_SLOTS];
} xd_holders;

typedef struct {
    enum {
        XD_END,
        XD_WAIT,
        XD_ALLOCATE,
        XD_RELEASE,
        XD_UPLOAD,
        XD_UPLOAD_DIGITS,
        XD_UPLOAD_CELLS,
        XD_DOWNLOAD,
        XD_FIND_PIVOTS,
        XD_EXCHANGE_COLUMNS,
        XD_MOVE,
        XD_UPDATE,
        XD_NARROW_PLANE,
        XD_LIFT_BLOCK,
        XD_CLEAR,
        XD_ADD_SQUARES,
        XD_PACK_BAND,
        XD_ADD_PRODUCTS,
        XD_FACTOR_BLOCK,
        XD_FINISH_ROWS,
        XD_UPLOAD_WORDS,
        XD_DOWNLOAD_WORDS,
        XD_EXCHANGE_PAIRS,
    } kind;
    xd_batch a, b, c, d; /* the first is the one whose rows say who has work */
    uint32_t prime, number;
    uint64_t modulus;
    size_t first, end, stride;
    bool flag;
    double shift;
    const void *in; /* these are the leader's */
    void *out, *residual;
} xd_command;

static inline size_t xd_holder_of(const xd_holders *self, size_t row)
{
    return row / self->base.stripe % self->count;
}

/* How many of the rows before this one a holder has. */
static inline size_t xd_held_before(const xd_holders *self, size_t holder, size_t row)
{
    size_t stripe = self->base.stripe, rest = row % self->base.period;
    return row / self->base.period * stripe + xd_min(stripe, rest - xd_min(rest, holder * stripe));
}

/* The member that is this holder, or NULL if another process has it. */
static inline xd_device *xd_member(const xd_holders *self, size_t holder)
{
    return holder - self->first < self->member_count ? self->members[holder - self->first] : NULL;
}

/* holders_memory.c */

typedef struct {
    xd_slot *slot;
    size_t plane, row, col;
} xd_place;

xd_place xd_place_of(xd_holders *self, const char *address);

/* What member `index` has of a window. Of one that is not striped, that is its first `rows` rows.
 */
xd_batch xd_own_window(xd_holders *self, size_t index, xd_batch window, size_t rows);

/* The rows of a window from `done` on that are in one stripe; all of them if it has none. */
xd_batch xd_next_stripe(xd_holders *self, xd_batch window, size_t done);

void xd_measure_shared(const xd_device *device, xd_batch *batch);
exadet_status xd_fill_slot(xd_holders *self, xd_batch whole);
void xd_empty_slot(xd_holders *self, xd_slot *slot);

/* holders_links.c. Member i receives at to[i]. */

void xd_spread_bytes(xd_holders *self, char *const *to, const char *from, size_t bytes,
                     size_t root);

/* Each holder gives `bytes`. `room` on the host takes those of all. */
void xd_gather_bytes(xd_holders *self, char *const *to, char *const *from, size_t bytes,
                     char *room);

/* The host's memory, from the process of one holder to that of another. */
void xd_pass_bytes(const xd_holders *self, void *data, size_t bytes, size_t from, size_t to);

/* holders_commands.c */
extern const xd_device_ops XD_SHARED_OPERATIONS;
extern const xd_gpu_ops XD_SHARED_GPU_OPERATIONS;
void xd_give_command(xd_holders *self, xd_command command);

/* holders_work.c and holders_lifting.c */
void xd_carry_out(xd_holders *self, const xd_command *command);
void xd_lift_together(xd_holders *self, const xd_command *command);

/* holders_words.c: work modulo a word. The first is what each process does for its commands. */
void xd_carry_out_words(xd_holders *self, const xd_command *command);
void *xd_stage_shared(xd_device *device, size_t bytes);
void xd_convert_shared(xd_device *device, const xd_conversion *work);
void xd_exchange_shared_pairs(xd_device *device, xd_array array, size_t rows, const size_t *pairs,
                              size_t count);

#endif
