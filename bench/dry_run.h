/* A determinant on an emulated card that skips its arithmetic.
 *
 * Such a card returns nothing, so this stands in for what a uniform 8-bit matrix would give: pivots
 * in their usual places, random residues, and norms, a fraction and a bound of the usual sizes. The
 * host does its real work on them. The program is linked with --wrap for the functions in
 * dry_run.c. */
#ifndef EXADET_DRY_RUN_H
#define EXADET_DRY_RUN_H

#include "host/algorithms/lifting/block_plan.h"

/* Gives a card that has been opened its stand-ins. NULL ends the dry run. */
void dry_run_on(xd_device *card);

/* Unless 0, the pivots are those of the family `hollow` of this order. Each is the first entry of
 * its row that could be one, so the card finds it with no search; test_cuda.c shows that. */
extern size_t hollow_order;

/* The lattice reduction takes so many times as long on real digits as on random ones. */
extern double lattice_scale;

/* The sizes of the last lifting, dry or not; and the time in the lattice reduction so far. */
extern xd_block_plan last_lifting;
extern double lattice_seconds;

#endif
