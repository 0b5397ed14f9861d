/* The BLAKE2b hash of RFC 7693, with no key. */
#ifndef EXADET_BLAKE2B_H
#define EXADET_BLAKE2B_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state[8], block[16];
    uint64_t length; /* of all that was added, in bytes */
    size_t digest_size;
} xd_blake2b;

/* A digest has from 1 to 64 bytes. */
void xd_blake2b_begin(xd_blake2b *hash, size_t digest_size);
void xd_blake2b_add(xd_blake2b *hash, const void *data, size_t size);
void xd_blake2b_end(xd_blake2b *hash, void *digest);

#endif
