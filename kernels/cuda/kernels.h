/* What the host side of the plug-in and its kernels share.
 *
 * A residue is three signed bytes, x0 + 2^8 x1 + 2^16 x2, which cover -8421504 to 8355711; one
 * above that is held as x - p. Byte t of entry (i, j) of a plane is at (3 i + t) * pitch + j. The
 * pitch is a multiple of 128 and its padding is zero, so a plane is an int8 operand as it stands,
 * and one GEMM makes all nine products of bytes. A narrow plane is the same with one or two bytes.
 */
#ifndef EXADET_CUDA_KERNELS_H
#define EXADET_CUDA_KERNELS_H

#include <stddef.h>
#include <stdint.h>

enum {
    XD_CUDA_TOP = 8355711,
    XD_CUDA_THREADS = 256,
    XD_CUDA_GROUP = 8,      /* results that share a pass over the digits in `combine` */
    XD_CUDA_RUN = 32,       /* rows that a thread of `sweep` adds up */
    XD_CUDA_SLOTS = 64,     /* partial sums of squares, to spread the atomic additions */
    XD_CUDA_DEPTH = 129024, /* 129024 * 8421504^2 < 2^63 - 2^25 and 129024 * 128^2 < 2^31 */
};

typedef struct {
    uint64_t reciprocal;     /* floor(2^64 / p) */
    uint64_t offset;         /* the largest multiple of p below 2^63 */
    uint32_t reciprocal_low; /* the next 32 bits of 2^64 / p */
    uint32_t value;
    int32_t top; /* the largest residue that is held as it is */
} xd_cuda_modulus;

typedef struct {
    char *data;
    size_t plane_bytes;
    uint32_t rows, pitch;
} xd_cuda_planes;

/* Every kernel takes this. The grid's y is the plane, and its x covers `items` threads. */
typedef struct {
    xd_cuda_planes to, from;
    const xd_cuda_modulus *moduli;
    int32_t *words; /* plain int32: transfers, GEMM results, or a table */
    size_t words_plane;
    uint32_t words_pitch;
    double *squares;
    unsigned long long *sums; /* for lifting: [planes][sides][pitch], zero between steps */
    uint64_t inverse;         /* of the prime, modulo 2^64 */
    uint32_t items, row_items, cols, count, digits, width, sides;
} xd_cuda_arguments;

typedef enum {
    XD_CUDA_SPLIT,
    XD_CUDA_JOIN,
    XD_CUDA_COPY,
    XD_CUDA_TRANSPOSE,
    XD_CUDA_RECOMBINE,
    XD_CUDA_COMBINE,
    XD_CUDA_TO_DIGITS,
    XD_CUDA_CLEAR,
    XD_CUDA_SWEEP,
    XD_CUDA_DIGIT,
    XD_CUDA_CARRY,
    XD_CUDA_SPLIT_SHORTS,
    XD_CUDA_JOIN_SHORTS,
    XD_CUDA_BLOCK_DIGIT,
    XD_CUDA_BLOCK_CARRY,
    XD_CUDA_KERNELS
} xd_cuda_kernel;

#ifdef __cplusplus
extern "C"
#endif
    const void *
    xd_cuda_kernel_address(xd_cuda_kernel kernel);

#endif
