/* write_matrix uniform|hollow ORDER: a random int8 matrix as .npy, on standard output. As text,
 * order 30000 would take minutes to write. A hollow one has the zeros of that family of `exadet
 * generate`. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/random.h"

int main(int count, char **arguments)
{
    enum { HEADER_BYTES = 118 }; /* which puts the entries at byte 128 */
    size_t order = count == 3 ? strtoul(arguments[2], NULL, 10) : 0;
    uint64_t random = order, *row = order ? malloc(order + sizeof *row) : NULL;
    if (!row) {
        (void)fputs("usage: write_matrix uniform|hollow ORDER\n", stderr);
        return 2;
    }
    char header[HEADER_BYTES];
    (void)snprintf(header, sizeof header,
                   "{'descr': '|i1', 'fortran_order': False, 'shape': (%zu, %zu), }", order, order);
    printf("\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER_BYTES, 0, HEADER_BYTES - 1, header);
    for (size_t i = 0; i < order; i++) {
        for (size_t j = 0; j <= order / sizeof *row; j++)
            row[j] = xd_random(&random);
        if (strcmp(arguments[1], "hollow") == 0 && i < order / 4)
            memset(row, 0, order / 2);
        (void)fwrite(row, 1, order, stdout);
    }
    free(row);
    return fflush(stdout) != 0 || ferror(stdout);
}
