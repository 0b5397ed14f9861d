#include "tests/unit/device_suite.h"

#include <math.h>
#include <string.h>

#include "host/arithmetic/modular/rns_matrix.h"
#include "kernels/scalar.h"

static const uint32_t MODULI[] = {16777213, 16777199, 4099, 8388617, 2, 1000000};
enum { MODULUS_COUNT = sizeof MODULI / sizeof *MODULI };

static xd_batch new_batch(xd_device *device, xd_layout layout, size_t count, size_t rows,
                          size_t cols)
{
    xd_batch batch = {layout, count, rows, cols};
    EXPECT_OK(xd_new_batch(arena, device, &batch));
    return batch;
}

/* With `extreme`, every residue is about as far from zero as it can be, on one side. */
static int32_t *random_planes(size_t count, size_t entries, int extreme)
{
    int32_t *planes = new_memory(count * entries, sizeof *planes);
    for (size_t i = 0; i < count * entries; i++) {
        uint32_t p = MODULI[i / entries];
        planes[i] = extreme ? extreme * (int32_t)(p / 2 - random_between(0, 1)) : random_residue(p);
    }
    return planes;
}

static int32_t *fetch(xd_device *device, xd_batch batch, const uint32_t *moduli)
{
    int32_t *planes = new_memory(batch.count * batch.rows * batch.cols, sizeof *planes);
    device->ops->download(device, planes, batch, moduli);
    EXPECT_OK(device->ops->wait(device));
    return planes;
}

/* The operands are ranges of rows in taller batches, whose other rows must stay as they are. */
static void check_product(xd_device *device, size_t count, size_t rows, size_t depth, size_t cols,
                          int extreme)
{
    describe_case("%zu products %zu x %zu x %zu", count, rows, depth, cols);
    size_t above = random_between(0, 3), height = above + rows + random_between(0, 3);
    bool transpose = random_between(0, 1);
    int32_t *a = random_planes(count, height * depth, extreme);
    int32_t *b = random_planes(count, depth * cols, extreme != 0);
    int32_t *before = random_planes(count, height * cols, 0);
    xd_batch left = new_batch(device, XD_ROWS, count, height, depth);
    xd_batch right =
        new_batch(device, XD_ROWS, count, transpose ? cols : depth, transpose ? depth : cols);
    xd_batch factor = new_batch(device, XD_FACTOR, count, depth, cols);
    xd_batch result = new_batch(device, XD_ROWS, count, height, cols);
    device->ops->upload(device, left, a, MODULI);
    device->ops->upload(device, right, b, MODULI);
    device->ops->upload(device, result, before, MODULI);
    device->ops->pack(device, factor, right, transpose);
    device->ops->product(device, xd_rows(result, above, rows), xd_rows(left, above, rows), factor,
                         MODULI);
    int32_t *c = fetch(device, result, MODULI);

    size_t wrong = 0;
    for (size_t at = 0; at < count * height * cols; at++) {
        size_t plane = at / (height * cols), i = at / cols % height, j = at % cols;
        bool computed = i >= above && i < above + rows;
        int64_t sum = computed ? 0 : before[at];
        for (size_t k = 0; computed && k < depth; k++)
            sum += (int64_t)a[(plane * height + i) * depth + k] *
                   b[plane * depth * cols + (transpose ? j * depth + k : k * cols + j)];
        wrong += c[at] != xd_mod(sum, MODULI[plane]);
    }
    EXPECT(wrong == 0);
}

/* The matrix modulo some moduli, by way of a product with the identity if it is a factor. */
static int32_t *reduce(xd_job *job, const xd_rns_matrix *integers, xd_layout layout, size_t index,
                       const uint32_t *moduli, size_t count)
{
    xd_device *device = job->devices[index];
    size_t rows = integers->rows, cols = integers->cols;
    xd_batch result = new_batch(device, XD_ROWS, count, rows, cols);
    if (layout == XD_ROWS) {
        EXPECT_OK(xd_rns_reduce(job, integers, index, result, moduli));
        return fetch(device, result, moduli);
    }
    xd_batch factor = new_batch(device, XD_FACTOR, count, cols, rows);
    xd_batch identity = new_batch(device, XD_ROWS, count, cols, cols);
    result = new_batch(device, XD_ROWS, count, cols, rows);
    int32_t *ones = new_memory(count * cols * cols, sizeof *ones);
    for (size_t i = 0; i < count * cols; i++)
        ones[i * cols + i % cols] = 1;
    device->ops->upload(device, identity, ones, moduli);
    EXPECT_OK(xd_rns_reduce(job, integers, index, factor, moduli));
    device->ops->product(device, result, identity, factor, moduli);
    int32_t *transposed = fetch(device, result, moduli), *planes = fetch(device, result, moduli);
    for (size_t at = 0; at < count * rows * cols; at++)
        planes[at] = transposed[at - at % (rows * cols) + at % cols * rows + at / cols % rows];
    return planes;
}

