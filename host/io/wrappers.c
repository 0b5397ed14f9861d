/* The order in which wrappers come off, and those of program text: imports and assignments. */
#include "host/io/wrappers.h"

#include <stdlib.h>

#include "host/base/matrix.h"
#include "host/io/layout.h"
#include "host/io/unicode.h"

enum { MOST_IMPORTS = 32 };

/* Comments stay, but PARI's "%1 =" is none. */
static const char *first_word(xd_reader reader)
{
    reader.at += strspn(reader.at, XD_SPACES);
    if (*reader.at != '%' || xd_after_assignment(reader.at) == reader.at)
        xd_find_content(&reader);
    return reader.at;
}

static bool is_import(const char *at)
{
    size_t length = xd_name_length(at);
    const char *end = strchrnul(at, '\n');
    if (at[length] == '(')
        return xd_is_one_of(at, length, "with library require load ");
    return at[length] == ' ' &&
           (xd_is_one_of(at, length, "import using ") ||
            (xd_is_one_of(at, length, "from ") && memmem(at, (size_t)(end - at), " import ", 8)));
}

/* As in C's "int a[2][3] =". */
static void note_declared_sizes(xd_reader *reader, const char *start, const char *end)
{
    const char *first = memchr(start, '[', (size_t)(end - start));
    char *second, *rest;
    if (!first || !xd_is_digit(first[1]))
        return;
    size_t rows = strtoul(first + 1, &second, 10);
    if (!xd_starts_with(second, "][") || !xd_is_digit(second[2]))
        return;
    size_t cols = strtoul(second + 2, &rest, 10);
    if (*rest == ']' && xd_max(rows, cols) <= XD_MAX_SIDE) {
        reader->wrapping.rows = rows;
        reader->wrapping.cols = cols;
    }
}

/* A table's title may have the same look, so a bracket or a frame must follow. */
static exadet_status unwrap_statement(xd_reader *reader)
{
    xd_reader ahead = *reader;
    ahead.at = first_word(ahead);
    const char *start = ahead.at;
    for (int i = 0; i < MOST_IMPORTS && is_import(ahead.at); i++) {
        ahead.at = xd_next_line(ahead.at);
        ahead.at = first_word(ahead);
    }
    const char *declaration = ahead.at, *value = ahead.at = xd_after_assignment(ahead.at);
    if (value == start || !xd_find_content(&ahead))
        return EXADET_OK;
    size_t name = xd_name_length(ahead.at);
    if (!xd_is_brackets(ahead) && name && value[-1] == '=' &&
        (ahead.at[name] == '[' || ahead.at[name] == '{'))
        return XD_REFUSE(
            reader, ahead.at,
            "the ring or constructor %s is not known; keep only the brackets, and give any --mod",
            xd_quote_text(ahead.at, name).text);
    if (!xd_is_brackets(ahead) && *ahead.at != '|' && !xd_starts_with(ahead.at, "⎡"))
        return EXADET_OK;
    note_declared_sizes(reader, declaration, value);
    for (const char *at = start; at < value; at += xd_max(1, xd_name_length(at))) {
        size_t length = xd_name_length(at);
        if (xd_is_one_of(at, length, "int long short unsigned int64_t ") && *ahead.at == '{' &&
            !reader->wrapping.type)
            reader->wrapping.type = *at == 's' ? "short" : *at == 'u' ? "unsigned" : "int";
        if (reader->wrapping.type || xd_is_one_of(at, length, "numpy sympy "))
            reader->wrapping.language = XD_PYTHON_OR_C;
        reader->wrapping.is_edges |= xd_is_one_of(at, length, "edges ");
    }
    xd_blank_out(reader, start, value);
    return EXADET_OK;
}

/* One line such as "4 1; 2 3". With commas alone, as in "4,1;2,3", it may be two decimals. */
static bool is_bare_literal(xd_reader reader)
{
    xd_find_content(&reader);
    const char *start = reader.at, *semicolon = start + strcspn(start, ";\n[{(\"#%");
    if (*semicolon != ';' || xd_name_length(start) > 2)
        return false;
    reader.at = strchrnul(semicolon, '\n');
    if (xd_find_content(&reader) || strchr("\n", *xd_after_blanks(semicolon + 1)))
        return false;
    while (semicolon > start && xd_is_blank(semicolon[-1]))
        semicolon--;
    const char *comma = memchr(start, ',', (size_t)(semicolon - start));
    return start + strcspn(start, XD_BLANKS) < semicolon ||
           (comma && (reader.options->decimal == XD_DECIMAL_POINT ||
                      memchr(comma + 1, ',', (size_t)(semicolon - comma - 1))));
}

/* The empty columns to the left of a spreadsheet's table. */
static void unwrap_margin(xd_reader *reader)
{
    size_t margin = SIZE_MAX, rows = 0;
    xd_reader line = *reader;
    for (; margin && xd_find_row(&line); line.at = xd_next_line(line.at), rows++)
        margin = xd_min(margin, strspn(line.at, *line.at == ';' ? ";" : ","));
    for (line = *reader; margin && rows > 1 && xd_find_row(&line); line.at = xd_next_line(line.at))
        xd_blank_out(reader, line.at, line.at + margin);
}

/* The bar of an augmented matrix, as in "2 1 | 7". A table with bars has one between all its cells.
 */
static void unwrap_augmented(xd_reader *reader)
{
    xd_reader line = *reader;
    xd_find_content(&line);
    const char *start = line.at, *bar = start + strcspn(start, "|\n"), *last = bar;
    bool in_brackets = *start == '[';
    if (*bar != '|' || (!in_brackets && (bar == start || xd_name_length(start) > 2 ||
                                         bar[1 + strcspn(bar + 1, "|\n")] == '|')))
        return;
    while (xd_is_blank(last[-1]))
        last--;
    const char *comma = memchr(start, ',', (size_t)(bar - start));
    bool has_commas =
        comma && (in_brackets || comma[1] == ' ' || comma + 1 + strcspn(comma + 1, ",|") < bar);
    if (!has_commas && !in_brackets && start + strcspn(start, XD_BLANKS) >= last)
        return;
    for (char *at = xd_writable(reader, bar); (at = strchr(at, '|'));)
        *at = has_commas ? ',' : ' ';
}

exadet_status xd_unwrap(xd_reader *reader)
{
    reader->at = first_word(*reader);
    TRY(xd_unwrap_latex(reader));
    if (reader->wrapping.language == XD_LATEX)
        return EXADET_OK;
    TRY(xd_unwrap_transcript(reader));
    TRY(unwrap_statement(reader));
    TRY(xd_unwrap_object(reader));
    unwrap_augmented(reader);
    TRY(xd_unwrap_printout(reader));
    unwrap_margin(reader);
    reader->wrapping.is_literal = is_bare_literal(*reader);
    return EXADET_OK;
}
