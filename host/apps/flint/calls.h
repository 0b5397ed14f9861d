/* `exadet accelerate` has two libraries. The preloaded one defines FLINT's functions, and needs
 * only the C library, so that it brings no GMP of its own into a program. At the first large call
 * it loads the engine, which holds exadet. This is what passes between them. */
#ifndef EXADET_FLINT_CALLS_H
#define EXADET_FLINT_CALLS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    FLINT_DET,
    FLINT_RANK,
    FLINT_MUL,
    FLINT_SOLVE,
    FLINT_INVERSE,
    FLINT_RREF,
    FLINT_CHARPOLY,
    FLINT_MINPOLY,
    FLINT_HERMITE,
    FLINT_TRANSFORM,
    FLINT_SMITH,
} flint_operation;

typedef enum { FMPZ, FMPQ, NMOD } flint_type;

enum { FLINT_MOST_ARGUMENTS = 4 };

/* Each function with its operation, the types of its operands and of its result, the place of its
 * first operand among the arguments, and the least order at which we are faster on short entries.
 *
 * FLINT's other functions reach these through its own table of symbols: fmpq_mat_det calls
 * fmpz_mat_det, and the nullspaces call the echelon forms. Where FLINT chooses a denominator, we
 * stand in for just those of its algorithms that give the least one. */
#define FLINT_FUNCTIONS(X)                                                                         \
    X(fmpz_mat_det, DET, FMPZ, FMPZ, 1, 40)                                                        \
    X(fmpz_mat_rank, RANK, FMPZ, FMPZ, 0, 64)                                                      \
    X(fmpz_mat_mul, MUL, FMPZ, FMPZ, 1, 384)                                                       \
    X(fmpz_mat_solve_dixon_den, SOLVE, FMPZ, FMPZ, 2, 40)                                          \
    X(fmpz_mat_solve_multi_mod_den, SOLVE, FMPZ, FMPZ, 2, 40)                                      \
    X(fmpz_mat_rref_mul, RREF, FMPZ, FMPZ, 2, 48)                                                  \
    X(_fmpz_mat_charpoly_modular, CHARPOLY, FMPZ, FMPZ, 1, 40)                                     \
    X(_fmpz_mat_minpoly_modular, MINPOLY, FMPZ, FMPZ, 1, 40)                                       \
    X(fmpz_mat_hnf, HERMITE, FMPZ, FMPZ, 1, 40)                                                    \
    X(fmpz_mat_hnf_transform, TRANSFORM, FMPZ, FMPZ, 2, 40)                                        \
    X(fmpz_mat_snf, SMITH, FMPZ, FMPZ, 1, 40)                                                      \
    X(fmpq_mat_solve_fmpz_mat_dixon, SOLVE, FMPZ, FMPQ, 1, 40)                                     \
    X(fmpq_mat_solve_fmpz_mat_multi_mod, SOLVE, FMPZ, FMPQ, 1, 40)                                 \
    X(fmpq_mat_rref, RREF, FMPQ, FMPQ, 1, 48)                                                      \
    X(nmod_mat_det, DET, NMOD, NMOD, 0, 96)                                                        \
    X(nmod_mat_rank, RANK, NMOD, NMOD, 0, 96)                                                      \
    X(nmod_mat_mul, MUL, NMOD, NMOD, 1, 96)                                                        \
    X(nmod_mat_solve, SOLVE, NMOD, NMOD, 1, 96)                                                    \
    X(nmod_mat_inv, INVERSE, NMOD, NMOD, 1, 96)                                                    \
    X(nmod_mat_rref, RREF, NMOD, NMOD, 0, 96)                                                      \
    X(nmod_mat_charpoly, CHARPOLY, NMOD, NMOD, 1, 96)                                              \
    X(nmod_mat_minpoly, MINPOLY, NMOD, NMOD, 1, 96)

#define FLINT_NUMBER(name, ...) NUMBER_OF_##name,
enum { FLINT_FUNCTIONS(FLINT_NUMBER) FLINT_FUNCTION_COUNT };

/* Under --verbose, all the command's processes share one of these for each function. */
typedef struct {
    _Atomic size_t calls, large_calls, taken, nanoseconds;
} flint_tally;

#define FLINT_TALLY_SEALS (F_SEAL_SHRINK | F_SEAL_GROW) /* by which their file is known */

typedef struct {
    const char *name;
    flint_operation operation;
    flint_type operands, result;
    size_t place; /* any results come before it, and a second operand follows it */
    long least_order;
} flint_function;

/* The three types of matrix, from FLINT 2.9 to 3.6. */
typedef struct {
    long *entries;
    long rows, cols;
    union {
        long **row_starts; /* before 3.3 */
        long stride;
    };
    unsigned long modulus; /* only an nmod_mat has it */
} flint_matrix;

/* One of the FLINTs that a program has loaded. It must allocate its integers itself. */
typedef struct {
    bool has_strides;
    void (*set_integer)(long *to, const void *mpz);
    void (*fit_length)(void *nmod_poly, long length);
} flint_library;

/* An fmpz is a word that is its value, unless its top bits are 01: the rest is then a quarter of
 * the address of an mpz_t. An fmpq is two of them. */
static const long FLINT_MOST_SHORT = (1L << 62) - 1;

static inline size_t flint_words(flint_type type)
{
    return type == FMPQ ? 2 : 1;
}

static inline long *flint_row(const flint_library *flint, const flint_matrix *matrix, size_t row,
                              flint_type type)
{
    return flint->has_strides ? matrix->entries + row * (size_t)matrix->stride * flint_words(type)
                              : matrix->row_starts[row];
}

typedef struct {
    const flint_function *function;
    const flint_library *library;
    void *arguments[FLINT_MOST_ARGUMENTS];
    long value;        /* that the function returns */
    char trouble[300]; /* of which the user should hear, or "" */
} flint_call;

/* False if the call is left to FLINT. No argument has then been changed. */
typedef bool flint_engine(flint_call *call);

#define FLINT_ENGINE_FILE "libexadet_flint_engine.so"
#define FLINT_ENGINE_SYMBOL "exadet_take_flint_call"

/* The command's options, as they reach the program and its children. */
#define FLINT_SETTING(name) "EXADET_FLINT_" name

#endif
