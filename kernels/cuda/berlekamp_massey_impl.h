/* Block Berlekamp/Massey, with one thread block for each prime. The recurrence and its proof are in
 * host/algorithms/block_krylov/berlekamp_massey.h.
 *
 * A state is m rows of plain words: the residual R in 2 n columns, m columns of zeros, and then the
 * generator F. Three states take turns as the last one, the present one and the next. The
 * last word of the first row is in none of them, and keeps the steps done between launches. */
#include "kernels/cuda/entries_impl.h"

typedef struct {
    /* Column i of alpha, and then of beta, in row i. They are negated. */
    quad weights[2 * XD_CUDA_BLOCK][XD_CUDA_BLOCK / 4];
    int32_t tableau[2][XD_CUDA_BLOCK][2 * XD_CUDA_BLOCK]; /* a pivot block beside the identity */
    int32_t difference[XD_CUDA_BLOCK][XD_CUDA_BLOCK];
} recurrence_memory;

typedef struct {
    uint32_t m, stride;
    int32_t *before, *now, *next;
    xd_cuda_modulus p;
} recurrence;

#define WEIGHT(own, row, col) (own)->weights[col][(row) / 4].at[(row) % 4]

/* After m steps from tableau 0, the inverse is on the right of this one. */
#define INVERSE(own, m, row, col) (own)->tableau[(m) % 2][row][(m) + (col)]

/* Inverts a block of a state. False if it is singular. */
HELPER bool invert_block(recurrence_memory *own, recurrence r, const int32_t *block)
{
    uint32_t m = r.m;
    for (uint32_t at = threadIdx.x; at < 2 * m * m; at += XD_CUDA_THREADS) {
        uint32_t i = at / (2 * m), j = at % (2 * m);
        SET(own->tableau[0][i][j], j < m ? block[i * r.stride + j] : j - m == i);
    }
    __syncthreads();
    for (uint32_t k = 0; k < m; k++) {
        int32_t(*old)[2 * XD_CUDA_BLOCK] = own->tableau[k % 2];
        uint32_t pivot = k;
        while (pivot < m && GET(old[pivot][k]) == 0)
            pivot++;
        if (pivot == m)
            return false;
        for (uint32_t at = threadIdx.x; at < 2 * m * m; at += XD_CUDA_THREADS) {
            uint32_t i = at / (2 * m), j = at % (2 * m), source = i == pivot ? k : i;
            int32_t scaled =
                reduce((int64_t)GET(old[pivot][j]) * invert(GET(old[pivot][k]), r.p), r.p);
            SET(own->tableau[1 - k % 2][i][j],
                i == k ? scaled
                       : reduce(GET(old[source][j]) - (int64_t)GET(old[source][k]) * scaled, r.p));
        }
        __syncthreads();
    }
    return true;
}

/* beta = R_k[k] / R_(k-1)[k-1] and alpha = (R_k[k+1] - beta R_(k-1)[k]) / R_k[k], with one thread
 * for each entry. The last inverse is still in the tableau. */
HELPER bool find_weights(recurrence_memory *own, recurrence r, uint32_t k)
{
    uint32_t m = r.m, i = threadIdx.x / m, j = threadIdx.x % m, col = k * m;
    int64_t sum = 0;
    for (uint32_t l = 0; l < m && i < m && k > 0; l++)
        sum -= (int64_t)r.now[i * r.stride + col + l] * GET(INVERSE(own, m, l, j));
    if (i < m)
        SET(WEIGHT(own, i, m + j), reduce(sum, r.p));
    __syncthreads();
    if (i < m) {
        sum = r.now[i * r.stride + col + m + j];
        for (uint32_t l = 0; l < m; l++)
            sum += (int64_t)GET(WEIGHT(own, i, m + l)) * r.before[l * r.stride + col + j];
        SET(own->difference[i][j], reduce(sum, r.p));
    }
    if (!invert_block(own, r, r.now + col))
        return false;
    sum = 0;
    for (uint32_t l = 0; l < m && i < m; l++)
        sum -= (int64_t)GET(own->difference[i][l]) * GET(INVERSE(own, m, l, j));
    if (i < m)
        SET(WEIGHT(own, i, j), reduce(sum, r.p));
    __syncthreads();
    return true;
}

/* next[c] = shifted[c] - alpha now[c] - beta before[c] for the columns c from `first` to `end`,
 * where `shifted` is the present state moved sideways. Nearly all the time goes here. */