static int32_t *residues_of(const fmpz_mat_t matrix, const uint32_t *moduli, size_t count)
{
    size_t cols = (size_t)matrix->c, entries = (size_t)matrix->r * cols;
    int32_t *planes = new_memory(count * entries, sizeof *planes);
    for (size_t at = 0; at < count * entries; at++) {
        uint32_t p = moduli[at / entries];
        planes[at] =
            xd_mod((int64_t)fmpz_fdiv_ui(AT(matrix, at % entries / cols, at % cols), p), p);
    }
    return planes;
}

static void check_holds(xd_job *job, const xd_rns_matrix *integers, xd_layout layout,
                        const fmpz_mat_t matrix)
{
    size_t count = random_between(1, MODULUS_COUNT);
    for (size_t i = 0; i < job->device_count; i++)
        EXPECT(memcmp(reduce(job, integers, layout, i, MODULI, count),
                      residues_of(matrix, MODULI, count),
                      count * integers->rows * integers->cols * sizeof(int32_t)) == 0);
}

static void check_reduction(xd_job *job, size_t bits, bool outlier, xd_layout layout)
{
    describe_case("reducing %zu bits", bits);
    fmpz_mat_struct *matrix = new_uniform(random_between(9, 20), random_between(9, 40), bits);
    if (outlier)
        random_integer(AT(matrix, 3, 5), 20 * bits + 2000);
    xd_rns_matrix integers;
    EXPECT_OK(xd_rns_upload(job, arena, &integers, new_matrix_from(matrix), layout));
    EXPECT((integers.reducer != NULL) == outlier);
    check_holds(job, &integers, layout, matrix);
}

/* The entries fall short of the limit, 0.49 M, by `slack` bits. */
static void check_extension(xd_job *job, size_t count, size_t slack, xd_layout layout)
{
    describe_case("extending from %zu primes, %zu bits short", count, slack);
    size_t rows = random_between(2, 20), cols = random_between(1, 40);
    xd_rns_matrix integers;
    EXPECT_OK(xd_rns_reserve(job, arena, &integers, layout, rows, cols, 0, count));
    fmpz *limit = new_fmpz(), *squares = new_fmpz();
    fmpz_set_mpz(limit, &integers.crt.products[1]);
    fmpz_mul_ui(limit, limit, 49);
    fmpz_tdiv_q_ui(limit, limit, 100);
    fmpz_tdiv_q_2exp(limit, limit, slack);
    fmpz_mat_struct *matrix = new_uniform(rows, cols, fmpz_bits(limit) - 1);
    fmpz_set(AT(matrix, 0, 0), limit);
    fmpz_neg(AT(matrix, 1, 0), limit);

    int32_t *planes = residues_of(matrix, integers.crt.primes, count);
    for (size_t i = 0; i < count; i++) {
        size_t owner = i % job->device_count;
        xd_batch plane = new_batch(job->devices[owner], XD_ROWS, 1, rows, cols);
        job->devices[owner]->ops->upload(job->devices[owner], plane, planes + i * rows * cols,
                                         &integers.crt.primes[i]);
        xd_rns_store(job, &integers, i, owner, plane);
    }
    xd_rns_seal(job, &integers);
    EXPECT_OK(xd_rns_measure(job, &integers));
    check_holds(job, &integers, layout, matrix);

    for (size_t i = 0; i < rows * cols; i++)
        fmpz_addmul(squares, AT(matrix, i / cols, i % cols), AT(matrix, i / cols, i % cols));
    double bits = fmpz_dlog(squares) / log(4);
    EXPECT(integers.norms.frobenius >= bits);
    EXPECT(slack > 20 || integers.norms.frobenius < bits + 0.1);
}

