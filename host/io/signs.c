/* Tables of Hadamard matrices: a + or a - for each entry. */
#include <string.h>

#include "host/io/reader.h"

bool xd_is_signs(xd_reader reader)
{
    if (!xd_find_content(&reader) || (*reader.at != '+' && *reader.at != '-'))
        return false;
    reader.at += strspn(reader.at, XD_BLANKS "+-");
    return xd_line_is_over(&reader);
}

exadet_status xd_read_signs(xd_reader *reader)
{
    size_t rows = 0, cols = 0, count = 0;
    TRY(xd_begin_matrix(reader, 0, 0, 0));
    while (xd_find_content(reader)) {
        for (; !xd_line_is_over(reader); reader->at++) {
            if (*reader->at != '+' && *reader->at != '-')
                return XD_REFUSE(reader, reader->at, "%s is neither + nor -",
                                 xd_quote_text(reader->at, 1).text);
            TRY(xd_put_words(reader->builder, count++, *reader->at == '+' ? 1 : -1, 1));
        }
        TRY(xd_end_row(reader, &rows, &cols, count));
    }
    return xd_set_shape(reader, rows, cols);
}
