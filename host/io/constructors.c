/* What stands around the brackets of a matrix: constructors, with their rings and sizes, and the
 * names of types. Any other function could change the matrix, and is refused. */
#include <stdlib.h>

#include "host/base/matrix.h"
#include "host/io/brackets.h"
#include "host/io/expression.h"
#include "host/io/unicode.h"
#include "host/io/wrappers.h"

enum { MAX_CALLS = 8, MAX_PREAMBLE = 8 };

#define CONSTRUCTORS                                                                               \
    "matrix mat array asarray tensor immutablematrix mutabledensematrix immutabledensematrix "     \
    "fmpz_mat fmpq_mat vector dataframe rbind cbind structure matrixform det "                     \
    "matdet determinant "
#define TYPES                                                                                      \
    "zz qq bigint rational int int8 int16 int32 int64 int128 uint64 long short double float "      \
    "float64 any bool biginteger matrix mutablematrix array dmatrix "

/* What the constructors say of the shape. A size that is not given is 0. */
typedef struct {
    size_t rows, cols, positional;
    bool has_sizes, by_columns, by_rows;
    size_t calls;
    char closers[MAX_CALLS];
} shape;

/* Skips the numbers that head a lattice challenge. */
static void skip_preamble(xd_reader *reader)
{
    for (int line = 0; xd_find_content(reader) && line < MAX_PREAMBLE; line++) {
        xd_reader ahead = *reader;
        ahead.at += strspn(ahead.at, XD_DIGITS);
        if (ahead.at == reader->at || !xd_line_is_over(&ahead))
            break;
        reader->at = ahead.at;
    }
    xd_find_content(reader);
}

/* The bracket after a type, as in ZZ[, matrix{, Rational{BigInt}[, new int[][] { and !![; or `at`.
 */
static const char *after_type(const char *start)
{
    const char *at = start + (xd_starts_with(start, "new ") ? 4 : 0);
    while (xd_starts_with(at, "[]") && (at[2] == '[' || xd_is_letter(at[2])))
        at += 2;
    size_t length = xd_match_name(at, TYPES);
    if (!length)
        return xd_starts_with(start, "!![") ? start + 2 : start;
    at += length + (at[length] == '!');
    if (*at == '{' && xd_match_name(at + 1, TYPES))
        at = xd_after_brackets(at);
    while (*start == 'n' && *at == '[')
        at = xd_after_brackets(at);
    at = xd_after_blanks(at);
    return *at == '[' || *at == '{' ? at : start;
}

bool xd_is_brackets(xd_reader reader)
{
    if (reader.wrapping.is_literal)
        return true;
    skip_preamble(&reader);
    const char *at = after_type(reader.at);
    size_t length = xd_is_letter(*at) ? strspn(at, XD_NAME_CHARACTERS) : 0;
    if (*at == '[' && at[1] == ',')
        return false; /* R's header of columns */
    if (xd_opens_list(&reader, at))
        return true;
    if (xd_match_name(at, CONSTRUCTORS))
        return at[length] == '(' || at[length] == '[';
    return length && at[length] == '(' && !xd_is_conversion(at) &&
           strchr("[{", at[strcspn(at, "[{\n")]) && at[strcspn(at, "[{\n")];
}

/* Moves past a ring, if one comes next. That of residues must agree with the caller's modulus. */
static exadet_status take_ring(xd_reader *reader)
{
    const char *start = reader->at;
    size_t length =
        xd_match_name(start, "integermodring integers zmod residueclassring gf finitefield ");
    if (length && start[length] == '(' && start[length + 1] != ')') {
        xd_reader inside = *reader;
        inside.at += length + 1;
        inside.polynomials = NULL;
        TRY(xd_read_number(&inside));
        TRY(xd_require_modulus(reader, start, xd_last_number(&inside),
                               xd_match_name(start, "gf finitefield ")));
        reader->at = inside.at;
        return xd_expect_character(reader, ')');
    }
    length = xd_match_name(start, "zz qq sr integers rationals integerring rationalfield ");
    const char *end = start + length;
    if (length && (xd_starts_with(end, "()") || *end == '['))
        end = xd_after_brackets(end);
    reader->at = *xd_after_blanks(end) == ',' ? end : start;
    return EXADET_OK;
}

