/* Matrices in brackets, as programming languages and algebra systems write them: lists of rows,
 * literals with semicolons, or one bracket for each row; perhaps assigned to a name or passed to a
 * constructor. */
#include <string.h>

#include "host/io/reader.h"

enum { MAX_CALLS = 8, MAX_PREAMBLE = 8 };

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_."

typedef struct {
    size_t count, rows, cols;
    size_t sizes[2], size_count; /* those that a constructor was given */
} grid;

static char closer_of(char opener)
{
    return (char)(opener == '[' ? ']' : opener == '{' ? '}' : opener == '(' ? ')' : 0);
}

/* Moves past a name and its "(", if they come next. */
static bool take_call(xd_reader *reader)
{
    size_t length = strspn(reader->at, NAME_CHARACTERS);
    if (!xd_is_letter(*reader->at) || reader->at[length] != '(')
        return false;
    reader->at += length + 1;
    return true;
}

/* Skips the numbers that head a lattice challenge, and "A =", "A :=", "%1 =" or "Out[1]=". */
static void skip_preamble(xd_reader *reader)
{
    reader->at += strspn(reader->at, XD_SPACES);
    bool numbered = reader->at[0] == '%' && xd_is_digit(reader->at[1]);
    for (int line = 0; !numbered && xd_find_content(reader) && line < MAX_PREAMBLE; line++) {
        xd_reader ahead = *reader;
        ahead.at += strspn(ahead.at, "0123456789");
        if (ahead.at == reader->at || !xd_line_is_over(&ahead))
            break;
        reader->at = ahead.at;
    }
    xd_reader ahead = *reader;
    ahead.at += numbered;
    if (xd_take(&ahead, "{\"result\"") || ((numbered || xd_is_letter(*ahead.at)) &&
                                           (ahead.at += strspn(ahead.at, NAME_CHARACTERS "[]")))) {
        xd_skip_blanks(&ahead);
        if (xd_take(&ahead, "=") || xd_take(&ahead, ":=") || xd_take(&ahead, ":") ||
            xd_take(&ahead, "<-"))
            reader->at = ahead.at;
    }
    xd_find_content(reader);
}

bool xd_is_brackets(xd_reader reader)
{
    skip_preamble(&reader);
    if (*reader.at == '[' && reader.at[1] == ',')
        return false; /* R's header of columns */
    return closer_of(*reader.at) || take_call(&reader);
}

static exadet_status refuse_next(const xd_reader *reader, char closer)
{
    if (!*reader->at)
        return XD_REFUSE(reader, reader->at, "the file ends early, without the closing '%c'",
                         closer);
    if (closer_of(*reader->at))
        return XD_REFUSE(reader, reader->at,
                         "the nesting of brackets is uneven, or past the limit of 2");
    return XD_REFUSE(reader, reader->at, "unexpected %s before the closing '%c'",
                     xd_quote_word(reader->at).text, closer);
}

static exadet_status expect(xd_reader *reader, char wanted)
{
    xd_find_content(reader);
    if (*reader->at != wanted)
        return refuse_next(reader, wanted);
    reader->at++;
    return EXADET_OK;
}

/* Python's Fraction(p, q) and SymPy's Rational(p, q). */
static exadet_status read_quotient(xd_reader *reader, size_t index)
{
    xd_builder *builder = reader->builder;
    TRY(xd_read_number(reader));
    TRY(xd_put(reader, index));
    TRY(expect(reader, ','));
    TRY(xd_read_number(reader));
    if (reader->is_small) {
        mpq_set_si(builder->value, reader->numerator, (unsigned long)reader->denominator);
        mpq_canonicalize(builder->value);
    }
    if (mpq_sgn(builder->value) == 0)
        return XD_REFUSE(reader, reader->at, "a fraction divides by zero");
    xd_get_fraction(builder, index, builder->spare);
    mpq_div(builder->value, builder->spare, builder->value);
    TRY(xd_put_fraction(builder, index, builder->value));
    return expect(reader, ')');
}

