#include "tests/unit/harness.h"

#include <CUnit/Basic.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/random.h"

enum { MAX_TESTS = 512, LOG_SIZE = 1 << 14, EXIT_SKIPPED = 77 };

static struct {
    const char *suite, *name;
    void (*run)(void);
} tests[MAX_TESTS];
static size_t test_count;
static unsigned skipped;

exadet_context *context;
xd_arena *arena;
static xd_arena test_arena;
static uint64_t seed, random_state;
static char current_case[256], log_text[LOG_SIZE];

void register_test(const char *suite, const char *name, void (*test)(void))
{
    if (test_count == MAX_TESTS)
        abort();
    tests[test_count].suite = suite;
    tests[test_count].name = name;
    tests[test_count++].run = test;
}

void fail_test(const char *file, int line, const char *condition)
{
    printf("\n    case: %s\n    last message: %s\n    replay: EXADET_TEST_SEED=%" PRIu64 "\n",
           current_case, exadet_message(context), seed);
    CU_assertImplementation(CU_FALSE, (unsigned)line, condition, file, "", CU_TRUE);
    abort();
}

void pass_check(void)
{
    CU_PASS("");
}

void describe_case(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(current_case, sizeof current_case, format, arguments);
    va_end(arguments);
}

void skip_test(const char *reason)
{
    printf("SKIPPED (%s) ", reason);
    skipped++;
}

static uint64_t setting(const char *name)
{
    const char *value = getenv(name);
    return value ? strtoull(value, NULL, 10) : 1;
}

size_t cases(size_t count)
{
    const char *scale = getenv("EXADET_TEST_SCALE");
    return scale ? (size_t)ceil((double)count * strtod(scale, NULL)) : count;
}

size_t random_between(size_t least, size_t most)
{
    return least + xd_random_below(&random_state, most - least + 1);
}

static void keep_line(void *user, exadet_log_level level, const char *line)
{
    (void)user;
    size_t used = strlen(log_text);
    (void)snprintf(log_text + used, LOG_SIZE - used, "%s%s\n",
                   level == EXADET_LOG_WARNING     ? "warning: "
                   : level == EXADET_LOG_AMBIGUITY ? "ambiguity: "
                                                   : "",
                   line);
}

const char *take_log(void)
{
    static char taken[LOG_SIZE];
    memcpy(taken, log_text, LOG_SIZE);
    log_text[0] = 0;
    return taken;
}

static void set_up(void)
{
    if (exadet_context_create(&context) != EXADET_OK)
        abort();
    test_arena = (xd_arena){context, NULL};
    arena = &test_arena;
    random_state = seed;
    current_case[0] = log_text[0] = 0;
    exadet_set_seed(context, seed);
    context->gpus.given_up = true; /* a GPU takes part only in the tests that name it */
    exadet_set_log(context, keep_line, NULL);
}

static void tear_down(void)
{
    xd_arena_release(arena);
    exadet_context_destroy(context);
}

static bool is_wanted(size_t test, int count, char **names)
{
    for (int i = 1; i < count; i++)
        if (strcmp(names[i], tests[test].suite) == 0 || strcmp(names[i], tests[test].name) == 0)
            return true;
    return count == 1;
}

/* The arguments are the suites or tests to run; with none, all run. */
int main(int count, char **names)
{
    seed = setting("EXADET_TEST_SEED");
    if (CU_initialize_registry() != CUE_SUCCESS)
        return EXIT_FAILURE;
    for (size_t i = 0; i < test_count; i++) {
        if (!is_wanted(i, count, names))
            continue;
        CU_pSuite suite = CU_get_suite(tests[i].suite);
        if (!suite)
            suite =
                CU_add_suite_with_setup_and_teardown(tests[i].suite, NULL, NULL, set_up, tear_down);
        CU_add_test(suite, tests[i].name, tests[i].run);
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    bool passed = CU_get_number_of_failures() == 0 && CU_get_number_of_tests_run() > 0;
    bool all_skipped = skipped == CU_get_number_of_tests_run();
    CU_cleanup_registry();
    flint_cleanup();
    return !passed ? EXIT_FAILURE : all_skipped ? EXIT_SKIPPED : EXIT_SUCCESS;
}
