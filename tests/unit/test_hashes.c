/* BLAKE2b, the identity of a matrix, and the primes that follow from a key. */
#include "tests/unit/dets.h"

#include <string.h>

#include "host/base/blake2b.h"
#include "host/runtime/identity.h"

/* The last word of each digest, from Python's hashlib. */
TEST(hashes, test_blake2b_in_any_pieces)
{
    static const struct {
        size_t size;
        uint64_t last;
    } KNOWN[] = {{0, 0xcee29bfe1a706fd5},   {3, 0xcc73dc2d71df6e68},   {127, 0x9102339540a5540a},
                 {128, 0x7dc2ebb5f57f15ea}, {129, 0xbfc3d400975711c7}, {256, 0x6ee90997360d4e2c},
                 {1000, 0xf9c5c90435c272c8}};
    uint8_t data[1000];
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)(i * 7 % 251);
    for (size_t i = 0; i < sizeof KNOWN / sizeof *KNOWN; i++) {
        uint64_t digest[8];
        size_t cut = random_between(0, KNOWN[i].size);
        xd_blake2b hash;
        xd_blake2b_begin(&hash, sizeof digest);
        xd_blake2b_add(&hash, data, cut);
        xd_blake2b_add(&hash, data + cut, KNOWN[i].size - cut);
        xd_blake2b_end(&hash, digest);
        EXPECT(digest[7] == KNOWN[i].last);
    }
}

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
