/* Which calls the engine takes, and what each leaves in its arguments. Whatever FLINT would refuse,
 * or might answer in another way, is left to it. */
#include <errno.h>
#include <string.h>

#include "host/apps/flint/engine.h"

typedef struct {
    unsigned long *coefficients;
    long room, length;
} flint_nmod_poly;

static bool has_shape(const flint_matrix *matrix, long rows, long cols)
{
    return matrix->rows == rows && matrix->cols == cols;
}

static bool has_two_operands(const flint_function *function)
{
    return function->operation == FLINT_MUL || function->operation == FLINT_SOLVE;
}

static bool shapes_agree(const flint_call *call)
{
    size_t place = call->function->place;
    const flint_matrix *x = call->arguments[0], *a = call->arguments[place];
    const flint_matrix *b = has_two_operands(call->function) ? call->arguments[place + 1] : a;
    if (a->rows == 0 || a->cols == 0 || b->cols == 0)
        return false;
    switch (call->function->operation) {
    case FLINT_RANK:
        return true;
    case FLINT_MUL:
        return a->cols == b->rows && has_shape(x, a->rows, b->cols);
    case FLINT_SOLVE:
    case FLINT_INVERSE:
        return has_shape(a, b->rows, b->rows) && has_shape(x, b->rows, b->cols);
    case FLINT_RREF:
    case FLINT_HERMITE:
    case FLINT_SMITH:
        return has_shape(x, a->rows, a->cols);
    case FLINT_TRANSFORM:
        return a->rows == a->cols && has_shape(x, a->rows, a->rows) &&
               has_shape(call->arguments[1], a->rows, a->rows);
    default:
        return a->rows == a->cols;
    }
}

/* Modulo a composite, FLINT's eliminations stop at the first pivot that is no unit. */
static bool suits_modulus(flint_operation operation, mp_limb_t modulus)
{
    enum { BAILLIE_PSW = 24 }; /* which is exact below 2^64 */
    mpz_t view;
    return modulus > 1 &&
           (operation == FLINT_MUL || operation == FLINT_DET || operation == FLINT_CHARPOLY ||
            mpz_probab_prime_p(mpz_roinit_n(view, &modulus, 1), BAILLIE_PSW));
}

/* FLINT sees at once that a matrix is zero, or for its charpoly modulo p that it is triangular.
 * Release 2.9 also gives 1 for the minimal polynomial of zeros, where later ones give x. */
static bool is_trivial(const flint_call *call, const flint_matrix *a)
{
    flint_type type = call->function->operands;
    bool is_below = type == NMOD && call->function->operation == FLINT_CHARPOLY;
    for (size_t i = 0; i < (size_t)a->rows; i++) {
        const long *row = flint_row(call->library, a, i, type);
        for (size_t j = 0; j < (is_below ? i : (size_t)a->cols); j++)
            if (row[j * flint_words(type)])
                return false;
    }
    return true;
}

/* FLINT's own threads make products side by side, which we would only get in the way of. */
static bool prepare_job(flint_job *job, const flint_call *call)
{
    const flint_function *function = call->function;
    const flint_matrix *a = call->arguments[function->place];
    *job = (flint_job){function, function->operands == NMOD ? a->modulus : 0};
    if (!shapes_agree(call) || is_trivial(call, a) ||
        (function->operation == FLINT_MUL && is_worker_busy()) ||
        (function->operands == NMOD && !suits_modulus(function->operation, job->modulus)))
        return false;
    for (size_t k = 0; k < 1 + (size_t)has_two_operands(function); k++)
        if (!copy_from_flint(&job->operands[k], call->library, call->arguments[function->place + k],
                             function->operands))
            return false;
    return true;
}

static void write_polynomial(flint_call *call, const flint_job *job)
{
    const flint_copy *terms = job->results;
    call->value = (long)terms->view.columns;
    if (!job->modulus) {
        copy_entries_to_flint(call->library, call->arguments[0], FMPZ, terms, 0,
                              terms->view.columns);
        return;
    }
    flint_nmod_poly *polynomial = call->arguments[0];
    call->library->fit_length(polynomial, (long)job->size + 1);
    memcpy(polynomial->coefficients, terms->view.data, (job->size + 1) * sizeof(long));
    polynomial->length = (long)job->size + 1;
}

static void write_results(flint_call *call, const flint_job *job)
{
    const flint_library *flint = call->library;
    flint_operation operation = call->function->operation;
    call->value = operation == FLINT_RANK || operation == FLINT_RREF ? (long)job->size : 1;
    if (operation == FLINT_DET && job->modulus)
        memcpy(&call->value, job->results[0].view.data, sizeof call->value);
    else if (operation == FLINT_DET)
        copy_entries_to_flint(flint, call->arguments[0], FMPZ, job->results, 0, 1);
    else if (operation == FLINT_CHARPOLY || operation == FLINT_MINPOLY)
        write_polynomial(call, job);
    else if (operation == FLINT_SMITH)
        copy_diagonal_to_flint(flint, call->arguments[0], job->results);
    else if (operation != FLINT_RANK)
        copy_to_flint(flint, call->arguments[0], call->function->result, job->results);

    if (operation == FLINT_TRANSFORM)
        copy_to_flint(flint, call->arguments[1], FMPZ, &job->results[1]);
    else if (call->function->place == 2)
        copy_entries_to_flint(flint, call->arguments[1], FMPZ, &job->results[1], 0, 1);
}

static bool finish_call(flint_call *call, const flint_job *job)
{
    const flint_function *function = call->function;
    if (job->status == EXADET_ERROR_DEVICE || job->status == EXADET_ERROR_ARGUMENT)
        (void)snprintf(call->trouble, sizeof call->trouble, "%s", job->message);
    if (job->status == EXADET_ERROR_MEMORY)
        (void)snprintf(call->trouble, sizeof call->trouble, "%s lacks memory", function->name);
    if (job->status != EXADET_OK) /* for a singular matrix, FLINT returns 0 and writes nothing */
        return job->status == EXADET_ERROR_INPUT && job->cause == EXADET_CAUSE_SINGULAR &&
               (function->operation == FLINT_SOLVE || function->operation == FLINT_INVERSE);
    write_results(call, job);
    return true;
}

EXADET_API flint_engine exadet_take_flint_call;

/* A job is cancelled if a signal handler keeps the caller for long, and then returns after all. */
bool exadet_take_flint_call(flint_call *call)
{
    enum { MOST_TRIES = 3 };
    int callers_errno = errno;
    bool is_taken = false;
    for (size_t i = 0; i < MOST_TRIES; i++) {
        flint_job job;
        if (prepare_job(&job, call)) {
            run_job(&job);
            is_taken = finish_call(call, &job);
        }
        free_copies(&job);
        if (job.status != EXADET_ERROR_CANCELLED)
            break;
    }
    errno = callers_errno;
    return is_taken;
}
