/* LinBox's sparse format: "rows columns M", then "row column value" lines, then "0 0 0". */
#include <string.h>

#include "exadet.h"
#include "host/io/reader.h"

bool xd_is_sms(xd_reader reader)
{
    xd_find_content(&reader);
    for (int size = 0; size < 2; size++) {
        size_t digits = strspn(reader.at, "0123456789");
        if (digits == 0 || !xd_is_blank(reader.at[digits]))
            return false;
        reader.at += digits;
        xd_skip_blanks(&reader);
    }
    return *reader.at && strchr("MIRPQmirpq", *reader.at++) && xd_line_is_over(&reader);
}

/* Moves past "0 0 0" if that is the line. */
static bool at_terminator(xd_reader *reader)
{
    xd_reader ahead = *reader;
    for (int zeros = 0; zeros < 3; zeros++) {
        xd_skip_blanks(&ahead);
        if (*ahead.at++ != '0' || !strchr(XD_SPACES, *ahead.at))
            return false;
    }
    reader->at = ahead.at;
    return true;
}

exadet_status xd_read_sms(xd_reader *reader)
{
    size_t rows, cols;
    xd_find_content(reader);
    TRY(xd_read_count(reader, &rows, "the number of rows"));
    TRY(xd_read_count(reader, &cols, "the number of columns"));
    TRY(xd_begin_triples(reader, rows, cols, 0));
    reader->at = strchrnul(reader->at, '\n');

    for (xd_triple_lines lines = {.has_value = true, .most = SIZE_MAX};; lines.done++) {
        TRY(xd_read_short_triples(reader, &lines));
        if (!xd_find_content(reader))
            return XD_REFUSE(reader, reader->at, "the file ends early, without the closing 0 0 0");
        if (at_terminator(reader)) {
            xd_find_content(reader);
            return xd_end_line(reader, "the closing 0 0 0");
        }
        size_t row, col;
        TRY(xd_read_position(reader, &row, &col));
        TRY(xd_read_number(reader));
        TRY(xd_add(reader, row, col, false));
        TRY(xd_end_line(reader, "the entry"));
    }
}
