/* Hashes that tell matrices apart in a checkpoint. They are part of its format. */
#ifndef EXADET_IDENTITY_H
#define EXADET_IDENTITY_H

#include "host/base/job.h"
#include "host/base/random.h"

static inline uint64_t xd_mix(uint64_t hash, uint64_t word)
{
    return xd_random(&(uint64_t){hash ^ word});
}

/* The subject of records that belong to one part of the work on `subject`, which `word` names. */
static inline xd_subject xd_subtopic(xd_subject subject, uint64_t word)
{
    return (xd_subject){xd_mix(subject.name, word),
                        subject.version_1_name ? xd_mix(subject.version_1_name, word) : 0};
}

/* BLAKE2b of the shape and the values. It does not depend on how the values are held. */
void xd_identify(uint64_t identity[2], const exadet_matrix *matrix);

/* Another such hash, whose time follows the cells that are stored. */
void xd_identify_by_nonzeros(uint64_t identity[2], const exadet_matrix *matrix);

/* The hash of format version 1, for reading such files. It is linear in short entries, so it is
 * easy to find two matrices that collide. */
void xd_identify_as_version_1(uint64_t identity[2], const exadet_matrix *matrix);

#endif