static xd_batch new_compact(xd_device *device, int32_t **entries, size_t count, size_t n,
                            size_t width, uint32_t p)
{
    xd_batch batch = {XD_COMPACT, count, n, n, .width = width};
    int32_t top = width == 3 ? (int32_t)p / 2 : xd_compact_limit(width);
    int32_t bottom = width == 3 ? -top : -(1 << (8 * width - 1));
    *entries = new_memory(count * n * n, sizeof **entries);
    for (size_t i = 0; i < count * n * n; i++)
        (*entries)[i] = i % 7 == 0 ? top : i % 7 == 1 ? bottom : random_residue(2 * (uint32_t)top);
    EXPECT_OK(xd_new_batch(arena, device, &batch));
    device->ops->upload(device, batch, *entries, NULL);
    return batch;
}

static int64_t line_times(const int32_t *matrix, size_t n, size_t side, size_t line,
                          const int32_t *vector)
{
    int64_t sum = 0;
    for (size_t k = 0; k < n; k++)
        sum += (int64_t)matrix[side ? k * n + line : line * n + k] * vector[k];
    return sum;
}

/* A step is defined for any matrices, so the inverse need not be one. */
static void check_lifting(xd_device *device, size_t n, size_t planes, size_t width, size_t sides)
{
    enum { STEPS = 3, P = 16646099 };
    static const uint32_t PRIMES[] = {P, P, P, P, P, P, P, P};
    describe_case("lifting order %zu, %zu planes of %zu bytes, %zu sides", n, planes, width, sides);
    size_t count = planes + random_between(1, 2), plane = sides * n;
    int32_t *inverse, *matrix, *residual = new_memory(count * plane, sizeof *residual);
    for (size_t i = 0; i < count * plane; i++)
        residual[i] = random_residue(P);
    xd_lifting lifting = {new_compact(device, &inverse, 1, n, 3, P),
                          new_compact(device, &matrix, planes, n, width, P),
                          new_batch(device, XD_ROWS, count, sides, n),
                          new_batch(device, XD_ROWS, 1, STEPS * sides, n), P};
    device->ops->upload(device, lifting.residual, residual, NULL);
    xd_cpu_lift(device, &lifting);
    int32_t *digits = fetch(device, lifting.digits, PRIMES);

    size_t wrong = 0;
    for (size_t row = 0; row < STEPS * sides; row++, digits += n) {
        int32_t *r = residual + row % sides * n;
        for (size_t i = 0; i < n; i++)
            wrong += digits[i] != xd_mod(line_times(inverse, n, row % sides, i, r), P);
        for (size_t i = 0; i < n; i++) {
            int64_t value = 0;
            for (size_t j = 0; j <= count; j++) {
                value += j < count ? r[j * plane + i] : 0;
                value -= j < planes ? line_times(matrix + j * n * n, n, row % sides, i, digits) : 0;
                if (j > 0)
                    r[(j - 1) * plane + i] = xd_mod(value, P);
                value = (value - xd_mod(value, P)) / P;
            }
        }
    }
    EXPECT(wrong == 0);
    EXPECT(memcmp(fetch(device, lifting.residual, PRIMES), residual,
                  count * plane * sizeof *residual) == 0);
}

static int16_t *new_shorts(size_t count, int32_t most)
{
    int16_t *entries = new_memory(count, sizeof *entries);
    for (size_t i = 0; i < count; i++)
        entries[i] = (int16_t)(i % 7 == 0   ? most - (most == 128)
                               : i % 7 == 1 ? -most
                                            : random_residue(2 * (uint32_t)most - 1));
    return entries;
}

static xd_batch new_narrow(xd_device *device, const int16_t *entries, size_t count, size_t n,
                           size_t width)
{
    xd_batch batch = {.layout = XD_NARROW, .count = count, .rows = n, .cols = n, .width = width};
    EXPECT_OK(xd_new_batch(arena, device, &batch));
    device->ops->upload_digits(device, batch, entries);
    return batch;
}

static int64_t dot(const int16_t *x, const int16_t *y, size_t n)
{
    int64_t sum = 0;
    for (size_t k = 0; k < n; k++)
        sum += (int64_t)x[k] * y[k];
    return sum;
}

