/* Work modulo a word on a card: from the host's memory, and on views that live on the card. */
#include <dlfcn.h>
#include <flint/fmpz_poly.h>
#include <string.h>

#include "host/base/views.h"
#include "host/runtime/devices.h"
#include "tests/cuda/cards.h"
#include "tests/unit/residue_checks.h"

static const uint64_t WIDE = 18446744073709551557ULL;

static size_t random_side(void)
{
    return random_between(0, 5) ? random_between(1, sized(50, 300)) : random_between(0, 3);
}

static xd_arena *holder;
static xd_device *caller;

static void *allocate_batch(size_t bytes)
{
    xd_batch batch = {XD_ROWS, 1, 1, bytes, .width = 1};
    EXPECT_OK(xd_new_batch(holder, caller, &batch));
    EXPECT_OK(caller->ops->wait(caller));
    return batch.data;
}

static void place_views_on_card(void)
{
    EXPECT_OK(xd_new_arena(arena, &holder));
    caller = open_as_another_user(holder);
    allocate_on_gpu = allocate_batch;
}

static void drop_views_on_card(void)
{
    allocate_on_gpu = NULL;
    xd_arena_release(holder);
}

static void check_all(size_t i)
{
    uint64_t m = modulus_at(i), p = prime_at(i);
    size_t rows = random_side(), cols = random_side();
    context->tuning.gpu_base_rows = i % 4 ? 16 : 128;
    context->tuning.chain_rows = i % 3 == 1 ? random_between(1, 5) : 0;
    describe_case("%zu x %zu modulo %lu and %lu", rows, cols, m, p);
    check_products(i, m, rows, random_side(), cols);
    check_echelon_form(new_residues(rows, cols, p), p);
    check_systems(i, m, rows, random_between(0, 5));
    check_polynomials(i, p, cols % 40);
    EXPECT(!strstr(take_log(), "failed"));
}

TEST(cuda_words, test_every_width_from_the_host)
{
    if (lacks_card())
        return;
    open_cards(1, "auto");
    for (size_t i = 0; i < cases(37); i++)
        check_all(i);
    EXPECT_EMULATED(emulator->counts->gemms > cases(37));
    finish();
}

TEST(cuda_words, test_every_width_on_views_of_the_card)
{
    if (lacks_card())
        return;
    open_cards(1, "auto");
    place_views_on_card();
    for (size_t i = 0; i < cases(37); i++)
        check_all(i);
    drop_views_on_card();
    finish();
}

/* new_view() leaves some views on the host. */
static exadet_view new_card_view(size_t rows, size_t cols, size_t count)
{
    exadet_view view;
    while (!(view = new_view(EXADET_UINT64, rows, cols, count)).is_on_gpu)
        ;
    return view;
}

static size_t rank_modulo(const fmpz_mat_t a, uint64_t p)
{
    nmod_mat_t residues;
    nmod_mat_init(residues, a->r, a->c, p);
    fmpz_mat_get_nmod_mat(residues, a);
    slong rank = nmod_mat_rank(residues);
    nmod_mat_clear(residues);
    return (size_t)rank;
}

enum { STACK = 7 };

static void check_stack_of_any_rank(uint64_t p, size_t n, size_t cols)
{
    fmpz_mat_struct *squares[STACK], *others[STACK];
    exadet_view a = new_card_view(n, n, STACK), b = new_card_view(n, cols, STACK);
    exadet_view dets = new_card_view(1, 1, STACK), polynomials = new_card_view(1, n + 1, STACK);
    size_t ranks[STACK];
    for (size_t k = 0; k < STACK; k++) {
        set_view(a, k,
                 squares[k] =
                     k == 3 ? new_zeros(n, n)
                            : reduced(n % 2 ? new_uniform(n, n, 70) : new_residues(n, n, p), p));
        set_view(b, k, others[k] = times(new_uniform(n, k, 70), new_uniform(k, cols, 70), p));
    }
    EXPECT_OK(exadet_view_det(context, dets, a, p, STACK));
    expect_cards_worked();
    EXPECT_OK(exadet_view_rank(context, ranks, b, p, STACK));
    expect_cards_worked();
    EXPECT_OK(exadet_view_charpoly(context, polynomials, a, p, STACK));
    for (size_t k = 0; k < STACK; k++) {
        fmpz_mat_struct *det = new_zeros(1, 1), *f = new_zeros(1, n + 1);
        fmpz_mat_det(det->entries, squares[k]);
        _fmpz_mat_charpoly_berkowitz(f->entries, squares[k]);
        EXPECT(fmpz_mat_equal(get_view(dets, k), reduced(det, p)));
        EXPECT(fmpz_mat_equal(get_view(polynomials, k), reduced(f, p)));
        EXPECT(ranks[k] == rank_modulo(others[k], p));
    }
    EXPECT(exadet_view_inverse(context, new_card_view(n, n, STACK), a, p, STACK) ==
           EXADET_ERROR_INPUT);
    size_t first = 0;
    while (rank_modulo(squares[first], p) == n)
        first++;
    EXPECT(exadet_last_cause(context) == EXADET_CAUSE_SINGULAR &&
           context->failed_place == first + 1);
}

