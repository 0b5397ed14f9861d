/* Every constant that trades time for time. None can change an answer, and tests override them in
 * a context so that small matrices reach every path. */
#ifndef EXADET_TUNING_H
#define EXADET_TUNING_H

#include <stddef.h>

typedef struct {
    size_t lu_base_rows;      /* panels up to this height are finished by one small inverse */
    size_t reduction_group;   /* primes that share one pass over the digits of wide entries */
    size_t reduction_bytes;   /* but their residues should stay in the cache */
    size_t sequence_segments; /* more of them save giant steps, and cost memory */
    size_t extension_group;   /* primes that share one pass over the stored sequence */
    size_t krylov_draws;      /* before the matrix goes to another method */
    size_t lanes_order;       /* up to here, each vector lane takes a prime */
    size_t structure_order; /* from here blocks and contents are sought; earlier for wide entries */
    size_t look_ahead_order;    /* from here lifting looks early for a short fraction */
    size_t batch_order;         /* below this, each thread takes whole matrices of a batch */
    size_t deflation_block;     /* the invariant factors that a round of deflation takes off */
    size_t residue_order;       /* from here, products modulo a wide integer go through primes */
    size_t residue_limbs;       /* unless it is longer than this */
    size_t iterative_precision; /* up to here, an approximant basis takes one order at a time */
    size_t cancelling_steps;    /* before column reduction turns to lifting */
    size_t replaced_bytes; /* up to here a checkpoint is copied to be saved, and not added to */
    size_t first_prime;    /* the index at which methods start on the list of primes */

    double planning_seconds;    /* a shorter job gets no more thought */
    double sharing_seconds;     /* and one shorter than this, no more threads */
    double probing_share;       /* of a method's time, for eliminations that may make it needless */
    double tightening_share;    /* of a method's time, for a bound with no sure gain */
    double certificate_caution; /* scales the model of a small determinant's certificate */
    double generator_caution;   /* scales the model of Berlekamp/Massey by approximants */
    double gpu_load_seconds;    /* the time on the CPU from which `auto` loads CUDA */
    double gpu_use_seconds;     /* and from which it uses a GPU that is open already */
    double progress_seconds;    /* between calls of the progress function */
    double network_rate;        /* bytes a second, to every rank at once */
    double pivot_seconds;       /* a modular inverse, and the waits around it */
    double limb_seconds;        /* one limb times one limb in GMP */
} xd_tuning;

extern const xd_tuning xd_default_tuning;

#endif
