/* The identity of a matrix, and the primes that follow from a key. */
#include "tests/unit/dets.h"

#include <string.h>

#include "host/runtime/identity.h"

static void identify(uint64_t identity[2], const char *text)
{
    exadet_matrix *matrix;
    EXPECT_OK(exadet_matrix_parse(context, &matrix, text, strlen(text)));
    xd_identify(identity, new_owned(matrix));
}

TEST(hashes, test_the_identity_is_that_of_the_format)
{
    uint64_t identity[2], other[2];
    identify(identity, "[1, -2; -18446744073709551616, 4]");
    EXPECT(identity[0] == 0x62c2b49f479efe41 && identity[1] == 0x8becef6d7953f78b);

    /* The same numerators and denominators, by rows and by columns. */
    identify(identity, "[1/3, 1/3; 1, 2]");
    identify(other, "[1/3, 1; 1/3, 2]");
    EXPECT(identity[0] != other[0]);

    exadet_matrix *wide = new_matrix_from(new_uniform(1, 1, 40));
    EXPECT_OK(xd_set_values(context, wide, 0, 1, &(int64_t){5}));
    xd_identify(other, wide);
    identify(identity, "5");
    EXPECT(identity[0] == other[0] && identity[1] == other[1]);
}

static uint64_t first_random_primes(const fmpz_mat_t matrix)
{
    expect_det(matrix, NULL);
    EXPECT(!exadet_report_proved(context));
    return (uint64_t)context->random_primes.values[0] << 32 | context->random_primes.values[1];
}

TEST(hashes, test_unseeded_primes_do_not_follow_from_the_reported_seed)
{
    fmpz_mat_struct *matrix = new_planted(60, 1, new_fmpz());
    scramble(matrix, 8000);
    exadet_set_probable(context, 1);
    EXPECT_OK(exadet_set_method(context, "elimination"));
    context->options.seeded = false;
    uint64_t unseeded = first_random_primes(matrix);
    exadet_set_seed(context, exadet_report_seed(context));
    uint64_t seeded = first_random_primes(matrix);
    EXPECT(seeded != unseeded && seeded == first_random_primes(matrix));
}