static exadet_view new_invertible_stack(fmpz_mat_struct **each, size_t n, uint64_t p)
{
    exadet_view a = new_card_view(n, n, STACK);
    for (size_t k = 0; k < STACK; k++) {
        fmpz_mat_one(each[k] = new_zeros(n, n));
        if (n > 1)
            scramble(each[k], 8 * n);
        set_view(a, k, reduced(each[k], p));
    }
    return a;
}

TEST(cuda_words, test_small_eliminations_of_a_stack_stay_on_the_card)
{
    if (lacks_card())
        return;
    open_cards(1, "auto");
    place_views_on_card();
    for (size_t i = 0; i < cases(16); i++) {
        uint64_t p = prime_at(i);
        size_t n = random_between(1, 14), cols = random_between(1, 14);
        describe_case("%zu x %zu modulo %lu", n, cols, p);
        check_stack_of_any_rank(p, n, cols);
        fmpz_mat_struct *each[STACK];
        exadet_view a = new_invertible_stack(each, n, p), x = new_card_view(n, cols, STACK),
                    b = new_card_view(n, cols, 1);
        set_view(b, 0, new_residues(n, cols, p));
        b.matrix_stride = 0;
        EXPECT_OK(exadet_view_solve(context, x, a, b, p, STACK));
        expect_cards_worked();
        EXPECT_OK(exadet_view_power(context, a, a, -2, p, STACK));
        expect_cards_worked();
        for (size_t k = 0; k < STACK; k++) {
            EXPECT(fmpz_mat_equal(times(each[k], get_view(x, k), p), get_view(b, 0)));
            EXPECT(fmpz_mat_is_one(times(times(each[k], each[k], p), get_view(a, k), p)));
        }
    }
    drop_views_on_card();
    finish();
}

static exadet_status call_on_stack(size_t kind, exadet_view result, exadet_view a)
{
    return kind == 0   ? exadet_view_det(context, result, a, WIDE, STACK)
           : kind == 1 ? exadet_view_inverse(context, result, a, WIDE, STACK)
                       : exadet_view_charpoly(context, result, a, WIDE, STACK);
}

TEST(cuda_words, test_a_wrong_step_in_a_stack_is_caught)
{
    if (lacks_emulator())
        return;
    for (size_t kind = 0, n = 6; kind < 3; kind++) {
        size_t caught = 0;
        open_cards(1, "auto");
        place_views_on_card();
        exadet_view a = new_card_view(n, n, STACK), results[2];
        for (size_t k = 0; k < STACK; k++)
            set_view(a, k, reduced(new_uniform(n, n, 70), WIDE));
        for (size_t k = 0; k < 2; k++)
            results[k] = new_card_view(kind == 1 ? n : 1, kind ? n + kind - 1 : 1, STACK);
        EXPECT_OK(call_on_stack(kind, results[0], a));
        size_t before = emulator->counts->results;
        EXPECT_OK(call_on_stack(kind, results[0], a));
        size_t count = emulator->counts->results - before;
        for (size_t step = 1; step <= count; step++) {
            char setting[32];
            (void)snprintf(setting, sizeof setting, "flip=%zu", emulator->counts->results + step);
            describe_case("call %zu, result %zu of %zu", kind, step, count);
            emulator->adjust(setting);
            exadet_status status = call_on_stack(kind, results[1], a);
            emulator->adjust("flip=0");
            caught += status == EXADET_ERROR_DEVICE;
            for (size_t k = 0; status != EXADET_ERROR_DEVICE && k < STACK; k++)
                EXPECT(status == EXADET_OK &&
                       fmpz_mat_equal(get_view(results[1], k), get_view(results[0], k)));
        }
        EXPECT(caught > 0);
        drop_views_on_card();
    }
    finish();
}

/* One of four calls, whose result is a matrix of the operand's shape. */
static exadet_status call(size_t kind, exadet_view result, exadet_view a, uint64_t p)
{
    exadet_view number = result;
    number.rows = number.columns = 1;
    return kind == 0   ? exadet_view_mul(context, result, a, a, p, 1)
           : kind == 1 ? exadet_view_rref(context, result, NULL, a, p, 1)
           : kind == 2 ? exadet_view_inverse(context, result, a, p, 1)
                       : exadet_view_det(context, number, a, p, 1);
}

