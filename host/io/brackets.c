/* Lists in brackets, as programming languages and algebra systems write them: a list of rows, a
 * literal with semicolons, or one bracket for each row. */
#include "host/io/brackets.h"

#include "host/io/expression.h"
#include "host/io/wrappers.h"

size_t xd_match_name(const char *at, const char *words)
{
    size_t length = xd_is_letter(*at) ? strspn(at, XD_NAME_CHARACTERS) : 0;
    const char *dot = memrchr(at, '.', length), *name = dot ? dot + 1 : at;
    return xd_is_one_of(name, (size_t)(at + length - name), words) ? length : 0;
}

/* The bracket of a list, after a mark such as Rust's vec! or R's c. */
static const char *after_list_mark(const char *at)
{
    size_t length = xd_match_name(at, "c vector array list vec ");
    if (length && at[length] == '(')
        return at + length;
    return at[length] == '!' && at[length + 1] == '[' ? at + length + 1 : at;
}

/* (1, 2) and (1 2) are rows, and (x - 1) is an entry. (1) is a row only among others like it. */
static bool parenthesis_opens_list(const char *at)
{
    enum { LOOK = 64 }; /* brackets, after which only an expression's own limit applies */
    for (int i = 0; *at == '(' && at[1 + strspn(at + 1, XD_SPACES)] == '('; i++) {
        if (i == LOOK)
            return false;
        at += 1 + strspn(at + 1, XD_SPACES);
    }
    for (int i = 0; i < LOOK; i++) {
        const char *first = at + 1 + strspn(at + 1, XD_SPACES), *end = first;
        while (*(end += strcspn(end, ",;[{()")) == '(')
            end = xd_after_brackets(end);
        if (*end != ')' || end == first)
            return *end != '{' || end == first;
        const char *second = first + strspn(first, XD_DIGITS "+-./eE");
        if (first + strspn(first, XD_SPACES XD_DIGITS "+-./eE") < end)
            return false;
        if ((second += strspn(second, XD_SPACES)) < end)
            return xd_is_digit(second[*second == '-']);
        at = end + 1 + strspn(end + 1, XD_SPACES ",");
        if (*at != '(' || at == xd_after_blanks(end + 1))
            return strchr("]})", *at);
    }
    return true;
}

bool xd_opens_list(const xd_reader *reader, const char *at)
{
    if (reader->wrapping.language == XD_LATEX)
        return *at == '[';
    return *at == '(' ? parenthesis_opens_list(at) : xd_closer_of(*after_list_mark(at));
}

static exadet_status refuse_next(const xd_reader *reader, char closer)
{
    if (!*reader->at)
        return XD_REFUSE(reader, reader->at, "the file ends early, without the closing '%c'",
                         closer);
    if (xd_closer_of(*reader->at))
        return XD_REFUSE(reader, reader->at,
                         "the nesting of brackets is uneven, or past the limit of 2");
    if (!closer)
        return XD_REFUSE(reader, reader->at, "unexpected %s", xd_quote_word(reader->at).text);
    return XD_REFUSE(reader, reader->at, "unexpected %s before the closing '%c'",
                     xd_quote_word(reader->at).text, closer);
}

exadet_status xd_expect_character(xd_reader *reader, char wanted)
{
    xd_find_content(reader);
    if (*reader->at != wanted)
        return refuse_next(reader, wanted);
    reader->at++;
    return EXADET_OK;
}

/* Where commas separate the entries, blanks within a polynomial separate nothing. */
static bool is_among_commas(const char *at, char separator)
{
    if (separator)
        return separator == ',';
    while (*(at += strcspn(at, ",;]})(\n")) == '(')
        at = xd_after_brackets(at);
    return *at == ',';
}

exadet_status xd_read_bracketed_entry(xd_reader *reader, xd_grid *found, char separator)
{
    char quote = (char)(*reader->at == '"' || *reader->at == '\'' ? *reader->at++ : 0);
    xd_spacing spacing = reader->spacing;
    if (quote || (reader->polynomials && is_among_commas(reader->at, separator)))
        reader->spacing = XD_BLANKS_JOIN;
    if (reader->polynomials) {
        TRY(xd_read_polynomial(reader, found->count++));
    } else {
        TRY(xd_read_number(reader));
        TRY(xd_put(reader, found->count++));
    }
    reader->spacing = spacing;
    return quote ? xd_expect_character(reader, quote) : EXADET_OK;
}

/* Skips space and MATLAB's continuation mark, and tells whether a line ended. */
static bool skip_gap(xd_reader *reader, bool literal)
{
    bool broken = false;
    while (xd_line_is_over(reader) || (literal && xd_starts_with(reader->at, "...\n"))) {
        if (!*reader->at)
            break;
        broken |= *reader->at == '\n';
        reader->at += *reader->at == '\n' ? strspn(reader->at, XD_SPACES) : 4;
    }
    return broken;
}

static bool starts_no_entry(const xd_reader *reader)
{
    return strchr(reader->wrapping.language == XD_LATEX ? "[]});" : "[{]});", *reader->at);
}

