/* What a job has found, as records that a later run can recall in place of the work.
 *
 * Each record is a fact about its subject, so any of them may be missing. Without a checkpoint,
 * keeping does nothing and nothing is recalled. */
#ifndef EXADET_CHECKPOINT_H
#define EXADET_CHECKPOINT_H

#include "host/runtime/checkpoint_file.h"

/* These numbers are in the file. */
typedef enum { XD_OF_DET = 1, XD_OF_CHARPOLY = 2, XD_OF_PROBABLE_DET = 3 } xd_operation;
enum {
    XD_ANSWER = 1,
    XD_BOUNDS = 2,
    XD_DIVISOR = 3,
    XD_RESIDUES = 4,
    XD_COEFFICIENTS = 5,
    XD_INVERSE = 6,
    XD_LIFTED = 7,
    XD_DRAW = 8,
    XD_POWER_SIZES = 9,
    XD_POWER_PLANE = 10,
    XD_SEGMENTS = 11,
    XD_TERMS = 12,
    XD_PRIME_KEY = 13,
    XD_BLOCK = 14,
    XD_BLOCK_DIGITS = 15,
};

/* A record replaces any earlier one with the same key. */
typedef struct {
    uint64_t kind;
    xd_subject subject;
    uint64_t index;
} xd_key;

/* Runs the body with the context's checkpoint open, if it has one, and saves if the body fails. */
exadet_status xd_with_checkpoint(xd_job *job, xd_operation operation, const exadet_matrix *matrix,
                                 xd_job_body *body, void *arguments);

/* Whether one is open whose format has no place for the blocks of a sparse matrix. */
bool xd_has_dense_checkpoint(const xd_job *job);

/* Makes the job's subject this matrix: the whole one, or the block at job->block_position. */
void xd_set_subject(xd_job *job, const exadet_matrix *matrix);

/* Copies the pieces as one record, and saves if that is due. A failure is only a warning. */
enum { XD_MAX_PIECES = 24 };
void xd_keep(xd_job *job, xd_key key, const xd_piece *pieces, size_t count);
#define XD_KEEP(job, key, ...)                                                                     \
    xd_keep(job, key, (xd_piece[]){__VA_ARGS__},                                                   \
            sizeof((xd_piece[]){__VA_ARGS__}) / sizeof(xd_piece))

/* Whether records as large as the matrix are worth their writing: only if the work in hand will
 * outlast an interval. */
bool xd_keeps_bulk(const xd_job *job);

/* Reads a record from its start on. A missing one is empty. */
typedef struct {
    struct xd_checkpoint *checkpoint;
    uint64_t offset, left;
} xd_record;

xd_record xd_find_record(const xd_job *job, xd_key key);
exadet_status xd_read_record(xd_record *record, void *to, size_t size);

/* An integer ends its record: a word that is 1 if it is negative, and its limbs. */
#define XD_INTEGER_PIECES(x)                                                                       \
    {&(uint64_t){mpz_sgn(x) < 0}, sizeof(uint64_t)},                                               \
    {                                                                                              \
        mpz_limbs_read(x), mpz_size(x) * sizeof(mp_limb_t)                                         \
    }
exadet_status xd_read_record_integer(xd_record *record, mpz_t x);

/* Refuses the checkpoint unless what was read from the record is possible. */
exadet_status xd_require_sound(const xd_record *record, bool is_sound);

/* Empties the checkpoint, as a result that it took part in is wrong. */
void xd_discard_checkpoint(xd_job *job);

void xd_save(struct xd_checkpoint *checkpoint);
void xd_save_if_due(struct xd_checkpoint *checkpoint);

#endif
