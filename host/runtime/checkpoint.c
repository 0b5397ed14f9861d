#include "host/runtime/checkpoint.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/system.h"
#include "host/runtime/identity.h"
#include "host/runtime/report.h"

/* All that waits to be written, so that a signal's save is short. */
enum { MOST_PENDING = 32 << 20, PENDING_SHARE = 16 };

/* The low bits of a block's subject are its position, so no two blocks share a subject. */
enum { POSITION_BITS = 21 };
_Static_assert(XD_MAX_SIDE < 1 << POSITION_BITS, "every position fits");

typedef struct {
    uint64_t kind, subject, index;
} stored_key;

typedef struct {
    stored_key key;
    uint64_t size;
} record_header;

typedef struct {
    record_header header; /* of kind 0 in a free slot */
    uint64_t offset;      /* in the file, or past its end for a pending record */
} slot;

typedef struct xd_checkpoint {
    xd_store store;
    const exadet_matrix *matrix;
    double interval, saved_at;
    char *pending;
    size_t pending_size, pending_capacity;
    slot *slots; /* a hash table */
    size_t used, capacity;
    bool is_failing; /* until the next interval, records that do not fit are dropped */
} xd_checkpoint;

static slot *slot_of(slot *slots, size_t capacity, stored_key key)
{
    size_t at = xd_mix(xd_mix(key.subject, key.kind), key.index) % capacity;
    while (slots[at].header.key.kind && memcmp(&slots[at].header.key, &key, sizeof key) != 0)
        at = (at + 1) % capacity;
    return &slots[at];
}

static bool make_room(xd_checkpoint *checkpoint)
{
    if (2 * checkpoint->used < checkpoint->capacity)
        return true;
    size_t capacity = 2 * checkpoint->capacity + 64;
    slot *slots = calloc(capacity, sizeof *slots);
    if (!slots)
        return false;
    for (size_t i = 0; i < checkpoint->capacity; i++)
        if (checkpoint->slots[i].header.key.kind)
            *slot_of(slots, capacity, checkpoint->slots[i].header.key) = checkpoint->slots[i];
    free(checkpoint->slots);
    checkpoint->slots = slots;
    checkpoint->capacity = capacity;
    return true;
}

static void list_record(xd_checkpoint *checkpoint, record_header header, uint64_t offset)
{
    slot *place = slot_of(checkpoint->slots, checkpoint->capacity, header.key);
    checkpoint->used += !place->header.key.kind;
    *place = (slot){header, offset + sizeof header};
}

static exadet_status list_records(xd_checkpoint *checkpoint)
{
    const xd_store *store = &checkpoint->store;
    xd_record all = {checkpoint, sizeof store->header, store->header.length - sizeof store->header};
    while (all.left > 0) {
        record_header header;
        TRY(xd_read_record(&all, &header, sizeof header));
        TRY(xd_require_sound(&all, header.key.kind && header.size <= all.left));
        if (!make_room(checkpoint))
            return xd_out_of_memory(store->context, (double)(4 * checkpoint->used * sizeof(slot)));
        list_record(checkpoint, header, all.offset - sizeof header);
        all.offset += header.size;
        all.left -= header.size;
    }
    return EXADET_OK;
}

/* Writes the pending records, which are pieces[0], and any other pieces. */
static bool write_out(xd_checkpoint *checkpoint, xd_piece *pieces, size_t count)
{
    pieces[0] = (xd_piece){checkpoint->pending, checkpoint->pending_size};
    bool saved = xd_store_append(&checkpoint->store, pieces, count);
    if (!saved && !checkpoint->is_failing)
        xd_log(checkpoint->store.context, EXADET_LOG_WARNING,
               "cannot save the checkpoint %.400s: %s; it stays as it was", checkpoint->store.name,
               strerror(errno));
    checkpoint->is_failing = !saved;
    checkpoint->pending_size = saved ? 0 : checkpoint->pending_size;
    checkpoint->saved_at = xd_now();
    return saved;
}

void xd_save(xd_checkpoint *checkpoint)
{
    if (checkpoint && (checkpoint->pending_size || checkpoint->store.file < 0))
        write_out(checkpoint, &(xd_piece){0}, 1);
}

static bool is_due(const xd_checkpoint *checkpoint)
{
    return xd_now() - checkpoint->saved_at >= checkpoint->interval;
}

