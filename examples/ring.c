/* A determinant over a ring of one's own: the dual numbers a + b e, where e^2 = 0, modulo 2^64.
 * The determinant of A + e B is det A, plus e times its derivative in the direction B.
 * It prints 14 + 9 e. */
#include <inttypes.h>

#include <exadet.h>

typedef struct {
    uint64_t value, slope;
} dual;

static int set_integer(void *state, void *x, long value)
{
    (void)state;
    *(dual *)x = (dual){(uint64_t)value, 0};
    return 0;
}

static int add(void *state, void *x, const void *left, const void *right)
{
    (void)state;
    const dual *a = left, *b = right;
    *(dual *)x = (dual){a->value + b->value, a->slope + b->slope};
    return 0;
}

static int subtract(void *state, void *x, const void *left, const void *right)
{
    (void)state;
    const dual *a = left, *b = right;
    *(dual *)x = (dual){a->value - b->value, a->slope - b->slope};
    return 0;
}

static int multiply(void *state, void *x, const void *left, const void *right)
{
    (void)state;
    const dual *a = left, *b = right;
    *(dual *)x = (dual){a->value * b->value, a->value * b->slope + a->slope * b->value};
    return 0;
}

int main(void)
{
    const exadet_ring ring = {.element_size = sizeof(dual),
                              .set_integer = set_integer,
                              .add = add,
                              .subtract = subtract,
                              .multiply = multiply};
    const dual entries[2][2] = {{{5, 1}, {2, 0}}, {{3, 0}, {4, 1}}};
    exadet_context *context;
    dual det;
    if (exadet_context_create(&context) != EXADET_OK)
        return 1;
    exadet_status status = exadet_ring_det(context, &det, &ring, 2, entries);
    if (status == EXADET_OK)
        printf("%" PRIu64 " + %" PRIu64 " e\n", det.value, det.slope);
    else
        (void)fprintf(stderr, "%s\n", exadet_message(context));
    exadet_context_destroy(context);
    return status != EXADET_OK;
}