static exadet_status read_entry(xd_reader *reader, grid *found, char separator)
{
    if (!reader->polynomials && (xd_take(reader, "Fraction(") || xd_take(reader, "Rational(")))
        return read_quotient(reader, found->count++);
    char quote = (char)(*reader->at == '"' || *reader->at == '\'' ? *reader->at++ : 0);
    if (reader->polynomials) {
        const char *end = reader->at + strcspn(reader->at, ",;]})\n");
        TRY(xd_read_polynomial(reader, found->count++, !quote && *end != ',' && separator != ','));
    } else {
        TRY(xd_read_number(reader));
        TRY(xd_put(reader, found->count++));
    }
    return quote ? expect(reader, quote) : EXADET_OK;
}

/* Skips space and MATLAB's continuation mark, and tells whether a line ended. */
static bool skip_gap(xd_reader *reader, bool literal)
{
    bool broken = false;
    while (xd_line_is_over(reader) || (literal && strncmp(reader->at, "...\n", 4) == 0)) {
        if (!*reader->at)
            break;
        broken |= *reader->at == '\n';
        reader->at += *reader->at == '\n' ? 1 : 4;
    }
    return broken;
}

/* Reads entries up to the closer or, in a literal, to the end of a row. Commas or blanks separate
 * them, but not both: [1 -2, 3] means different things to PARI and to MATLAB. */
