/* A determinant on an emulated card that skips its arithmetic.
 *
 * Such a card returns nothing, so this stands in for what a uniform 8-bit matrix would give: pivots
 * on the diagonal, random residues, and norms, a fraction and a bound of the usual sizes. The host
 * does its real work on them. The program is linked with --wrap for the functions in dry_run.c. */
#ifndef EXADET_DRY_RUN_H
#define EXADET_DRY_RUN_H

#include "host/algorithms/lifting/block_plan.h"

/* Gives a card that has been opened its stand-ins. NULL ends the dry run. */
void dry_run_on(xd_device *card);

/* The sizes of the last lifting, dry or not; and the time in the lattice reduction so far. */
extern xd_block_plan last_lifting;
extern double lattice_seconds;

#endif
