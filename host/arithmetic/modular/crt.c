#include "host/arithmetic/modular/crt.h"

#include "host/base/context.h"
#include "kernels/scalar.h"

enum { LEAF = 32 }; /* primes that are handled a word at a time */

typedef struct {
    size_t index, first, count;
} node;

static node left_of(node parent)
{
    return (node){2 * parent.index, parent.first, parent.count / 2};
}

static node right_of(node parent)
{
    size_t half = parent.count / 2;
    return (node){2 * parent.index + 1, parent.first + half, parent.count - half};
}

static mpz_ptr product_of(const xd_crt *crt, node at)
{
    return &crt->products[at.index];
}

static void multiply_up(const xd_crt *crt, node at)
{
    if (at.count > LEAF) {
        multiply_up(crt, left_of(at));
        multiply_up(crt, right_of(at));
        mpz_mul(product_of(crt, at), product_of(crt, left_of(at)), product_of(crt, right_of(at)));
        return;
    }
    mpz_realloc2(product_of(crt, at), 24 * at.count + 64);
    mpz_set_ui(product_of(crt, at), 1);
    for (size_t i = 0; i < at.count; i++)
        mpz_mul_ui(product_of(crt, at), product_of(crt, at), crt->primes[at.first + i]);
}

/* `others` is the product of the primes outside the node, modulo those inside. */
static void find_scales(const xd_crt *crt, node at, mpz_srcptr others)
{
    mpz_t part;
    mpz_init(part);
    if (at.count > LEAF) {
        node children[2] = {left_of(at), right_of(at)};
        for (int side = 0; side < 2; side++) {
            mpz_tdiv_r(part, others, product_of(crt, children[side]));
            mpz_mul(part, part, product_of(crt, children[!side]));
            mpz_tdiv_r(part, part, product_of(crt, children[side]));
            find_scales(crt, children[side], part);
        }
    } else {
        for (size_t i = at.first; i < at.first + at.count; i++) {
            uint32_t p = crt->primes[i];
            uint64_t inside = mpz_tdiv_ui(product_of(crt, at), (uint64_t)p * p) / p;
            crt->scales[i] = xd_inverse_mod((int32_t)(inside * mpz_tdiv_ui(others, p) % p), p);
        }
    }
    mpz_clear(part);
}

exadet_status xd_crt_prepare(xd_arena *arena, xd_crt *crt, const uint32_t *primes, size_t count)
{
    size_t leaves = 1;
    while (leaves * LEAF < count)
        leaves *= 2;
    *crt = (xd_crt){.count = count, .primes = primes};
    TRY(XD_NEW(arena, &crt->scales, count));
    TRY(xd_new_integers(arena, &crt->products, 2 * leaves));
    mpz_set_ui(&crt->products[0], 1);
    multiply_up(crt, (node){1, 0, count});
    find_scales(crt, (node){1, 0, count}, &crt->products[0]);
    return EXADET_OK;
}

static mp_limb_t digit_at(const xd_crt *crt, size_t i, const int32_t *residues)
{
    int32_t digit = xd_mul_mod(residues[i], crt->scales[i], crt->primes[i]);
    return (uint32_t)digit + (digit < 0 ? crt->primes[i] : 0);
}

/* Two primes share a word. It is below 2^49, so a step adds at most one limb to either number. */
static void add_up_leaf(const xd_crt *crt, node at, mpz_t result, const int32_t *residues)
{
    mp_limb_t sum[LEAF / 2 + 2] = {0}, product[LEAF / 2 + 2] = {1};
    mp_size_t size = 1;
    for (size_t i = at.first, end = at.first + at.count; i < end; i += 2) {
        mp_limb_t modulus = crt->primes[i], digit = digit_at(crt, i, residues);
        if (i + 1 < end) {
            digit = digit * crt->primes[i + 1] + digit_at(crt, i + 1, residues) * modulus;
            modulus *= crt->primes[i + 1];
        }
        sum[size] = mpn_mul_1(sum, sum, size, modulus);
        sum[size] += mpn_addmul_1(sum, product, size, digit);
        product[size] = mpn_mul_1(product, product, size, modulus);
        size += (sum[size] | product[size]) != 0;
    }
    mpz_t view;
    mpz_set(result, mpz_roinit_n(view, sum, size));
}

/* The sum over the node of d_i times its other primes. */
static void add_up(const xd_crt *crt, node at, mpz_t sum, const int32_t *residues)
{
    if (at.count <= LEAF) {
        add_up_leaf(crt, at, sum, residues);
        return;
    }
    mpz_t part;
    mpz_init(part);
    add_up(crt, left_of(at), sum, residues);
    add_up(crt, right_of(at), part, residues);
    mpz_mul(sum, sum, product_of(crt, right_of(at)));
    mpz_addmul(sum, part, product_of(crt, left_of(at)));
    mpz_clear(part);
}

void xd_crt_solve(const xd_crt *crt, mpz_t result, const int32_t *residues)
{
    mpz_srcptr modulus = &crt->products[1];
    mpz_t below;
    mpz_init(below);
    add_up(crt, (node){1, 0, crt->count}, result, residues);
    mpz_tdiv_r(result, result, modulus);
    mpz_sub(below, result, modulus);
    if (mpz_cmpabs(below, result) < 0)
        mpz_swap(result, below);
    mpz_clear(below);
}

enum { GROUP = 8 }; /* independent chains of products, to hide their latency */

typedef struct {
    double q[GROUP], inverse[GROUP];
} moduli_group;

/* For a product below 2^48. */
static inline double residue_in(const moduli_group *group, size_t i, double x)
{
    return xd_near_residue(x, group->q[i], group->inverse[i]);
}

/* Products from each end avoid a division, so a modulus may be one of the primes. */
static void find_weights(const xd_crt *crt, xd_block rows, const moduli_group *group)
{
    double before[GROUP], after[GROUP];
    for (size_t i = 0; i < GROUP; i++)
        before[i] = after[i] = 1;
    for (size_t j = 0; j < crt->count; j++) {
        for (size_t i = 0; i < rows.rows; i++)
            xd_row(rows, i)[j] = (int32_t)before[i];
        for (size_t i = 0; i < GROUP; i++)
            before[i] = residue_in(group, i, before[i] * crt->primes[j]);
    }
    for (size_t i = 0; i < rows.rows; i++)
        xd_row(rows, i)[crt->count] = -(int32_t)before[i];
    for (size_t j = crt->count; j-- > 0;) {
        for (size_t i = 0; i < rows.rows; i++)
            xd_row(rows, i)[j] = (int32_t)residue_in(group, i, xd_row(rows, i)[j] * after[i]);
        for (size_t i = 0; i < GROUP; i++)
            after[i] = residue_in(group, i, after[i] * crt->primes[j]);
    }
}

void xd_crt_weights(const xd_crt *crt, xd_block table, const uint32_t *moduli)
{
    for (size_t first = 0; first < table.rows; first += GROUP) {
        size_t count = xd_min(GROUP, table.rows - first);
        moduli_group group;
        for (size_t i = 0; i < GROUP; i++) {
            group.q[i] = moduli[first + xd_min(i, count - 1)];
            group.inverse[i] = 1 / group.q[i];
        }
        find_weights(crt, xd_window(table, first, 0, count, table.cols), &group);
    }
}