static exadet_status read_entries(xd_reader *reader, grid *found, char closer, bool literal)
{
    char separator = 0;
    for (skip_gap(reader, literal); *reader->at != closer && !(literal && *reader->at == ';');) {
        bool after_entry = false;
        if (*reader->at == ',')
            return XD_REFUSE(reader, reader->at, "there is an empty cell");
        if (!*reader->at || strchr("[{(]});", *reader->at))
            return refuse_next(reader, closer);
        if (separator && !reader->polynomials)
            TRY(xd_read_integers(reader, &found->count, separator, &after_entry));
        if (!after_entry)
            TRY(read_entry(reader, found, separator));
        bool broken = skip_gap(reader, literal), comma = xd_take(reader, ",");
        if (comma)
            skip_gap(reader, literal);
        else if (strchr("[{(]});", *reader->at))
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

/* Rows in brackets of their own, with or without commas between them. */
static exadet_status read_rows(xd_reader *reader, grid *found)
{
    for (char closer; xd_find_content(reader) && (closer = closer_of(*reader->at));) {
        reader->at++;
        TRY(read_entries(reader, found, closer, false));
        TRY(xd_end_row(reader, &found->rows, &found->cols, found->count));
        reader->at++;
        xd_find_content(reader);
        xd_take(reader, ",");
    }
    if (strncmp(reader->at, "...", 3) == 0)
        return xd_read_number(reader); /* which explains it */
    return EXADET_OK;
}

static exadet_status read_literal(xd_reader *reader, grid *found, char closer)
{
    for (size_t before = 0; *reader->at != closer; before = found->count) {
        TRY(read_entries(reader, found, closer, true));
        if (found->count > before)
            TRY(xd_end_row(reader, &found->rows, &found->cols, found->count));
        xd_take(reader, ";");
    }
    return EXADET_OK;
}

static exadet_status read_body(xd_reader *reader, grid *found)
{
    char closer = closer_of(*reader->at);
    xd_reader inside = *reader, after = *reader;
    inside.at++;
    xd_find_content(&inside);
    if (!closer_of(*inside.at)) {
        after.at = strchrnul(after.at, closer);
        after.at += *after.at != 0;
        xd_find_content(&after);
        if (xd_take(&after, ","))
            xd_find_content(&after);
        if (*after.at == *reader->at)
            return read_rows(reader, found);
    }
    reader->at = inside.at;
    TRY(closer_of(*reader->at) ? read_rows(reader, found) : read_literal(reader, found, closer));
    return expect(reader, closer);
}

/* Arguments before the entries: a ring, and sizes. */
static exadet_status read_arguments(xd_reader *reader, grid *found)
{
    static const char *const RINGS[] = {
        "ZZ",       "QQ",       "Integers()", "Rationals()", "IntegerRing()", "RationalField()",
        "Integers", "Rationals"};
    for (xd_find_content(reader); !closer_of(*reader->at); xd_find_content(reader)) {
        xd_reader ahead = *reader;
        size_t ring = 0, size = 0;
        while (ring < sizeof RINGS / sizeof *RINGS && !xd_take(&ahead, RINGS[ring]))
            ring++;
        for (;
             ring == sizeof RINGS / sizeof *RINGS && xd_is_digit(*ahead.at) && size <= XD_MAX_SIDE;
             ahead.at++)
            size = 10 * size + (size_t)(*ahead.at - '0');
        if (ahead.at == reader->at || !xd_find_content(&ahead) || !xd_take(&ahead, ","))
            return EXADET_OK;
        if (xd_is_digit(*reader->at) && found->size_count == 2)
            return refuse_next(reader, ')');
        if (xd_is_digit(*reader->at))
            found->sizes[found->size_count++] = size;
        reader->at = ahead.at;
    }
    return EXADET_OK;
}

/* Others, such as a ring or a transpose, would change the meaning. */
static exadet_status open_constructor(xd_reader *reader, bool *opened)
{
    static const char *const NAMES[] = {"Matrix",
                                        "matrix",
                                        "Mat",
                                        "mat",
                                        "array",
                                        "asarray",
                                        "tensor",
                                        "ImmutableMatrix",
                                        "MutableDenseMatrix",
                                        "ImmutableDenseMatrix",
                                        "fmpz_mat",
                                        "fmpq_mat"};
    const char *start = reader->at;
    if (!(*opened = take_call(reader)))
        return EXADET_OK;
    const char *end = reader->at - 1, *dot = memrchr(start, '.', (size_t)(end - start)),
               *name = dot ? dot + 1 : start;
    for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++)
        if (strlen(NAMES[i]) == (size_t)(end - name) &&
            strncmp(name, NAMES[i], strlen(NAMES[i])) == 0)
            return EXADET_OK;
    return XD_REFUSE(reader, start,
                     "%s is not a constructor of a matrix over the integers or the rationals",
                     xd_quote_text(start, (size_t)(end - start)).text);
}

static exadet_status close_constructor(xd_reader *reader)
{
    for (xd_find_content(reader), xd_take(reader, ",");
         xd_find_content(reader) && xd_take(reader, "dtype=");)
        reader->at += strspn(reader->at, NAME_CHARACTERS "'\"");
    return expect(reader, ')');
}

/* A flat list takes its shape from the sizes, and a list of rows must agree with them. */
static exadet_status apply_sizes(xd_reader *reader, grid *found)
{
    if (found->size_count == 0)
        return EXADET_OK;
    size_t rows = found->sizes[0],
           cols = found->size_count == 2 ? found->sizes[1] : found->count / xd_max(rows, 1);
    if (rows * cols != found->count || (found->rows > 1 && found->rows != rows))
        return XD_REFUSE(reader, reader->at,
                         "the entries do not fill the sizes that the constructor is given");
    found->rows = rows;
    found->cols = cols;
    return EXADET_OK;
}

exadet_status xd_read_brackets(xd_reader *reader)
{
    grid found = {0};
    size_t calls = 0;
    bool is_report = strncmp(reader->at + strspn(reader->at, XD_SPACES), "{\"result\"", 9) == 0;
    reader->delimiters = XD_SPACES ",;]})\"'";
    skip_preamble(reader);
    TRY(xd_begin_matrix(reader, 0, 0, 0));
    for (bool opened = true; opened; calls += opened) {
        TRY(open_constructor(reader, &opened));
        if (calls + opened > MAX_CALLS)
            return XD_REFUSE(reader, reader->at,
                             "the nesting of constructors is past the limit of %d", MAX_CALLS);
        if (opened)
            TRY(read_arguments(reader, &found));
    }
    if (closer_of(*reader->at)) {
        TRY(read_body(reader, &found));
    } else { /* Mat(5), or matrix(0, 0) */
        TRY(read_entry(reader, &found, ','));
        bool is_empty = !reader->polynomials && found.size_count == 1 && found.sizes[0] == 0 &&
                        xd_cell(reader->builder->matrix, 0) == 0;
        if (found.size_count && !is_empty)
            return refuse_next(reader, ')');
        found.rows = found.cols = found.count = !is_empty;
    }
    TRY(apply_sizes(reader, &found));
    while (calls-- > 0)
        TRY(close_constructor(reader));
    if (found.rows == 1 && xd_take(reader, "~")) { /* PARI's column vector */
        found.rows = found.cols;
        found.cols = 1;
    }
    while (xd_find_content(reader) && (xd_take(reader, ";") || xd_take(reader, ":")))
        ;
    if (!is_report)
        TRY(xd_end_line(reader, "the matrix"));
    return xd_set_shape(reader, found.rows, found.cols);
}