/* A size is an argument of its own. R may write an L after it. */
static bool take_size(xd_reader *reader, size_t *size, const char *followers)
{
    size_t digits = strspn(reader->at, XD_DIGITS);
    const char *end = reader->at + digits + (reader->at[digits] == 'L');
    end += strspn(end, XD_SPACES);
    if (digits == 0 || digits > 9 || !*end || !strchr(followers, *end))
        return false;
    *size = strtoul(reader->at, NULL, 10);
    reader->at = end;
    return true;
}

static bool take_positional_size(xd_reader *reader, shape *given, const char *followers)
{
    if (given->positional == 2 ||
        !take_size(reader, given->positional ? &given->cols : &given->rows, followers))
        return false;
    given->positional++;
    return given->has_sizes = true;
}

/* "(2, 3)", as the sizes of dim = c(2, 3) and of reshape. */
static bool take_pair_of_sizes(xd_reader *reader, shape *given)
{
    if (!xd_take(reader, "(") || !take_size(reader, &given->rows, ","))
        return false;
    reader->at = xd_after_blanks(reader->at + 1);
    given->has_sizes = true;
    return take_size(reader, &given->cols, ")") && xd_take(reader, ")");
}

/* Moves past an argument such as ncol = 2, byrow = TRUE or dtype=int, if one comes next. */
static bool take_keyword(xd_reader *reader, shape *given)
{
    xd_reader ahead = *reader;
    const char *name = ahead.at += *ahead.at == '.';
    ahead.at = xd_after_blanks(
        name +
        xd_match_name(name, "nrow nrows ncol ncols byrow dim dimnames dtype device sparse "));
    if (ahead.at == name || !xd_take(&ahead, "="))
        return false;
    xd_skip_blanks(&ahead);
    bool is_rows = xd_match_name(name, "nrow nrows ");
    if (is_rows || xd_match_name(name, "ncol ncols ")) {
        if (!take_size(&ahead, is_rows ? &given->rows : &given->cols, ",)"))
            return false;
        given->positional += is_rows;
        given->has_sizes = true;
    } else if (xd_match_name(name, "dim ")) {
        if (!xd_take(&ahead, "c") || !take_pair_of_sizes(&ahead, given))
            return false;
    } else if (xd_match_name(name, "byrow ")) {
        size_t length = xd_match_name(ahead.at, "true t false f ");
        if (!length)
            return false;
        given->by_rows = (*ahead.at | 32) == 't';
        ahead.at += length;
    } else {
        if (xd_match_name(name, "dtype "))
            reader->wrapping.type = ahead.at + (*ahead.at == '"' || *ahead.at == '\'');
        ahead.at += strspn(ahead.at, XD_NAME_CHARACTERS "'\":");
        ahead.at = *ahead.at == '(' ? xd_after_brackets(ahead.at) : ahead.at;
    }
    reader->at = ahead.at;
    return true;
}

/* Those before the entries. */
static exadet_status read_arguments(xd_reader *reader, shape *given)
{
    while (xd_find_content(reader)) {
        const char *start = reader->at;
        TRY(take_ring(reader));
        if (reader->at == start && !take_positional_size(reader, given, ",") &&
            !take_keyword(reader, given))
            break;
        TRY(xd_expect_character(reader, ','));
    }
    const char *end = xd_after_blanks(reader->at + xd_name_length(reader->at));
    if (xd_match_name(reader->at, "data ") && *end == '=')
        reader->at = xd_after_blanks(end + 1);
    else if (end > reader->at && *end == ',')
        return XD_REFUSE(reader, reader->at, "the ring %s is not known; write ZZ, QQ or Zmod(M)",
                         xd_quote_text(reader->at, xd_name_length(reader->at)).text);
    return EXADET_OK;
}