void xd_save_if_due(xd_checkpoint *checkpoint)
{
    if (checkpoint->pending_size && is_due(checkpoint))
        xd_save(checkpoint);
}

void xd_keep(xd_job *job, xd_key key, const xd_piece *pieces, size_t count)
{
    xd_checkpoint *checkpoint = job->context->checkpoint;
    if (!checkpoint || !make_room(checkpoint))
        return;
    record_header header = {{key.kind, key.subject.name, key.index}, 0};
    xd_piece all[XD_MAX_PIECES + 2] = {{0}, {&header, sizeof header}};
    for (size_t i = 0; i < count; i++)
        header.size += (all[i + 2] = pieces[i]).size;
    uint64_t offset = checkpoint->store.header.length + checkpoint->pending_size;

    if (checkpoint->pending_size + sizeof header + header.size > checkpoint->pending_capacity) {
        if ((!checkpoint->is_failing || is_due(checkpoint)) &&
            write_out(checkpoint, all, count + 2))
            list_record(checkpoint, header, offset);
        return;
    }
    for (const xd_piece *piece = all + 1; piece < all + count + 2; piece++) {
        if (piece->size)
            memcpy(checkpoint->pending + checkpoint->pending_size, piece->data, piece->size);
        checkpoint->pending_size += piece->size;
    }
    list_record(checkpoint, header, offset);
    xd_save_if_due(checkpoint);
}

bool xd_keeps_bulk(const xd_job *job)
{
    const xd_checkpoint *checkpoint = job->context->checkpoint;
    return checkpoint && 2 * job->context->progress.expected >= checkpoint->interval;
}

xd_record xd_find_record(const xd_job *job, xd_key key)
{
    xd_checkpoint *checkpoint = job->context->checkpoint;
    if (!checkpoint || !checkpoint->used)
        return (xd_record){checkpoint};
    stored_key stored = {key.kind, key.subject.name, key.index};
    const slot *found = slot_of(checkpoint->slots, checkpoint->capacity, stored);
    if (!found->header.key.kind && (stored.subject = key.subject.version_1_name))
        found = slot_of(checkpoint->slots, checkpoint->capacity, stored);
    return (xd_record){checkpoint, found->offset, found->header.size};
}

exadet_status xd_require_sound(const xd_record *record, bool is_sound)
{
    return is_sound ? EXADET_OK : xd_store_is_damaged(&record->checkpoint->store);
}

exadet_status xd_read_record(xd_record *record, void *to, size_t size)
{
    const xd_checkpoint *checkpoint = record->checkpoint;
    uint64_t length = checkpoint->store.header.length;
    TRY(xd_require_sound(record, size <= record->left));
    if (record->offset < length)
        TRY(xd_store_read(&checkpoint->store, to, size, record->offset));
    else if (size)
        memcpy(to, checkpoint->pending + (record->offset - length), size);
    record->offset += size;
    record->left -= size;
    return EXADET_OK;
}

exadet_status xd_read_record_integer(xd_record *record, mpz_t x)
{
    uint64_t is_negative;
    TRY(xd_read_record(record, &is_negative, sizeof is_negative));
    mp_size_t size = (mp_size_t)(record->left / sizeof(mp_limb_t));
    TRY(xd_read_record(record, mpz_limbs_write(x, size + 1), (size_t)size * sizeof(mp_limb_t)));
    mpz_limbs_finish(x, is_negative ? -size : size);
    return EXADET_OK;
}

static void keep_prime_key(xd_job *job)
{
    const uint64_t *key = job->prime_seed.key;
    if (key[0] | key[1] | key[2] | key[3])
        XD_KEEP(job, ((xd_key){XD_PRIME_KEY}), {key, sizeof job->prime_seed.key});
}

/* Records refer to primes by their places, so the random list must be the one that they used. */
static exadet_status resume_primes(xd_job *job)
{
    xd_checkpoint *checkpoint = job->context->checkpoint;
    if (!checkpoint->used) {
        checkpoint->store.header.prime_seed = job->prime_seed.word;
        keep_prime_key(job);
        return EXADET_OK;
    }
    xd_prime_seed seed = {checkpoint->store.header.prime_seed};
    xd_record record = xd_find_record(job, (xd_key){XD_PRIME_KEY});
    if (record.left)
        TRY(xd_read_record(&record, seed.key, sizeof seed.key));
    xd_seed_primes(job, seed);
    return EXADET_OK;
}

