/* A model of a card's time for each call. Nothing overlaps on a card, and no cache helps. The
 * constants are fitted to an H200, by bench/gpu-kit/probe.c and by the times of single kernels. */
#include <math.h>

#include "tests/emulator/internal.h"

static const double OF_PEAK = 0.85; /* what streaming kernels and GEMMs of doubles reach */
static const double GEMM_START = 9e-6;
static const double KERNEL_START = 3e-6;
static const double TRANSFER_START = 3e-6;
static const double ALLOCATION_START = 1e-4, MAPPING_RATE = 5e12;

/* What a multiprocessor does in a cycle: integer instructions, and 32 x 32 -> 64-bit products. */
static const double INSTRUCTIONS_PER_CYCLE = 64, WIDE_PER_CYCLE = 32;
static const double DIVISION = 25;         /* instructions, of two words by one */
static const double REDUCTION = 100.0 / 4; /* instructions, with the bytes of the result */

/* For kernels that give each plane one block: how many such blocks a multiprocessor holds, what
 * each can stream, and the cycles that a pivot adds to the block's instructions. In a panel those
 * are a sum, some reductions and the barriers. The other two also wait for an inverse or a root. */
static const double RESIDENT_BLOCKS = 3, BLOCK_BANDWIDTH = 14e9;
static const double PANEL_CYCLES = 1500, SMALL_CYCLES = 4500, REAL_CYCLES = 1500;

/* From bench/machine_code.py, rounded up. A test holds them to it. */
const emulator_kernel KERNEL_FIGURES[XD_CUDA_KERNELS] = {
    [XD_CUDA_SPLIT] = {"split", 12},
    [XD_CUDA_JOIN] = {"join", 14},
    [XD_CUDA_COPY] = {"copy", 1.2},
    [XD_CUDA_TRANSPOSE] = {"transpose", 3},
    [XD_CUDA_MOVE] = {"move", 22},
    [XD_CUDA_MULTIPLY] = {"multiply_bytes", 1.5},
    [XD_CUDA_RECOMBINE] = {"recombine", 1.8},
    [XD_CUDA_UPDATE_LONG] = {"update_long", 1.8},
    [XD_CUDA_UPDATE_NARROW] = {"update_narrow", 3},
    [XD_CUDA_COMBINE] = {"combine", 3.95},
    [XD_CUDA_TO_DIGITS] = {"to_digits", 9},
    [XD_CUDA_BLOCK_DIGIT] = {"block_digit", 7},
    [XD_CUDA_BLOCK_CARRY] = {"block_carry", 7},
    [XD_CUDA_FIND_LEADS] = {"find_leads", 20},
    [XD_CUDA_FIND_PIVOTS] = {"find_pivots", 10},
    [XD_CUDA_EXCHANGE] = {"exchange_columns", 8},
    [XD_CUDA_ADD_SUMS] = {"add_sums", 3.5},
    [XD_CUDA_ADD_SQUARES] = {"add_squares", 12},
    [XD_CUDA_REMAINDER] = {"remainder_of_band", 4},
    [XD_CUDA_SLICE] = {"slice", 8},
    [XD_CUDA_INTERLEAVE] = {"interleave", 4},
    [XD_CUDA_FACTOR_BLOCK] = {"factor_block", 1.5},
    [XD_CUDA_SUBSTITUTE] = {"substitute", 4},
    [XD_CUDA_RECURRENCE] = {"berlekamp_massey", 3.9},
    [XD_CUDA_CONVERT] = {"convert", 12},
    [XD_CUDA_EXCHANGE_PAIRS] = {"exchange_pairs", 8},
    [XD_CUDA_UPDATE_WORDS] = {"update_words", 5.5},
    [XD_CUDA_WEIGH_WORDS] = {"weigh_words", 10},
    [XD_CUDA_ADD_LANES] = {"add_lanes", 8},
    [XD_CUDA_SPARSE] = {"multiply_sparse", 12},
    [XD_CUDA_STACK_PIVOTS] = {"choose_stack_pivots", 12},
    [XD_CUDA_STACK_DIVIDE] = {"divide_stack_rows", 12},
    [XD_CUDA_STACK_SUBTRACT] = {"subtract_stack_rows", 12},
    [XD_CUDA_STACK_SHAPE] = {"shape_stack_factors", 12},
    [XD_CUDA_WEIGH_BYTES] = {"weigh_bytes", 12},
    [XD_CUDA_WEIGH_SUMS] = {"weigh_sums", 5},
    [XD_CUDA_COMPARE] = {"compare_weights", 1},
};

static double streaming_seconds(double bytes)
{
    return bytes / (OF_PEAK * settings.card->bandwidth);
}

/* A tile is at least 64 x 64, however few of its rows are wanted. */
static double tiled_operations(size_t m, size_t n, size_t k)
{
    return 2 * ceil((double)m / 64) * ceil((double)n / 64) * 64 * 64 * (double)k;
}

static double start_gemm(double seconds)
{
    counts.gemm_seconds += seconds;
    counts.launch_seconds += GEMM_START;
    return GEMM_START + seconds;
}

