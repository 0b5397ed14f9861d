#include "host/base/blake2b.h"

#include <stdbool.h>
#include <string.h>

enum { BLOCK_BYTES = 128 };

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "blocks are read as words in place");

static const uint64_t INITIAL[8] = {0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b,
                                    0xa54ff53a5f1d36f1, 0x510e527fade682d1, 0x9b05688c2b3e6c1f,
                                    0x1f83d9abfb41bd6b, 0x5be0cd19137e2179};

/* The order in which each round takes the sixteen words of a block, from the highest digit down. */
static const uint64_t SCHEDULE[10] = {0x0123456789abcdef, 0xea489fd61c02b753, 0xb8c052fdae367194,
                                      0x7931dcbe265a40f8, 0x905724afe1bc683d, 0x2c6a0b834d75fe19,
                                      0xc51fed4a0763928b, 0xdb7ec13950f4862a, 0x6fe9b308c2d714a5,
                                      0xa2847615fb9e3cd0};

static inline uint64_t rotate(uint64_t x, int bits)
{
    return x >> bits | x << (64 - bits);
}

static void compress(xd_blake2b *hash, bool is_last)
{
    uint64_t v[16];
    memcpy(v, hash->state, sizeof hash->state);
    memcpy(v + 8, INITIAL, sizeof INITIAL);
    v[12] ^= hash->length;
    v[14] ^= is_last ? UINT64_MAX : 0;
#pragma GCC unroll 96
    for (int step = 0; step < 96; step++) {
        /* A round mixes the four columns of v as a 4 x 4 matrix, and then its four diagonals. */
        int i = step % 4, slant = step / 4 % 2;
        int a = i, b = 4 + (i + slant) % 4, c = 8 + (i + 2 * slant) % 4;
        int d = 12 + (i + 3 * slant) % 4;
        uint64_t words = SCHEDULE[step / 8 % 10] >> (56 - 8 * (step % 8));
        v[a] += v[b] + hash->block[words >> 4 & 15];
        v[d] = rotate(v[d] ^ v[a], 32);
        v[c] += v[d];
        v[b] = rotate(v[b] ^ v[c], 24);
        v[a] += v[b] + hash->block[words & 15];
        v[d] = rotate(v[d] ^ v[a], 16);
        v[c] += v[d];
        v[b] = rotate(v[b] ^ v[c], 63);
    }
    for (int i = 0; i < 8; i++)
        hash->state[i] ^= v[i] ^ v[i + 8];
}

void xd_blake2b_begin(xd_blake2b *hash, size_t digest_size)
{
    *hash = (xd_blake2b){.digest_size = digest_size};
    memcpy(hash->state, INITIAL, sizeof INITIAL);
    hash->state[0] ^= 0x01010000 | digest_size; /* a tree of depth 1 and fan-out 1 */
}

/* A full block waits for more data, since the last one is compressed in another way. */
void xd_blake2b_add(xd_blake2b *hash, const void *data, size_t size)
{
    for (const char *at = data; size > 0;) {
        size_t held = hash->length % BLOCK_BYTES;
        size_t taken = size < BLOCK_BYTES - held ? size : BLOCK_BYTES - held;
        if (held == 0 && hash->length)
            compress(hash, false);
        memcpy((char *)hash->block + held, at, taken);
        hash->length += taken;
        at += taken;
        size -= taken;
    }
}

void xd_blake2b_end(xd_blake2b *hash, void *digest)
{
    size_t held = hash->length % BLOCK_BYTES;
    if (held)
        memset((char *)hash->block + held, 0, BLOCK_BYTES - held);
    compress(hash, true);
    memcpy(digest, hash->state, hash->digest_size);
}
