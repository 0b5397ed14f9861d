/* What the host side of the plug-in and its kernels share.
 *
 * A residue is three signed bytes, x0 + 2^8 x1 + 2^16 x2, which cover -8421504 to 8355711; one
 * above that is held as x - p. Short entries have one byte or two. With w bytes, byte t of entry
 * (i, j) of a plane is at (w i + t) * pitch + j. The pitch is a multiple of 128 and its padding is
 * zero, so a plane is an int8 operand as it stands, and one GEMM makes all products of bytes. */
#ifndef EXADET_CUDA_KERNELS_H
#define EXADET_CUDA_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "kernels/array.h"
#include "kernels/sparse_rows.h"

enum {
    XD_CUDA_TOP = 8355711,
    XD_CUDA_BIAS = 0x8080, /* makes the two low bytes unsigned */
    XD_CUDA_THREADS = 256,
    XD_CUDA_GROUP = 8,      /* results that share a pass over their operands */
    XD_CUDA_RUN = 64,       /* rows that a thread adds up, in the check of a GEMM */
    XD_CUDA_SLOTS = 64,     /* partial sums, to spread the atomic additions */
    XD_CUDA_DEPTH = 129024, /* 129024 * 8421504^2 < 2^63 - 2^25 and 129024 * 128^2 < 2^31 */

    XD_CUDA_STRETCH = 2048, /* columns of a row that a block reads, in `find_leads` */
    XD_CUDA_WINDOWS = 32,   /* the most that `find_pivots` searches in vain, for a whole panel */
    XD_CUDA_LANES = 32,     /* threads that share a dot product, in `weigh_words` */
    XD_CUDA_TILE = 8,       /* the side of the sums that a thread makes, in `multiply_bytes` */

    /* Static shared memory has 48 KB, which sets these three. */
    XD_CUDA_PANEL = 96,      /* rows, in `find_pivots` */
    XD_CUDA_REAL_PANEL = 32, /* rows, in the Cholesky factorisation */
    XD_CUDA_BLOCK = 16,      /* the largest block of Berlekamp/Massey */
};

typedef struct {
    uint64_t reciprocal;     /* floor(2^64 / p) */
    uint64_t offset;         /* the largest multiple of p below 2^63 */
    uint32_t reciprocal_low; /* the next 32 bits of 2^64 / p */
    uint32_t value;
    int32_t top; /* the largest residue that is held as it is */
} xd_cuda_modulus;

/* A modulus of up to 64 bits, as an xd_divisor. */
typedef struct {
    uint64_t value, inverse;
    uint64_t offset; /* the residue of 2^31 (0x01...01)^2, with a 1 for each byte of a residue */
    uint32_t shift;
} xd_cuda_word;

enum { XD_CUDA_ASSIGN, XD_CUDA_SUBTRACT, XD_CUDA_ADD }; /* the modes of an epilogue */

typedef struct {
    char *data;
    size_t plane_bytes;
    uint32_t rows, pitch, width;
} xd_cuda_planes;

/* Every kernel takes this. The grid's y is the plane, and its x covers `items` threads. */
typedef struct {
    xd_cuda_planes to, from;
    xd_array target, source;
    xd_cuda_word word;
    const xd_cuda_modulus *moduli;
    int32_t *words; /* plain integers: transfers, GEMM results, or a table */
    size_t words_plane;
    uint32_t words_pitch, word_bytes;
    xd_sparse_rows sparse;
    xd_stack_pivot *pivots;
    uint32_t *leads;
    double *reals, *block, *diagonal;     /* by columns */
    const double *squares, *band_squares; /* of the norms of rows, which set their grids */
    uint32_t reals_pitch, block_pitch;
    double shift;
    unsigned long long *sums, *verdict;
    uint64_t inverse; /* of the prime, modulo 2^64 */
    uint64_t seed;
    uint32_t root; /* the prime of which the moduli are powers, or 0 */
    uint32_t items, row_items, first, end, cols, count, digits, mode;
} xd_cuda_arguments;

/* Each kernel with the name of its function. */
#define XD_CUDA_KERNEL_LIST(X)                                                                     \
    X(SPLIT, split)                                                                                \
    X(JOIN, join)                                                                                  \
    X(COPY, copy)                                                                                  \
    X(TRANSPOSE, transpose)                                                                        \
    X(MOVE, move)                                                                                  \
    X(MULTIPLY, multiply_bytes)                                                                    \
    X(RECOMBINE, recombine)                                                                        \
    X(UPDATE_LONG, update_long)                                                                    \
    X(UPDATE_NARROW, update_narrow)                                                                \
    X(COMBINE, combine)                                                                            \
    X(TO_DIGITS, to_digits)                                                                        \
    X(BLOCK_DIGIT, block_digit)                                                                    \
    X(BLOCK_CARRY, block_carry)                                                                    \
    X(FIND_LEADS, find_leads)                                                                      \
    X(FIND_PIVOTS, find_pivots)                                                                    \
    X(EXCHANGE, exchange_columns)                                                                  \
    X(ADD_SUMS, add_sums)                                                                          \
    X(ADD_SQUARES, add_squares)                                                                    \
    X(REMAINDER, remainder_of_band)                                                                \
    X(SLICE, slice)                                                                                \
    X(INTERLEAVE, interleave)                                                                      \
    X(FACTOR_BLOCK, factor_block)                                                                  \
    X(SUBSTITUTE, substitute)                                                                      \
    X(RECURRENCE, berlekamp_massey)                                                                \
    X(CONVERT, convert)                                                                            \
    X(EXCHANGE_PAIRS, exchange_pairs)                                                              \
    X(UPDATE_WORDS, update_words)                                                                  \
    X(WEIGH_WORDS, weigh_words)                                                                    \
    X(ADD_LANES, add_lanes)                                                                        \
    X(SPARSE, multiply_sparse)                                                                     \
    X(STACK_PIVOTS, choose_stack_pivots)                                                           \
    X(STACK_DIVIDE, divide_stack_rows)                                                             \
    X(STACK_SUBTRACT, subtract_stack_rows)                                                         \
    X(STACK_SHAPE, shape_stack_factors)                                                            \
    X(WEIGH_BYTES, weigh_bytes)                                                                    \
    X(WEIGH_SUMS, weigh_sums)                                                                      \
    X(COMPARE, compare_weights)

#define XD_CUDA_NUMBER(name, function) XD_CUDA_##name,
typedef enum { XD_CUDA_KERNEL_LIST(XD_CUDA_NUMBER) XD_CUDA_KERNELS } xd_cuda_kernel;

#ifdef __cplusplus
extern "C"
#endif
    const void *
    xd_cuda_kernel_address(xd_cuda_kernel kernel);

#endif
