/* Berkowitz's algorithm (1984), in about n^4 / 2 operations. */
#include <math.h>

#include "host/arithmetic/rings/rings.h"
#include "host/runtime/progress.h"

/* With the leading block [M S; R a] of order k + 1: moments[j] = R M^j S for j < k. */
static void find_moments(xd_algebra *algebra, char *moments, char *vectors, const char *matrix,
                         size_t order, size_t k)
{
    char *vector = vectors, *next = xd_element(algebra, vectors, order);
    for (size_t i = 0; i < k; i++)
        xd_ring_set(algebra, xd_element(algebra, vector, i),
                    xd_element(algebra, matrix, i * order + k));
    for (size_t j = 0; j < k; j++) {
        xd_ring_dot(algebra, xd_element(algebra, moments, j),
                    xd_element(algebra, matrix, k * order), 1, vector, 1, k);
        for (size_t i = 0; i < k && j + 1 < k; i++)
            xd_ring_dot(algebra, xd_element(algebra, next, i),
                        xd_element(algebra, matrix, i * order), 1, vector, 1, k);
        char *done = vector;
        vector = next;
        next = done;
    }
}

/* The polynomial of the larger block is (x - a) p(x) less the polynomial part of p(x) times the sum
 * of moments[j] / x^(j+1). Each sits at the top of the array, so multiplying by x moves nothing. */
exadet_status xd_berkowitz_charpoly(xd_algebra *algebra, char *polynomial, const char *matrix,
                                    size_t order)
{
    XD_ARENA(arena, algebra->job->context);
    char *moments;
    TRY(xd_new_elements(algebra, &arena, &moments, 3 * order));
    for (size_t i = 0; i <= order; i++)
        xd_ring_set_integer(algebra, xd_element(algebra, polynomial, i), i == order);
    double operation = algebra->job->tuning->costs.ring_operation_limbs *
                       algebra->job->tuning->limb_seconds; /* the first steps correct it */
    xd_expect(algebra->job, pow((double)order, 4) / 2 * operation);
    for (size_t k = 0; k < order && !algebra->status; k++) {
        xd_step(algebra->job, 2 * pow((double)k, 3) * operation);
        find_moments(algebra, moments, xd_element(algebra, moments, order), matrix, order, k);
        for (size_t i = order - k - 1; i < order; i++) {
            char *term = xd_element(algebra, polynomial, i);
            xd_ring_add_product(algebra, term, xd_element(algebra, matrix, k * order + k),
                                xd_element(algebra, term, 1), true);
            for (size_t j = 0; i + j + 2 <= order; j++)
                xd_ring_add_product(algebra, term, xd_element(algebra, moments, j),
                                    xd_element(algebra, term, j + 2), true);
        }
    }
    return algebra->status;
}

exadet_status xd_berkowitz_det(xd_algebra *algebra, char *det, const char *matrix, size_t order)
{
    XD_ARENA(arena, algebra->job->context);
    char *polynomial;
    TRY(xd_new_elements(algebra, &arena, &polynomial, order + 1));
    TRY(xd_berkowitz_charpoly(algebra, polynomial, matrix, order));
    xd_ring_add(algebra, det, algebra->zero, polynomial, order % 2);
    return algebra->status;
}

/* By Cayley and Hamilton it is (-1)^(n-1) (p(A) - p(0)) / A. With the powers of A up to about
 * sqrt(n), that takes 2 sqrt(n) products. */
exadet_status xd_berkowitz_adjugate(xd_algebra *algebra, char *adjugate, const char *matrix,
                                    size_t order)
{
    XD_ARENA(arena, algebra->job->context);
    size_t size = order * order, step = 1;
    while (step * step < order)
        step++;
    char *polynomial, *powers; /* A to A^step, and a spare matrix */
    TRY(xd_new_elements(algebra, &arena, &polynomial, order + 1));
    TRY(xd_new_elements(algebra, &arena, &powers, (step + 1) * size));
    TRY(xd_berkowitz_charpoly(algebra, polynomial, matrix, order));
    char *giant = xd_element(algebra, powers, (step - 1) * size),
         *sum = xd_element(algebra, giant, size);
    for (size_t i = 0; i < size; i++)
        xd_ring_set(algebra, xd_element(algebra, powers, i), xd_element(algebra, matrix, i));
    for (size_t k = 1; k < step; k++)
        xd_ring_multiply(algebra, xd_element(algebra, powers, k * size),
                         xd_element(algebra, powers, (k - 1) * size), matrix, order, order, order);

    for (size_t first = xd_round_up(order, step); first > 0 && !algebra->status;) {
        if (first < order)
            xd_ring_multiply(algebra, sum, adjugate, giant, order, order, order);
        first -= step;
        for (size_t i = 0; i < size; i++) {
            char *entry = xd_element(algebra, sum, i);
            if (i % (order + 1) == 0)
                xd_ring_add(algebra, entry, entry, xd_element(algebra, polynomial, first + 1),
                            order % 2 == 0);
            for (size_t k = 1; k < step && first + k < order; k++)
                xd_ring_add_product(algebra, entry, xd_element(algebra, polynomial, first + k + 1),
                                    xd_element(algebra, powers, (k - 1) * size + i),
                                    order % 2 == 0);
            xd_ring_set(algebra, xd_element(algebra, adjugate, i), entry);
        }
    }
    return algebra->status;
}