static fmpz_mat_struct *new_operand(size_t kind, size_t n, uint64_t p)
{
    fmpz_mat_struct *a = new_zeros(n, n);
    fmpz_mat_one(a);
    scramble(a, 12 * n);
    return kind == 1 ? times(new_uniform(n, n - 9, 40), new_uniform(n - 9, n, 40), p)
                     : reduced(a, p);
}

/* A flip in padding, or in a multiple of the modulus, is harmless. Any other must be caught. */
TEST(cuda_words, test_a_wrong_bit_never_reaches_the_result)
{
    if (lacks_emulator())
        return;
    static const uint64_t MODULI[] = {2, 2147483647, WIDE};
    size_t caught[4] = {0}, n = 40;
    for (size_t i = 0; i < 24; i++) {
        uint64_t p = MODULI[i / 8];
        size_t kind = i % 4;
        fmpz_mat_struct *a = new_operand(kind, n, p), *zeros = new_zeros(n, n);
        open_cards(1, "auto");
        place_views_on_card();
        allocate_on_gpu = i % 8 < 4 ? NULL : allocate_on_gpu;
        exadet_view view, result;
        do { /* nothing can check a plain copy of the caller's operand */
            view = view_of(a, EXADET_UINT64);
            result = view_of(zeros, EXADET_UINT64);
        } while (view.is_on_gpu != result.is_on_gpu);
        EXPECT_OK(call(kind, result, view, p));
        fmpz_mat_struct *expected = get_view(result, 0);
        size_t before = emulator->counts->results;
        EXPECT_OK(call(kind, result, view, p));
        size_t results = emulator->counts->results - before;
        for (size_t trial = 0; trial < 3 + cases(3); trial++) {
            char setting[32];
            (void)snprintf(setting, sizeof setting, "flip=%zu",
                           emulator->counts->results + random_between(1, results));
            describe_case("call %zu modulo %lu with %s", kind, p, setting);
            emulator->adjust(setting);
            exadet_status status = call(kind, result, view, p);
            emulator->adjust("flip=0");
            caught[kind] += status == EXADET_ERROR_DEVICE;
            EXPECT(status == EXADET_ERROR_DEVICE ||
                   (status == EXADET_OK && fmpz_mat_equal(get_view(result, 0), expected)));
        }
        drop_views_on_card();
    }
    EXPECT(caught[0] && caught[1] && caught[2] && caught[3]);
    finish();
}

/* On a card, block Wiedemann gives the host's determinant, or else reports its fault. */
TEST(cuda_words, test_sparse_sequences_are_checked)
{
    if (lacks_card())
        return;
    exadet_matrix *matrix = new_sparse_from(new_directed(sized(70, 3000), 9));
    mpz_ptr prime = new_integers(3), expected = prime + 1, det = prime + 2;
    size_t caught = 0;
    mpz_set_ui(prime, 8388593);
    EXPECT_OK(exadet_det_mod(new_cpu_context(), expected, matrix, prime));
    open_cards(1, "sparse");
    force_routes(XD_ROUTE(WIEDEMANN));
    disable_routes(XD_ROUTE(MARKOWITZ));
    size_t before = emulator ? emulator->counts->results : 0;
    EXPECT(exadet_det_mod(context, det, matrix, prime) == EXADET_OK && mpz_cmp(det, expected) == 0);
    EXPECT(took(XD_ROUTE(WIEDEMANN)));
    size_t results = emulator ? emulator->counts->results - before : 0;
    for (size_t trial = 0; results && trial < 12; trial++) {
        char setting[32];
        (void)snprintf(setting, sizeof setting, "flip=%zu",
                       emulator->counts->results + 1 + trial * results / 12);
        emulator->adjust(setting);
        exadet_status status = exadet_det_mod(context, det, matrix, prime);
        emulator->adjust("flip=0");
        caught += status == EXADET_ERROR_DEVICE;
        EXPECT(status == EXADET_ERROR_DEVICE ||
               (status == EXADET_OK && mpz_cmp(det, expected) == 0));
    }
    EXPECT_EMULATED(caught > 0);
    finish();
}

