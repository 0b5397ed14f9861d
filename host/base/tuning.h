/* Every constant that trades time for time. None can change an answer, and tests override them in
 * a context so that small matrices reach every path. */
#ifndef EXADET_TUNING_H
#define EXADET_TUNING_H

#include <stddef.h>

/* The constants of the cost models. "Macs" are multiply-adds at the rate of the CPU's kernels, and
 * "limbs" are multiples of limb_seconds. */
typedef struct {
    double lu_entry_macs; /* for each entry, in the low levels of the recursion */
    double inverse_entry_macs;
    double parallel_order;   /* below it, an inverse or a bound runs on one thread */
    double waking_seconds;   /* until idle threads have joined in */
    double starting_seconds; /* the same for new ones, which may first share a processor */
    double lane_cube_macs;   /* for each n^3 of a determinant in a vector lane */
    double lane_entry_macs, lane_pivot_macs;
    double small_content_bits; /* the least that is worth dividing out of a matrix for the lanes */
    double content_word_limbs; /* to divide them out, for each word of a larger matrix */
    double lane_charpoly_macs; /* for each n^3 of a characteristic polynomial there */
    double reduction_entry_macs; /* beside one for each digit */
    double reduction_call_entries;
    double reduction_limb_bits; /* bits of an entry that GMP reduces in the time of one limb */
    double crt_limbs;           /* for each residue */
    double serial_prime_limbs;  /* on one thread, for each prime of a result with many entries */
    double toom_limbs;          /* from here GMP multiplies faster than by the schoolbook */
    double toom_scale;
    double toom_exponent;
    double fft_scale;
    double bareiss_products; /* in an update of an entry */
    double bareiss_update_limbs;
    double minors_share; /* of Bareiss's time, for expansion by minors */
    double ring_operation_limbs;
    double gram_cube_macs; /* for each n^3 of the certified bound */
    double gram_entry_macs;
    double gram_seconds;
    double assignment_cube_macs; /* for the optimal scaling */
    double tightening_row_bits;  /* what the certified bound gains on most matrices */
    double dixon_digit_limbs;    /* to cut a short entry into digits */
    double dixon_wide_digit_limbs;
    double dixon_overshoot; /* as solve looks for its answer only now and then */
    double dixon_column_seconds;
    double wide_byte_macs;  /* for each byte that a step of wide lifting sweeps */
    double wide_entry_macs; /* and for each residue of its vectors */
    double wide_step_seconds, jacobi_step_seconds;
    double wide_meeting_seconds;   /* more, where threads share the step */
    double wide_recovery_products; /* for an entry of its solution */
    double cache_bytes;            /* beyond which its planes come from memory, */
    double memory_rate;            /* at so many bytes a second for each thread */
    double recovery_root_limbs; /* for an entry of a solution, times the power 3/2 of its limbs */
    double reconstruction_bit_limbs;
    double reconstruction_root_bits; /* the root of the length at which that has doubled */
    double null_vector_liftings;     /* a long one takes as long as so many for a determinant */
    double null_search_share; /* of the time of the primes, for those that seek a null vector on one
                                 side */
    double null_look_share;   /* of the time of the primes, for one look for a null vector */
    double nullvector_steps;  /* a short one needs about so many */
    double screening_seconds; /* beside the elimination that may show one */
    double column_division_limbs; /* for each entry, when a certificate divides out a prime */
    double exchange_seconds;      /* for each bit and dimension, in the lattice reduction */
    double exchange_row_seconds;  /* and again for each dimension */
    double round_seconds;         /* for each dimension, in a round of it */
    double round_entry_macs;      /* to carry a digit of the basis */
    double packing_entry_seconds; /* for each plane of the matrix or its inverse */
    double queueing_seconds;      /* of the host, for a step on a GPU */
    double residual_digit_macs;   /* to carry a digit of a long residual */
    double block_start_seconds;
    double block_margin_steps;   /* between the first sign of a solution and its proof */
    double block_overrun;        /* of the expected steps, before other methods are considered */
    double quick_null_share;     /* of the time of a long null vector, to seek a short one */
    double minors_dets;          /* the invariant factors with no lifting, in determinants */
    double local_form_lus;       /* the first level of a local Smith form, in LU decompositions */
    double local_form_patience;  /* the share of the time to finish that local forms may waste */
    double wide_elimination_lus; /* for each prime that a wide modulus needs */
    double wide_row_terms; /* modulo a wide integer, ending a sum takes as long as so many terms */
    double wide_product_share; /* a term of a large product, over one of a thin product */
    double howell_entry_limbs; /* for each entry and limb, outside the large products */
    double deflation_lus;      /* a characteristic polynomial by deflation, in LU decompositions */
    double evaluation_term_macs;
    double interpolation_macs;    /* for each pair of points */
    double transform_terms;       /* a transform costs as much as plain powers for so many */
    double approximant_cube_macs; /* for each term, at each level of the recursion */
    double approximant_entry_macs;
    double approximant_level_limbs;
    double approximant_entry_limbs; /* for each term, at the lowest level */
    double approximant_term_limbs;
    double nullspace_approximants; /* for each halving of a polynomial determinant */
    double cofactor_share;         /* of the work, that lifting leaves if many factors are even */
    double ordering_entry_seconds; /* to order and analyse a sparse matrix */
    double ordering_row_entries;   /* with more in a row, an order is less likely to repay that */
    double sparse_update_macs;     /* for an entry that a pivot of Markowitz's updates */
    double exact_rest_lus;         /* a proved rank or Smith form of what unit pivots leave */
    double sparse_entry_updates; /* the least that they make for each entry of the matrix, with its
                                    loading */
    double markowitz_bits;       /* the lanes find so many in the time of one such elimination, */
    double null_vector_bits;     /* and so many in that of each null vector from it */
    double front_macs;           /* for a front in a vector lane, whatever its size */
    double front_entry_macs;     /* to assemble it */
    double front_pivot_macs;
    double front_update_macs;
    double front_limb_macs;       /* to reduce its wide entries */
    double dense_front_macs;      /* to start on it with the dense kernels */
    double replay_update_macs;    /* for an entry that a recorded pivot updates, in a vector lane */
    double replay_late_macs;      /* the same for the last pivots, whose long rows miss the cache */
    double replay_entry_macs;     /* for an entry of L or U there */
    double replay_level_macs;     /* for the inverse that the pivots of a level share */
    double krylov_start_seconds;  /* mostly the first touch of its many buffers */
    double krylov_memory_penalty; /* a plan that needs twice the memory must be this much faster */
} xd_costs;

