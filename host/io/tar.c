/* Archives of tar, in which the SuiteSparse collection ships its matrices. NAME/NAME.mtx is then
 * the matrix, and other members hold right-hand sides or coordinates. */
#include <stdlib.h>
#include <string.h>

#include "exadet.h"
#include "host/io/reader.h"

enum {
    BLOCK = 512,
    NAME_SIZE = 100,
    SIZE_AT = 124,
    SIZE_DIGITS = 12,
    TYPE_AT = 156,
    MAGIC_AT = 257
};

typedef struct {
    char name[NAME_SIZE + 1];
    size_t start, size;
    int merit; /* how surely it is the matrix; 0 if it is not */
} member;

/* Octal digits, or for 8 GB and more a binary number after a byte of 0x80. */
static size_t size_of(const char *header)
{
    char digits[SIZE_DIGITS + 1] = "";
    size_t size = 0;
    memcpy(digits, header + SIZE_AT, SIZE_DIGITS);
    if (*digits != '\x80')
        return strtoull(digits, NULL, 8);
    for (size_t i = 1; i < SIZE_DIGITS; i++)
        size = size << 8 | (unsigned char)digits[i];
    return size;
}

static int merit_of(const char *path)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    size_t stem = strlen(name) - xd_min(4, strlen(name));
    if (*name == '.' || strncmp(name, "README", 6) == 0 || strncmp(name, "LICENSE", 7) == 0)
        return 0;
    if (strcmp(name + stem, ".mtx") != 0)
        return 1;
    const char *folder = slash && (size_t)(slash - path) >= stem ? slash - stem : NULL;
    return folder && strncmp(folder, name, stem) == 0 && (folder == path || folder[-1] == '/') ? 3
                                                                                               : 2;
}

exadet_status xd_untar(exadet_context *context, xd_bytes *bytes)
{
    const char *data = bytes->data;
    if (bytes->size < BLOCK || memcmp(data + MAGIC_AT, "ustar", 5) != 0 ||
        !memchr(data, 0, MAGIC_AT) || *data == '\x93')
        return EXADET_OK;
    member best = {0}, rival = {0};
    for (size_t at = 0; at + BLOCK > bytes->size || data[at];) {
        member each = {.start = at + BLOCK};
        if (at == bytes->size)
            break;
        if (each.start > bytes->size || (each.size = size_of(data + at)) > bytes->size - each.start)
            return XD_FAIL(context, EXADET_ERROR_INPUT, "%s: the tar archive ends early",
                           bytes->name);
        memcpy(each.name, data + at, NAME_SIZE);
        each.merit = data[at + TYPE_AT] == '0' || !data[at + TYPE_AT] ? merit_of(each.name) : 0;
        if (each.merit >= best.merit) {
            rival = best;
            best = each;
        }
        at = each.start + xd_round_up(each.size, BLOCK);
    }
    if (best.merit == 0)
        return XD_FAIL(context, EXADET_ERROR_INPUT, "%s: the tar archive holds no matrix",
                       bytes->name);
    if (rival.merit == best.merit)
        return XD_FAIL(context, EXADET_ERROR_INPUT,
                       "%s: the tar archive holds several files, such as %s and %s; extract one",
                       bytes->name, xd_quote_text(rival.name, strlen(rival.name)).text,
                       xd_quote_text(best.name, strlen(best.name)).text);
    xd_log(context, EXADET_LOG_DETAIL, "took %s from the archive",
           xd_quote_text(best.name, strlen(best.name)).text);
    memmove(bytes->data, data + best.start, best.size);
    bytes->size = best.size;
    return EXADET_OK;
}
