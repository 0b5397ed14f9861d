/* Saving and resuming. */
#include "host/api/run.h"
#include "host/base/system.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/progress.h"
#include "tests/unit/ops.h"
#include "tests/unit/trials.h"

#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>
#include <zlib.h>

#include "host/runtime/checkpoint_file.h"

enum { MOST_BYTES = 1 << 21 };

typedef struct {
    char *data;
    size_t size;
} content;

static content content_of(const char *path)
{
    content read = {new_memory(MOST_BYTES, 1)};
    FILE *file = fopen(path, "rb");
    EXPECT(file);
    read.size = fread(read.data, 1, MOST_BYTES, file);
    EXPECT(fclose(file) == 0 && read.size < MOST_BYTES);
    return read;
}

static void put_content(const char *path, content wanted)
{
    FILE *file = fopen(path, "wb");
    EXPECT(file && fwrite(wanted.data, 1, wanted.size, file) == wanted.size && fclose(file) == 0);
}

static bool has_content(const char *path, content wanted)
{
    static char data[MOST_BYTES];
    FILE *file = fopen(path, "rb");
    size_t size = file ? fread(data, 1, sizeof data, file) : 0;
    return file && fclose(file) == 0 && size == wanted.size && memcmp(data, wanted.data, size) == 0;
}

static void seal(content file)
{
    xd_store_header *header = (xd_store_header *)file.data;
    header->records_crc = (uint32_t)crc32_z(0, (Bytef *)(header + 1), file.size - sizeof *header);
    header->header_crc = (uint32_t)crc32_z(0, (Bytef *)header, sizeof *header - 4);
}

static size_t calls_of(const trial *which, size_t threads)
{
    uint64_t digest;
    cancel_at_kernel(0, threads);
    EXPECT(run_trial(context, which, &digest) == EXADET_OK && digest == which->digest);
    return cancel_at_kernel(0, threads);
}

static void interrupt(const trial *which, size_t call)
{
    uint64_t digest;
    cancel_at_kernel(call, 1);
    EXPECT(run_trial(context, which, &digest) == EXADET_ERROR_CANCELLED);
}

static bool keeps_checkpoint(const trial *which)
{
    return which->kind <= CHARPOLY && strcmp(which->method, "fraction-free") != 0;
}

TEST(checkpoint, test_resuming_from_anywhere_with_any_threads)
{
    const char *path = new_path("checkpoint");
    for (const trial *each = new_trials(); keeps_checkpoint(each); each++) {
        EXPECT_OK(exadet_set_checkpoint(context, NULL, 0));
        size_t calls = calls_of(each, 1);
        for (size_t i = 0; i < cases(4); i++) {
            describe_case("operation %d by %s, %s, case %zu", each->kind, each->method, each->name,
                          i);
            unlink(path);
            context->tuning.replaced_bytes = i % 2 ? 0 : SIZE_MAX;
            EXPECT_OK(exadet_set_checkpoint(context, path, i % 4 < 2 ? 1000 : 1e-5));
            for (int run = 0; run < 3; run++) {
                uint64_t digest;
                cancel_at_kernel(random_between(1, calls * 2 / 3 + 1), random_between(1, 3));
                exadet_status status = run_trial(context, each, &digest);
                EXPECT(status == EXADET_OK ? digest == each->digest
                                           : status == EXADET_ERROR_CANCELLED);
            }
            calls_of(each, random_between(1, 3));
            EXPECT(!strstr(take_log(), "warning"));
        }
    }
}