static void check_block_lifting(xd_device *device, size_t n, size_t planes, size_t width,
                                size_t columns, uint32_t p)
{
    enum { STEPS = 3 };
    describe_case("a block of %zu, order %zu, %zu planes of %zu bytes, modulo %u", columns, n,
                  planes, width, p);
    size_t count = planes + random_between(0, 2), stride = xd_round_up(n, 2) + 2,
           plane = columns * stride, wrong = 0;
    int32_t largest = width == 1 ? 128 : 1 << 14;
    int16_t *inverse = new_shorts(n * n, (int32_t)p / 2),
            *matrix = new_shorts(planes * n * n, largest);
    int16_t *residual = new_shorts(count * plane, (int32_t)p / 2),
            *digits = new_memory(STEPS * plane, sizeof *digits);
    for (size_t at = 0; at < count * plane; at++)
        residual[at] = (int16_t)(at % stride < n ? residual[at] : 0);
    xd_block_lifting lifting = {.inverse = new_narrow(device, inverse, 1, n, 2),
                                .matrix = new_narrow(device, matrix, planes, n, width),
                                .space = {XD_STEP_SPACE, count + 1, columns, n, .width = 2},
                                .prime = p,
                                .largest = (uint32_t)largest,
                                .columns = columns,
                                .stride = stride,
                                .residual = memcpy(new_memory(count * plane, sizeof *residual),
                                                   residual, count * plane * sizeof *residual),
                                .planes = count};
    EXPECT_OK(xd_new_batch(arena, device, &lifting.space));
    device->ops->lift_block(device, &lifting, digits, STEPS);
    EXPECT_OK(device->ops->wait(device));

    for (size_t row = 0; row < STEPS * columns; row++, digits += stride) {
        int16_t *r = residual + row % columns * stride;
        for (size_t i = 0; i < stride; i++)
            wrong += digits[i] != (i < n ? xd_mod(dot(inverse + i * n, r, n), p) : 0);
        for (size_t i = 0; i < n; i++) {
            int64_t value = 0;
            for (size_t j = 0; j <= count; j++) {
                value += j < count ? r[j * plane + i] : 0;
                value -= j < planes ? dot(matrix + (j * n + i) * n, digits, n) : 0;
                if (j > 0)
                    r[(j - 1) * plane + i] = (int16_t)xd_mod(value, p);
                value = (value - xd_mod(value, p)) / p;
            }
        }
    }
    EXPECT(wrong == 0 && memcmp(lifting.residual, residual, count * plane * sizeof *residual) == 0);
}

static void check_memory_runs_out(xd_device *device)
{
    xd_batch huge = {XD_ROWS, 1 << 20, 1 << 14, 1 << 14};
    EXPECT(xd_new_batch(arena, device, &huge) == EXADET_ERROR_MEMORY);
    EXPECT_OK(device->ops->wait(device));
}

/* Each check starts with an empty arena, as the emulator slows down with each batch in it. */
#define CHECK(call) ((call), xd_arena_release(arena))

void run_device_suite(xd_job *job)
{
    xd_device *device = job->devices[0];
    xd_arena *outer = arena;
    EXPECT_OK(xd_new_arena(outer, &arena));
    check_memory_runs_out(device);
    for (size_t i = 0; i < cases(24); i++) {
        size_t most = i % 8 ? 40 : 150;
        CHECK(check_product(device, random_between(1, MODULUS_COUNT), random_between(1, most),
                            random_between(1, 2 * most), random_between(1, 2 * most), 0));
    }
    for (size_t depth = 127; depth <= 129; depth++) {
        CHECK(check_product(device, 2, 5, depth, 7, 1));
        CHECK(check_product(device, 2, 5, 9 * depth, 7, -1));
    }
    for (size_t i = 0; !device->gpu && i < cases(12); i++)
        CHECK(check_lifting(device, i % 5 ? random_between(1, 70) : random_between(200, 300),
                            random_between(1, 5), 1 + i % 3, 1 + i % 2));
    for (size_t i = 0; i < cases(12); i++)
        CHECK(check_block_lifting(
            device, i % 5 ? random_between(1, 70) : random_between(200, 300), random_between(1, 4),
            1 + i % 2, random_between(1, i % 4 ? 8 : XD_MOST_COLUMNS), i % 3 ? 8179 : 32749));
    static const size_t BITS[] = {1, 7, 15, 22, 23, 45, 46, 63, 64, 200, 3100, 6200};
    for (size_t i = 0; i < 2 * sizeof BITS / sizeof *BITS; i++)
        CHECK(check_reduction(job, BITS[i / 2], i % 3 == 2, i % 2 ? XD_FACTOR : XD_ROWS));
    static const size_t PRIMES[] = {1, 2, 5, 127, 128, 300};
    for (size_t i = 0; i < 2 * sizeof PRIMES / sizeof *PRIMES; i++)
        CHECK(check_extension(job, PRIMES[i / 2], i % 3 ? 0 : PRIMES[i / 2] * 10,
                              i % 2 ? XD_FACTOR : XD_ROWS));
    arena = outer;
}