static exadet_status open_constructors(xd_reader *reader, shape *given)
{
    for (;;) {
        if (xd_match_name(reader->at, "gf zmod "))
            TRY(take_ring(reader));
        const char *start = reader->at, *name = reader->at = after_type(start);
        if (name > start && xd_match_name(start, "int8 int16 int32 int64 uint64 int bool "))
            reader->wrapping.type = start;
        if (name > start && xd_starts_with(start, "Rational"))
            reader->wrapping.language = XD_JULIA;
        size_t length = xd_is_letter(*name) ? strspn(name, XD_NAME_CHARACTERS) : 0;
        bool is_known = xd_match_name(name, CONSTRUCTORS);
        if (xd_match_name(name, "array asarray tensor ") && (*name != 'A' || length > 5))
            reader->wrapping.language = XD_PYTHON_OR_C;
        if (!length || (name[length] != '(' && !(is_known && name[length] == '[')) ||
            xd_is_conversion(name) || xd_starts_with(name, "c("))
            return EXADET_OK;
        if (!is_known)
            return XD_REFUSE(
                reader, name,
                "%s is not a constructor of a matrix over the integers or the rationals",
                xd_quote_text(name, length).text);
        if (given->calls == MAX_CALLS)
            return XD_REFUSE(reader, name, "the nesting of constructors is past the limit of %d",
                             MAX_CALLS);
        given->closers[given->calls++] = xd_closer_of(name[length]);
        given->by_columns |= xd_match_name(name, "cbind ") != 0;
        reader->at = name + length + 1;
        TRY(read_arguments(reader, given));
        if (xd_starts_with(reader->at, "c(") && !xd_match_name(name, "rbind "))
            given->by_columns = true;
    }
}

static exadet_status close_constructors(xd_reader *reader, shape *given)
{
    while (given->calls > 0) {
        do {
            xd_find_content(reader);
            xd_take(reader, ",");
            xd_find_content(reader);
        } while (take_keyword(reader, given) ||
                 (reader->wrapping.language == XD_R && take_positional_size(reader, given, ",)")));
        TRY(xd_expect_character(reader, given->closers[--given->calls]));
    }
    xd_reader ahead = *reader;
    if (!xd_take(&ahead, ".reshape"))
        return EXADET_OK;
    bool is_tuple = ahead.at[0] == '(' && ahead.at[1] == '(' && xd_take(&ahead, "(");
    if (take_pair_of_sizes(&ahead, given) && (!is_tuple || xd_take(&ahead, ")")))
        reader->at = ahead.at;
    return EXADET_OK;
}

/* Mat(5), or matrix(0, 0). */
static exadet_status read_lone_entry(xd_reader *reader, xd_grid *found, const shape *given)
{
    TRY(xd_read_bracketed_entry(reader, found, ','));
    bool is_empty = !reader->polynomials && given->positional == 1 && given->rows == 0 &&
                    xd_cell(reader->builder->matrix, 0) == 0;
    if (given->has_sizes && !is_empty)
        return XD_REFUSE(reader, reader->at,
                         "the constructor is given sizes and no list of entries");
    found->rows = found->cols = found->count = !is_empty;
    return EXADET_OK;
}

/* A flat list takes its shape from the sizes, and a list of rows must agree with them. */
static exadet_status apply_shape(xd_reader *reader, xd_grid found, shape given)
{
    bool is_transposed = given.by_columns && !given.by_rows;
    size_t rows = found.rows, cols = found.cols;
    if (given.has_sizes) {
        given.rows =
            given.rows || !given.cols || given.positional ? given.rows : found.count / given.cols;
        given.cols =
            given.cols || given.positional == 2 ? given.cols : found.count / xd_max(given.rows, 1);
        rows = is_transposed ? given.cols : given.rows;
        cols = is_transposed ? given.rows : given.cols;
    }
    if (rows * cols != found.count || (found.rows > 1 && (found.rows != rows || given.by_rows)))
        return XD_REFUSE(reader, reader->at,
                         "the entries do not fill the sizes that the constructor is given");
    TRY(xd_set_shape(reader, rows, cols));
    if (is_transposed && reader->polynomials)
        return XD_REFUSE(reader, reader->at, "polynomials must be given by rows");
    return is_transposed ? xd_transpose_built(reader->builder) : EXADET_OK;
}