typedef struct {
    size_t lu_base_rows;      /* panels up to this height are finished by one small inverse */
    size_t gpu_base_rows;     /* the same on a GPU, as far as it allows */
    size_t reduction_group;   /* primes that share one pass over the digits of wide entries */
    size_t reduction_bytes;   /* but their residues should stay in the cache */
    size_t sequence_segments; /* more of them save giant steps, and cost memory */
    size_t extension_group;   /* primes that share one pass over the stored sequence */
    size_t krylov_draws;      /* before the matrix goes to another method */
    size_t lanes_order;       /* up to here, each vector lane takes a prime */
    size_t structure_order; /* from here blocks and contents are sought; earlier for wide entries */
    size_t sparse_order;    /* from here the sparse methods are considered, */
    size_t sparse_ratio;    /* if at most one entry in so many is not zero */
    size_t wide_lifting_bits;   /* from here, lifting in a base of many primes is considered */
    size_t look_ahead_order;    /* from here lifting looks early for a short fraction */
    size_t batch_order;         /* below this, each thread takes whole matrices of a batch */
    size_t minors_first_rank;   /* up to here, a Smith form tries a gcd of minors first */
    size_t deflation_block;     /* the invariant factors that a round of deflation takes off */
    size_t howell_panel;        /* the columns between two large products of a Howell form */
    size_t repeated_columns;    /* of a block, in the search for a repeated invariant factor */
    size_t residue_order;       /* from here, products modulo a wide integer go through primes */
    size_t residue_limbs;       /* unless it is longer than this */
    size_t iterative_precision; /* up to here, an approximant basis takes one term at a time */
    size_t cancelling_steps;    /* before column reduction turns to lifting */
    size_t replaced_bytes;  /* up to here a checkpoint is copied to be saved, and not added to */
    size_t winograd_order;  /* from here a product of doubles is halved; later if it is faster */
    size_t lifting_columns; /* of a block; 0 lets the model choose */
    size_t lifting_projections;
    unsigned lifting_prime_bits;
    size_t first_prime; /* the index at which methods start on the list of primes */

    double planning_seconds; /* a shorter job gets no more thought */
    double sharing_seconds;  /* and one shorter than this, no more threads */
    double probing_share;    /* of a method's time, for eliminations that may make it needless */
    double tightening_share; /* of a method's time, for a bound with no sure gain */
    double ordering_share;   /* of a dense method's time, for a sparse order that may not beat it */
    double markowitz_updates; /* the most for such an order, as each may add an entry */
    double dense_caution; /* scales a dense method's model, which counts on few invariant factors */
    double replay_caution;      /* scales the model of a recorded elimination */
    double exact_front_caution; /* scales the model of fronts over the integers */
    double certificate_caution; /* scales the model of a small determinant's certificate */
    double block_caution;       /* scales the model of block lifting */
    double factored_caution;    /* scales that with a factored inverse, against a whole one */
    double wide_caution;        /* scales the model of wide lifting */
    double jacobi_caution;      /* scales the model of lifting over the reals */
    double circuits_caution;    /* scales the model of a proof of zero by a circuit */
    double corank_caution;      /* scales the model of a proof of zero by the corank */
    double wide_lines_caution;  /* scales the model of taking wide lines apart */
    double congruence_caution;  /* scales the model of the solutions for a Hermite form */
    double classical_caution;   /* scales the model of the classical Hermite form */
    double generator_caution;   /* scales the host's Berlekamp/Massey, against another way */
    double recurrence_caution;  /* scales the model of Berlekamp/Massey on a GPU */
    double gpu_load_seconds;    /* the time on the CPU from which `auto` loads CUDA */
    double gpu_use_seconds;     /* and from which it uses a GPU that is open already */
    double gpu_excess_seconds;  /* it leaves a GPU that is expected to take this much longer */
    double progress_seconds;    /* between calls of the progress function */
    double network_rate;        /* bytes a second, to every rank at once */
    double pivot_seconds;       /* a modular inverse, and the waits around it */
    double limb_seconds;        /* one limb times one limb in GMP */
    xd_costs costs;
} xd_tuning;

extern const xd_tuning xd_default_tuning;

#endif