double charge_gemm(size_t m, size_t n, size_t k, size_t batch)
{
    counts.gemms++;
    return start_gemm((double)batch * fmax(tiled_operations(m, n, k) / (settings.card->tops * 1e12),
                                           streaming_seconds((double)((m + n) * k + 4 * m * n))));
}

double charge_real_gemm(size_t m, size_t n, size_t k)
{
    counts.real_gemms++;
    return start_gemm(fmax(tiled_operations(m, n, k) / (OF_PEAK * settings.card->tflops * 1e12),
                           streaming_seconds(8 * (double)((m + n) * k + 2 * m * n))));
}

typedef struct {
    double bytes;             /* for an item, or for a plane if it has a block of its own */
    double more, wide, reals; /* instructions outside the counted loop; and products of each kind */
    double cycles;            /* of a block, one after the other */
} load;

/* Against the grain, each byte of a residue costs a sector. */
static double array_bytes(const xd_array *array)
{
    double parts = array->kind == XD_ARRAY_RESIDUES ? array->width : 1;
    return !array->data ? 0 : parts * fmin(fabs((double)array->col_step), 32);
}

static load load_of(xd_cuda_kernel kernel, size_t planes, const xd_cuda_arguments *a)
{
    double digits = a->digits, count = a->count, share = count / (double)planes;
    double width = a->to.width, rows = a->from.rows;
    double steps = (double)a->end - a->first, middle = (a->first + a->end) / 2.0;
    double recurrence = count * count * steps * (2 * (digits - middle) + (a->mode ? middle : 0));
    double tile = XD_CUDA_TILE * XD_CUDA_TILE;
    const load LOADS[XD_CUDA_KERNELS] = {
        [XD_CUDA_SPLIT] = {a->word_bytes + width},
        [XD_CUDA_JOIN] = {a->word_bytes + a->from.width},
        [XD_CUDA_COPY] = {32},
        [XD_CUDA_TRANSPOSE] = {128 * width},
        [XD_CUDA_MOVE] = {3.0 * a->from.width, DIVISION},
        /* The cache serves the operands that threads share, and `dp4a` reaches half its peak. */
        [XD_CUDA_MULTIPLY] = {4 * tile + ((double)a->to.rows + rows) * a->cols / a->items,
                              .wide = tile * a->cols / 4},
        [XD_CUDA_RECOMBINE] = {156},
        [XD_CUDA_UPDATE_LONG] = {168},
        [XD_CUDA_UPDATE_NARROW] = {80},
        [XD_CUDA_COMBINE] = {24 * (digits + share), 8 * share * REDUCTION,
                             8 * XD_CUDA_GROUP * digits + 32 * share},
        [XD_CUDA_TO_DIGITS] = {24 * count + 12},
        [XD_CUDA_BLOCK_DIGIT] = {18},
        [XD_CUDA_BLOCK_CARRY] = {4 * count + 16 * digits, count * REDUCTION},
        [XD_CUDA_FIND_LEADS] = {width * XD_CUDA_STRETCH / XD_CUDA_THREADS},
        [XD_CUDA_FIND_PIVOTS] = {2 * width * rows * rows, rows * rows * rows * REDUCTION / 2,
                                 .cycles = rows * PANEL_CYCLES},
        [XD_CUDA_EXCHANGE] = {128 * count, .cycles = 1000 * count}, /* a sector for each byte */
        [XD_CUDA_ADD_SUMS] = {16 + 4 * digits * digits},
        /* Each thread waits for its own loads, of which 32 in a row hit the cache. */
        [XD_CUDA_ADD_SQUARES] = {(double)a->from.width * a->cols, .reals = 2.0 * a->cols,
                                 .cycles = 40.0 * a->from.width * a->cols},
        [XD_CUDA_REMAINDER] = {32, .reals = 12},
        [XD_CUDA_SLICE] = {64 + width, .reals = 20},
        [XD_CUDA_INTERLEAVE] = {32},
        [XD_CUDA_FACTOR_BLOCK] = {8 * count * count, .cycles = count * REAL_CYCLES},
        [XD_CUDA_SUBSTITUTE] = {16 * XD_CUDA_REAL_PANEL,
                                .reals = XD_CUDA_REAL_PANEL * (XD_CUDA_REAL_PANEL / 2.0 + 6)},
        [XD_CUDA_RECURRENCE] = {12 * recurrence, recurrence * REDUCTION,
                                recurrence * (2 * XD_CUDA_GROUP * ceil(count / XD_CUDA_GROUP) + 4),
                                .cycles = count * (steps + (a->first > 0)) * SMALL_CYCLES},
        [XD_CUDA_CONVERT] = {array_bytes(&a->target) + array_bytes(&a->source), 2 * DIVISION},
        [XD_CUDA_EXCHANGE_PAIRS] = {128 * count, .cycles = 1000 * count},
        [XD_CUDA_UPDATE_WORDS] = {width * (4 * width + 2), 4 * DIVISION},
        [XD_CUDA_WEIGH_WORDS] = {2.0 * a->from.width * a->cols / XD_CUDA_LANES + 8, 4 * DIVISION},
        [XD_CUDA_ADD_LANES] = {8 * XD_CUDA_LANES + width, 4 * DIVISION},
        [XD_CUDA_SPARSE] = {11 * width, 4 * DIVISION}, /* for ten terms in a row */
        [XD_CUDA_STACK_PIVOTS] = {32.0 * a->target.width + 32,
                                  16.0 * a->target.width * 3 * DIVISION},
        [XD_CUDA_STACK_DIVIDE] = {2.0 * a->target.width, 5 * DIVISION},
        [XD_CUDA_STACK_SUBTRACT] = {2.0 * a->target.width, 5 * DIVISION},
        [XD_CUDA_STACK_SHAPE] = {2.0 * a->target.width, 2 * DIVISION},
        [XD_CUDA_WEIGH_BYTES] = {4 * XD_CUDA_RUN + 32},
        [XD_CUDA_WEIGH_SUMS] = {4 * XD_CUDA_RUN + 8},
        [XD_CUDA_COMPARE] = {40},
    };
    return LOADS[kernel];
}