/* A stated type must hold each entry as it is written. */
static exadet_status check_type(xd_reader *reader)
{
    xd_builder *builder = reader->builder;
    const char *type = reader->wrapping.type;
    size_t length = strspn(type, XD_NAME_CHARACTERS);
    const char *dot = memrchr(type, '.', length), *name = dot ? dot + 1 : type;
    size_t letters = strcspn(name, XD_DIGITS "_ ,)['\"");
    size_t bits = xd_is_digit(name[letters])              ? strtoul(name + letters, NULL, 10)
                  : xd_is_one_of(name, letters, "short ") ? 16
                                                          : 64;
    bool is_bool = xd_is_one_of(name, letters, "bool "),
         is_unsigned = is_bool || (*name | 32) == 'u';
    bool is_float = xd_is_one_of(name, letters, "float double ");
    bool is_known =
        is_bool || is_float || xd_is_one_of(name, letters, "int uint long short unsigned ");
    if (xd_is_one_of(name, letters, "object "))
        return EXADET_OK;
    for (size_t at = 0; is_known && at < builder->matrix->rows * builder->matrix->cols; at++) {
        xd_get_fraction(builder, at, builder->value);
        mpz_ptr above = mpq_numref(builder->value);
        if (mpz_cmp_ui(mpq_denref(builder->value), 1) != 0) {
            is_known = is_float && bits == 64; /* whose decimals are taken as they stand */
            continue;
        }
        is_known = !is_unsigned || mpz_sgn(above) >= 0;
        if (mpz_sgn(above) < 0)
            mpz_com(above, above);
        size_t most = is_bool      ? 1
                      : !is_float  ? bits - !is_unsigned
                      : bits == 64 ? 53
                      : bits == 32 ? 24
                                   : 11;
        is_known &= mpz_sizeinbase(above, 2) <= most;
    }
    if (is_known)
        return EXADET_OK;
    return XD_REFUSE(
        reader, NULL,
        "the type %s may change the entries; write them as it stores them, or leave it out",
        xd_quote_text(type, length).text);
}

/* Only Julia has // among entries with blanks or semicolons between them. */
static bool is_julia_literal(const char *at)
{
    const char *semicolon = strchr(at, ';');
    return semicolon ? strchr(semicolon, ']') != NULL : !strchr(at, ',') && strchr(at, ' ');
}

exadet_status xd_read_brackets(xd_reader *reader)
{
    shape given = {.rows = reader->wrapping.rows,
                   .cols = reader->wrapping.cols,
                   .has_sizes = reader->wrapping.rows || reader->wrapping.cols};
    reader->delimiters = XD_SPACES ",;]})\"'";
    reader->spacing = reader->wrapping.language == XD_LATEX ? XD_BLANKS_JOIN : XD_BLANKS_SEPARATE;
    reader->in_brackets = true;
    skip_preamble(reader);
    TRY(xd_begin_matrix(reader, 0, 0, 0));
    TRY(open_constructors(reader, &given));
    if (!reader->wrapping.language && (reader->wrapping.is_literal || is_julia_literal(reader->at)))
        reader->wrapping.language = XD_JULIA;
    xd_grid found = {.is_flat = given.calls || given.has_sizes};
    TRY(reader->wrapping.is_literal         ? xd_read_literal_rows(reader, &found, 0)
        : xd_opens_list(reader, reader->at) ? xd_read_lists(reader, &found)
                                            : read_lone_entry(reader, &found, &given));
    TRY(close_constructors(reader, &given));
    if (found.rows == 1 && xd_take(reader, "~")) { /* PARI's column vector */
        found.rows = found.cols;
        found.cols = 1;
    }
    while (xd_find_content(reader) && strchr(";:$", *reader->at))
        reader->at++;
    if (*reader->at && strchr("%/*^+-@.'&", *reader->at))
        return XD_REFUSE(reader, reader->at,
                         "the operation %s after the matrix is not carried out; write its result%s",
                         xd_quote_text(reader->at, strcspn(reader->at, "\n")).text,
                         *reader->at == '%' ? ", or give --mod" : "");
    TRY(xd_end_line(reader, "the matrix"));
    TRY(apply_shape(reader, found, given));
    return reader->wrapping.type ? check_type(reader) : EXADET_OK;
}
