/* What each process does for a command. All take the same turns, so their exchanges match. */
#include <string.h>

#include "host/runtime/holders.h"

static size_t owner_of(xd_holders *self, xd_batch window)
{
    return xd_holder_of(self, xd_place_of(self, window.data).row);
}

/* The owner's memory of rows within one stripe, or of a batch of which it has a copy. */
static xd_batch at_holder(xd_holders *self, size_t holder, xd_batch window)
{
    return xd_own_window(self, holder - self->first, window, window.rows);
}

static exadet_status compare(xd_holders *self, exadet_status own)
{
    exadet_context *context = self->context;
    if (!self->cluster)
        return own;
    if (own != EXADET_OK)
        xd_set_message(context, "%s", self->base.message);
    else if (__atomic_load_n(&context->watch.halted, __ATOMIC_RELAXED))
        own = XD_FAIL(context, EXADET_ERROR_CANCELLED, "cancelled");
    self->failure = xd_compare_statuses(context, own);
    if (self->failure != EXADET_OK)
        (void)snprintf(self->base.message, XD_MESSAGE_SIZE, "%.500s", context->message);
    return self->failure;
}

static void wait_for_members(xd_holders *self)
{
    exadet_status first = EXADET_OK;
    for (size_t i = 0; i < self->member_count; i++) {
        exadet_status status = self->members[i]->ops->wait(self->members[i]);
        if (status != EXADET_OK && first == EXADET_OK) {
            first = status;
            memcpy(self->base.message, self->members[i]->message, XD_MESSAGE_SIZE);
        }
    }
    self->failure = compare(self, first);
}

static void allocate(xd_holders *self, const xd_command *command)
{
    exadet_status status = compare(self, xd_fill_slot(self, command->a));
    if (status != EXADET_OK)
        xd_empty_slot(self, xd_place_of(self, command->a.data).slot);
    if (self->first == 0)
        *(exadet_status *)command->out = status;
}

/* A piece is within one stripe of one plane, and fits the parcel. `host` is the leader's. */
static void upload_piece(xd_holders *self, const xd_command *command, xd_batch piece,
                         const char *host)
{
    size_t holder = owner_of(self, piece), line = piece.cols * command->number,
           stride = command->stride;
    xd_device *member = xd_member(self, holder);
    if (self->cluster && holder > 0) {
        for (size_t i = 0; host && i < piece.rows; i++)
            memcpy(self->parcel + i * line, host + i * stride * command->number, line);
        xd_pass_bytes(self, self->parcel, piece.rows * line, 0, holder);
        host = self->parcel;
        stride = piece.cols;
    }
    if (!member)
        return;
    xd_batch own = at_holder(self, holder, piece);
    if (command->kind == XD_UPLOAD)
        member->ops->upload(member, own, (const int32_t *)host, &command->prime);
    else if (command->kind == XD_UPLOAD_DIGITS)
        member->ops->upload_digits(member, own, (const int16_t *)host);
    else
        member->gpu->upload_cells(member, own, host, command->number, stride);
}

/* Where a holder writes results that are for the leader, and how they then get there. */
static void *results_at(const xd_holders *self, size_t holder, void *leaders)
{
    return self->cluster && holder > 0 ? self->parcel : leaders;
}

static void deliver(const xd_holders *self, size_t holder, void *leaders, size_t bytes)
{
    if (!self->cluster || holder == 0)
        return;
    if (self->first == holder)
        (void)self->members[0]->ops->wait(self->members[0]);
    xd_pass_bytes(self, self->first ? self->parcel : leaders, bytes, holder, 0);
}

static void download_piece(xd_holders *self, const xd_command *command, xd_batch piece, char *host)
{
    size_t holder = owner_of(self, piece);
    xd_device *member = xd_member(self, holder);
    if (member)
        member->ops->download(member, results_at(self, holder, host),
                              at_holder(self, holder, piece), &command->prime);
    deliver(self, holder, host, piece.rows * piece.cols * sizeof(int32_t));
}

