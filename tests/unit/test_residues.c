/* Single matrices from views to views, against FLINT, at each boundary between the widths. */
#include "tests/unit/residue_checks.h"

static size_t random_side(uint64_t modulus)
{
    return random_between(0, random_between(0, 3) == 0 ? 4 : modulus == 2 ? 200 : 45);
}

static void start_case(size_t i, uint64_t modulus, size_t rows, size_t cols)
{
    size_t paths = 1;
    while (kernels_at(paths))
        paths++;
    const xd_kernels *kernels = kernels_at(random_between(0, paths - 1));
    use_kernels(kernels, random_between(1, 3));
    context->tuning.lu_base_rows = i % 3 ? 16 : random_between(1, 16);
    context->tuning.chain_rows = i % 3 == 1 ? random_between(1, 5) : 0;
    describe_case("%s, %zu x %zu modulo %lu", kernels->name, rows, cols, modulus);
}

TEST(residues, test_products_and_powers)
{
    for (size_t i = 0; i < cases(111); i++) {
        uint64_t m = modulus_at(i);
        size_t rows = random_side(m), depth = random_side(m), cols = random_side(m);
        start_case(i, m, rows, cols);
        check_products(i, m, rows, depth, cols);
    }
}

TEST(residues, test_echelon_forms)
{
    for (size_t i = 0; i < cases(200); i++) {
        uint64_t p = prime_at(i);
        size_t rows = random_side(p), cols = random_side(p);
        start_case(i, p, rows, cols);
        check_echelon_form(new_residues(rows, cols, p), p);
    }
}

TEST(residues, test_bits_across_lines_and_threads)
{
    for (size_t i = 0; i < cases(5); i++) {
        size_t rows = random_between(400, 650), cols = random_between(500, 700);
        start_case(1, 2, rows, cols);
        fmpz_mat_struct *a = reduced(new_uniform(rows, cols, 2), 2);
        for (size_t at = 0; i % 2 && at < rows * cols; at++)
            if (at % cols % 5 == 4 || at / cols % 70 == 69)
                fmpz_set(&a->entries[at], &a->entries[at - (at % cols % 5 == 4 ? 2 : cols)]);
        check_echelon_form(a, 2);
    }
}

TEST(residues, test_determinants_and_systems)
{
    for (size_t i = 0; i < cases(222); i++) {
        uint64_t m = modulus_at(i);
        size_t n = random_side(m) % (m == 2 ? 80 : 36), count = random_between(0, 5);
        start_case(i, m, n, n);
        check_systems(i, m, n, count);
    }
}

TEST(residues, test_characteristic_and_minimal_polynomials)
{
    for (size_t i = 0; i < cases(160); i++) {
        uint64_t p = prime_at(i % 2 ? i / 2 : i / 2 % 2);
        size_t n = random_side(p) % 90;
        start_case(i, p, n, n);
        check_polynomials(i, p, n);
    }
}
