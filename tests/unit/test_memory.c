/* Limits on memory, and allocations that fail. The linker sends the library's own through here. */
#include "tests/unit/ops.h"
#include "tests/unit/trials.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "host/base/system.h"

void *__real_malloc(size_t size), *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size), *__wrap_calloc(size_t count, size_t size);
void *__real_realloc(void *memory, size_t size), *__wrap_realloc(void *memory, size_t size);
int __real_posix_memalign(void **memory, size_t alignment, size_t size);
int __wrap_posix_memalign(void **memory, size_t alignment, size_t size);
void __real_free(void *memory), __wrap_free(void *memory);

static atomic_long countdown, live;

static bool must_fail(void)
{
    return countdown > 0 && --countdown == 0;
}

static void *counted(void *memory)
{
    live += memory != NULL;
    return memory;
}

void *__wrap_malloc(size_t size)
{
    return must_fail() ? NULL : counted(__real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size)
{
    return must_fail() ? NULL : counted(__real_calloc(count, size));
}

void *__wrap_realloc(void *memory, size_t size)
{
    if (!memory)
        return __wrap_malloc(size);
    return must_fail() ? NULL : __real_realloc(memory, size);
}

int __wrap_posix_memalign(void **memory, size_t alignment, size_t size)
{
    int error = must_fail() || __real_posix_memalign(memory, alignment, size);
    live += !error;
    return error;
}

void __wrap_free(void *memory)
{
    live -= memory != NULL;
    __real_free(memory);
}

/* GMP's allocations are counted too, but never fail. */
static void *allocate_integer(size_t size)
{
    return counted(__real_malloc(size));
}

static void free_integer(void *memory, size_t size)
{
    (void)size;
    __wrap_free(memory);
}

static exadet_status run_afresh(const trial *which, const char *checkpoint, uint64_t *digest)
{
    exadet_context *own;
    TRY(exadet_context_create(&own));
    own->gpus.given_up = true;
    exadet_status status = exadet_set_threads(own, 2);
    if (status == EXADET_OK)
        status = exadet_set_checkpoint(own, checkpoint, 1000);
    if (status == EXADET_OK)
        status = run_trial(own, which, digest);
    if (own->held || (status != EXADET_OK && !strstr(exadet_message(own), "memory")))
        status = EXADET_ERROR_ARGUMENT;
    exadet_context_destroy(own);
    return status;
}

/* Another method, or fewer threads, may still give the answer. */
static void fail_each_allocation(const trial *which, const char *checkpoint)
{
    size_t refused = 0;
    for (long turn = 1;; turn++) {
        uint64_t digest = 0;
        describe_case("operation %d by %s, %s, allocation %ld", which->kind, which->method,
                      which->name, turn);
        mp_set_memory_functions(allocate_integer, NULL, free_integer);
        live = 0;
        countdown = turn;
        exadet_status status = run_afresh(which, checkpoint, &digest);
        bool was_reached = atomic_exchange(&countdown, 0) <= 0;
        mp_set_memory_functions(NULL, NULL, NULL);
        EXPECT(live == 0);
        EXPECT(status == EXADET_OK ? digest == which->digest
                                   : status == EXADET_ERROR_MEMORY && was_reached);
        refused += status != EXADET_OK;
        if (!was_reached)
            break;
    }
    EXPECT(refused > 4);
}

TEST(allocations, test_each_allocation_fails_in_turn)
{
    for (const trial *each = new_trials(); each->method; each++)
        fail_each_allocation(each, NULL);
}

TEST(memory, test_each_allocation_fails_in_turn_with_a_checkpoint)
{
    fail_each_allocation(new_trials(), new_path("checkpoint"));
}

static size_t mebibytes_needed(void)
{
    const char *at = strstr(exadet_message(context), "needs at least ");
    EXPECT(at);
    return strtoul(at + strlen("needs at least "), NULL, 10);
}

/* The matrix is triangular after a shuffle that leaves it dense, so its determinant is planted. */
TEST(memory, test_the_amount_that_is_named_is_enough)
{
    static const char *const METHODS[] = {"auto", "elimination", "lifting", "krylov"};
    fmpz *expected = new_fmpz();
    fmpz_mat_struct *entries = new_planted(260, 4, expected);
    exadet_matrix *matrix = new_matrix_from(entries);
    mpz_ptr det = new_integer();
    for (size_t i = 0; i < 4; i++) {
        describe_case("%s", METHODS[i]);
        EXPECT_OK(exadet_set_method(context, METHODS[i]));
        exadet_set_memory(context, 1 << 20);
        EXPECT(exadet_det(context, det, matrix) == EXADET_ERROR_MEMORY);
        for (int refusals = 0; exadet_det(context, det, matrix) == EXADET_ERROR_MEMORY;
             refusals++) {
            EXPECT(refusals < 2 && exadet_report_expected_seconds(context) == 0);
            exadet_set_memory(context, mebibytes_needed() << 20);
        }
        EXPECT(equals(det, expected));
        EXPECT(i == 0 || !exadet_report_handover(context) ||
               !strstr(exadet_report_handover(context), "memory"));
    }
}

static size_t most_held;

static int note_held(void *user, const char *stage, double fraction)
{
    (void)user, (void)stage, (void)fraction;
    most_held = xd_max(most_held, context->held);
    return 0;
}

TEST(memory, test_a_cap_changes_the_method)
{
    use_kernels(xd_kernels_find("portable"), 2); /* the first choice depends on the machine */
    fmpz_mat_struct *entries = new_uniform(420, 420, 2);
    exadet_matrix *matrix = new_matrix_from(entries);
    mpz_ptr dets = new_integers(2);
    context->tuning.progress_seconds = 0;
    exadet_set_progress(context, note_held, NULL);
    EXPECT_OK(exadet_det(context, &dets[0], matrix));
    EXPECT(strcmp(exadet_report_method(context), "lifting") == 0);
    size_t cap = most_held - 1000000;
    most_held = 0;
    exadet_set_memory(context, cap);
    EXPECT_OK(exadet_det(context, &dets[1], matrix));
    EXPECT(strcmp(exadet_report_method(context), "elimination") == 0);
    EXPECT(strstr(exadet_report_handover(context), "lifting: out of memory"));
    EXPECT(mpz_cmp(&dets[0], &dets[1]) == 0 && most_held <= cap);
}

TEST(memory, test_charpoly_in_the_least_memory)
{
    fmpz_mat_struct *entries = new_uniform(120, 120, 2);
    exadet_matrix *matrix = new_matrix_from(entries), *found;
    exadet_set_memory(context, 1 << 20);
    EXPECT(exadet_charpoly(context, &found, matrix, NULL) == EXADET_ERROR_MEMORY);
    exadet_set_memory(context, (mebibytes_needed() << 20) + 20000);
    expect_charpoly(entries, NULL);
}

static const char *new_file(const char *name, const char *text)
{
    const char *path = new_path(name);
    if (!text) {
        EXPECT(mkdir(path, 0700) == 0);
        return path;
    }
    FILE *file = fopen(path, "w");
    EXPECT(file && fputs(text, file) >= 0 && fclose(file) == 0);
    return path;
}

TEST(memory, test_cgroups_of_both_versions)
{
    const char *mounts = new_file("groups", NULL);
    new_file("groups/job", NULL);
    new_file("groups/job/step", NULL);
    new_file("groups/job/memory.max", "7000\n");
    new_file("groups/job/step/memory.max", "max\n");
    new_file("groups/memory", NULL);
    new_file("groups/memory/memory.limit_in_bytes", "5000\n");
    EXPECT(xd_cgroup_limits(new_file("unified", "0::/job/step\n"), mounts).memory == 7000);
    EXPECT(xd_cgroup_limits(new_file("old", "5:cpu:/job\n4:memory:/hidden/box\n"), mounts).memory ==
           5000);
    EXPECT(xd_cgroup_limits(new_file("free", "5:cpu:/job\n0::/\n"), mounts).memory == SIZE_MAX);
    EXPECT(xd_cgroup_limits(new_path("absent"), mounts).memory == SIZE_MAX);
}

TEST(memory, test_quotas_of_processors)
{
    const char *mounts = new_file("groups", NULL);
    new_file("groups/job", NULL);
    new_file("groups/job/step", NULL);
    new_file("groups/job/cpu.max", "250000 100000\n");
    new_file("groups/job/step/cpu.max", "max 100000\n");
    new_file("groups/cpu", NULL);
    new_file("groups/cpu/cpu.cfs_quota_us", "20000\n");
    new_file("groups/cpu/cpu.cfs_period_us", "100000\n");
    EXPECT(xd_cgroup_limits(new_file("unified", "0::/job/step\n"), mounts).processors == 3);
    EXPECT(xd_cgroup_limits(new_file("old", "4:cpu,cpuacct:/box\n"), mounts).processors == 1);
    EXPECT(xd_cgroup_limits(new_file("other", "4:cpuset:/box\n"), mounts).processors == SIZE_MAX);
    new_file("groups/cpu/cpu.cfs_quota_us", "-1\n");
    EXPECT(xd_cgroup_limits(new_path("old"), mounts).processors == SIZE_MAX);
}

TEST(memory, test_ranks_divide_the_machine_but_not_the_ulimits)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    skip_test("the sanitizer's own memory is above any ulimit");
    return;
#endif
    struct rlimit before;
    size_t whole = xd_system_memory(xd_system_limits(), 1), limit = whole / 16;
    EXPECT(getrlimit(RLIMIT_DATA, &before) == 0);
    EXPECT(before.rlim_cur != RLIM_INFINITY ||
           xd_system_memory(xd_system_limits(), 4) <= whole / 4 + 1);
    setrlimit(RLIMIT_DATA, &(struct rlimit){limit, before.rlim_max});
    size_t alone = xd_system_memory(xd_system_limits(), 1),
           shared = xd_system_memory(xd_system_limits(), 4);
    setrlimit(RLIMIT_DATA, &before);
    EXPECT(alone <= limit && shared == alone);
}