/* The CPU's narrow planes can be cut only at certain rows. */
static void transfer(xd_holders *self, const xd_command *command)
{
    bool is_upward = command->kind != XD_DOWNLOAD;
    xd_batch all = command->a;
    size_t size = is_upward ? command->number : sizeof(int32_t),
           line = (is_upward ? command->stride : all.cols) * size;
    size_t most = XD_PARCEL_BYTES / (all.cols * size);
    most -= most > XD_NARROW_ROWS ? most % XD_NARROW_ROWS : 0;
    for (size_t done = 0; done < all.count * all.rows;) {
        xd_batch piece = xd_next_stripe(self, xd_planes(all, done / all.rows, 1), done % all.rows);
        piece.rows = xd_min(piece.rows, most);
        if (is_upward)
            upload_piece(self, command, piece,
                         self->first ? NULL : (const char *)command->in + done * line);
        else
            download_piece(self, command, piece,
                           self->first ? NULL : (char *)command->out + done * line);
        done += piece.rows;
    }
}

/* Copies striped rows to every member's room for visitors, and gives the window on them there. A
 * GPU sends whole rows as they are. The CPU first packs the columns that are wanted. */
static void visit(xd_holders *self, xd_batch *windows, xd_batch rows)
{
    xd_place place = xd_place_of(self, rows.data);
    bool packs = !self->base.gpu;
    size_t row_bytes = packs ? rows.cols * rows.width : place.slot->visitors[0].row_bytes;
    for (size_t i = 0; i < self->member_count; i++) {
        windows[i] = xd_rows(place.slot->visitors[i], 0, rows.rows);
        windows[i].row_bytes = row_bytes;
        windows[i] = xd_columns(windows[i], packs ? 0 : place.col, rows.cols);
    }
    for (size_t done = 0; done < rows.rows;) {
        xd_batch piece = xd_next_stripe(self, rows, done);
        size_t holder = owner_of(self, piece), lead = packs ? 0 : place.col;
        xd_device *member = xd_member(self, holder);
        char *to[XD_MAX_DEVICES] = {NULL};
        for (size_t i = 0; i < self->member_count; i++)
            to[i] = xd_rows(windows[i], done, 0).data - lead;
        if (member && packs)
            member->ops->move(member, xd_rows(windows[holder - self->first], done, piece.rows),
                              at_holder(self, holder, piece), false);
        xd_spread_bytes(self, to,
                        !member ? NULL
                        : packs ? to[holder - self->first]
                                : at_holder(self, holder, piece).data - lead,
                        piece.rows * row_bytes, holder);
        done += piece.rows;
    }
}

static bool is_with_one_holder(xd_holders *self, xd_batch a, xd_batch b)
{
    return a.spread == XD_STRIPED && owner_of(self, a) == owner_of(self, b) &&
           xd_next_stripe(self, a, 0).rows == a.rows && xd_next_stripe(self, b, 0).rows == b.rows;
}

/* Only a single row moves between holders, and nothing is then cleared. */
static void move(xd_holders *self, const xd_command *command)
{
    xd_batch to = command->a, from = command->b, visitors[XD_MAX_DEVICES];
    bool visits = from.spread == XD_STRIPED && to.rows == 1 && to.spread != XD_DIVIDED &&
                  !is_with_one_holder(self, to, from);
    if (visits)
        visit(self, visitors, from);
    for (size_t i = 0; i < self->member_count; i++) {
        size_t rows = xd_own_window(self, i, to.spread == XD_DIVIDED ? from : to, to.rows).rows;
        if (rows)
            self->members[i]->ops->move(self->members[i], xd_own_window(self, i, to, rows),
                                        visits ? visitors[i] : xd_own_window(self, i, from, rows),
                                        command->flag);
    }
}

/* A product that is not subtracted is within one panel, so it comes in one part. */
static void update(xd_holders *self, const xd_command *command)
{
    xd_batch c = command->a, a = command->b, b = command->c, visitors[XD_MAX_DEVICES];
    bool visits = b.rows && !is_with_one_holder(self, c, b);
    size_t step = visits ? xd_place_of(self, b.data).slot->visitors->rows : b.rows;
    for (size_t done = 0; done < b.rows; done += step) {
        size_t depth = xd_min(step, b.rows - done);
        if (visits)
            visit(self, visitors, xd_rows(b, done, depth));
        for (size_t i = 0; i < self->member_count; i++) {
            xd_update own = {.c = xd_own_window(self, i, c, 0),
                             .subtract = command->flag,
                             .modulus = command->modulus};
            own.a = xd_own_window(self, i, xd_columns(a, done, depth), own.c.rows);
            own.b = visits ? visitors[i] : xd_own_window(self, i, b, 0);
            if (own.c.rows)
                self->members[i]->ops->update(self->members[i], &own,
                                              command->prime ? &command->prime : NULL);
        }
    }
}

