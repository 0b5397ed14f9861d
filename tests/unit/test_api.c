/* The promises of the public header. */
#include "tests/unit/dets.h"

#include <fenv.h>
#include <string.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

static long det_of(exadet_type type, const void *data, ptrdiff_t row_stride, ptrdiff_t col_stride)
{
    exadet_matrix *matrix;
    mpz_ptr det = new_integer();
    EXPECT_OK(exadet_matrix_from_array(context, &matrix, 2, 2, type, data, row_stride, col_stride));
    EXPECT_OK(exadet_det(context, det, matrix));
    exadet_matrix_destroy(matrix);
    return mpz_get_si(det);
}

TEST(api, test_every_type_and_stride)
{
    static const int8_t bytes[] = {1, -2, 30, 4};
    static const int16_t shorts[] = {1, 9, -2, 9, 3000, 9, 4};
    static const int32_t words[] = {1, -2, 300000, 4};
    static const int64_t longs[] = {1, -2, 30000000000, 4};
    EXPECT(det_of(EXADET_INT8, bytes, 2, 1) == 64);
    EXPECT(det_of(EXADET_INT8, bytes + 2, -2, 1) == -64);
    EXPECT(det_of(EXADET_INT8, bytes, 0, 1) == 0);
    EXPECT(det_of(EXADET_INT16, shorts, 4, 2) == 6004);
    EXPECT(det_of(EXADET_INT32, words, 1, 2) == 600004);
    EXPECT(det_of(EXADET_INT64, longs + 3, -2, -1) == 60000000004);
    mpz_ptr integers;
    EXPECT_OK(xd_new_integers(arena, &integers, 4));
    for (size_t i = 0; i < 4; i++)
        mpz_set_si(&integers[i], longs[i]);
    EXPECT(det_of(EXADET_MPZ, integers, 2, 1) == 60000000004);
}

/* In this order, each entry widens the cells that hold the ones before it. */
TEST(api, test_entries_come_back)
{
    static const int64_t values[] = {-128,
                                     127,
                                     128,
                                     -32768,
                                     32768,
                                     INT32_MIN,
                                     1L << 31,
                                     INT64_MAX,
                                     INT64_MIN,
                                     INT64_MIN + (1L << 48) - 1,
                                     INT64_MIN + (1L << 48)};
    static const size_t widths[] = {1, 1, 2, 2, 4, 4, 8, 8, 8, 8, 8};
    mpz_ptr entry = new_integer();
    for (size_t count = 1; count <= sizeof values / sizeof *values; count++) {
        exadet_matrix *matrix;
        EXPECT_OK(exadet_matrix_from_array(context, &matrix, count, 1, EXADET_INT64, values, 1, 0));
        EXPECT(exadet_matrix_rows(matrix) == count && exadet_matrix_columns(matrix) == 1);
        EXPECT(matrix->width == widths[count - 1]);
        for (size_t i = 0; i < count; i++) {
            EXPECT_OK(exadet_matrix_entry(context, entry, matrix, i, 0));
            EXPECT(mpz_cmp_si(entry, values[i]) == 0);
        }
        EXPECT(exadet_matrix_entry(context, entry, matrix, 0, 1) == EXADET_ERROR_ARGUMENT);
        exadet_matrix_destroy(matrix);
    }
}

TEST(api, test_failures_name_their_cause_and_spare_the_result)
{
    exadet_matrix *matrix;
    mpz_ptr det = new_integer();
    mpz_set_ui(det, 7);
    EXPECT(exadet_det(context, det, new_matrix_from(new_zeros(2, 3))) == EXADET_ERROR_INPUT);
    EXPECT(strstr(exadet_message(context), "not square: it is 2 x 3") && mpz_cmp_ui(det, 7) == 0);
    EXPECT(exadet_det(context, det, NULL) == EXADET_ERROR_ARGUMENT);
    EXPECT(exadet_set_method(context, "gauss\n") == EXADET_ERROR_ARGUMENT);
    EXPECT(strstr(exadet_message(context), "'gauss?'") &&
           strstr(exadet_message(context), "krylov"));
    EXPECT(exadet_set_threads(context, 5000) == EXADET_ERROR_ARGUMENT);
    EXPECT(exadet_matrix_from_array(context, &matrix, 1, 1, EXADET_INT8, NULL, 1, 1) ==
           EXADET_ERROR_ARGUMENT);
    EXPECT(exadet_matrix_from_array(context, &matrix, SIZE_MAX, 2, EXADET_INT8, "", 0, 0) ==
           EXADET_ERROR_INPUT);
    EXPECT(exadet_matrix_read(context, &matrix, "/no/such/file") == EXADET_ERROR_INPUT && !matrix);
    expect_det(new_uniform(5, 5, 8), NULL);
}

TEST(api, test_floating_point_environment_is_ignored_and_kept)
{
    static const int MODES[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    fmpz *expected = new_fmpz();
    fmpz_mat_struct *matrix = new_uniform(90, 90, 30);
    fmpz_mat_det(expected, matrix);
    for (size_t i = 0; i < 3; i++) {
        EXPECT_OK(exadet_set_threads(context, 2 + i)); /* new threads inherit the mode */
        fesetround(MODES[i]);
        feclearexcept(FE_ALL_EXCEPT);
#ifdef __x86_64__
        unsigned flushing = _mm_getcsr() | 0x8040;
        _mm_setcsr(flushing);
#endif
        expect_det_by_every_method(matrix, expected);
        EXPECT(fegetround() == MODES[i]);
#ifdef __x86_64__
        EXPECT(_mm_getcsr() >> 6 == flushing >> 6);
#endif
        fesetenv(FE_DFL_ENV);
    }
}

TEST(api, test_report)
{
    EXPECT_OK(exadet_set_method(context, "krylov"));
    EXPECT_OK(exadet_set_threads(context, 3));
    exadet_set_seed(context, UINT64_MAX);
    expect_det(new_uniform(50, 50, 8), NULL);
    EXPECT(exadet_report_seed(context) == UINT64_MAX && exadet_report_threads(context) == 3);
    EXPECT(strcmp(exadet_report_device(context), "cpu") == 0);
    EXPECT(xd_kernels_find(exadet_report_kernel(context)) == context->core->kernels);
    double total = 0, seconds;
    size_t stages = 0;
    while (exadet_report_stage(context, stages, &seconds)) {
        total += seconds;
        stages++;
    }
    EXPECT(stages >= 5 && total > 0 && total <= exadet_report_seconds(context));
}

TEST(api, test_probes_give_a_rate)
{
    double rate = 0;
    for (exadet_probe probe = EXADET_PROBE_PEAK; probe <= EXADET_PROBE_NARROW_SQUARE; probe++) {
        EXPECT_OK(exadet_throughput(context, &rate, probe, 40));
        EXPECT(rate > 0);
        rate = 0;
    }
    EXPECT(exadet_throughput(context, &rate, EXADET_PROBE_THIN, 0) == EXADET_ERROR_ARGUMENT);
}
