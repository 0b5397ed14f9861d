#include "host/runtime/identity.h"

#include <sodium.h>
#include <string.h>

#include "host/base/sparse.h"

enum { RUN = 256, DIGEST_SIZE = 16 };

typedef crypto_generichash_blake2b_state blake2b;

static void begin_hash(blake2b *hash)
{
    (void)!sodium_init(); /* it picks the fastest code, and any gives the same hash */
    crypto_generichash_blake2b_init(hash, NULL, 0, DIGEST_SIZE);
}

static void add_bytes(blake2b *hash, const void *data, size_t size)
{
    crypto_generichash_blake2b_update(hash, data, size);
}

/* The cells of a run of entries, with the zeros that a sparse matrix leaves out. */
static void get_run(const exadet_matrix *matrix, size_t first, size_t length, int64_t *cells)
{
    if (!xd_is_sparse(matrix)) {
        xd_get_cells(matrix, first, length, cells);
        return;
    }
    memset(cells, 0, length * sizeof *cells);
    for (size_t row = first / matrix->cols; row * matrix->cols < first + length; row++)
        XD_EACH_CELL (at, matrix, row) {
            size_t place = row * matrix->cols + matrix->columns[at] - first;
            if (place < length)
                cells[place] = xd_cell(matrix, at);
        }
}

static void hash_integer(blake2b *hash, mpz_srcptr entry)
{
    add_bytes(hash, &(uint64_t){2 * mpz_size(entry) + (mpz_sgn(entry) < 0)}, 8);
    add_bytes(hash, mpz_limbs_read(entry), mpz_size(entry) * sizeof(mp_limb_t));
}

/* A run of entries is one byte, the least width that holds them, and then the entries in that
 * width. A long entry stands there as the lowest int64, and its size and limbs follow the run. */
static void hash_run(blake2b *hash, const exadet_matrix *matrix, size_t first, size_t length)
{
    int64_t cells[RUN];
    uint8_t bytes[1 + sizeof cells];
    uint64_t bits = 0;
    get_run(matrix, first, length, cells);
    for (size_t j = 0; j < length; j++)
        bits |= (uint64_t)cells[j] ^ (uint64_t)cells[j] << 1;
    size_t width = bytes[0] = bits >> 32 ? 8 : bits >> 16 ? 4 : bits >> 8 ? 2 : 1;
    for (size_t j = 0; j < length; j++)
        memcpy(bytes + 1 + j * width, xd_is_pooled(cells[j]) ? &(int64_t){INT64_MIN} : &cells[j],
               sizeof *cells);
    add_bytes(hash, bytes, 1 + length * width);
    for (size_t j = 0; width == 8 && j < length; j++) {
        if (!xd_is_pooled(cells[j]))
            continue;
        xd_view view;
        hash_integer(hash, xd_view_cell(&view, matrix, cells[j]));
    }
}

void xd_identify(uint64_t identity[2], const exadet_matrix *matrix)
{
    blake2b hash;
    begin_hash(&hash);
    for (const exadet_matrix *part = matrix; part; part = part->denominators) {
        uint64_t shape[3] = {part->rows, part->cols, xd_has_fractions(part) && part->by_columns};
        size_t count = part->rows * part->cols;
        add_bytes(&hash, shape, sizeof shape);
        for (size_t first = 0; first < count; first += RUN)
            hash_run(&hash, part, first, xd_min(RUN, count - first));
    }
    crypto_generichash_blake2b_final(&hash, (uint8_t *)identity, DIGEST_SIZE);
}

/* Each is its row and its column in one word, and then its size and limbs. */
void xd_identify_by_nonzeros(uint64_t identity[2], const exadet_matrix *matrix)
{
    blake2b hash;
    begin_hash(&hash);
    for (const exadet_matrix *part = matrix; part; part = part->denominators) {
        uint64_t shape[4] = {UINT64_MAX, part->rows, part->cols,
                             xd_has_fractions(part) && part->by_columns};
        add_bytes(&hash, shape, sizeof shape);
        for (size_t i = 0; i < part->rows; i++)
            XD_EACH_CELL (at, part, i) {
                xd_view view;
                if (xd_cell(part, at) == 0)
                    continue;
                add_bytes(&hash, &(uint64_t){i << 32 | xd_column_of(part, i, at)}, 8);
                hash_integer(&hash, xd_view_cell(&view, part, xd_cell(part, at)));
            }
    }
    crypto_generichash_blake2b_final(&hash, (uint8_t *)identity, DIGEST_SIZE);
}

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
        get_run(matrix, first, length, cells);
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

void xd_identify_as_version_1(uint64_t identity[2], const exadet_matrix *matrix)
{
    identity[0] = identity[1] = 0;
    absorb_entries(identity, matrix);
    if (xd_has_fractions(matrix))
        absorb_entries(identity, matrix->denominators);
}
