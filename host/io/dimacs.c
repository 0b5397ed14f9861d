/* Graphs in the formats of the DIMACS and PACE challenges: comments that start with c, a line
 * "p edge VERTICES EDGES", and then "e u v" or "a u v weight" with vertices counted from 1. An
 * arc, which has the a, leads one way. */
#include "host/io/graph.h"
#include "host/io/unicode.h"

/* Moves past this letter if it is a word of its own. */
static bool take_mark(xd_reader *reader, char letter)
{
    bool is_there = *reader->at == letter && strchr(XD_SPACES, reader->at[1]);
    reader->at += is_there;
    return is_there;
}

/* Lines that start with n describe a vertex, which does not change the edges. */
static bool find_statement(xd_reader *reader)
{
    while (xd_find_content(reader) && (take_mark(reader, 'c') || take_mark(reader, 'n')))
        reader->at = strchrnul(reader->at, '\n');
    return *reader->at;
}

static bool take_problem(xd_reader *reader)
{
    if (!find_statement(reader) || !take_mark(reader, 'p'))
        return false;
    xd_skip_blanks(reader);
    size_t length = xd_name_length(reader->at);
    bool is_graph = xd_is_one_of(reader->at, length, "edge edges col sp max tw td tdp cep ds vc ");
    reader->at += length;
    return is_graph;
}

bool xd_is_dimacs(xd_reader reader)
{
    if (!take_problem(&reader))
        return false;
    xd_skip_blanks(&reader);
    const char *second = xd_after_blanks(reader.at + strspn(reader.at, XD_DIGITS));
    return second > reader.at && xd_is_digit(*second);
}

exadet_status xd_read_dimacs(xd_reader *reader)
{
    size_t vertices, declared, done = 0, arcs = 0;
    if (!take_problem(reader))
        return XD_REFUSE(reader, reader->at, "the line 'p edge VERTICES EDGES' is missing");
    const char *problem = reader->at;
    TRY(xd_read_count(reader, &vertices, "the number of vertices"));
    TRY(xd_read_count(reader, &declared, "the number of edges"));
    TRY(xd_end_line(reader, "the sizes"));
    TRY(xd_begin_triples(reader, vertices, vertices, 0));
    for (; find_statement(reader); done++) {
        size_t from, to;
        arcs += !take_mark(reader, 'e') && take_mark(reader, 'a');
        TRY(xd_read_position(reader, &from, &to));
        reader->is_small = true;
        reader->numerator = reader->denominator = 1;
        if (!xd_line_is_over(reader))
            TRY(xd_read_number(reader));
        TRY(xd_add(reader, from, to, false));
        TRY(xd_end_line(reader, "the edge"));
    }
    if (done < declared)
        return XD_REFUSE(
            reader, reader->at, "the file ends early, after %zu of %zu edges%s", done, declared,
            2 * done == declared ? "; if the line 'p' counts each edge twice, correct it" : "");
    if (done > declared && !(done == 2 * declared && reader->options->both_ways == XD_YES))
        return XD_REFUSE(
            reader, reader->at, "there are more edges than the %zu declared%s", declared,
            done == 2 * declared ? "; give --both-ways yes if each is listed twice" : "");
    if (arcs && arcs < done)
        return XD_REFUSE(reader, problem, "arcs and edges are mixed");
    return arcs && !reader->options->both_ways ? EXADET_OK : xd_close_edges(reader, problem);
}
