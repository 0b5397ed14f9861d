/* MacKay's alist, for the parity checks of LDPC codes: the numbers of columns and of rows; the
 * greatest weight of each; every column's weight; every row's; and then the ones of each column and
 * of each row, counted from 1. Zeros pad those lists. */
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/io/layout.h"

/* A table of numbers has lines of one length, which these have only for a 2 x 2 matrix. */
bool xd_is_alist(xd_reader reader)
{
    size_t sizes[2], greatest[2];
    if (!xd_take_sizes(&reader, sizes, 2) || !xd_take_sizes(&reader, greatest, 2) ||
        (sizes[0] == 2 && sizes[1] == 2) || greatest[0] > sizes[1] || greatest[1] > sizes[0])
        return false;
    for (size_t side = 0; side < 2; side++, reader.at = strchrnul(reader.at, '\n'))
        if (!xd_find_content(&reader) || xd_count_cells(reader, ' ', XD_MAX_SIDE) != sizes[side])
            return false;
    return xd_find_content(&reader) && sizes[0] > 1;
}

static exadet_status read_next(xd_reader *reader, size_t *number, const char *what)
{
    if (!xd_find_content(reader))
        return XD_REFUSE(reader, reader->at, "the alist file ends early: %s is missing", what);
    return xd_read_count(reader, number, what);
}

/* The lists of the columns make the matrix. Those of the rows must then name the same ones. */
static exadet_status read_lists(xd_reader *reader, xd_reader weights, size_t lists, size_t most,
                                bool of_rows)
{
    xd_builder *builder = reader->builder;
    size_t total = 0, sum = 0; /* of hashes of the places that are named */
    for (size_t i = 0, weight; i < lists; i++) {
        TRY(read_next(&weights, &weight, "a weight"));
        for (size_t index; weight; weight -= index > 0) {
            TRY(read_next(reader, &index, "an index"));
            if (index > most)
                return XD_REFUSE(reader, reader->at, "the index %zu is out of range", index);
            total += index > 0;
            xd_place place = {(uint32_t)i, (uint32_t)(index - 1)};
            if (index && !of_rows)
                TRY(xd_list_values(builder, &(xd_place){place.col, place.row}, &(int64_t){1}, 1));
            else if (index)
                sum += xd_random(&(uint64_t){xd_find_listed(builder, builder->listed, place)});
        }
    }
    TRY(xd_merge_list(builder));
    for (size_t k = 0; of_rows && k < builder->listed; k++)
        sum -= xd_random(&(uint64_t){k});
    if (total != builder->listed || sum)
        return XD_REFUSE(reader, reader->at, "the lists of the alist file do not agree");
    return EXADET_OK;
}

exadet_status xd_read_alist(xd_reader *reader)
{
    size_t sizes[2], number;
    xd_reader weights[2];
    if (!xd_take_sizes(reader, sizes, 2) || !xd_take_sizes(reader, (size_t[2]){0}, 2))
        return XD_REFUSE(reader, reader->at, "an alist file starts with two lines of two numbers");
    TRY(xd_begin_triples(reader, sizes[1], sizes[0], sizes[0] + sizes[1]));
    for (size_t side = 0; side < 2; side++) {
        weights[side] = *reader;
        for (size_t i = 0; i < sizes[side]; i++)
            TRY(read_next(reader, &number, "a weight"));
    }
    for (size_t side = 0; side < 2; side++)
        TRY(read_lists(reader, weights[side], sizes[side], sizes[1 - side], side));
    reader->at += strspn(reader->at, XD_SPACES "0");
    return xd_end_entries(reader, reader->builder->listed);
}