/* No run has the time for all of it, nor for all of any stage. */
TEST(checkpoint, test_short_runs_add_up)
{
    const char *path = new_path("checkpoint");
    const trial *trials = new_trials();
    exadet_set_baby_steps(context, 8);
    exadet_set_block(context, 2);
    for (const trial *each = trials; keeps_checkpoint(each); each++) {
        if (strcmp(each->name, "large") != 0 &&
            (strcmp(each->name, "plain") != 0 ||
             (each->kind != CHARPOLY && strcmp(each->method, "krylov") != 0)))
            continue;
        describe_case("operation %d by %s", each->kind, each->method);
        unlink(path);
        EXPECT_OK(exadet_set_checkpoint(context, NULL, 0));
        size_t calls = calls_of(each, 1), runs = 0;
        uint64_t digest;
        EXPECT_OK(exadet_set_checkpoint(context, path, 1e-4));
        do
            cancel_at_kernel(calls / 4, 1);
        while (run_trial(context, each, &digest) == EXADET_ERROR_CANCELLED && ++runs < 20);
        EXPECT(runs >= 3 && runs < 20 && digest == each->digest);
    }
}

static void expect_refusal(const trial *which, const char *path, content file, const char *words)
{
    uint64_t digest;
    put_content(path, file);
    cancel_at_kernel(0, 1);
    EXPECT(run_trial(context, which, &digest) == EXADET_ERROR_INPUT);
    EXPECT(strstr(exadet_message(context), words) && strstr(exadet_message(context), path));
    EXPECT(has_content(path, file));
}

TEST(checkpoint, test_other_files_are_refused_and_left_alone)
{
    const char *path = new_path("checkpoint");
    const trial *trials = new_trials(), *lifting = &trials[1];
    size_t calls = calls_of(lifting, 1);
    EXPECT_OK(exadet_set_checkpoint(context, path, 1000));
    interrupt(lifting, calls - 20);
    content good = content_of(path);
    for (size_t at = 0; at < good.size; at++) {
        describe_case("byte %zu", at);
        good.data[at] ^= 0x10;
        expect_refusal(lifting, path, good, at < 8 ? "not a checkpoint" : "damaged");
        good.data[at] ^= 0x10;
        expect_refusal(lifting, path, (content){good.data, at},
                       at < 8 ? "not a checkpoint" : "damaged");
    }
    expect_refusal(lifting, path, (content){good.data, good.size + 1}, "damaged");
    expect_refusal(&trials[2], path, good, "another matrix");
    expect_refusal(&(trial){CHARPOLY, "auto", "", lifting->matrix}, path, good,
                   "another operation");
    expect_refusal(&(trial){PROBABLE_DET, "auto", "", lifting->matrix}, path, good, "probable");
    ((xd_store_header *)good.data)->version += 2;
    seal(good);
    expect_refusal(lifting, path, good, "later release");

    /* An append that was cut short is no damage. */
    ((xd_store_header *)good.data)->version -= 2;
    ((xd_store_header *)good.data)->is_appending = true;
    seal(good);
    put_content(path, (content){good.data, good.size + 100});
    calls_of(lifting, 1);
    EXPECT(took(XD_ROUTE(RESUMING)));
}

TEST(checkpoint, test_a_wrong_residue_never_becomes_an_answer)
{
    const char *path = new_path("checkpoint");
    const trial *trials = new_trials();
    for (const trial *each = &trials[2]; each <= &trials[9]; each += 7) {
        uint64_t digest;
        unlink(path);
        EXPECT_OK(exadet_set_checkpoint(context, NULL, 0));
        size_t calls = calls_of(each, 1);
        EXPECT_OK(exadet_set_checkpoint(context, path, 1000));
        interrupt(each, calls * 3 / 4);
        content file = content_of(path);
        file.data[file.size - 4] ^= 1;
        seal(file);
        put_content(path, file);
        cancel_at_kernel(0, 1);
        EXPECT(run_trial(context, each, &digest) == EXADET_ERROR_INPUT);
        EXPECT(strstr(exadet_message(context), "fails its check") && strstr(take_log(), "emptied"));
        calls_of(each, 1);
    }
}