TEST(cuda_words, test_auto_takes_a_card_and_outlives_its_fault)
{
    if (lacks_emulator())
        return;
    size_t n = 200, rank;
    exadet_view small = view_of(new_operand(1, 12, WIDE), EXADET_UINT64);
    exadet_view large = view_of(new_operand(1, n, WIDE), EXADET_UINT64);
    xd_kernels slow = *kernels_at(0);
    slow.rate /= 1000;
    emulate("auto", "auto", "", 0);
    EXPECT_OK(exadet_view_rank(context, &rank, small, WIDE, 1));
    EXPECT(rank == 3 && strcmp(exadet_report_device(context), "cpu") == 0);
    use_kernels(&slow, 1);
    EXPECT_OK(exadet_view_rank(context, &rank, large, WIDE, 1));
    EXPECT(rank == n - 9);
    expect_cards_worked();
    emulator->adjust("wrong_depth=128");
    EXPECT_OK(exadet_view_rank(context, &rank, large, WIDE, 1));
    EXPECT(rank == n - 9 && strstr(take_log(), "finishing on the CPU"));
    use_kernels(kernels_at(0), 1);
    finish();
}

TEST(cuda_words, test_a_matrix_goes_up_once)
{
    if (lacks_emulator())
        return;
    size_t n = 300;
    uint64_t p = 2147483647;
    fmpz_mat_struct *a = reduced(new_uniform(n, n, 40), p), *b = new_residues(n, 1, p);
    exadet_view view = view_of(a, EXADET_UINT64), x = new_view(EXADET_UINT64, n, 1, 1);
    exadet_solver *solver;
    mpz_t modulus;
    open_cards(1, "auto");
    double bytes = 4.0 * (double)(n * n), before = emulator->counts->bytes_up;
    EXPECT_OK(exadet_view_rank(context, &(size_t){0}, view, p, 1));
    EXPECT(emulator->counts->bytes_up - before < 1.2 * bytes);
    EXPECT_OK(
        exadet_solver_create(context, &solver, new_matrix_from(a), mpz_roinit_n(modulus, &p, 1)));
    before = emulator->counts->bytes_up;
    for (int round = 0; round < 4; round++) {
        EXPECT_OK(exadet_solver_solve_view(context, x, solver, view_of(b, EXADET_UINT64)));
        EXPECT(fmpz_mat_equal(times(a, get_view(x, 0), p), b));
        expect_cards_worked();
    }
    exadet_solver_destroy(solver);
    EXPECT(emulator->counts->bytes_up - before < 1.2 * bytes);
    finish();
}

/* The emulator fills the arrays only when their streams are waited for. */
TEST(cuda_words, test_a_stack_follows_its_stream_and_its_card)
{
    if (lacks_emulator())
        return;
    enum { COUNT = 3, N = 20 };
    emulate("auto", "auto", "devices=2", 0);
    void *plugin = dlopen(EMULATED_PLUGIN, RTLD_NOW);
    __typeof__(exadet_emulator_place) *place;
    __typeof__(exadet_emulator_free) *release;
    *(void **)&place = dlsym(plugin, "exadet_emulator_place");
    *(void **)&release = dlsym(plugin, "exadet_emulator_free");
    uint64_t entries[COUNT][N][N];
    exadet_view on_host = exadet_view_of(entries, EXADET_UINT64, N, N), a = on_host;
    for (size_t k = 0; k < COUNT; k++)
        set_view(on_host, k, new_residues(N, N, WIDE));
    a.is_on_gpu = 1;
    for (char *stream = NULL; (size_t)stream < 4; stream++) {
        a.data = place(1, entries, sizeof entries, a.stream = stream);
        double before = emulator->counts->bytes_down;
        EXPECT_OK(exadet_view_power(context, a, a, 2, WIDE, COUNT));
        EXPECT(stream == NULL || emulator->counts->bytes_down - before < sizeof entries / 2.0);
        EXPECT(strncmp(exadet_report_device(context), "cuda:1", 6) == 0);
        for (size_t k = 0; k < COUNT; k++)
            EXPECT(fmpz_mat_equal(get_view(a, k),
                                  times(get_view(on_host, k), get_view(on_host, k), WIDE)));
        release(a.data);
    }
    EXPECT(emulator->counts->gemms_on[0] == 0);

    exadet_view b = a;
    a.data = place(0, entries, sizeof entries, NULL);
    b.data = place(1, entries, sizeof entries, NULL);
    EXPECT(exadet_view_mul(context, a, a, b, WIDE, 1) == EXADET_ERROR_ARGUMENT);
    EXPECT(strstr(exadet_message(context), "two cards"));
    release(a.data);
    release(b.data);
    a.data = entries;
    EXPECT(exadet_view_power(context, a, a, 2, WIDE, 1) == EXADET_ERROR_ARGUMENT);
    finish();
}
