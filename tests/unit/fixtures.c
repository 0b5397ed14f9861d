#include "tests/unit/harness.h"

#include "kernels/cpu/tables.h"
#include <flint/nmod_mat.h>
#include <ftw.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

xd_override simulate_avx512, simulate_avx512_vnni, simulate_avx_vnni;

const xd_kernels *kernels_at(size_t index)
{
    size_t real = 0;
    while (xd_kernels_at(real))
        real++;
    if (index < real)
        return xd_kernels_at(index);
    index -= real;
#ifdef __x86_64__
    static xd_kernels tables[3];
    if (!tables[0].name) {
        simulate_avx512(&tables[0]);
        tables[1] = tables[0];
        simulate_avx512_vnni(&tables[1]);
        tables[2] = *xd_kernels_at(real > 1);
        if (real > 1)
            simulate_avx_vnni(&tables[2]);
    }
    for (size_t i = 0; i < 3; i++)
        if (!xd_kernels_find(tables[i].name) && index-- == 0)
            return &tables[i];
#endif
    return NULL;
}

void use_kernels(const xd_kernels *kernels, size_t threads)
{
    xd_team_close(context->core);
    context->core = xd_team_open(kernels, threads, &context->watch);
    EXPECT(context->core);
}

void *new_memory(size_t count, size_t size)
{
    void *memory = xd_arena_take(arena, count, size);
    EXPECT(memory);
    return memset(memory, 0, count * size);
}

xd_job *new_job(void)
{
    if (!context->core)
        use_kernels(xd_kernels_find(NULL), 2);
    xd_job *job = new_memory(1, sizeof *job);
    *job = (xd_job){context, &context->options, &context->tuning, context->core};
    job->random = random_between(0, SIZE_MAX - 1);
    return job;
}

int32_t random_residue(uint32_t modulus)
{
    return (int32_t)random_between(0, modulus - 1) - (int32_t)((modulus - 1) / 2);
}

void random_integer(fmpz_t result, size_t bits)
{
    fmpz_zero(result);
    for (size_t left = bits; left > 0; left -= xd_min(left, 60)) {
        fmpz_mul_2exp(result, result, xd_min(left, 60));
        fmpz_add_ui(result, result, random_between(0, ((size_t)1 << xd_min(left, 60)) - 1));
    }
    if (random_between(0, 1))
        fmpz_neg(result, result);
}

/* The last row has no padding, so that the sanitizers see any access past the block. */
static xd_block new_block(size_t rows, size_t cols)
{
    size_t stride = cols + random_between(0, 3), count = rows ? (rows - 1) * stride + cols : 0;
    return (xd_block){new_memory(count, sizeof(int32_t)), rows, cols, stride};
}

xd_block new_random_block(size_t rows, size_t cols, uint32_t modulus)
{
    xd_block block = new_block(rows, cols);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < cols; j++)
            xd_row(block, i)[j] = random_residue(modulus);
    return block;
}

xd_block new_copy(xd_block block)
{
    xd_block copy = new_block(block.rows, block.cols);
    for (size_t i = 0; i < block.rows; i++)
        memcpy(xd_row(copy, i), xd_row(block, i), block.cols * sizeof(int32_t));
    return copy;
}

mpz_ptr new_integers(size_t count)
{
    mpz_ptr integers;
    EXPECT_OK(xd_new_integers(arena, &integers, count));
    return integers;
}

mpz_ptr new_integer(void)
{
    return new_integers(1);
}

static void clear_matrix(void *matrix)
{
    fmpz_mat_clear(matrix);
}

fmpz_mat_struct *new_zeros(size_t rows, size_t cols)
{
    fmpz_mat_struct *matrix = new_memory(1, sizeof *matrix);
    fmpz_mat_init(matrix, (slong)rows, (slong)cols);
    EXPECT_OK(xd_arena_adopt(arena, clear_matrix, matrix));
    return matrix;
}

fmpz *new_fmpz(void)
{
    return AT(new_zeros(1, 1), 0, 0);
}

fmpz_mat_struct *new_uniform(size_t rows, size_t cols, size_t bits)
{
    fmpz_mat_struct *matrix = new_zeros(rows, cols);
    for (size_t i = 0; i < rows * cols; i++)
        random_integer(AT(matrix, i / cols, i % cols), bits);
    return matrix;
}