HELPER void advance(const recurrence_memory *own, recurrence r, const int32_t *shifted,
                    uint32_t first, uint32_t end)
{
    for (uint32_t top = 0; top < r.m; top += XD_CUDA_GROUP)
        for (uint32_t col = first + threadIdx.x; col < end; col += XD_CUDA_THREADS) {
            int64_t sums[XD_CUDA_GROUP] = {0};
            const int32_t *now = r.now + col, *before = r.before + col;
            _Pragma("unroll 4") for (uint32_t l = 0; l < r.m;
                                     l++, now += r.stride, before += r.stride)
            {
                int32_t x = *now, y = *before;
                UNROLL
                for (uint32_t half = 0; half < 2; half++) {
                    quad alpha = GET(own->weights[l][top / 4 + half]);
                    quad beta = GET(own->weights[r.m + l][top / 4 + half]);
                    int64_t *part = sums + 4 * (size_t)half;
                    UNROLL
                    for (uint32_t i = 0; i < 4; i++)
                        part[i] = part[i] + (int64_t)alpha.at[i] * x + (int64_t)beta.at[i] * y;
                }
            }
            UNROLL
            for (uint32_t i = 0; i < XD_CUDA_GROUP; i++) {
                uint32_t at = (top + i) * r.stride + col;
                if (top + i < r.m)
                    r.next[at] = reduce(sums[i] + shifted[at], r.p);
            }
        }
}

/* The first state has the terms and F = I, and the others are zero. */
HELPER void start_states(const xd_cuda_arguments *a, int32_t *states, uint32_t m, uint32_t n)
{
    uint32_t stride = a->words_pitch, side = a->cols / m;
    for (uint32_t at = threadIdx.x; at < 3 * m * stride; at += XD_CUDA_THREADS) {
        uint32_t i = at / stride, col = at % stride;
        states[at] = i >= m ? 0
                     : col < 2 * n
                         ? load_entry(a->to, blockIdx.y, col / side, i * side + col % side)
                         : col == 2 * n + m + i;
    }
}

HELPER int32_t *state_of(const xd_cuda_arguments *a, uint32_t step)
{
    return a->words + blockIdx.y * a->words_plane + (size_t)(step % 3 * a->count * a->words_pitch);
}

HELPER int32_t *steps_done(const xd_cuda_arguments *a)
{
    return state_of(a, 0) + a->words_pitch - 1;
}

HELPER recurrence recurrence_at(const xd_cuda_arguments *a, uint32_t step)
{
    recurrence r = {a->count,          a->words_pitch,        state_of(a, step + 2),
                    state_of(a, step), state_of(a, step + 1), modulus_at(a->moduli, blockIdx.y)};
    return r;
}

/* The generator after `steps` steps. Its leading coefficient is zero unless those are all. */
HELPER void store_generator(const xd_cuda_arguments *a, uint32_t steps)
{
    uint32_t m = a->count, d = a->digits, leading = a->mode ? d : 1;
    const int32_t *generator = state_of(a, steps) + (size_t)(2 * d + 1) * m;
    for (uint32_t at = threadIdx.x; at < (leading + 1) * m * m; at += XD_CUDA_THREADS) {
        uint32_t term = at / (m * m), i = at / m % m, j = at % m;
        store_entry(a->to, blockIdx.y, at / a->cols, at % a->cols,
                    term < leading ? generator[i * a->words_pitch + term * m + j]
                                   : steps == d && i == j);
    }
}

/* The steps from `first` to `end` of xd_gpu_ops.berlekamp_massey, on to[rows x cols], for the block
 * `count` and the degree `digits`. With `mode` the whole generator is wanted. */
KERNEL_FOR(3) berlekamp_massey(xd_cuda_arguments a)
{
    SHARED(recurrence_memory, own);
    uint32_t m = a.count, d = a.digits, generator = (2 * d + 1) * m, k = a.first;
    if (k == 0)
        start_states(&a, state_of(&a, 0), m, m * d);
    for (uint32_t at = threadIdx.x; at < 2 * XD_CUDA_BLOCK * XD_CUDA_BLOCK; at += XD_CUDA_THREADS)
        SET(WEIGHT(own, at % XD_CUDA_BLOCK, at / XD_CUDA_BLOCK), 0);

    /* Shared memory does not outlast a launch, so the last pivot is inverted again. */
    bool is_sound = k == 0 || (*steps_done(&a) == (int32_t)k &&
                               invert_block(own, recurrence_at(&a, k),
                                            state_of(&a, k - 1) + (size_t)(k - 1) * m));
    __syncthreads();
    for (; is_sound && k < a.end; k++) {
        recurrence r = recurrence_at(&a, k);
        if (!find_weights(own, r, k))
            break;
        advance(own, r, r.now + m, (k + 1) * m, (2 * d - k - 1) * m);
        advance(own, r, r.now - m, generator, generator + (a.mode ? k + 2 : 1) * m);
        if (threadIdx.x == 0)
            *steps_done(&a) = (int32_t)k + 1;
        __syncthreads();
    }
    if (a.end == d)
        store_generator(&a, k);
}