TEST(checkpoint, test_a_full_disk_keeps_the_last_one)
{
    const char *path = new_path("checkpoint");
    const trial *krylov = new_trials();
    size_t calls = calls_of(krylov, 1);
    struct rlimit before;
    EXPECT(getrlimit(RLIMIT_FSIZE, &before) == 0 && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
    EXPECT_OK(exadet_set_checkpoint(context, path, 1000));
    interrupt(krylov, calls / 4);
    content last = content_of(path);
    for (int in_place = 0; in_place < 2; in_place++) {
        uint64_t digest;
        context->tuning.replaced_bytes = in_place ? 0 : SIZE_MAX;
        EXPECT_OK(exadet_set_checkpoint(context, path, 0));
        cancel_at_kernel(0, 1);
        take_log();
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){last.size + 10, before.rlim_max});
        exadet_status status = run_trial(context, krylov, &digest);
        setrlimit(RLIMIT_FSIZE, &before);
        EXPECT(status == EXADET_OK && digest == krylov->digest && has_content(path, last));
        EXPECT(strstr(take_log(), "warning: cannot save the checkpoint"));
        EXPECT(access(new_path("checkpoint.exadet-tmp"), F_OK) != 0);
    }
}

static exadet_matrix *new_two_blocks(void)
{
    exadet_matrix *matrix;
    EXPECT_OK(exadet_matrix_read(context, &matrix, FIXTURES "/version-1/two-blocks.txt"));
    return new_owned(matrix);
}

/* The hash of version 1 is the same for both blocks. The files hold the first block's work. */
TEST(checkpoint, test_blocks_whose_old_hashes_collide)
{
    static const struct {
        const char *file;
        operation kind;
    } SAVED[] = {
        {NULL, DET}, {NULL, CHARPOLY}, {"answer", DET}, {"residues", DET}, {"charpoly", CHARPOLY}};
    const char *path = new_path("checkpoint");
    for (size_t i = 0; i < sizeof SAVED / sizeof *SAVED; i++) {
        char name[4096];
        trial saved = {SAVED[i].kind, "berkowitz", "with records", new_two_blocks()};
        describe_case("file %zu", i);
        EXPECT_OK(exadet_set_checkpoint(context, NULL, 0));
        EXPECT_OK(run_trial(context, &saved, &saved.digest));
        saved.method = "auto";
        unlink(path);
        if (SAVED[i].file) {
            (void)snprintf(name, sizeof name, FIXTURES "/version-1/two-blocks-%s.checkpoint",
                           SAVED[i].file);
            put_content(path, content_of(name));
        }
        EXPECT_OK(exadet_set_checkpoint(context, path, 0));
        take_log();
        calls_of(&saved, 1);
        EXPECT(!strstr(take_log(), "warning") == !SAVED[i].file);
        calls_of(&saved, 1);
        EXPECT(!strstr(take_log(), "warning"));
    }
}

TEST(checkpoint, test_a_wrong_answer_is_computed_again)
{
    const char *path = new_path("checkpoint");
    const trial *elimination = &new_trials()[2];
    EXPECT_OK(exadet_set_checkpoint(context, path, 0));
    calls_of(elimination, 1);
    content file = content_of(path);
    file.data[file.size - 12] ^= 1;
    seal(file);
    put_content(path, file);
    calls_of(elimination, 1);
    EXPECT(strstr(take_log(), "fails its check, and is computed again"));
}

static int try_the_same_name(void *refusals, const char *stage, double fraction)
{
    exadet_context *other;
    if (strcmp(stage, "bound") != 0 || fraction == 1)
        return 0;
    EXPECT_OK(exadet_context_create(&other));
    EXPECT_OK(exadet_set_checkpoint(other, context->options.checkpoint, 0));
    *(int *)refusals += exadet_det(other, new_integer(), new_matrix_from(new_uniform(9, 9, 9))) &&
                        strstr(exadet_message(other), "in use by another run");
    exadet_context_destroy(other);
    return 0;
}

TEST(checkpoint, test_the_name_is_held_before_the_first_save)
{
    const char *path = new_path("checkpoint");
    const trial *krylov = new_trials();
    int refusals = 0;
    EXPECT_OK(exadet_set_checkpoint(context, path, 1000));
    exadet_set_progress(context, try_the_same_name, &refusals);
    calls_of(krylov, 1);
    EXPECT(refusals > 0 && access(path, F_OK) != 0);
    EXPECT(access(new_path("checkpoint.exadet-tmp"), F_OK) != 0);
}

