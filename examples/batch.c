/* Many small matrices in one call: all the 3 x 3 ones of zeros and ones, to count the singular. It
 * prints 338. */
#include <exadet.h>

enum { COUNT = 512 };

int main(void)
{
    static int8_t entries[COUNT][9];
    static mpz_t dets[COUNT];
    exadet_context *context;
    if (exadet_context_create(&context) != EXADET_OK)
        return 1;
    for (int k = 0; k < COUNT; k++) {
        mpz_init(dets[k]);
        for (int i = 0; i < 9; i++)
            entries[k][i] = (int8_t)(k >> i & 1);
    }
    exadet_status status = exadet_det_batch(context, dets, COUNT, 3, EXADET_INT8, entries, 9, 3, 1);
    int singular = 0;
    for (int k = 0; k < COUNT; k++) {
        singular += mpz_sgn(dets[k]) == 0;
        mpz_clear(dets[k]);
    }
    if (status == EXADET_OK)
        printf("%d\n", singular);
    else
        (void)fprintf(stderr, "%s\n", exadet_message(context));
    exadet_context_destroy(context);
    return status != EXADET_OK;
}
