/* A program that knows only FLINT, and does to its process what the hosts of FLINT do. Each
 * determinant is that of min(i, j) + 1 with its last row doubled, which is 2.
 *
 * Usage: flint_process small|exit|fork|threads|jump|pause */
#include <dirent.h>
#include <flint/fmpz_mat.h>
#include <flint/fmpz_poly.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "host/base/random.h"

static sigjmp_buf escape;

static void require(int holds, const char *what)
{
    if (holds)
        return;
    printf("not so: %s\n", what);
    exit(EXIT_FAILURE);
}

static void check_det(slong n)
{
    fmpz_mat_t a;
    fmpz_t det = {0};
    fmpz_mat_init(a, n, n);
    for (slong at = 0; at < n * n; at++)
        *fmpz_mat_entry(a, at / n, at % n) =
            (FLINT_MIN(at / n, at % n) + 1) * (at / n == n - 1 ? 2 : 1);
    fmpz_mat_det(det, a);
    require(fmpz_equal_si(det, 2), "the determinant is 2");
    fmpz_mat_clear(a);
}

static void *check_some(void *unused)
{
    for (slong n = 60; n < 80; n++)
        check_det(n);
    flint_cleanup();
    return unused;
}

static int count_threads(void)
{
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    for (const struct dirent *each; tasks && (each = readdir(tasks));)
        count += each->d_name[0] != '.';
    if (tasks)
        closedir(tasks);
    return count;
}

static void jump(int number)
{
    siglongjmp(escape, number); // NOLINT(bugprone-signal-handler,cert-sig30-c): as Sage does
}

static void linger(int number)
{
    (void)number;
    sleep(1);
}

/* The signal comes while the polynomial is being found. Its second coefficient is minus the trace.
 */
static void interrupt_charpoly(slong n, unsigned bits, void (*handler)(int))
{
    static fmpz_mat_t a;
    static fmpz_poly_t f;
    uint64_t state = 1;
    fmpz_t trace = {0};
    fmpz_mat_init(a, n, n);
    fmpz_poly_init(f);
    for (slong at = 0; at < n * n; at++)
        *fmpz_mat_entry(a, at / n, at % n) = (slong)(xd_random(&state) >> (64 - bits));
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = handler}, NULL);
    if (sigsetjmp(escape, 1) == 0) {
        setitimer(ITIMER_REAL,
                  &(struct itimerval){.it_value.tv_usec = handler == jump ? 300000 : 20000}, NULL);
        fmpz_mat_charpoly(f, a);
        fmpz_mat_trace(trace, a);
        fmpz_add(trace, trace, f->coeffs + n - 1);
        require(handler == linger && fmpz_is_zero(trace),
                "only a handler that returns gets the answer");
    }
    fmpz_mat_clear(a);
}

static void await_quiet(void)
{
    clock_t used = CLOCKS_PER_SEC;
    for (int i = 0; i < 100 && used > CLOCKS_PER_SEC / 100; i++) {
        clock_t before = clock();
        usleep(200000);
        used = clock() - before;
    }
    require(used <= CLOCKS_PER_SEC / 100, "the work that was left has stopped");
}

int main(int count, char **arguments)
{
    const char *what = count > 1 ? arguments[1] : "";
    if (strcmp(what, "small") == 0) {
        check_det(10);
        require(count_threads() == 1, "no thread has started");
    } else if (strcmp(what, "exit") == 0) {
        check_det(400);
        printf("done\n");
        pthread_exit(NULL);
    } else if (strcmp(what, "fork") == 0) {
        int status;
        check_det(400);
        pid_t child = fork();
        check_det(400);
        if (child == 0)
            _exit(EXIT_SUCCESS);
        require(waitpid(child, &status, 0) == child && status == 0, "the child succeeds");
    } else if (strcmp(what, "threads") == 0) {
        pthread_t threads[4];
        for (size_t i = 0; i < 4; i++)
            require(pthread_create(&threads[i], NULL, check_some, NULL) == 0, "a thread starts");
        for (size_t i = 0; i < 4; i++)
            pthread_join(threads[i], NULL);
    } else if (strcmp(what, "jump") == 0) {
        interrupt_charpoly(2500, 60, jump); /* which would take minutes */
        check_det(100);
        await_quiet();
        check_det(100);
    } else {
        interrupt_charpoly(300, 30, linger);
    }
    printf("done\n");
    return EXIT_SUCCESS;
}
