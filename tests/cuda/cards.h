/* Emulated cards for the tests of the plug-in. */
#ifndef EXADET_TEST_CARDS_H
#define EXADET_TEST_CARDS_H

#include "tests/emulator/emulator.h"
#include "tests/unit/dets.h"

extern const emulator_controls *emulator;

/* The method that `emulate` sets. */
extern const char *method;

/* Closes the cards, checks that all was well with them, and sets up the next ones. */
void emulate(const char *device, const char *format, size_t value);
void finish(void);

/* The determinant of a uniform matrix is right, and comes from this device with no complaint. */
void expect_gpu_det(size_t order, size_t bits, const char *device);

#endif
