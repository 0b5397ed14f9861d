/* The division-free algorithms, over Z, Z/2^64 and (Z/2^64)[e]/(e^2). */
#include "tests/unit/ops.h"

#include <flint/fmpz_poly.h>
#include <stdlib.h>

/* a + b e. With b = 0 this is Z/2^64. */
typedef struct {
    uint64_t a, b;
} dual;

typedef struct {
    size_t calls, fail_at, live;
} ledger;

static int outcome(void *state)
{
    return ++((ledger *)state)->calls == ((ledger *)state)->fail_at;
}

static int dual_init(void *state, void *x)
{
    int failed = outcome(state);
    *(dual *)x = (dual){0xdead, 0xbeef};
    ((ledger *)state)->live += !failed;
    return failed;
}

static void dual_clear(void *state, void *x)
{
    (void)x;
    ((ledger *)state)->live--;
}

static int dual_set(void *state, void *x, long value)
{
    *(dual *)x = (dual){(uint64_t)value, 0};
    return outcome(state);
}

static int dual_add(void *state, void *x, const void *left, const void *right)
{
    const dual *p = left, *q = right;
    *(dual *)x = (dual){p->a + q->a, p->b + q->b};
    return outcome(state);
}

static int dual_subtract(void *state, void *x, const void *left, const void *right)
{
    const dual *p = left, *q = right;
    *(dual *)x = (dual){p->a - q->a, p->b - q->b};
    return outcome(state);
}

static int dual_multiply(void *state, void *x, const void *left, const void *right)
{
    const dual *p = left, *q = right;
    if (x == left || x == right)
        abort();
    *(dual *)x = (dual){p->a * q->a, p->a * q->b + p->b * q->a};
    return outcome(state);
}

static exadet_ring duals(ledger *state)
{
    return (exadet_ring){sizeof(dual), state,    dual_init,     dual_clear,
                         dual_set,     dual_add, dual_subtract, dual_multiply};
}

/* Over Z, with e = 2^4096, the two parts are the lowest word of each of the first two digits. */
enum { GAP = 4096 };

static bool is_image(dual found, const fmpz_t value)
{
    fmpz *low = new_fmpz(), *high = new_fmpz();
    fmpz_one(high);
    fmpz_mul_2exp(high, high, GAP - 1);
    fmpz_add(high, high, value);
    fmpz_fdiv_q_2exp(high, high, GAP);
    fmpz_fdiv_r_2exp(high, high, 64);
    fmpz_fdiv_r_2exp(low, value, 64);
    return found.a == fmpz_get_ui(low) && found.b == fmpz_get_ui(high);
}

static dual *new_duals(fmpz_mat_t lifted, bool with_nilpotents)
{
    size_t n = (size_t)lifted->r;
    dual *entries = new_memory(n * n, sizeof *entries);
    for (size_t at = 0; at < n * n; at++) {
        entries[at].a = random_between(0, SIZE_MAX - 1) << random_between(0, 3);
        entries[at].b = with_nilpotents ? random_between(0, SIZE_MAX - 1) : 0;
        fmpz_set_ui(AT(lifted, at / n, at % n), entries[at].b);
        fmpz_mul_2exp(AT(lifted, at / n, at % n), AT(lifted, at / n, at % n), GAP);
        fmpz_add_ui(AT(lifted, at / n, at % n), AT(lifted, at / n, at % n), entries[at].a);
    }
    return entries;
}

TEST(rings, test_rings_with_zero_divisors)
{
    ledger state = {0};
    exadet_ring ring = duals(&state);
    for (size_t i = 0; i < cases(60); i++) {
        size_t n = random_between(0, i % 4 ? 6 : i % 8 ? 12 : 40);
        describe_case("case %zu, order %zu", i, n);
        fmpz_mat_struct *lifted = new_zeros(n, n);
        dual *entries = new_duals(lifted, i % 2 || (n < 13 && i % 3)),
             *found = new_memory(n * n + n + 1, sizeof *found);
        fmpz *det = new_fmpz();
        fmpz_mat_det(det, lifted);
        exadet_set_block(context, random_between(0, 4));
        exadet_set_baby_steps(context, random_between(0, 9));
        for (int by_series = 1; by_series >= 0; by_series--) {
            EXPECT_OK(exadet_set_method(context, by_series ? "division-free" : "auto"));
            EXPECT_OK(exadet_ring_det(context, found, &ring, n, entries));
            EXPECT(is_image(*found, det));
            expect_answered_by(by_series ? "division-free" : "berkowitz");
        }
        if (n > 6)
            continue;
        fmpz_mat_struct *adjugate = new_adjugate(lifted);
        EXPECT_OK(exadet_ring_adjugate(context, found, &ring, n, entries));
        for (size_t at = 0; at < n * n; at++)
            EXPECT(is_image(found[at], AT(adjugate, at / n, at % n)));
        fmpz_poly_t polynomial;
        fmpz_poly_init(polynomial);
        fmpz_mat_charpoly(polynomial, lifted);
        bool right = exadet_ring_charpoly(context, found, &ring, n, entries) == EXADET_OK;
        for (size_t k = 0; k <= n; k++)
            right = right && is_image(found[k], polynomial->coeffs + k);
        fmpz_poly_clear(polynomial);
        EXPECT(right && state.live == 0);
    }
}

TEST(rings, test_the_integers)
{
    for (size_t i = 0; i < cases(30); i++) {
        size_t n = random_between(1, 16);
        EXPECT_OK(exadet_set_method(context, i % 2 ? "division-free" : "berkowitz"));
        fmpz_mat_struct *matrix = new_uniform(n, n, 40);
        mpz_ptr modulus = new_integer();
        mpz_setbit(modulus, 64);
        expect_det(matrix, NULL);
        expect_det_mod(matrix, modulus);
        expect_answered_by(i % 2 ? "division-free" : "berkowitz");
    }
}

TEST(rings, test_a_failure_at_any_call_clears_every_element)
{
    dual *entries = new_duals(new_zeros(3, 3), true), det;
    for (int by_series = 0; by_series < 2; by_series++) {
        EXPECT_OK(exadet_set_method(context, by_series ? "division-free" : "berkowitz"));
        ledger state = {0};
        exadet_ring ring = duals(&state);
        EXPECT_OK(exadet_ring_det(context, &det, &ring, 3, entries));
        for (size_t k = state.calls; k > 0; k--) {
            state = (ledger){.fail_at = k};
            EXPECT(exadet_ring_det(context, &det, &ring, 3, entries) == EXADET_ERROR_MEMORY &&
                   state.live == 0);
        }
    }
}
