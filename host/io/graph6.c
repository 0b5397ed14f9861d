/* McKay's graph6: the number of vertices, and then the upper triangle by columns, six bits to a
 * character. digraph6 starts with &, and has the whole matrix by rows. Vertices count from 0. */
#include "host/base/matrix.h"
#include "host/io/graph.h"

enum { BIAS = 63, LONG_MARK = 126, BITS = 6 };

static size_t span_of_code(const char *at)
{
    size_t length = 0;
    while (at[length] >= BIAS && at[length] <= LONG_MARK)
        length++;
    return length;
}

bool xd_is_graph6_line(const char *at)
{
    size_t length = span_of_code(at);
    return length && strchr("\n", *xd_after_blanks(at + length));
}

typedef struct {
    bool is_marked, is_directed;
    size_t vertices;
    const char *bits; /* NULL if the line is not as long as that number needs */
} heading;

static heading read_heading(xd_reader *reader)
{
    reader->at += strspn(reader->at, XD_SPACES);
    heading found = {.is_marked = xd_take(reader, ">>graph6<<") || xd_take(reader, ">>digraph6<<")};
    found.is_directed = xd_take(reader, "&");
    const char *at = reader->at;
    size_t length = span_of_code(at), marks = at[0] != LONG_MARK ? 0 : at[1] != LONG_MARK ? 1 : 2;
    size_t used = marks ? 4 * marks : 1;
    for (size_t i = marks; i < used && i < length; i++)
        found.vertices = found.vertices << BITS | (size_t)(at[i] - BIAS);
    size_t n = found.vertices, bits = found.is_directed ? n * n : n * (n - 1) / 2;
    if (n <= XD_MAX_SIDE && length == used + (bits + BITS - 1) / BITS && xd_is_graph6_line(at))
        found.bits = at + used;
    return found;
}

bool xd_is_graph6(xd_reader reader)
{
    heading found = read_heading(&reader);
    return found.is_marked || (reader.is_graph && found.bits);
}

static exadet_status number_vertices(xd_reader *reader, size_t n)
{
    enum { NAME_SIZE = 24 };
    XD_ARENA(arena, reader->context);
    xd_table_cell *names;
    char *text;
    TRY(XD_NEW(&arena, &names, n));
    TRY(XD_NEW(&arena, &text, n * NAME_SIZE));
    for (size_t i = 0; i < n; i++, text += NAME_SIZE)
        names[i] = (xd_table_cell){text, (size_t)snprintf(text, NAME_SIZE, "%zu", i)};
    return xd_name_vertices(reader, names, n);
}

exadet_status xd_read_graph6(xd_reader *reader)
{
    heading found = read_heading(reader);
    size_t n = found.vertices, place = 0;
    if (!found.bits)
        return XD_REFUSE(reader, reader->at, "this is not a whole line of graph6");
    const char *rest = xd_next_line(reader->at);
    if (*(rest += strspn(rest, XD_SPACES)))
        return XD_REFUSE(reader, rest, "there is a second graph; keep only one line");
    TRY(xd_begin_matrix(reader, n, n, 0));
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < (found.is_directed ? n : i); j++, place++) {
            if (!((found.bits[place / BITS] - BIAS) >> (BITS - 1 - place % BITS) & 1))
                continue;
            TRY(xd_put_words(reader->builder, i * n + j, 1, 1));
            if (!found.is_directed)
                TRY(xd_put_words(reader->builder, j * n + i, 1, 1));
        }
    return number_vertices(reader, n);
}
