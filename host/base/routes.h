/* Every way in which an operation can be done. A job records the routes that it takes. Users know
 * only the coarser methods, each of which has one route or several. */
#ifndef EXADET_ROUTES_H
#define EXADET_ROUTES_H

#include <stdint.h>

#define XD_EACH_ROUTE(X)                                                                           \
    X(BLOCKS, "diagonal blocks")                                                                   \
    X(WIDE_LINES, "wide lines apart")                                                              \
    X(TINY, "closed form")                                                                         \
    X(LANES, "primes in lanes")                                                                    \
    X(BAREISS, "Bareiss")                                                                          \
    X(MULTIMODULAR, "multimodular elimination")                                                    \
    X(ADJUGATE, "multimodular adjugate")                                                           \
    X(DEFLATION, "deflation")                                                                      \
    X(SWEEPS, "Dixon by sweeps")                                                                   \
    X(BLOCK_DIXON, "Dixon in blocks")                                                              \
    X(FACTORED_INVERSE, "inverse in factors")                                                      \
    X(WIDE_DIXON, "Dixon in a wide base")                                                          \
    X(SOLVING, "rank by solving")                                                                  \
    X(KRYLOV, "block Krylov")                                                                      \
    X(GENERATOR_BY_BASIS, "generator by approximants")                                             \
    X(GENERATOR_ON_GPU, "Berlekamp/Massey on the GPU")                                             \
    X(BERKOWITZ, "Berkowitz")                                                                      \
    X(DIVISION_FREE, "division-free Krylov")                                                       \
    X(SCREENING, "screening by one prime")                                                         \
    X(FIRST_RESIDUES, "first residues")                                                            \
    X(PARITY, "rank modulo 2")                                                                     \
    X(TIGHTENING, "certified bound")                                                               \
    X(NULL_VECTOR, "zero by a null vector")                                                        \
    X(CORANK, "zero by the corank")                                                                \
    X(CERTIFICATE, "certificate")                                                                  \
    X(SPARSE, "sparse elimination")                                                                \
    X(FRONTS, "fronts by primes")                                                                  \
    X(EXACT_FRONTS, "fronts over the integers")                                                    \
    X(REPLAY, "replay of pivots")                                                                  \
    X(CLASSICAL_HERMITE, "classical Hermite form")                                                 \
    X(CONGRUENCES, "Hermite form by congruences")                                                  \
    X(WORD_EVALUATION, "evaluation modulo a word")                                                 \
    X(EVALUATION, "evaluation by primes")                                                          \
    X(NULLSPACES, "polynomial nullspaces")                                                         \
    X(SUBSTITUTION, "Kronecker substitution")

#define XD_ROUTE_CONSTANT(constant, name) XD_BY_##constant,
typedef enum { XD_EACH_ROUTE(XD_ROUTE_CONSTANT) XD_ROUTE_COUNT } xd_route;

extern const char *const XD_ROUTE_NAMES[XD_ROUTE_COUNT];

/* A set of routes, as in XD_ROUTE(SWEEPS) | XD_ROUTE(KRYLOV). */
typedef uint64_t xd_routes;
#define XD_ROUTE(constant) ((xd_routes)1 << XD_BY_##constant)

#endif
