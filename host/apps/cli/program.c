/* A run of the command, from its start to its end. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/apps/cli/cli.h"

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

/* Through any link, as the library writes it. */
static void remove_checkpoint(const char *name)
{
    char *path = realpath(name, NULL);
    if (path && unlink(path) != 0)
        print_complaint("warning: cannot remove the checkpoint %s: %s", name, strerror(errno));
    free(path);
}

exit_status execute(invocation *run)
{
    exadet_set_log(run->context, print_log, run);
    if (run->help)
        print_help();
    else if (run->version)
        printf("exadet %s\n", exadet_version());
    else
        CHECK(run_command(run));
    if (fflush(stdout) != 0 || ferror(stdout))
        return COMPLAIN(EXIT_INPUT, "cannot write the output: %s", strerror(errno));
    if (run->checkpoint && !run->help && !run->version)
        remove_checkpoint(run->checkpoint);
    return EXIT_DONE;
}

/* The next file to be opened would take the number of a closed stream, and get what is meant for
 * that. In its place goes one that fails as a closed stream does, being open the wrong way. */
static void fill_closed_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            (void)open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

exit_status open_invocation(invocation *run)
{
    *run =
        (invocation){.checkpoint_seconds = DEFAULT_CHECKPOINT_SECONDS, .gpu_pool = EXADET_GPU_POOL};
    fill_closed_streams();
    catch_signals();
    mp_set_memory_functions(allocate_or_exit, reallocate_or_exit, NULL);
    mpq_init(run->result);
    mpz_init(run->modulus);
    if (exadet_context_create(&run->context) != EXADET_OK)
        return COMPLAIN(EXIT_RESOURCES, "out of memory");
    exadet_set_strict(run->context, 1);
    return EXIT_DONE;
}

void close_invocation(invocation *run)
{
    hush_signals();
    end_watch();
    mpq_clear(run->result);
    mpz_clear(run->modulus);
    exadet_matrix_destroy(run->matrix);
    exadet_matrix_destroy(run->second);
    exadet_matrix_destroy(run->found);
    exadet_matrix_destroy(run->left);
    exadet_matrix_destroy(run->right);
    exadet_context_destroy(run->context);
}
