/* Cards for the tests of the plug-in.
 *
 * They are emulated, unless EXADET_TEST_PLUGIN names a plug-in. The same tests then run on its
 * cards, at orders up to EXADET_TEST_ORDER (4000). An order of 0 keeps to the emulator's small
 * cases and turns the pool off, so that a sanitizer knows where each batch ends. */
#ifndef EXADET_TEST_CARDS_H
#define EXADET_TEST_CARDS_H

#include "kernels/cuda/gpu.h"
#include "tests/emulator/emulator.h"
#include "tests/unit/dets.h"

/* NULL on a real card. */
extern const emulator_controls *emulator;

/* For what only the emulator can count. */
#define EXPECT_EMULATED(condition) (emulator ? EXPECT(condition) : (void)0)

/* Each of these skips the test, and returns true, if it cannot run. A test needs the emulator if it
 * makes the driver or the card misbehave. */
bool lacks_card(void);
bool lacks_emulator(void);

/* An order: the first on the emulator, and the second on a real card, out of 4000. */
size_t sized(size_t small, size_t large);

/* Closes the cards, checks that all was well with them, and opens `count` for this method. A
 * machine that has fewer opens the same one again. */
void open_cards(size_t count, const char *method);
void open_cards_with(size_t count, const char *method, double emulated_bytes);
gpu *card_at(size_t index);

/* The same for a device that the next job opens, with settings of the emulator. */
void emulate(const char *method, const char *device, const char *format, size_t value);
void finish(void);

xd_device *open_as_another_user(xd_arena *holder);

/* As another program would: takes all but about `left` bytes of the first card, until `holder` is
 * released. */
void hold_memory(xd_arena *holder, size_t left);

/* A second context, for the CPU's answers. It belongs to the arena. */
exadet_context *new_cpu_context(void);

/* The determinant is FLINT's, or for a large matrix the CPU's. */
void expect_right_det(const fmpz_mat_t matrix);

/* That of a uniform matrix also comes from the cards, with no complaint. */
void expect_gpu_det(size_t order, size_t bits);
void expect_cards_worked(void);

/* Rows in reverse order, over zeros that keep every leading block singular. */
fmpz_mat_struct *new_hollow(size_t order, size_t bits);

#endif
