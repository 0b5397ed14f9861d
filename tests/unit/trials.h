/* One small computation for each route through the library, for tests that disturb them all. */
#ifndef EXADET_TEST_TRIALS_H
#define EXADET_TEST_TRIALS_H

#include "tests/unit/dets.h"

typedef enum {
    DET,
    PROBABLE_DET,
    CHARPOLY, /* the last that keeps a checkpoint */
    SIGN,
    DET_MOD,
    RANK,
    ADJUGATE,
    SOLVE,
    SMITH,
    SMITH_TRANSFORMS,
    HERMITE,
    LATTICE,
    NULLSPACE,
    NULLSPACE_MOD,
    COMPOSITE_SOLUTION,
    INTEGER_SOLUTION,
    MINPOLY,
    INVERSE_MOD,
    MUL,
    POWER,
    MINPOLY_MOD,
    SOLVER,
    VIEWS,
    BATCH,
    POLYNOMIAL_DET,
    SYMBOLIC_DET,
    SYMBOLIC_CHARPOLY_MOD,
    PFAFFIAN,
    APPROXIMANT,
    REDUCE,
    PARSE
} operation;

typedef struct {
    operation kind;
    const char *method, *name;
    const exadet_matrix *matrix;
    uint64_t digest; /* of the result of an undisturbed run */
} trial;

/* Ends with a NULL method. */
const trial *new_trials(void);

/* Sets *digest if it succeeds, and checks that a failure leaves no result. It leaks nothing. */
exadet_status run_trial(exadet_context *own, const trial *which, uint64_t *digest);

/* Has the context cancelled at this call of a kernel from now on, as another thread might; never
 * for 0. Returns the calls since it was last asked. */
size_t cancel_at_kernel(size_t call, size_t threads);

#endif
