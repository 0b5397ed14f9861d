/* Results as Matrix Market and NumPy files, which hold only integers. A polynomial is its
 * coefficients from degree 0 up. */
#include "host/apps/cli/cli.h"

#define EACH_NONZERO(i, j, matrix)                                                                 \
    for (size_t i = 0; (i) < exadet_matrix_rows(matrix); (i)++)                                    \
        for (size_t j = 0;                                                                         \
             ((j) = exadet_matrix_next_nonzero(matrix, i, j)) < exadet_matrix_columns(matrix);     \
             (j)++)

typedef struct {
    size_t nonzeros;
    bool fits_signed, fits_unsigned; /* 64 bits */
} survey;

static exit_status look_through(invocation *run, survey *found, shaped_result result)
{
    *found = (survey){0, true, true};
    if (result.lowest ||
        (exadet_matrix_kind(result.matrix) == EXADET_POLYNOMIALS &&
         exadet_matrix_rows(result.matrix) && exadet_matrix_columns(result.matrix)))
        return COMPLAIN(EXIT_INPUT, "the result has %s, which --output %s cannot hold",
                        result.lowest ? "negative powers" : "polynomials", run->output->name);
    EACH_NONZERO (i, j, result.matrix) {
        mpq_srcptr entry = entry_of(run, result.matrix, i, j);
        if (mpz_cmp_ui(mpq_denref(entry), 1) != 0)
            return COMPLAIN(EXIT_INPUT, "the result has fractions, which --output %s cannot hold",
                            run->output->name);
        found->nonzeros++;
        found->fits_signed &= mpz_fits_slong_p(mpq_numref(entry)) != 0;
        found->fits_unsigned &= mpz_fits_ulong_p(mpq_numref(entry)) != 0;
    }
    return EXIT_DONE;
}

exit_status write_matrix_market(invocation *run, shaped_result result)
{
    size_t rows = exadet_matrix_rows(result.matrix), cols = exadet_matrix_columns(result.matrix);
    survey found;
    CHECK(look_through(run, &found, result));
    if (3 * found.nonzeros <= rows * cols) { /* SciPy cannot read an empty array */
        printf("%%%%MatrixMarket matrix coordinate integer general\n%zu %zu %zu\n", rows, cols,
               found.nonzeros);
        EACH_NONZERO (i, j, result.matrix)
            gmp_printf("%zu %zu %Qd\n", i + 1, j + 1, entry_of(run, result.matrix, i, j));
        return EXIT_DONE;
    }
    printf("%%%%MatrixMarket matrix array integer general\n%zu %zu\n", rows, cols);
    for (size_t at = 0; at < rows * cols && !ferror(stdout); at++) {
        print_integer(mpq_numref(entry_of(run, result.matrix, at % rows, at / rows)));
        printf("\n");
    }
    return EXIT_DONE;
}

/* Version 1.0 of the format. Its header is padded so that the entries start at a multiple of 64. */
exit_status write_npy(invocation *run, shaped_result result)
{
    enum { HEADER_BYTES = 128 - 10 };
    size_t rows = exadet_matrix_rows(result.matrix), cols = exadet_matrix_columns(result.matrix);
    char shape[48] = "", header[HEADER_BYTES];
    survey found;
    CHECK(look_through(run, &found, result));
    if (!found.fits_signed && !found.fits_unsigned)
        return COMPLAIN(EXIT_INPUT,
                        "the result fits neither int64 nor uint64, so --output npy cannot hold it");
    if (result.kind == A_MATRIX)
        (void)snprintf(shape, sizeof shape, "%zu, %zu", rows, cols);
    else if (result.kind != AN_ENTRY)
        (void)snprintf(shape, sizeof shape, "%zu,", cols);
    (void)snprintf(header, sizeof header,
                   "{'descr': '<%c8', 'fortran_order': False, 'shape': (%s)}",
                   found.fits_signed ? 'i' : 'u', shape);
    printf("\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER_BYTES, 0, HEADER_BYTES - 1, header);
    for (size_t at = 0; at < rows * cols && !ferror(stdout); at++) {
        mpz_srcptr entry = mpq_numref(entry_of(run, result.matrix, at / cols, at % cols));
        uint64_t word = mpz_sgn(entry) < 0 ? -mpz_get_ui(entry) : mpz_get_ui(entry);
        (void)fwrite(&word, sizeof word, 1, stdout);
    }
    return EXIT_DONE;
}