void xd_discard_checkpoint(xd_job *job)
{
    xd_checkpoint *checkpoint = job->context->checkpoint;
    if (!checkpoint)
        return;
    checkpoint->pending_size = checkpoint->used = 0;
    if (checkpoint->slots)
        memset(checkpoint->slots, 0, checkpoint->capacity * sizeof *checkpoint->slots);
    xd_log(job->context, EXADET_LOG_WARNING, "the checkpoint %.400s cannot be trusted, and %s",
           checkpoint->store.name,
           xd_store_clear(&checkpoint->store) ? "has been emptied" : "should be removed");
    checkpoint->store.header.has_version_1_records = false;
    keep_prime_key(job);
}

bool xd_has_dense_checkpoint(const xd_job *job)
{
    return job->context->checkpoint &&
           job->context->checkpoint->store.header.version == XD_DENSE_VERSION;
}

void xd_set_subject(xd_job *job, const exadet_matrix *matrix)
{
    const xd_checkpoint *checkpoint = job->context->checkpoint;
    if (!checkpoint)
        return;
    uint64_t identity[2] = {checkpoint->store.header.identity[0]}, old[2] = {0};
    exadet_matrix numerators = xd_numerators(matrix);
    if (xd_is_sparse(matrix))
        xd_identify_by_nonzeros(identity, &numerators);
    else if (matrix->cells != checkpoint->matrix->cells || xd_has_fractions(checkpoint->matrix) ||
             !xd_has_dense_checkpoint(job))
        xd_identify(identity, &numerators);
    if (checkpoint->store.header.has_version_1_records)
        xd_identify_as_version_1(old, &numerators);
    job->subject = (xd_subject){identity[0] << POSITION_BITS | job->block_position, old[0]};
}

/* Version 1 could keep one block's records under the name of another. That is no fault of the
 * file's, so when their result fails its check the work is done again without them. */
static exadet_status run_resumed(xd_job *job, xd_job_body *body, void *arguments)
{
    const xd_store_header *header = &job->context->checkpoint->store.header;
    bool had_version_1_records = header->has_version_1_records;
    TRY(resume_primes(job));
    job->block_position = 0;
    exadet_status status = body(job, arguments);
    if (status != EXADET_ERROR_INPUT || !had_version_1_records || header->has_version_1_records)
        return status;
    job->block_position = 0;
    return body(job, arguments);
}

static void free_slots(void *checkpoint)
{
    free(((xd_checkpoint *)checkpoint)->slots);
}

exadet_status xd_with_checkpoint(xd_job *job, xd_operation operation, const exadet_matrix *matrix,
                                 xd_job_body *body, void *arguments)
{
    exadet_context *context = job->context;
    xd_method method = job->options->method;
    if (!job->options->checkpoint)
        return body(job, arguments);
    if (method != XD_AUTO && method != XD_KRYLOV && method != XD_LIFTING &&
        method != XD_ELIMINATION && method != XD_SPARSE)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the method '%s' keeps no checkpoint",
                       XD_METHOD_NAMES[method]);

    XD_ARENA(arena, context);
    xd_checkpoint *checkpoint;
    TRY(XD_NEW(&arena, &checkpoint, 1));
    *checkpoint = (xd_checkpoint){.matrix = matrix, job->options->checkpoint_seconds, xd_now()};
    xd_stage(job, "checkpoint");
    TRY(xd_open_store(job, &arena, &checkpoint->store, job->options->checkpoint, operation,
                      matrix));
    TRY(xd_arena_adopt(&arena, free_slots, checkpoint));
    checkpoint->pending_capacity = xd_min(MOST_PENDING, xd_memory_limit(context) / PENDING_SHARE);
    TRY(XD_NEW(&arena, &checkpoint->pending, checkpoint->pending_capacity));
    TRY(list_records(checkpoint));
    if (checkpoint->store.file >= 0) {
        xd_take_route(job, XD_BY_RESUMING);
        XD_DETAIL(job, "resuming from %zu records", checkpoint->used);
    }

    context->checkpoint = checkpoint;
    exadet_status status = run_resumed(job, body, arguments);
    context->checkpoint = NULL;
    if (status == EXADET_ERROR_CANCELLED || (status != EXADET_OK && checkpoint->pending_size))
        xd_save(checkpoint);
    return status;
}