/* A kernel takes the longer of its bytes and its instructions. */
static double kernel_seconds(xd_cuda_kernel kernel, size_t planes,
                             const xd_cuda_arguments *arguments)
{
    const card_model *card = settings.card;
    load each = load_of(kernel, planes, arguments);
    bool is_by_plane = kernel == XD_CUDA_FIND_PIVOTS || kernel == XD_CUDA_FACTOR_BLOCK ||
                       kernel == XD_CUDA_RECURRENCE;
    double blocks = (double)planes, items = blocks * (is_by_plane ? 1 : arguments->items);
    double clock = card->clock_khz * 1e3,
           busy = is_by_plane ? fmin(blocks, card->multiprocessors) : card->multiprocessors;
    double instructions = each.bytes * KERNEL_FIGURES[kernel].instructions_per_byte + each.more;
    double memory =
        fmax(streaming_seconds(items * each.bytes), is_by_plane ? each.bytes / BLOCK_BANDWIDTH : 0);
    double issue = items * fmax(instructions / INSTRUCTIONS_PER_CYCLE, each.wide / WIDE_PER_CYCLE) /
                   (busy * clock);
    return fmax(fmax(memory, issue), 2 * items * each.reals / (card->tflops * 1e12)) +
           each.cycles / clock * ceil(blocks / (RESIDENT_BLOCKS * card->multiprocessors));
}

/* Between two barriers a block takes a step of bounded length, which nothing else can share. The
 * model prices those steps from the arguments, so their number may not depend on the matrix's
 * width. */
size_t most_barriers(const void *address, const xd_cuda_arguments *arguments)
{
    size_t count = arguments->count;
    if (address == xd_cuda_kernel_address(XD_CUDA_FIND_PIVOTS))
        return 7 * (size_t)arguments->from.rows + 2 * (size_t)XD_CUDA_WINDOWS + 4;
    if (address == xd_cuda_kernel_address(XD_CUDA_RECURRENCE))
        return (arguments->end - arguments->first + 1) * (count + 4);
    return 2 * count + 2;
}

double charge_kernel(const void *address, size_t planes, const xd_cuda_arguments *arguments)
{
    double seconds = 0;
    for (xd_cuda_kernel kernel = 0; kernel < XD_CUDA_KERNELS; kernel++)
        if (address == xd_cuda_kernel_address(kernel)) {
            seconds = kernel_seconds(kernel, planes, arguments);
            counts.launches_of[kernel]++;
            counts.seconds_of[kernel] += seconds;
        }
    counts.launches++;
    counts.launch_seconds += KERNEL_START;
    counts.kernel_seconds += seconds;
    return KERNEL_START + seconds;
}

void charge_allocation(size_t bytes)
{
    counts.host_clock += ALLOCATION_START + (double)bytes / MAPPING_RATE;
}

double charge_fill(size_t bytes)
{
    counts.launch_seconds += KERNEL_START;
    counts.kernel_seconds += streaming_seconds((double)bytes);
    return KERNEL_START + streaming_seconds((double)bytes);
}

/* A ring reaches about three quarters of the link's rate. Without peers, NCCL crosses the bus
 * twice.
 */
double charge_collective(size_t bytes)
{
    const double COLLECTIVE_START = 20e-6;
    const card_model *card = settings.card;
    double seconds =
        COLLECTIVE_START + (double)bytes / (card->link > 0 ? 0.75 * card->link : card->bus / 2);
    counts.collectives++;
    counts.transfer_seconds += seconds;
    return seconds;
}

/* Without peer access, a copy between cards crosses the bus twice. */
double charge_transfer(size_t bytes, int to, int from)
{
    const card_model *card = settings.card;
    bool is_staged = to != HOST && from != HOST && !has_peer_access(to, from);
    double rate = to == HOST || from == HOST ? card->bus : is_staged ? card->bus / 2 : card->link;
    double seconds = TRANSFER_START + (double)bytes / rate;
    counts.transfers++;
    counts.staged_copies += is_staged;
    counts.transfer_seconds += seconds;
    return seconds;
}
