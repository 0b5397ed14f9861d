/* Plain rows: one on each line, with blanks between the entries. */
#include "host/io/reader.h"

exadet_status xd_read_rows(xd_reader *reader)
{
    size_t rows = 0, cols = 0, count = 0;
    TRY(xd_begin_matrix(reader, 0, 0));
    for (; xd_find_content(reader); rows++) {
        while (!xd_line_is_over(reader)) {
            TRY(xd_read_number(reader));
            TRY(xd_put(reader, count++));
        }
        cols = rows ? cols : count;
        if (count != (rows + 1) * cols)
            return XD_REFUSE(reader, reader->at, "ragged rows: this one has %zu entries, not %zu",
                             count - rows * cols, cols);
    }
    if (rows == 0)
        return XD_REFUSE(reader, reader->at, "the file is empty: it holds no matrix");
    if (rows > XD_MAX_SIDE || cols > XD_MAX_SIDE)
        return XD_REFUSE(reader, reader->at, "past the limit of %d rows or columns", XD_MAX_SIDE);
    reader->matrix->rows = rows;
    reader->matrix->cols = cols;
    return EXADET_OK;
}
