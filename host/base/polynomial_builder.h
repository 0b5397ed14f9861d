/* Making a matrix from polynomials that may have fractions and negative powers. */
#ifndef EXADET_POLYNOMIAL_BUILDER_H
#define EXADET_POLYNOMIAL_BUILDER_H

#include "host/base/builder.h"

typedef struct {
    xd_builder coefficients;      /* entry after entry, each from its lowest power up */
    exadet_matrix *ends, *lowest; /* of each entry */
    size_t entries, terms;
    bool has_negative_powers;
} xd_polynomial_builder;

/* The builder must outlive the arena. */
exadet_status xd_new_polynomial_builder(xd_arena *arena, xd_polynomial_builder *builder);

/* Adds an entry of so many zeros, from the power `lowest` <= 0 up. They are the last coefficients,
 * for the caller to set; the last of all may not stay zero. */
exadet_status xd_add_polynomial(xd_polynomial_builder *builder, long lowest, size_t terms);

/* Makes these the entries of a matrix of zeros. Each row is multiplied by the least integer and
 * power of the variable that make its entries polynomials over the integers. */
exadet_status xd_finish_polynomials(xd_polynomial_builder *builder, exadet_matrix *matrix,
                                    const char *variable);

#endif
