/* A public call from views to views. Each matrix takes the first of three ways that applies:
 *
 * - in the vector lanes, for small ones modulo up to 32 bits, or in words with no modulus;
 * - as residues, for machine integers modulo a word;
 * - as an exadet_matrix, through the public call of the same name.
 *
 * Views on a GPU take the second way there if they can, and otherwise come to the host. */
#ifndef EXADET_VIEW_CALL_H
#define EXADET_VIEW_CALL_H

#include "host/arithmetic/zmod_mat/zmod_mat.h"
#include "host/base/views.h"

typedef struct xd_view_call xd_view_call;

typedef struct {
    xd_stack stack;
    int32_t *dets;
    const int32_t *results; /* the stack's `c`, unless an operation changes it */
    bool needs_unit_dets;   /* a matrix whose det is given as 0 is left to the next way */
} xd_lane_group;

/* These two get the call for a single matrix. The first may leave it to the second. */
typedef exadet_status xd_residue_way(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                     xd_zmod_mat a, bool *is_left);
typedef exadet_status xd_matrix_way(exadet_context *context, exadet_matrix **result,
                                    const xd_view_call *call, exadet_matrix *const *operands,
                                    mpz_srcptr modulus);

/* Does the matrices `some` of a call on a card at once, or else sets *is_left. */
typedef exadet_status xd_card_stack_way(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                        xd_share some, bool *is_left);

typedef struct {
    const char *name;
    bool needs_square, needs_prime;
    bool is_product;        /* and no elimination */
    bool is_augmented;      /* the residues of a get as many more columns as the result has */
    bool has_sparse_routes; /* so a large matrix that is mostly zeros takes the last way */
    bool works_on_card;     /* `as_residues` does, for a prime or a product */
    bool gives_number;      /* and writes it on the host, or has only sizes */
    xd_card_stack_way *in_card_stack; /* for small eliminations, or NULL */
    void (*in_lanes)(const xd_core *core, const xd_view_call *call, xd_lane_group *group);
    bool (*in_words)(const xd_view_call *call); /* for one matrix; false if that is too large */
    xd_residue_way *as_residues;
    xd_matrix_way *as_matrices; /* a result that it sets is exported */
} xd_view_operation;

struct xd_view_call {
    const xd_view_operation *operation;
    exadet_view result, a, b;
    bool has_b;
    size_t *sizes; /* one for each matrix, or NULL */
    int64_t exponent;
    uint64_t modulus;
    size_t count;
    bool is_prime;        /* the modulus; set by xd_call_on_views where a way needs it */
    bool is_left_to_host; /* by xd_card_job */
};

static inline bool xd_has_gpu_views(const xd_view_call *call)
{
    return call->result.is_on_gpu || call->a.is_on_gpu || call->b.is_on_gpu;
}

/* All but the shapes of b and of the result, which each operation checks in its own way. */
exadet_status xd_check_views(exadet_context *context, const xd_view_call *call);
typedef exadet_status xd_shape_check(exadet_context *context, const xd_view_call *call);
xd_shape_check xd_has_shape_of_a;

exadet_status xd_call_on_views(exadet_context *context, xd_view_call *call,
                               xd_shape_check *check_shapes);

/* view_card.c: whether a call on a GPU's views is done there, and the job that does it. */
bool xd_stays_on_card(const exadet_context *context, const xd_view_call *call);
xd_job_body xd_card_job;

/* view_card_stacks.c */
xd_card_stack_way xd_dets_on_card, xd_ranks_on_card, xd_solutions_on_card, xd_charpolys_on_card;

/* view_residues.c */

bool xd_takes_residues(const exadet_context *context, const xd_view_call *call);
xd_view_call xd_call_for_one(const xd_view_call *call, size_t index);

/* Does matrix *next and moves on, or else sets *is_stuck. */
exadet_status xd_run_on_residues(xd_zmod *ring, const xd_view_call *call, size_t *next,
                                 bool *is_stuck);

/* stack_lanes.c: the same for the matrices before `end`. */
bool xd_suits_stack_lanes(const xd_job *job, const xd_view_call *call);
exadet_status xd_run_in_lanes(xd_zmod *ring, const xd_view_call *call, size_t *next, size_t end,
                              bool *is_stuck);

#endif
