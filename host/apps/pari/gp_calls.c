/* The plug-in for PARI/GP. share/exadet.gp installs its one function, and names each operation. */
#include <signal.h>
#include <stdbool.h>
#include <string.h>

#include "host/apps/pari/conversions.h"

#include <pari/paripriv.h> /* which needs pari.h first */

static gp_state state;
static volatile sig_atomic_t caught;

/* These four have the shape of the library's usual call. The first two leave their result in the
 * state. */

static exadet_status find_det(exadet_context *context, exadet_matrix **unused,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    (void)unused;
    mpq_set_ui(state.number, 0, 1);
    return modulus ? exadet_det_mod(context, mpq_numref(state.number), matrix, modulus)
                   : exadet_det_fraction(context, state.number, matrix);
}

static exadet_status find_rank(exadet_context *context, exadet_matrix **unused,
                               const exadet_matrix *matrix, mpz_srcptr modulus)
{
    (void)unused;
    size_t found = 0;
    exadet_status status = exadet_rank(context, &found, matrix, modulus);
    mpq_set_ui(state.number, found, 1);
    state.modulus = NULL;
    return status;
}

static exadet_status find_smith(exadet_context *context, exadet_matrix **factors,
                                const exadet_matrix *matrix, mpz_srcptr modulus)
{
    (void)modulus;
    return exadet_smith(context, factors, matrix);
}

static exadet_status find_hermite(exadet_context *context, exadet_matrix **form,
                                  const exadet_matrix *matrix, mpz_srcptr modulus)
{
    (void)modulus;
    return exadet_hermite(context, form, NULL, matrix);
}

typedef struct {
    const char *name;
    exadet_status (*unary)(exadet_context *, exadet_matrix **, const exadet_matrix *, mpz_srcptr);
    exadet_status (*binary)(exadet_context *, exadet_matrix **, const exadet_matrix *,
                            const exadet_matrix *, mpz_srcptr);
    bool needs_integers;
} operation;

static const operation OPERATIONS[] = {{"det", find_det},
                                       {"rank", find_rank},
                                       {"charpoly", exadet_charpoly},
                                       {"minpoly", exadet_minpoly},
                                       {"inverse", exadet_inverse},
                                       {"adjugate", exadet_adjugate},
                                       {"rref", exadet_rref},
                                       {"nullspace", exadet_nullspace},
                                       {"solve", .binary = exadet_solve},
                                       {"mul", .binary = exadet_mul},
                                       {"smith", find_smith, .needs_integers = true},
                                       {"hermite", find_hermite, .needs_integers = true},
                                       {0}};

static void release_matrices(void)
{
    exadet_matrix **held[] = {&state.operands[0], &state.operands[1], &state.found};
    for (size_t k = 0; k < 3; k++) {
        exadet_matrix_destroy(*held[k]);
        *held[k] = NULL;
    }
    pari_free(state.entries);
    state.entries = NULL;
    state.modulus = NULL;
}

static void cancel(int signal)
{
    caught = signal;
    exadet_cancel(state.context); // NOLINT(bugprone-signal-handler): it only sets a flag
}

/* GP leaves its handlers by longjmp, which would abandon our threads. So Ctrl-C and alarm() first
 * cancel the call, and reach GP when that has returned. */
static void compute(const operation *which)
{
    static const int SIGNALS[] = {SIGINT, SIGALRM};
    struct sigaction own = {.sa_handler = cancel}, before[2];
    mpz_t view;
    mpz_srcptr modulus = state.modulus ? view_of_integer(view, state.modulus) : NULL;
    exadet_matrix *a = state.operands[0], *b = state.operands[1];
    caught = 0;
    for (size_t k = 0; k < 2; k++)
        sigaction(SIGNALS[k], &own, &before[k]);
    exadet_status status = b ? which->binary(state.context, &state.found, a, b, modulus)
                             : which->unary(state.context, &state.found, a, modulus);
    for (size_t k = 0; k < 2; k++)
        sigaction(SIGNALS[k], &before[k], NULL);
    if (caught) {
        release_matrices();
        exadet_context_destroy(state.context); /* a cancellation may still be pending */
        state.context = NULL;
        (void)raise(caught);
        pari_err(e_MISC, "interrupted");
    }
    raise_failure(&state, status);
}

EXADET_API GEN gp_exadet(const char *name, GEN a, GEN b);

GEN gp_exadet(const char *name, GEN a, GEN b)
{
    static bool has_number;
    pari_sp top = avma;
    const operation *which = OPERATIONS;
    while (which->name && strcmp(which->name, name) != 0)
        which++;
    if (!which->name || !which->binary != !b)
        pari_err(e_MISC, "exadet has no such operation");
    if (mt_is_thread())
        pari_err(e_MISC, "exadet has threads of its own, so it cannot run in a parallel section");
    if (!has_number)
        mpq_init(state.number);
    has_number = true;
    if (!state.context && exadet_context_create(&state.context) != EXADET_OK)
        pari_err(e_MEM);
    release_matrices();
    take_matrix(&state, &state.operands[0], a);
    if (b)
        take_matrix(&state, &state.operands[1], b);
    if (which->needs_integers && state.modulus)
        pari_err_TYPE("exadet [expected integers]", a);
    compute(which);
    GEN result = state.found ? give_matrix(&state) : give_number(&state);
    release_matrices();
    return gerepilecopy(top, result);
}
