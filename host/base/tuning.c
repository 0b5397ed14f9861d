#include "host/base/tuning.h"

/* Set with `exadet bench` and `exadet det --verbose` on uniform matrices of order 10 to 4000. */
const xd_tuning xd_default_tuning = {
    .lu_base_rows = 16,
    .reduction_group = 32,
    .reduction_bytes = 4 << 20,
    .sequence_segments = 8,
    .extension_group = 8,
    .krylov_draws = 7,
    .lanes_order = 88,
    .structure_order = 36,
    .look_ahead_order = 200,
    .batch_order = 400,
    .deflation_block = 24,
    .residue_order = 24,
    .residue_limbs = 400,
    .iterative_precision = 16,
    .cancelling_steps = 200,
    .replaced_bytes = 4 << 20,
    .first_prime = 0,

    .planning_seconds = 3e-4,
    .sharing_seconds = 1e-4,
    .probing_share = 0.2,
    .tightening_share = 0.02,
    .certificate_caution = 1,
    .generator_caution = 1.6,
    .gpu_load_seconds = 2, /* cuBLAS takes 0.3 to 0.7 s to load, and a context as long again */
    .gpu_use_seconds = 0.05,
    .progress_seconds = 0.05,
    .network_rate = 5e9, /* not measured: 100 Gb/s, and copies on either side */
    .pivot_seconds = 2e-7,
    .limb_seconds = 6e-10,
};
