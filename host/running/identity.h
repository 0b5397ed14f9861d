/* Hashes that tell matrices apart in a checkpoint. They are part of its format. */
#ifndef EXADET_IDENTITY_H
#define EXADET_IDENTITY_H

#include "host/base/matrix.h"
#include "host/base/random.h"

static inline uint64_t xd_mix(uint64_t hash, uint64_t word)
{
    return xd_random(&(uint64_t){hash ^ word});
}

/* It depends on the values alone, not on how they are held. */
void xd_identify(uint64_t identity[2], const exadet_matrix *matrix);

#endif
