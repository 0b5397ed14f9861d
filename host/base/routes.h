/* Every way in which an operation can be done. A job records the routes that it takes. Users know
 * only the coarser methods, each of which has one route or several. */
#ifndef EXADET_ROUTES_H
#define EXADET_ROUTES_H

#include <stdint.h>

#define XD_EACH_ROUTE(X)                                                                           \
    X(BLOCKS, "diagonal blocks")                                                                   \
    X(CONTENTS, "contents apart")                                                                  \
    X(WIDE_LINES, "wide lines apart")                                                              \
    X(TINY, "closed form")                                                                         \
    X(LANES, "primes in lanes")                                                                    \
    X(BAREISS, "Bareiss")                                                                          \
    X(MULTIMODULAR, "multimodular elimination")                                                    \
    X(ADJUGATE, "multimodular adjugate")                                                           \
    X(DEFLATION, "deflation")                                                                      \
    X(SWEEPS, "Dixon by sweeps")                                                                   \
    X(BLOCK_DIXON, "Dixon in blocks")                                                              \
    X(FRACTION, "matrix fraction")                                                                 \
    X(BORDER, "more columns for repeated factors")                                                 \
    X(LOCAL_FORMS, "local Smith forms")                                                            \
    X(FACTORED_INVERSE, "inverse in factors")                                                      \
    X(WIDE_DIXON, "Dixon in a wide base")                                                          \
    X(SOLVING, "rank by solving")                                                                  \
    X(KRYLOV, "block Krylov")                                                                      \
    X(ADAPTIVE_KRYLOV, "adaptive baby steps")                                                      \
    X(GENERATOR_BY_BASIS, "generator by approximants")                                             \
    X(GENERATOR_ON_GPU, "Berlekamp/Massey on the GPU")                                             \
    X(BERKOWITZ, "Berkowitz")                                                                      \
    X(DIVISION_FREE, "division-free Krylov")                                                       \
    X(SCREENING, "screening by one prime")                                                         \
    X(FIRST_RESIDUES, "first residues")                                                            \
    X(PARITY, "rank modulo 2")                                                                     \
    X(TIGHTENING, "certified bound")                                                               \
    X(NULL_VECTOR, "zero by a null vector")                                                        \
    X(SHORT_NULL_VECTOR, "null vector from one prime")                                             \
    X(LEFT_NULL_VECTOR, "null vector on the left")                                                 \
    X(BLOCK_NULL_VECTOR, "null vector by block lifting")                                           \
    X(PRIME_POWER, "zero by a power of one prime")                                                 \
    X(CORANK, "zero by the corank")                                                                \
    X(CERTIFICATE, "certificate")                                                                  \
    X(UNIMODULAR, "high-order lifting")                                                            \
    X(RESUMING, "checkpoint resumed")                                                              \
    X(SPARSE, "sparse elimination")                                                                \
    X(DENSE, "dense storage")                                                                      \
    X(SPARSE_PRIMES, "sparse rank by primes")                                                      \
    X(MINIMUM_DEGREE, "order by minimum degree")                                                   \
    X(MARKOWITZ_ORDER, "order by Markowitz's pivots")                                              \
    X(LEVEL_ORDERS, "order by levels")                                                             \
    X(MARKOWITZ, "Markowitz pivots")                                                               \
    X(PEELING, "pivots by peeling")                                                                \
    X(LEFTMOST, "leftmost sparse pivots")                                                          \
    X(WIEDEMANN, "block Wiedemann")                                                                \
    X(SPARSE_DIXON, "Dixon on a sparse LU")                                                        \
    X(DELAYED_PIVOTS, "delayed pivots")                                                            \
    X(FRONTS, "fronts by primes")                                                                  \
    X(EXACT_FRONTS, "fronts over the integers")                                                    \
    X(REPLAY, "replay of pivots")                                                                  \
    X(CLASSICAL_HERMITE, "classical Hermite form")                                                 \
    X(CONGRUENCES, "Hermite form by congruences")                                                  \
    X(HOWELL, "elimination modulo a multiple")                                                     \
    X(INVARIANTS, "factors from the determinant")                                                  \
    X(MINOR, "factors from a largest minor")                                                       \
    X(CHAINS, "Krylov chains")                                                                     \
    X(RESIDUES, "dense residues")                                                                  \
    X(STACK_LANES, "matrices in lanes")                                                            \
    X(OVER_INTEGERS, "over the integers")                                                          \
    X(DOUBLES, "floating point")                                                                   \
    X(CLASSICAL_PRODUCT, "classical product")                                                      \
    X(PRODUCT_BY_PRIMES, "multimodular product")                                                   \
    X(SHORT_SOLUTION, "solution from one prime")                                                   \
    X(INVERSE, "product with the inverse")                                                         \
    X(FULL_DEGREE, "characteristic polynomial")                                                    \
    X(RANK, "degree by the rank")                                                                  \
    X(SQUAREFREE, "squarefree part")                                                               \
    X(GENERATORS, "few generators")                                                                \
    X(POWERS, "relation among powers")                                                             \
    X(WORD_EVALUATION, "evaluation modulo a word")                                                 \
    X(EVALUATION, "evaluation and interpolation")                                                  \
    X(NULLSPACES, "polynomial nullspaces")                                                         \
    X(PENCILS, "pencils at points")                                                                \
    X(FIELD_ROOTS, "roots of the field's polynomial")                                              \
    X(FIELD_BLOCKS, "blocks for the field's elements")                                             \
    X(FIELD_POINTS, "points of a finite field")                                                    \
    X(CHARPOLY, "determinant as a characteristic polynomial")                                      \
    X(EXPANSION, "expansion by minors")                                                            \
    X(BORDERING, "bordering minors")                                                               \
    X(SPARSE_SUBSTITUTION, "sparse Kronecker substitution")                                        \
    X(SUBSTITUTION, "Kronecker substitution")

#define XD_ROUTE_CONSTANT(constant, name) XD_BY_##constant,
typedef enum { XD_EACH_ROUTE(XD_ROUTE_CONSTANT) XD_ROUTE_COUNT } xd_route;

extern const char *const XD_ROUTE_NAMES[XD_ROUTE_COUNT];

/* A set of routes, as in XD_ROUTE(SWEEPS) | XD_ROUTE(KRYLOV). */
typedef unsigned __int128 xd_routes;
_Static_assert(XD_ROUTE_COUNT <= 128, "a set of routes has a bit for each");
#define XD_ROUTE(constant) ((xd_routes)1 << XD_BY_##constant)

/* What a job counts on its routes. */
typedef enum {
    XD_BOUND_BITS,       /* of Hadamard's bound, for each block that a method takes */
    XD_FINISHING_PRIMES, /* that an elimination needed when it began */
    XD_UNLUCKY_PRIMES,
    XD_UNLUCKY_DRAWS,
    XD_KRYLOV_PHASES,
    XD_GIANT_STEPS,
    XD_PROVED_FRACTIONS,
    XD_FAILED_FRACTIONS,
    XD_FRACTION_STEPS,
    XD_RECALLED_DIGITS,
    XD_DIVISOR_BITS,
    XD_BORDER_COLUMNS,
    XD_LOCAL_FACTORS,   /* the invariant factors that the prime of each local form divides */
    XD_WIDE_LOCAL_BITS, /* of the moduli of other local forms */
    XD_BOUNDING_RANK,   /* that lowered a bound */
    XD_TALLY_COUNT
} xd_tally;

#endif