/* Reads entries up to the closer or, in a literal, to the end of a row. Commas or blanks separate
 * them, but not both: [1 -2, 3] means different things to PARI and to MATLAB. In Mathematica's
 * braces, {2 x} is one entry. */
static exadet_status read_entries(xd_reader *reader, xd_grid *found, char closer, bool literal)
{
    char separator =
        reader->wrapping.language == XD_LATEX || (closer == '}' && reader->polynomials) ? ',' : 0;
    size_t first = found->count;
    for (skip_gap(reader, literal); *reader->at != closer && !(literal && *reader->at == ';');) {
        bool after_entry = false;
        if (*reader->at == ',')
            return XD_REFUSE(reader, reader->at, "there is an empty cell");
        if (starts_no_entry(reader))
            return refuse_next(reader, closer);
        if (separator && !reader->polynomials)
            TRY(xd_read_integers(reader, &found->count, separator, &after_entry));
        if (!after_entry)
            TRY(xd_read_bracketed_entry(reader, found, separator));
        if (!found->is_flat)
            TRY(xd_check_row_length(reader, found->count - first));
        bool broken = skip_gap(reader, literal), comma = xd_take(reader, ",");
        if (comma)
            skip_gap(reader, literal);
        else if (starts_no_entry(reader))
            continue;
        else if (literal && broken)
            break;
        if (separator && separator != (comma ? ',' : ' '))
            return XD_REFUSE(reader, reader->at,
                             "commas and blanks are mixed between the entries, at %s",
                             xd_quote_word(reader->at).text);
        separator = comma ? ',' : ' ';
    }
    return EXADET_OK;
}

/* Moves into a list, and returns its closer. array([1, 2]) has a second one, which goes to *outer.
 */
static char open_list(xd_reader *reader, char *outer)
{
    const char *bracket = after_list_mark(reader->at);
    bool is_call = bracket > reader->at && *bracket == '(';
    if (xd_starts_with(reader->at, "c("))
        reader->wrapping.language = XD_R;
    *outer = is_call && bracket[1] == '[' ? ')' : 0;
    reader->at = bracket + (*outer ? 2 : 1);
    return xd_closer_of(reader->at[-1]);
}

/* Rows in brackets of their own, with or without a comma or a semicolon between them. */
static exadet_status read_rows(xd_reader *reader, xd_grid *found, bool is_nested)
{
    while (xd_find_content(reader) && xd_closer_of(*after_list_mark(reader->at))) {
        const char *start = reader->at;
        char outer, closer = open_list(reader, &outer);
        TRY(read_entries(reader, found, closer, false));
        TRY(xd_end_row(reader, &found->rows, &found->cols, found->count));
        reader->at++;
        if (outer)
            TRY(xd_expect_character(reader, outer));
        if (is_nested && *start == '[' && *xd_after_blanks(reader->at) == '[' &&
            memchr(start, ',', (size_t)(reader->at - start)))
            return XD_REFUSE(reader, reader->at,
                             "lists side by side are columns in Julia, and one row in MATLAB; "
                             "put a comma between them if they are rows");
        xd_find_content(reader);
        reader->at += *reader->at == ',' || *reader->at == ';';
    }
    if (xd_starts_with(reader->at, "..."))
        return xd_read_number(reader); /* which explains it */
    return EXADET_OK;
}

exadet_status xd_read_literal_rows(xd_reader *reader, xd_grid *found, char closer)
{
    for (size_t before = 0; *reader->at != closer; before = found->count) {
        TRY(read_entries(reader, found, closer, true));
        if (found->count > before && (!found->is_flat || found->rows || *reader->at != closer))
            TRY(xd_end_row(reader, &found->rows, &found->cols, found->count));
        xd_take(reader, ";");
    }
    if (!found->rows && found->count)
        *found = (xd_grid){.count = found->count, .rows = 1, .cols = found->count};
    return EXADET_OK;
}

/* Whether a second list follows this one, with no bracket around the two. */
static bool has_sibling(xd_reader reader)
{
    const char *first = reader.at, *bracket = after_list_mark(first);
    reader.at = xd_after_brackets(bracket);
    xd_find_content(&reader);
    if (xd_take(&reader, ","))
        xd_find_content(&reader);
    return strncmp(reader.at, first, (size_t)(bracket - first) + 1) == 0;
}

exadet_status xd_read_lists(xd_reader *reader, xd_grid *found)
{
    xd_reader inside = *reader;
    char outer, closer = open_list(&inside, &outer);
    xd_find_content(&inside);
    bool has_rows = xd_opens_list(&inside, inside.at);
    if (!has_rows && has_sibling(*reader))
        return read_rows(reader, found, false);
    *reader = inside;
    TRY(has_rows ? read_rows(reader, found, true) : xd_read_literal_rows(reader, found, closer));
    TRY(xd_expect_character(reader, closer));
    return outer ? xd_expect_character(reader, outer) : EXADET_OK;
}
