/* A host's loop on its own buffers, modulo a word. It prints 2 2 1. */
#include <exadet.h>

int main(void)
{
    exadet_context *context;
    uint32_t a[2][3] = {{1, 2, 3}, {2, 4, 0}}, form[2][3];
    size_t rank;
    exadet_status status = exadet_context_create(&context);
    for (uint32_t corner = 4; corner <= 6 && status == EXADET_OK; corner++) {
        a[1][2] = corner;
        status = exadet_view_rref(context, exadet_view_of(form, EXADET_UINT32, 2, 3), &rank,
                                  exadet_view_of(a, EXADET_UINT32, 2, 3), 2147483647, 1);
        if (status == EXADET_OK)
            printf(corner < 6 ? "%zu " : "%zu\n", rank);
    }
    exadet_context_destroy(context);
    return status != EXADET_OK;
}