exadet_matrix *new_matrix_from(const fmpz_mat_t entries)
{
    size_t rows = (size_t)entries->r, cols = (size_t)entries->c;
    mpz_ptr value = new_integer();
    exadet_matrix *matrix;
    EXPECT_OK(xd_new_matrix(arena, &matrix, rows, cols));
    for (size_t i = 0; i < rows * cols; i++) {
        fmpz_get_mpz(value, AT(entries, i / cols, i % cols));
        EXPECT_OK(xd_set_entry(context, matrix, i, value));
    }
    return matrix;
}

static void destroy_matrix(void *matrix)
{
    exadet_matrix_destroy(matrix);
}

exadet_matrix *new_owned(exadet_matrix *matrix)
{
    EXPECT_OK(xd_arena_adopt(arena, destroy_matrix, matrix));
    return matrix;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

static void remove_folder(void *folder)
{
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    *(char *)folder = 0;
}

const char *new_path(const char *name)
{
    static char folder[PATH_MAX / 2];
    if (!*folder) {
        (void)snprintf(folder, sizeof folder, "%s/exadet-XXXXXX",
                       getenv("TMPDIR") ? getenv("TMPDIR") : P_tmpdir);
        EXPECT(mkdtemp(folder) && xd_arena_adopt(arena, remove_folder, folder) == EXADET_OK);
    }
    char *path = new_memory(PATH_MAX, 1);
    (void)snprintf(path, PATH_MAX, "%s/%s", folder, name);
    return path;
}

void scramble(fmpz_mat_t matrix, size_t steps)
{
    size_t rows = (size_t)matrix->r, cols = (size_t)matrix->c;
    for (size_t step = 0; step < steps; step++) {
        bool by_rows = step % 2;
        size_t count = by_rows ? rows : cols;
        if (count < 2)
            continue;
        size_t to = random_between(0, count - 1),
               from = (to + random_between(1, count - 1)) % count;
        void (*apply)(fmpz_t, const fmpz_t, const fmpz_t) =
            random_between(0, 1) ? fmpz_add : fmpz_sub;
        for (size_t k = 0; k < (by_rows ? cols : rows); k++) {
            fmpz *target = by_rows ? AT(matrix, to, k) : AT(matrix, k, to);
            apply(target, target, by_rows ? AT(matrix, from, k) : AT(matrix, k, from));
        }
    }
}

bool equals(mpz_srcptr value, const fmpz_t expected)
{
    fmpz_t converted;
    fmpz_init(converted);
    fmpz_set_mpz(converted, value);
    bool same = fmpz_equal(converted, expected);
    fmpz_clear(converted);
    return same;
}

int64_t oracle_block_det(xd_block block, uint32_t p)
{
    nmod_mat_t matrix;
    nmod_mat_init(matrix, (slong)block.rows, (slong)block.cols, p);
    for (size_t i = 0; i < block.rows; i++)
        for (size_t j = 0; j < block.cols; j++)
            nmod_mat_entry(matrix, (slong)i, (slong)j) =
                (ulong)(xd_row(block, i)[j] + (int64_t)p) % p;
    int64_t det = (int64_t)nmod_mat_det(matrix);
    nmod_mat_clear(matrix);
    return det;
}

bool is_residue_of(int32_t residue, int64_t value, uint32_t modulus)
{
    int32_t most = (int32_t)(modulus + 1) / 2;
    return (value - residue) % modulus == 0 && residue <= most && residue >= -most;
}

void force_routes(xd_routes routes)
{
    context->tuning.forced |= routes;
    context->tuning.disabled &= ~routes;
}

void disable_routes(xd_routes routes)
{
    context->tuning.disabled |= routes;
    context->tuning.forced &= ~routes;
}

size_t tally_of(xd_tally which)
{
    return context->report.tallies[which];
}

bool took(xd_routes routes)
{
    return context->report.routes & routes;
}

mpz_ptr new_word(ulong value)
{
    mpz_ptr word = new_integer();
    mpz_set_ui(word, value);
    return word;
}
