/* Progress, cancellation, and living in another program. */
#include "tests/unit/trials.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    size_t calls, fatal_call, ones, changes;
    double last;
    bool fell, strayed, saw_sequence;
    pthread_t thread;
} observer;

static int observe(void *user, const char *stage, double fraction)
{
    observer *seen = user;
    seen->fell |= !(fraction >= seen->last && fraction <= 1);
    seen->strayed |= !pthread_equal(seen->thread, pthread_self());
    seen->saw_sequence |= strcmp(stage, "sequence") == 0;
    seen->changes += fraction > seen->last;
    seen->ones += fraction == 1;
    seen->last = fraction;
    return ++seen->calls == seen->fatal_call;
}

static observer *new_observer(size_t fatal_call)
{
    observer *seen = new_memory(1, sizeof *seen);
    *seen = (observer){.fatal_call = fatal_call, .thread = pthread_self()};
    context->tuning.progress_seconds = 0;
    exadet_set_progress(context, observe, seen);
    return seen;
}

TEST(running, test_progress_rises_to_one_on_the_calling_thread)
{
    for (const trial *each = new_trials(); each->kind != PARSE; each++) {
        observer *seen = new_observer(0);
        uint64_t digest;
        describe_case("operation %d by %s, %s", each->kind, each->method, each->name);
        EXPECT(run_trial(context, each, &digest) == EXADET_OK && digest == each->digest);
        EXPECT(!seen->fell && !seen->strayed && seen->ones == 1 && seen->last == 1);
    }
    observer *seen = new_observer(0);
    EXPECT_OK(exadet_set_method(context, "krylov"));
    expect_det(new_uniform(150, 150, 8), NULL);
    EXPECT(seen->saw_sequence && seen->changes > 10);
}

/* A cancellation that comes too late leaves the right answer. */
static bool ends_well(const trial *each)
{
    uint64_t digest;
    size_t held = context->held;
    exadet_status status = run_trial(context, each, &digest);
    EXPECT(status == EXADET_ERROR_CANCELLED || (status == EXADET_OK && digest == each->digest));
    EXPECT(context->held == held);
    return status == EXADET_ERROR_CANCELLED;
}

TEST(running, test_cancelling_from_the_callback)
{
    for (const trial *each = new_trials(); each->kind != PARSE; each++) {
        observer *whole = new_observer(0);
        EXPECT(!ends_well(each));
        for (size_t i = 0; i < cases(8); i++) {
            size_t call = i ? random_between(1, whole->calls) : 1;
            describe_case("operation %d by %s, %s, call %zu", each->kind, each->method, each->name,
                          call);
            observer *seen = new_observer(call);
            bool cancelled = ends_well(each);
            EXPECT(cancelled == !seen->ones && (cancelled || i > 0));
        }
    }
}

static int cancel_at_once(void *first_stage, const char *stage, double fraction)
{
    (void)fraction;
    *(const char **)first_stage = stage;
    return 1;
}

TEST(running, test_cancelling_while_entries_are_converted)
{
    const char *stage = "";
    exadet_matrix *matrix = new_matrix_from(new_uniform(200, 200, 8)), *found;
    mpz_ptr modulus = new_integer();
    mpz_set_ui(modulus, 101);
    mpz_mul(modulus, modulus, modulus);
    exadet_set_progress(context, cancel_at_once, &stage);
    EXPECT(exadet_charpoly(context, &found, matrix, modulus) == EXADET_ERROR_CANCELLED);
    EXPECT(strcmp(stage, "start") == 0);
}

TEST(running, test_cancelling_within_any_kernel)
{
    size_t cancelled = 0, tried = 0;
    for (const trial *each = new_trials(); each->method; each++) {
        cancel_at_kernel(0, 2);
        EXPECT(!ends_well(each));
        size_t calls = cancel_at_kernel(0, 2);
        for (size_t i = 0; calls && i < cases(24); i++, tried++) {
            size_t call = i < 8 ? i + 1 : random_between(1, calls);
            describe_case("operation %d by %s, %s, call %zu", each->kind, each->method, each->name,
                          call);
            cancel_at_kernel(call, 2);
            cancelled += ends_well(each);
        }
    }
    EXPECT(cancelled > tried * 3 / 4);
}

static atomic_bool is_under_way;

static int announce(void *user, const char *stage, double fraction)
{
    (void)user, (void)stage, (void)fraction;
    is_under_way = true;
    return 0;
}

static void *cancel_when_under_way(void *target)
{
    while (!is_under_way)
        usleep(100);
    exadet_cancel(target);
    return NULL;
}

/* The determinant would take hours. */
TEST(running, test_cancelling_from_another_thread)
{
    pthread_t thread;
    exadet_matrix *matrix = new_matrix_from(new_uniform(500, 500, 8));
    exadet_set_progress(context, announce, NULL);
    EXPECT_OK(exadet_set_method(context, "berkowitz"));
    EXPECT(pthread_create(&thread, NULL, cancel_when_under_way, context) == 0);
    exadet_status status = exadet_det(context, new_integer(), matrix);
    pthread_join(thread, NULL);
    EXPECT(status == EXADET_ERROR_CANCELLED && strstr(exadet_message(context), "cancelled"));
    expect_det_by_every_method(new_uniform(20, 20, 8), NULL);
}