TEST(checkpoint, test_unseeded_primes_are_the_same_after_resuming)
{
    fmpz *det = new_fmpz();
    fmpz_mat_struct *matrix = new_planted(100, 6, det);
    scramble(matrix, 20000);
    exadet_set_probable(context, 1);
    context->options.seeded = false;
    EXPECT_OK(exadet_set_method(context, "krylov"));
    cancel_at_kernel(0, 1);
    expect_det(matrix, det);
    cancel_at_kernel(cancel_at_kernel(0, 1) / 4, 1);
    EXPECT_OK(exadet_set_checkpoint(context, new_path("checkpoint"), 0));
    EXPECT(exadet_det(context, new_integer(), new_matrix_from(matrix)) == EXADET_ERROR_CANCELLED);
    uint32_t first = context->random_primes.values[0];
    cancel_at_kernel(0, 1);
    expect_det(matrix, det);
    EXPECT(context->random_primes.count && context->random_primes.values[0] == first);
}

/* These files are as a release left them. They must never be made again. */
static void expect_to_resume(int version)
{
    static const struct {
        const char *file, *method;
        operation kind;
    } SAVED[] = {{"krylov-power", "krylov", DET},     {"krylov-sequence", "krylov", DET},
                 {"lifting-steps", "lifting", DET},   {"lifting-divisor", "lifting", DET},
                 {"elimination", "elimination", DET}, {"probable", "krylov", PROBABLE_DET},
                 {"charpoly", "krylov", CHARPOLY},    {"answer", "elimination", DET}};
    const char *path = new_path("checkpoint");
    exadet_matrix *matrix;
    EXPECT_OK(exadet_matrix_read(context, &matrix, FIXTURES "/version-1/matrix.txt"));
    new_owned(matrix);
    exadet_set_block(context, 2);
    exadet_set_baby_steps(context, 4);
    for (size_t i = 0; i < sizeof SAVED / sizeof *SAVED; i++) {
        char name[4096];
        (void)snprintf(name, sizeof name, FIXTURES "/version-%d/%s.checkpoint", version,
                       SAVED[i].file);
        describe_case("%s", SAVED[i].file);
        trial saved = {SAVED[i].kind, "berkowitz", "", matrix};
        EXPECT_OK(exadet_set_checkpoint(context, NULL, 0));
        EXPECT_OK(run_trial(context, &saved, &saved.digest));
        saved.method = SAVED[i].method;
        size_t afresh = calls_of(&saved, 1);
        put_content(path, content_of(name));
        EXPECT_OK(exadet_set_checkpoint(context, path, 1000));
        take_log();
        bool is_shorter = calls_of(&saved, 1) < afresh;
        EXPECT(is_shorter || tally_of(XD_FINISHING_PRIMES) == 5); /* of 13, which share a call */
        EXPECT(took(XD_ROUTE(RESUMING)) && !tally_of(XD_UNLUCKY_DRAWS) &&
               !tally_of(XD_UNLUCKY_PRIMES) && !strstr(take_log(), "warning"));

        /* It also resumes once newer records have been added to it. */
        put_content(path, content_of(name));
        EXPECT_OK(exadet_set_checkpoint(context, path, 0));
        for (size_t call = 2; call < 40; call *= 4) {
            uint64_t digest;
            cancel_at_kernel(call, 1);
            exadet_status status = run_trial(context, &saved, &digest);
            EXPECT(status == EXADET_OK ? digest == saved.digest : status == EXADET_ERROR_CANCELLED);
        }
        calls_of(&saved, 1);
        EXPECT(!strstr(take_log(), "warning"));
    }
}

TEST(checkpoint, test_version_1_resumes)
{
    expect_to_resume(1);
}

TEST(checkpoint, test_version_2_resumes)
{
    expect_to_resume(2);
}

