/* Formats that people bring and that are not read. Each is refused by its name, with advice. */
#include <string.h>
#include <strings.h>

#include "host/io/reader.h"
#include "host/io/unicode.h"

#define BYTES(literal) literal, sizeof(literal) - 1
#define AS_EDGES "; export the graph as an edge list"

static const struct {
    const char *magic;
    size_t size;
    const char *advice;
} BINARY[] = {
    {BYTES("\xd0\xcf\x11\xe0"), "an Excel spreadsheet; export the sheet as CSV"},
    {BYTES("MATLAB 5.0 MAT-file"), "a MATLAB .mat file; export it with writematrix(A, 'a.csv')"},
    {BYTES("MATLAB 7.3 MAT-file"), "a MATLAB .mat file; export it with writematrix(A, 'a.csv')"},
    {BYTES("\x89HDF"), "an HDF5 or .mat file; export the matrix as CSV or .npy"},
    {BYTES("Octave-1-"), "a binary Octave file; export it with save -text"},
    {BYTES("\x1f\x8b"), "packed twice; unpack it once"},
    {BYTES("PK\3\4"), "packed twice; unpack it once"},
    {BYTES("7z\xbc\xaf"), "a 7z archive; extract the matrix"},
    {BYTES("PAR1\x15"), "a Parquet file; export it as CSV"},
    {BYTES("X\n\0\0"), "an R data file; export it with write.csv"},
    {BYTES("RDX3\nX\n"), "an R data file; export it with write.csv"},
    {BYTES("\x80\x04\x95"), "a pickle, which is not safe to load; save the matrix as text or .npy"},
    {BYTES("\x80\x05\x95"), "a pickle, which is not safe to load; save the matrix as text or .npy"},
    {BYTES("%PDF-"), "a PDF document; copy the matrix into a text file"},
};

/* Program text, by a phrase that may stand anywhere near its start. */
static const char *const PHRASES[][2] = {
    {" stored elements", "SciPy's printout of a sparse matrix; use scipy.sparse.save_npz"},
    {"GF([", "an array of the package galois; save np.array(A), and give --mod"},
    {"*Z(", "a matrix of GAP over a finite field; print List(A, IntVecFFE), and give --mod"},
    {"[ Z(", "a matrix of GAP over a finite field; print List(A, IntVecFFE), and give --mod"},
    {">|<", "Maple's notation by columns; print convert(A, listlist)"},
    {"> | <", "Maple's notation by columns; print convert(A, listlist)"},
};

static exadet_status refuse(exadet_context *context, const xd_bytes *bytes, const char *advice)
{
    return XD_FAIL(context, EXADET_ERROR_INPUT, "%s: this is %s", bytes->name, advice);
}

exadet_status xd_refuse_foreign_bytes(exadet_context *context, const xd_bytes *bytes)
{
    const char *data = bytes->data;
    for (size_t i = 0; i < sizeof BINARY / sizeof *BINARY; i++)
        if (bytes->size >= BINARY[i].size && memcmp(data, BINARY[i].magic, BINARY[i].size) == 0)
            return refuse(context, bytes, BINARY[i].advice);
    return EXADET_OK;
}

enum { HEAD_SIZE = 2048 };

static const char *advice_on_markup(const char *head)
{
    return strstr(head, "<graphml")                           ? "GraphML" AS_EDGES
           : strstr(head, "<gexf")                            ? "GEXF" AS_EDGES
           : strstr(head, "<math") || strstr(head, "<mtable") ? "MathML; export the matrix as LaTeX"
           : strcasestr(head, "<html") || strstr(head, "<table") ? "HTML; export the table as CSV"
           : strncmp(head, "<?xml", 5) == 0                      ? "XML; export the matrix as CSV"
                                                                 : NULL;
}

/* Its third line starts with a type such as RUA, and its fourth with Fortran's formats. */
static bool is_harwell_boeing(const char *head)
{
    const char *lines[4] = {head};
    for (int i = 1; i < 4; i++)
        if (!(lines[i] = strchr(lines[i - 1], '\n')) || !*++lines[i])
            return false;
    const char *type = lines[2];
    return *lines[3] == '(' && strchr("RCPIQrcpiq", type[0]) && strchr("SUHZRsuhzr", type[1]) &&
           strchr("AEae", type[2]) && type[3] == ' ';
}

/* `head` starts at the first word that is no comment. */
static const char *advice_on_text(const char *head)
{
    size_t length = xd_name_length(head);
    const char *next = head + length + strspn(head + length, XD_SPACES);
    bool is_graph = xd_is_one_of(head, length, "graph digraph strict ");
    for (size_t i = 0; i < sizeof PHRASES / sizeof *PHRASES; i++)
        if (strstr(head, PHRASES[i][0]))
            return PHRASES[i][1];
    if (*head == '<')
        return advice_on_markup(head);
    if ((is_graph && *next == '[' && strstr(next, "node")) ||
        (xd_is_one_of(head, length, "creator ") && *next == '"' && strstr(next, "graph")))
        return "GML" AS_EDGES;
    if (is_graph && memchr(next, '{', strcspn(next, "\n")))
        return "Graphviz's DOT" AS_EDGES;
    if (strncasecmp(head, "*vertices", 9) == 0 || strncasecmp(head, "*network", 8) == 0)
        return "a Pajek network" AS_EDGES;
    if (strncmp(head, ">>sparse6<<", 11) == 0 || (*head == ':' && xd_is_graph6_line(head + 1)))
        return "sparse6; convert it to graph6 or to an edge list";
    if (xd_is_one_of(head, length, "amb_space "))
        return "input for Normaliz; keep only the rows of the matrix";
    return is_harwell_boeing(head) ? "Harwell-Boeing or Rutherford-Boeing; use Matrix Market"
                                   : NULL;
}

exadet_status xd_refuse_foreign_text(exadet_context *context, const xd_bytes *bytes)
{
    char head[HEAD_SIZE + XD_PADDING] = "";
    memcpy(head, bytes->data, xd_min(HEAD_SIZE, bytes->size));
    xd_reader reader = {.bytes = &(xd_bytes){.data = head}, .at = head};
    xd_find_content(&reader);
    const char *advice = advice_on_text(reader.at);
    return advice ? refuse(context, bytes, advice) : EXADET_OK;
}
