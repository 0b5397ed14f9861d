/* CUnit, with tests that register themselves, replayable randomness and a FLINT oracle.
 *
 * EXADET_TEST_SEED changes the random cases, and EXADET_TEST_SCALE multiplies their number. */
#ifndef EXADET_HARNESS_H
#define EXADET_HARNESS_H

#include <gmp.h>

#include <CUnit/CUnit.h>
#include <flint/fmpz.h>
#include <flint/fmpz_mat.h>

#include "host/base/job.h"
#include "host/base/matrix.h"

void register_test(const char *suite, const char *name, void (*test)(void));

#define TEST(suite, name)                                                                          \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        register_test(#suite, #name, name);                                                        \
    }                                                                                              \
    static void name(void)

/* Ends the test, and prints the case with the seed that replays it. */
_Noreturn void fail_test(const char *file, int line, const char *condition);
void pass_check(void);
#define EXPECT(condition) ((condition) ? pass_check() : fail_test(__FILE__, __LINE__, #condition))
#define EXPECT_OK(call) EXPECT((call) == EXADET_OK)

void describe_case(const char *format, ...) PRINTF_LIKE(1);
void skip_test(const char *reason);

/* Each test starts with a fresh context and arena, and with the same random state. */
extern exadet_context *context;
extern xd_arena *arena;

size_t cases(size_t count);
size_t random_between(size_t least, size_t most);
int32_t random_residue(uint32_t modulus);
void random_integer(fmpz_t result, size_t bits);

/* Every table of kernels that can run here, the simulated ones last. NULL past the end. */
const xd_kernels *kernels_at(size_t index);
void use_kernels(const xd_kernels *kernels, size_t threads);

/* Each of these overrides what the other has said of the same routes. */
void force_routes(xd_routes routes);
void disable_routes(xd_routes routes);

/* Whether the last call took any of these routes. */
bool took(xd_routes routes);

/* What the last call counted. */
size_t tally_of(xd_tally which);

/* A job on the context's kernels, with no device. */
xd_job *new_job(void);

/* All of these belong to the arena. */
void *new_memory(size_t count, size_t size);
xd_block new_random_block(size_t rows, size_t cols, uint32_t modulus);
xd_block new_copy(xd_block block);
mpz_ptr new_integer(void);
mpz_ptr new_integers(size_t count);
fmpz *new_fmpz(void);
fmpz_mat_struct *new_zeros(size_t rows, size_t cols);
fmpz_mat_struct *new_uniform(size_t rows, size_t cols, size_t bits);
exadet_matrix *new_matrix_from(const fmpz_mat_t entries);
exadet_matrix *new_owned(exadet_matrix *matrix);

/* A name in a folder of the test's own, which is removed when it ends. */
const char *new_path(const char *name);

#define AT(matrix, row, col) fmpz_mat_entry(matrix, (slong)(row), (slong)(col))

/* Applies `steps` random elementary operations of determinant 1. */
void scramble(fmpz_mat_t matrix, size_t steps);

mpz_ptr new_word(ulong value);

bool equals(mpz_srcptr value, const fmpz_t expected);
bool is_residue_of(int32_t residue, int64_t value, uint32_t modulus);

/* FLINT's determinant of a square block of residues, in [0, p). */
int64_t oracle_block_det(xd_block block, uint32_t p);

/* The lines that the context has logged since the last call. */
const char *take_log(void);

#endif
