/* The constants that several cost models share, or that tests change so that small matrices reach
 * every path. None can change an answer. A count that only one model uses stands beside that model.
 */
#ifndef EXADET_TUNING_H
#define EXADET_TUNING_H

#include <stddef.h>

#include "host/base/routes.h"

/* "Macs" are multiply-adds at the rate of the CPU's kernels, and "limbs" are multiples of
 * limb_seconds. */
typedef struct {
    double lu_entry_macs;        /* for each entry of an LU decomposition, beside its n^3 / 3 */
    double inverse_entry_macs;   /* the same for an inverse */
    double parallel_order;       /* below this, an inverse or a bound runs on one thread */
    double lane_cube_macs;       /* for each n^3 of a determinant in a vector lane */
    double lane_entry_macs;      /* for each entry there */
    double reduction_entry_macs; /* to reduce an entry modulo a prime, beside one for each digit */
    double reduction_call_entries; /* starting to reduce a row costs as much as so many entries */
    double reduction_limb_bits;    /* GMP reduces so many bits in the time of one limb */
    double crt_limbs;              /* for each residue, in Chinese remaindering */
    double serial_prime_limbs;     /* on one thread, for each prime of a result with many entries */
    double bareiss_products;       /* the long products in one update of an entry */
    double ring_operation_limbs;   /* for an operation of a ring on short integers */
    double gram_entry_macs;        /* for each entry of the certified bound */
    double gram_seconds;           /* to start on that bound */
    double tightening_row_bits;    /* what that bound gains for each row of most matrices */
    double dixon_column_seconds;   /* to start lifting one column */
    double reconstruction_bit_limbs; /* for each bit of a rational reconstruction */
    double nullvector_steps;         /* the steps of lifting that a short null vector takes */
    double null_vector_liftings;  /* a long one takes as long as lifting for so many determinants */
    double packing_entry_seconds; /* to pack an entry of a matrix or its inverse, for each plane */
    double block_start_seconds;   /* to start lifting a block */
    double block_overrun;         /* lifting may take this multiple of its expected steps */
    double quick_null_share;      /* of the time of a long null vector, to seek a short one */
    double local_form_lus;        /* the first level of a local Smith form, in LU decompositions */
    double wide_elimination_lus;  /* an elimination modulo a wide integer, for each prime that it
                                     needs */
    double interpolation_macs;    /* for each pair of points */
    double cofactor_share; /* of the work, that lifting leaves if many invariant factors are even */
    double sparse_update_macs; /* for an entry that one of Markowitz's pivots updates */
    double exact_rest_lus;     /* a proved rank or Smith form of what unit pivots leave */
    double markowitz_bits; /* the lanes find so many bits in the time of one sparse elimination */
    double front_macs;     /* for a front in a vector lane, whatever its size */
    double front_update_macs;  /* for each update in it */
    double replay_update_macs; /* for an entry that a recorded pivot updates, in a vector lane */
} xd_costs;

typedef struct {
    /* For tests. A disabled route never runs, and a forced one runs wherever it can. */
    xd_routes disabled, forced;
    size_t lifting_columns, lifting_projections; /* of a block; 0 lets the model choose */
    size_t chain_rows;                           /* of a Krylov elimination; likewise */
    unsigned lifting_prime_bits;
    unsigned guessing_prime; /* for the pivots of a sparse echelon form; 0 for a random one */

    /* Rates of the machine. That of multiply-adds is in each table of kernels, and a GPU times its
     * own. */
    double limb_seconds;  /* one limb times one limb in GMP */
    double pivot_seconds; /* a modular inverse, and the waits around it */
    double memory_rate;   /* bytes a second for each thread */
    double cache_bytes;   /* beyond so many, data comes at that rate */
    double network_rate;  /* bytes a second to all ranks; assumed from 100 Gb/s, not measured */

    /* Sizes at which the work changes its form. */
    size_t lanes_order;     /* up to this order, each vector lane takes a prime */
    size_t structure_order; /* from here blocks and contents are sought; earlier for wide entries */
    size_t sparse_order;    /* from here the sparse routes are considered, */
    size_t sparse_ratio;    /* if at most one entry in so many is not zero */
    size_t
        wide_lifting_bits;   /* from this length of entries, lifting in a wide base is considered */
    size_t look_ahead_order; /* from here lifting looks early for a short fraction */
    size_t batch_order;      /* below this, each thread takes whole matrices of a batch */
    size_t minors_first_rank; /* up to this rank, a Smith form tries a gcd of minors first */
    size_t residue_order;     /* from here, products modulo a wide integer go through primes */
    size_t winograd_order;    /* from here a product of doubles is halved; later if it is faster */
    size_t lu_base_rows;      /* panels up to this height are finished by one small inverse */
    size_t stripe_rows;       /* unless 0, devices always share rows, so many at a time */
    size_t gpu_base_rows;     /* the same on a GPU, as far as it allows */
    size_t sequence_segments; /* of a Krylov sequence; more save giant steps, and cost memory */
    size_t extension_group;   /* so many primes share one pass over that sequence */
    size_t deflation_block;   /* the invariant factors that a round of deflation takes off */
    size_t howell_panel;      /* the columns between two large products of a Howell form */
    size_t repeated_columns;  /* of a block, in the search for a repeated invariant factor */
    size_t iterative_precision; /* up to here, an approximant basis takes one term at a time */
    size_t cancelling_steps;    /* before column reduction turns to lifting */
    size_t replaced_bytes;      /* up to this size a checkpoint is rewritten, and not added to */
    size_t first_prime;         /* the index at which methods start on the list of primes */

    /* What a job may spend on finding a faster way. */
    double planning_seconds; /* a shorter job evaluates no slow model and runs no probe */
    double sharing_seconds;  /* a shorter task stays on one thread */
    double probing_share;    /* of a route's time, for eliminations that may make it needless */
    double ordering_share;   /* of a dense route's time, for a sparse order that may not beat it */
    double gpu_load_seconds; /* `auto` loads CUDA for a job this long, as the loading takes half a
                                second */
    double gpu_use_seconds;  /* it uses a GPU that is open already for a job this long */
    double gpu_excess_seconds; /* it leaves a GPU that is expected to take this much longer */
    double progress_seconds;   /* between calls of the progress function */

    xd_costs costs;
} xd_tuning;

extern const xd_tuning xd_default_tuning;

#endif
