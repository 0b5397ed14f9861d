/* Matrices as programs print them for people: in a frame, under Julia's heading, or as a table of
 * Markdown. A frame becomes a bracket around each row, and the others become plain tables. */
#include <stdlib.h>

#include "host/io/unicode.h"
#include "host/io/wrappers.h"

/* The length of a piece of a frame at `at`: a bar, a bracket, or a part of a tall one. */
static size_t frame_length(const char *at)
{
    uint32_t code;
    size_t size = xd_decode_utf8(at, &code);
    bool is_piece = code == '|' || code == '[' || code == ']' ||
                    (code >= 0x239b && code <= 0x23a6) || (code >= 0x2502 && code <= 0x2518);
    return is_piece ? size : 0;
}

static const char *trimmed_end(const char *line)
{
    const char *end = strchrnul(line, '\n');
    while (end > line && xd_is_blank(end[-1]))
        end--;
    return end;
}

typedef struct {
    const char *left, *inside, *right, *end;
} framed_line;

/* Maple puts "A :=" before the middle line, and Macaulay2 a degree such as "{1}" before each. */
static bool find_frame(framed_line *found, const char *line)
{
    const char *left = xd_after_blanks(xd_after_assignment(xd_after_blanks(line)));
    if (*left == '{' && left[1 + strspn(left + 1, XD_DIGITS "-, ")] == '}')
        left = xd_after_blanks(strchr(left, '}') + 1);
    if (!frame_length(left))
        return false;
    const char *inside = left + frame_length(left), *end = trimmed_end(inside);
    const char *right = end - ((signed char)end[-1] < 0 ? 3 : 1);
    *found = (framed_line){.left = left, .inside = inside, .right = right, .end = end};
    return right >= inside && right + frame_length(right) == end;
}

static bool is_empty(framed_line line)
{
    return xd_after_blanks(line.inside) == line.right;
}

/* Maxima writes "- 2", and leaves at least two blanks between entries. */
static void attach_signs(const xd_reader *reader, framed_line line)
{
    for (char *at = xd_writable(reader, line.inside); at + 2 < line.right; at++)
        if (at[0] == '-' && at[1] == ' ' && at[2] != ' ' && at[-1] == ' ' &&
            (at[-2] == ' ' || at - 1 == line.inside)) {
            at[0] = ' ';
            at[1] = '-';
        }
}

/* Macaulay2 writes x2 for a square. After the rows it may give the type, under a line of powers. */
static exadet_status check_macaulay2(xd_reader *reader, const char *start, const char *end)
{
    for (const char *at = start; at < end; at++)
        if (xd_is_letter(at[0]) && xd_is_digit(at[1]))
            return XD_REFUSE(
                reader, at,
                "%s in a printout of Macaulay2 may be a power; paste the output of toString",
                xd_quote_word(at).text);
    const char *type = strstr(end, " : Matrix ");
    if (!type)
        return EXADET_OK;
    if (type[10] == '(')
        return XD_REFUSE(reader, type,
                         "the matrix is over another ring than the integers or the rationals");
    xd_blank_out(reader, end, strchrnul(type, '\n'));
    return EXADET_OK;
}

/* SymPy and Maxima leave an empty line between rows. Two lines that then touch are one row, with
 * exponents or denominators on a line of their own. */
static exadet_status unwrap_frame(xd_reader *reader, const char *start)
{
    framed_line line;
    const char *end = start, *touching = NULL;
    bool has_gaps = false, was_full = false, has_entries = false;
    for (; find_frame(&line, end); end = xd_next_line(line.end)) {
        has_gaps |= is_empty(line) && has_entries && line.right > line.inside &&
                    !xd_starts_with(line.left, "└");
        touching = !touching && was_full && !is_empty(line) ? line.left : touching;
        has_entries |= was_full = !is_empty(line);
    }
    if (!has_entries || (*start == '[' && !has_gaps))
        return EXADET_OK;
    if (has_gaps && touching)
        return XD_REFUSE(reader, touching,
                         "this printout has powers or fractions on lines of their own; print the "
                         "matrix on one line");
    bool has_bars = find_frame(&line, start) && *line.left == '|';
    for (const char *at = start; at < end && find_frame(&line, at); at = xd_next_line(line.end)) {
        bool is_row = !is_empty(line);
        if (has_gaps)
            attach_signs(reader, line);
        xd_blank_out(reader, at, line.inside);
        xd_blank_out(reader, line.right, line.end);
        *xd_writable(reader, line.left) = is_row ? '[' : ' ';
        *xd_writable(reader, line.right) = is_row ? ']' : ' ';
    }
    return has_bars ? check_macaulay2(reader, start, end) : EXADET_OK;
}

