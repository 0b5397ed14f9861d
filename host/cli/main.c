#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "host/cli/cli.h"

const command COMMANDS[] = {
    {"det", "FILE", "the determinant, of numbers or of polynomials", 1, 1,
     TAKES_MATRIX | TAKES_MODULUS, run_det},
    {"sign", "FILE", "its sign: -1, 0 or 1", 1, 1, TAKES_MATRIX, run_sign},
    {"rank", "FILE", "the rank", 1, 1, TAKES_MATRIX | TAKES_MODULUS | ANY_SHAPE, run_rank},
    {"charpoly", "FILE", "the characteristic polynomial", 1, 1, TAKES_MATRIX | TAKES_MODULUS,
     run_charpoly},
    {"adjugate", "FILE", "the adjugate", 1, 1, TAKES_MATRIX | TAKES_MODULUS, run_adjugate},
    {"solve", "A B", "the X with A X = B", 2, 2, TAKES_MATRIX | TAKES_MODULUS, run_solve},
    {"smith", "FILE", "the invariant factors", 1, 1, TAKES_MATRIX | ANY_SHAPE, run_smith},
    {"trees", "FILE", "the spanning trees of a graph", 1, 1, TAKES_MATRIX, run_trees},
    {"mul", "A B", "the product of two matrices of polynomials, modulo a prime", 2, 2,
     TAKES_MATRIX | TAKES_MODULUS | ANY_SHAPE, run_mul},
    {"approximant", "FILE", "a minimal approximant basis, modulo a prime", 1, 1,
     TAKES_MATRIX | TAKES_MODULUS | ANY_SHAPE | TAKES_ORDER, run_approximant},
    {"reduce", "FILE", "a column reduced form, modulo a prime", 1, 1, TAKES_MATRIX | TAKES_MODULUS,
     run_reduce},
    {"generate", "FAMILY:N[:BITS]", "write a test matrix as plain rows", 1, 1, TAKES_SEED,
     run_generate},
    {"bench", "[FAMILY:N[:BITS]...]", "time the kernels, and each stage of a determinant", 0,
     MAX_OPERANDS, TAKES_SEED | TAKES_COMPUTE | TAKES_METHOD | TAKES_DEVICE, run_bench},
    {"devices", "", "list the CPU and the GPUs, and why any is not usable", 0, 0, TAKES_COMPUTE,
     run_devices},
    {"selftest", "", "validate the CPU and each GPU", 0, 0,
     TAKES_SEED | TAKES_COMPUTE | TAKES_DEVICE, run_selftest},
    {0},
};

/* GMP would abort. The library cannot change that for its callers, but a program can. */
static void *reallocate_or_exit(void *memory, size_t old_size, size_t size)
{
    (void)old_size;
    memory = realloc(memory, size);
    if (!memory)
        _Exit(COMPLAIN(EXIT_RESOURCES, "out of memory: cannot allocate %.1f MB",
                       1e-6 * (double)size));
    return memory;
}

static void *allocate_or_exit(size_t size)
{
    return reallocate_or_exit(NULL, 0, size);
}

static exit_status execute(invocation *run, int count, char **arguments)
{
    CHECK(parse_arguments(run, count, arguments));
    exadet_set_log(run->context, print_log, run);
    if (run->help)
        print_help();
    else if (run->version)
        printf("exadet %s\n", exadet_version());
    else
        CHECK(run->command->run(run));
    if (fflush(stdout) != 0 || ferror(stdout))
        return COMPLAIN(EXIT_INPUT, "cannot write the output: %s", strerror(errno));
    return EXIT_DONE;
}

int main(int count, char **arguments)
{
    (void)signal(SIGPIPE, SIG_IGN); /* a closed pipe is then an error like any other */
    mp_set_memory_functions(allocate_or_exit, reallocate_or_exit, NULL);
    invocation run = {0};
    if (exadet_context_create(&run.context) != EXADET_OK)
        return COMPLAIN(EXIT_RESOURCES, "out of memory");
    mpq_init(run.result);
    mpz_init(run.modulus);
    exit_status status = execute(&run, count, arguments);
    mpq_clear(run.result);
    mpz_clear(run.modulus);
    exadet_matrix_destroy(run.matrix);
    exadet_matrix_destroy(run.second);
    exadet_matrix_destroy(run.found);
    exadet_context_destroy(run.context);
    return (int)status;
}
