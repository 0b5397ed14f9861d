/* The values of a matrix of polynomials at the points of a grid, modulo a prime.
 *
 * They are a matrix product: the values of the monomials times the coefficients. A monomial that
 * few entries have is added term by term. Long polynomials in one variable go through the Fourier
 * transforms of points.h. */
#ifndef EXADET_POINT_VALUES_H
#define EXADET_POINT_VALUES_H

#include "host/algorithms/interpolation/interpolation.h"
#include "host/arithmetic/polynomial/points.h"

/* What serves all primes. */
typedef struct {
    const xd_interpolation *plan;
    const xd_grid *grid; /* NULL with a single axis, where point i is node i */
    size_t run;          /* the most points at a time */
    size_t *places;      /* of each term among a prime's coefficients, or SIZE_MAX */
    size_t size;         /* of those */

    /* The first of those are a matrix with a column for each value. It has a row for each common
     * monomial, or with transforms for each low power. */
    size_t rows;

    /* With transforms, a second matrix follows for the few entries that are far longer. */
    bool has_transforms;
    size_t long_rows, long_count, *long_values;

    /* Otherwise the rare terms follow. */
    struct xd_rare_term {
        size_t value, monomial;
    } * rare;
    size_t rare_count;
    size_t *monomials; /* the column that each one's values get; the common ones come first */

    struct xd_value_room {
        xd_block monomials, values, long_values;
        double *product, *squares;
    } * rooms; /* one for each thread */
} xd_valuation;

/* With `is_dense`, every monomial counts as common. */
exadet_status xd_new_valuation(xd_job *job, xd_arena *arena, xd_valuation *valuation,
                               const xd_interpolation *plan, const xd_grid *grid, bool is_dense);

/* What belongs to one prime. */
typedef struct {
    uint32_t prime;
    xd_points cosets; /* if the nodes are roots of unity */
    int32_t *nodes, *residues, *coefficients;
    xd_block results; /* a row for each point */
    void *spare;
} xd_prime_values;

/* Sets the coefficients. Those that no term has must be zero already. */
void xd_load_coefficients(const xd_core *core, const xd_valuation *valuation,
                          xd_prime_values *prime);

/* A row for each of up to `run` points, in the room of this core. */
xd_block xd_find_monomials(const xd_core *core, const xd_valuation *valuation,
                           const xd_prime_values *prime, xd_share points);
xd_block xd_find_values(const xd_core *core, const xd_valuation *valuation,
                        const xd_prime_values *prime, xd_share points);

/* A model of the multiply-adds for a point. */
double xd_valuation_macs(const xd_interpolation *plan);

/* interpolation_gpu.c */

/* Whether a GPU is to find the results, which the CPU would do in so many seconds. */
exadet_status xd_choose_card(xd_job *job, xd_device **card, const xd_interpolation *plan,
                             double cpu_seconds);

/* Sets the results of a dense valuation, but for points that it leaves to the CPU. */
exadet_status xd_solve_points_on_card(xd_job *job, xd_device *card, const xd_valuation *valuation,
                                      const xd_prime_values *prime);

/* Tests the coefficients that have replaced the results. It spoils the nodes. */
exadet_status xd_check_interpolation(xd_job *job, xd_device *card, const xd_valuation *valuation,
                                     xd_point_room *room, const xd_prime_values *prime);

#endif