TEST(running, test_a_cancellation_just_before_a_call_ends_that_call_alone)
{
    for (size_t order = 1; order < 100; order *= 4) {
        fmpz_mat_struct *entries = new_uniform(order, order, 8);
        exadet_matrix *matrix = new_matrix_from(entries);
        exadet_cancel(context);
        EXPECT(exadet_det(context, new_integer(), matrix) == EXADET_ERROR_CANCELLED);
        exadet_cancel(context);
        EXPECT(exadet_rank(context, &(size_t){0}, matrix, NULL) == EXADET_ERROR_CANCELLED);
        expect_det(entries, NULL);
    }
}

static exadet_status call_without_checkpoint(size_t which, const exadet_matrix *matrix)
{
    mpz_ptr modulus = new_integer();
    mpz_set_ui(modulus, 7);
    switch (which) {
    case 0:
        return exadet_sign(context, &(int){0}, matrix);
    case 1:
        return exadet_rank(context, &(size_t){0}, matrix, NULL);
    case 2:
        return exadet_det_mod(context, new_integer(), matrix, modulus);
    default:
        return exadet_det_batch(context, NULL, 0, 0, EXADET_INT8, NULL, 0, 0, 0);
    }
}

TEST(running, test_an_option_that_does_not_apply_is_reported_or_refused)
{
    exadet_matrix *matrix = new_matrix_from(new_uniform(3, 3, 8));
    for (size_t i = 0; i < 8; i++) {
        const char *note = i < 4 ? "keeps no checkpoint" : "'kernel' does not apply";
        EXPECT_OK(exadet_set_checkpoint(context, i < 4 ? "never made" : NULL, 1));
        EXPECT_OK(exadet_set_method(context, i < 4 ? "auto" : "kernel"));
        exadet_set_strict(context, 0);
        EXPECT_OK(call_without_checkpoint(i % 4, matrix));
        EXPECT(strstr(exadet_report_handover(context), note));
        exadet_set_strict(context, 1);
        EXPECT(call_without_checkpoint(i % 4, matrix) == EXADET_ERROR_ARGUMENT);
        EXPECT(strstr(exadet_message(context), note));
    }
}

TEST(running, test_an_unknown_vertex_leaves_the_row_as_it_was)
{
    static const char EDGES[] = "source,target\nann,bob\nbob,eve\n";
    exadet_matrix *graph;
    size_t row = 77;
    EXPECT_OK(exadet_set_format(context, "edges"));
    EXPECT_OK(exadet_matrix_parse(context, &graph, EDGES, sizeof EDGES - 1));
    EXPECT(exadet_matrix_vertex(context, &row, new_owned(graph), "joe") == EXADET_ERROR_INPUT);
    EXPECT(row == 77);
    EXPECT_OK(exadet_matrix_vertex(context, &row, graph, "eve"));
    EXPECT(row == 2);
}

TEST(running, test_a_seed_can_be_unset)
{
    exadet_matrix *matrix = new_matrix_from(new_uniform(30, 30, 8));
    exadet_set_seed(context, 5);
    EXPECT_OK(exadet_det(context, new_integer(), matrix));
    EXPECT(exadet_report_seed(context) == 5);
    exadet_unset_seed(context);
    EXPECT_OK(exadet_det(context, new_integer(), matrix));
    uint64_t first = exadet_report_seed(context);
    EXPECT_OK(exadet_det(context, new_integer(), matrix));
    EXPECT(first != 5 && exadet_report_seed(context) != first);
}

static bool passes_all(exadet_context *own, const trial *trials)
{
    bool passes = true;
    for (uint64_t digest; passes && trials->method; trials++)
        passes = run_trial(own, trials, &digest) == EXADET_OK && digest == trials->digest;
    return passes;
}

static void *pass_all_alone(void *trials)
{
    exadet_context *own;
    if (exadet_context_create(&own) != EXADET_OK)
        return NULL;
    bool passes = exadet_set_threads(own, 3) == EXADET_OK && passes_all(own, trials);
    exadet_context_destroy(own);
    return passes ? trials : NULL;
}

TEST(running, test_two_contexts_share_matrices_at_once)
{
    const trial *trials = new_trials();
    pthread_t thread;
    void *result;
    EXPECT(pthread_create(&thread, NULL, pass_all_alone, (void *)trials) == 0);
    bool passes = passes_all(context, trials);
    EXPECT(pthread_join(thread, &result) == 0 && result && passes);
}

TEST(running, test_a_child_goes_on_with_the_context_of_its_parent)
{
#ifdef __SANITIZE_THREAD__
    skip_test("ThreadSanitizer cannot start threads after a fork");
    return;
#endif
    EXPECT_OK(exadet_set_threads(context, 3));
    const trial *trials = new_trials();
    int status;
    pid_t child = fork();
    if (child == 0) {
        bool passes = passes_all(context, trials) && pass_all_alone((void *)trials);
        exadet_context_destroy(context);
        _exit(!passes);
    }
    EXPECT(passes_all(context, trials));
    EXPECT(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0);
}