/* "2×3 Matrix{Int64}:" or "2-element Vector{Int64}:". A dot stands for a zero that is not stored.
 */
static bool unwrap_julia(xd_reader *reader, const char *start)
{
    char *at;
    size_t rows = strtoul(start, &at, 10), cols = 1;
    const char *digits = at + (xd_starts_with(at, "×") ? 2 : *at == 'x');
    if (digits > at && xd_is_digit(*digits))
        cols = strtoul(digits, &at, 10);
    else if (xd_starts_with(at, "-element "))
        at += 8;
    else
        return false;
    const char *end = trimmed_end(at);
    if (*at != ' ' || end[-1] != ':' || !xd_is_letter(at[1]))
        return false;
    xd_blank_out(reader, start, end);
    for (at = xd_writable(reader, end); (at = strstr(at, " ⋅")); at++)
        at[1] = '0', at[2] = at[3] = ' ';
    reader->wrapping = (xd_wrapping){.is_bare = true, .rows = rows, .cols = cols};
    return true;
}

/* As in "|---|:-:|" and "+---+---+". */
static bool is_rule(const char *line)
{
    size_t length = strspn(line, XD_BLANKS "|+-:=");
    return strchr("\n", line[length]) && memchr(line, '-', length) &&
           (memchr(line, '|', length) || memmem(line, length, "--+", 3));
}

/* Whether a bar stands between two cells on one of the first lines, below any title. */
static bool has_bars_between_cells(xd_reader reader)
{
    enum { LINES = 4, LOOK = 4096 };
    for (int i = 0; i < LINES && xd_find_content(&reader);
         i++, reader.at = xd_next_line(reader.at)) {
        const char *bar = memchr(reader.at + 1, '|', strnlen(reader.at + 1, LOOK));
        if (bar && reader.at + strcspn(reader.at, "\n#%[{\",;") > bar &&
            bar + 1 < trimmed_end(bar) && (*reader.at == '|' || i > 0 || xd_is_digit(*reader.at)))
            return true;
    }
    return false;
}

/* The outer bars go, and the inner ones become commas, or tabs if cells have commas. */
static void unwrap_markdown(xd_reader *reader)
{
    char separator = strchr(strchr(reader->at, '|'), ',') ? '\t' : ',';
    size_t rows = 0;
    for (xd_reader line = *reader; xd_find_content(&line); line.at = xd_next_line(line.at)) {
        char *start = xd_writable(reader, line.at),
             *end = xd_writable(reader, trimmed_end(line.at));
        if (is_rule(start)) {
            reader->wrapping.has_header |= rows == 1;
            xd_blank_out(reader, start, end);
        }
        rows += start + strcspn(start, "|\n") < end;
        for (char *at = start; at < end; at++)
            if (*at == '|' && at > start && at + 1 < end)
                *at = separator;
            else if (strchr("|$`", *at))
                *at = ' ';
            else if (at[0] == '*' && at[1] == '*' &&
                     (strchr(" ,\t", at > start ? at[-1] : ' ') || strchr(" |\n", at[2])))
                at[0] = at[1] = ' ';
    }
}

exadet_status xd_unwrap_printout(xd_reader *reader)
{
    xd_reader start = *reader;
    if (!xd_find_content(&start) || (xd_is_digit(*start.at) && unwrap_julia(reader, start.at)))
        return EXADET_OK;
    if (*start.at != '[' && *start.at != '{' && has_bars_between_cells(start)) {
        unwrap_markdown(reader);
        return EXADET_OK;
    }
    return unwrap_frame(reader, start.at);
}
