#include "host/running/identity.h"

enum { RUN = 256 };

static void absorb(uint64_t identity[2], uint64_t word)
{
    identity[0] = xd_mix(identity[0], word);
    identity[1] = xd_mix(identity[1], identity[0] + word);
}

/* A run of words is first summed with fixed random weights, at one product each. */
static void absorb_entries(uint64_t identity[2], const exadet_matrix *matrix)
{
    size_t count = matrix->rows * matrix->cols;
    uint64_t weights[RUN], state = 0;
    for (size_t j = 0; j < xd_min(RUN, count); j++)
        weights[j] = xd_random(&state);
    absorb(identity, matrix->rows);
    absorb(identity, matrix->cols);
    for (size_t first = 0; first < count; first += RUN) {
        int64_t cells[RUN];
        unsigned __int128 sum = 0;
        size_t length = xd_min(RUN, count - first);
        xd_get_cells(matrix, first, length, cells);
        for (size_t j = 0; matrix->pool_used && j < length; j++) {
            if (!xd_is_pooled(cells[j]))
                continue;
            xd_view view;
            mpz_srcptr entry = xd_view_cell(&view, matrix, cells[j]);
            absorb(identity, 2 * mpz_size(entry) + (mpz_sgn(entry) < 0));
            for (size_t k = 0; k < mpz_size(entry); k++)
                absorb(identity, mpz_getlimbn(entry, (mp_size_t)k));
            cells[j] = INT64_MIN;
        }
        for (size_t j = 0; j < length; j++)
            sum += (unsigned __int128)(uint64_t)cells[j] * weights[j];
        absorb(identity, (uint64_t)sum);
        absorb(identity, (uint64_t)(sum >> 64));
    }
}

void xd_identify(uint64_t identity[2], const exadet_matrix *matrix)
{
    identity[0] = identity[1] = 0;
    absorb_entries(identity, matrix);
    if (matrix->denominators)
        absorb_entries(identity, matrix->denominators);
}
