/* The checks of the kernels' operands. */
#include "tests/unit/harness.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "kernels/cpu/ranges.h"

static const uint32_t PRIME = 16777213;

static xd_product new_product(void)
{
    return (xd_product){.c = new_random_block(5, 30, PRIME),
                        .a = new_random_block(5, 7, PRIME),
                        .b = new_random_block(7, 30, PRIME),
                        .addend = new_random_block(5, 30, PRIME),
                        .moduli = &PRIME};
}

TEST(kernels, test_each_operand_has_its_range_checked)
{
    const xd_kernels *kernels = kernels_at(0);
    xd_product product = new_product();
    int32_t *last[] = {&xd_row(product.a, 4)[6], &xd_row(product.b, 6)[29],
                       &xd_row(product.addend, 4)[29]};
    for (size_t i = 0; i < 6; i++) {
        int32_t sign = i % 2 ? -1 : 1;
        *last[i / 2] = sign * (XD_RESIDUE_MAX + 1);
        EXPECT(!xd_product_is_in_range(kernels, &product));
        *last[i / 2] = sign * XD_RESIDUE_MAX;
        EXPECT(xd_product_is_in_range(kernels, &product));
    }
    product.moduli = &(uint32_t){XD_MODULUS_LIMIT};
    EXPECT(!xd_product_is_in_range(kernels, &product));
}

TEST(kernels, test_only_a_debug_build_stops_at_a_bad_operand)
{
    xd_product product = new_product();
    int status;
    use_kernels(kernels_at(0), 1);
    product.a.data[0] = XD_RESIDUE_MAX + 1;
    pid_t child = fork();
    if (child == 0) {
        close(STDERR_FILENO);
        xd_multiply(context->core, &product);
        _exit(0);
    }
    EXPECT(waitpid(child, &status, 0) == child);
#ifdef XD_CHECK_RANGES
    EXPECT(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
#else
    EXPECT(WIFEXITED(status));
#endif
}