/* The file was left in the middle of the steps. A wrong digit in it can do no harm. */
TEST(checkpoint, test_block_lifting_resumes)
{
    const char *path = new_path("checkpoint");
    content file = content_of(FIXTURES "/version-2/lifting-block.checkpoint");
    exadet_matrix *matrix;
    EXPECT_OK(exadet_matrix_read(context, &matrix, FIXTURES "/version-1/matrix.txt"));
    trial saved = {DET, "berkowitz", "by blocks", new_owned(matrix)};
    EXPECT_OK(run_trial(context, &saved, &saved.digest));
    saved.method = "lifting";
    for (size_t wrong = 0; wrong < 4; wrong++) {
        uint64_t digest;
        put_content(path, file);
        EXPECT_OK(exadet_set_checkpoint(context, path, 1000));
        exadet_status status = run_trial(context, &saved, &digest);
        EXPECT(status == EXADET_OK ? digest == saved.digest
                                   : wrong && strstr(exadet_message(context), "checkpoint"));
        EXPECT(tally_of(XD_RECALLED_DIGITS) > 0 && (wrong || took(XD_ROUTE(FRACTION))));
        file.data[file.size - 60 - 64 * wrong] ^= 1;
        seal(file);
    }
}

/* Each file is of a whole run on the Laplacian of a grid, with 1 added to its first entry. The
 * older two hold the answer of a dense method, which is taken. */
TEST(checkpoint, test_a_sparse_matrix_resumes_in_every_version)
{
    const char *path = new_path("checkpoint");
    fmpz_mat_struct *grid = new_grid(20, 20, 0);
    mpz_ptr det = new_integer(), expected = new_integer();
    fmpz_add_ui(AT(grid, 0, 0), AT(grid, 0, 0), 1);
    const exadet_matrix *held[] = {new_matrix_from(grid), new_sparse_from(grid)};
    EXPECT_OK(exadet_det(context, expected, held[0]));
    context->tuning.ordering_share = 1e9;
    for (int i = 0; i < 6; i++) {
        char name[4096];
        (void)snprintf(name, sizeof name, FIXTURES "/version-%d/grid.checkpoint", 1 + i / 2);
        describe_case("%s", name);
        put_content(path, content_of(name));
        EXPECT_OK(exadet_set_checkpoint(context, path, 1000));
        take_log();
        EXPECT_OK(exadet_det(context, det, held[i % 2]));
        const char *log = take_log();
        EXPECT(mpz_cmp(det, expected) == 0 && took(XD_ROUTE(RESUMING)) && !strstr(log, "warning"));
        EXPECT(tally_of(XD_FINISHING_PRIMES) == 0 && !tally_of(XD_PROVED_FRACTIONS));
        EXPECT(took(XD_ROUTE(FRONTS)) == (i >= 4));
    }
}

static exadet_status outlast_the_interval(xd_job *job, void *unused)
{
    (void)unused;
    for (double end = xd_now() + 2 * job->options->checkpoint_seconds; xd_now() < end;)
        EXPECT(!job->context->checkpoint);
    return EXADET_OK;
}

static exadet_status spend_the_interval(xd_job *job, void *unused)
{
    EXPECT(xd_may_go_unsaved(job, 1e-4) && !xd_may_go_unsaved(job, 1));
    EXPECT_OK(xd_run_unsaved(job, outlast_the_interval, unused));
    EXPECT(job->context->checkpoint && !xd_may_go_unsaved(job, 1e-4));
    return EXADET_OK;
}

static exadet_status spend_under_a_checkpoint(xd_job *job, void *matrix)
{
    return xd_with_checkpoint(job, XD_OF_DET, matrix, spend_the_interval, NULL);
}

/* Otherwise a matrix of many short blocks would never save anything. */
TEST(checkpoint, test_unsaved_work_has_one_interval_in_all)
{
    EXPECT_OK(exadet_set_checkpoint(context, new_path("checkpoint"), 1e-3));
    EXPECT_OK(xd_run(context, spend_under_a_checkpoint, new_matrix_from(new_uniform(3, 3, 8))));
}