/* The operations on rows of one stripe. All but the first leave every holder the result. */
static void work_at_owner(xd_holders *self, const xd_command *command)
{
    xd_batch rows = command->a, result = command->b;
    size_t holder = owner_of(self, rows);
    xd_device *member = xd_member(self, holder);
    void *results = results_at(self, holder, command->out);
    char *copies[XD_MAX_DEVICES] = {NULL};
    if (member) {
        xd_batch own = at_holder(self, holder, rows), to = at_holder(self, holder, result);
        if (command->kind == XD_FIND_PIVOTS)
            member->ops->find_pivots(member, results, to, own, &command->prime, command->number);
        else if (command->kind == XD_PACK_BAND)
            member->ops->pack_band(member, to, own);
        else
            member->ops->factor_block(member, to, own, command->shift, results);
    }
    if (command->kind != XD_PACK_BAND)
        deliver(self, holder, command->out,
                command->kind == XD_FIND_PIVOTS ? (1 + rows.rows) * sizeof(int32_t)
                                                : 2 * rows.rows * sizeof(double));
    if (command->kind == XD_FIND_PIVOTS)
        return;
    const xd_slot *slot = xd_place_of(self, result.data).slot;
    for (size_t i = 0; i < self->member_count; i++)
        copies[i] = slot->own[i].data;
    xd_spread_bytes(self, copies, member ? copies[holder - self->first] : NULL,
                    slot->own->plane_bytes, holder);
}

/* The operations that need nothing of the other holders. */
static void work_on_own_rows(xd_holders *self, size_t index, const xd_command *command,
                             const size_t *swaps)
{
    xd_device *member = self->members[index];
    xd_batch a = xd_own_window(self, index, command->a, command->a.rows), b = command->b,
             c = command->c;
    if (a.rows == 0)
        return;
    b = b.data ? xd_own_window(self, index, b, b.rows) : b;
    c = c.data ? xd_own_window(self, index, c, c.rows) : c;
    if (command->kind == XD_EXCHANGE_COLUMNS)
        member->ops->exchange_columns(member, a, swaps, 0, command->first, command->end);
    else if (command->kind == XD_NARROW_PLANE)
        member->ops->narrow(member, a, b, command->prime);
    else if (command->kind == XD_CLEAR)
        member->ops->clear(member, a);
    else if (command->kind == XD_ADD_SQUARES)
        member->ops->add_squares(member, a, b);
    else if (command->kind == XD_ADD_PRODUCTS)
        member->ops->add_products(member, a, b, c, command->number);
    else
        member->ops->finish_rows(member, a, b, c);
}

void xd_carry_out(xd_holders *self, const xd_command *command)
{
    size_t *swaps = self->first ? (size_t *)self->parcel : (size_t *)command->in;
    switch (command->kind) {
    case XD_END:
        if (self->cluster)
            self->cluster->assignment_has_ended = true;
        break;
    case XD_WAIT:
        wait_for_members(self);
        break;
    case XD_ALLOCATE:
        allocate(self, command);
        break;
    case XD_RELEASE:
        xd_empty_slot(self, xd_place_of(self, command->a.data).slot);
        break;
    case XD_UPLOAD:
    case XD_UPLOAD_DIGITS:
    case XD_UPLOAD_CELLS:
    case XD_DOWNLOAD:
        transfer(self, command);
        break;
    case XD_UPLOAD_WORDS:
    case XD_DOWNLOAD_WORDS:
    case XD_EXCHANGE_PAIRS:
        xd_carry_out_words(self, command);
        break;
    case XD_MOVE:
        move(self, command);
        break;
    case XD_UPDATE:
        update(self, command);
        break;
    case XD_LIFT_BLOCK:
        xd_lift_together(self, command);
        break;
    case XD_FIND_PIVOTS:
    case XD_PACK_BAND:
    case XD_FACTOR_BLOCK:
        work_at_owner(self, command);
        break;
    default:
        if (command->kind == XD_EXCHANGE_COLUMNS && self->cluster)
            self->cluster->broadcast(swaps + command->first,
                                     (command->end - command->first) * sizeof *swaps, 0);
        for (size_t i = 0; i < self->member_count; i++)
            work_on_own_rows(self, i, command, swaps);
    }
}
