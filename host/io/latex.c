/* A matrix in LaTeX or plain TeX becomes a literal: [1, -2; 30, 4]. The text around it is dropped,
 * unless it would change the matrix, as a factor or a transpose does. */
#include "host/io/unicode.h"
#include "host/io/wrappers.h"

enum { MOST_MACROS = 1 << 16 }; /* that are looked at before a matrix is found */

static size_t macro_length(const char *at)
{
    size_t length = 1;
    while (xd_is_letter(at[length]) && at[length] != '_' && length < 32)
        length++;
    return length;
}

static bool is_macro(const char *at, const char *names)
{
    return *at == '\\' && xd_is_one_of(at + 1, macro_length(at) - 1, names);
}

/* Where the entries start if a matrix opens at this backslash, or else NULL. */
static const char *after_opening(const char *at)
{
    const char *brace = at + macro_length(at);
    if (*brace == '{' && is_macro(at, "matrix pmatrix "))
        return brace + 1;
    if (*brace != '{' || !is_macro(at, "begin "))
        return NULL;
    size_t length = xd_name_length(brace + 1);
    const char *end = brace + 1 + length + (brace[1 + length] == '*');
    bool has_columns = xd_is_one_of(brace + 1, length, "array tabular ");
    if (*end++ != '}' ||
        (!has_columns && (length < 6 || !xd_is_one_of(brace + length - 5, 6, "matrix "))))
        return NULL;
    if (*end == '[')
        end = xd_after_brackets(end);
    const char *columns = end + strspn(end, XD_SPACES);
    return has_columns && *columns == '{' ? xd_after_brackets(columns) : end;
}

static const char *find_matrix(const xd_reader *reader, const char *at)
{
    for (int i = 0; i < MOST_MACROS && (at = strchr(at, '\\')); i++, at++) {
        if (!after_opening(at))
            continue;
        const char *line = memrchr(reader->at, '\n', (size_t)(at - reader->at));
        if (!strchr("#%", *xd_after_blanks(line ? line + 1 : reader->at)))
            return at;
        at = strchrnul(at, '\n') - 1;
    }
    return NULL;
}

static bool ends_with(const char *start, const char *end, const char *text)
{
    size_t length = strlen(text);
    return (size_t)(end - start) >= length && memcmp(end - length, text, length) == 0;
}

/* Whether the text before the matrix, back to the start of its formula, is only brackets. */
static bool is_clear_before(const char *start, const char *end)
{
    static const char *const IDLE[] = {
        "\\left", "\\bigl", "\\Bigl", "\\big", "\\Big", "\\det", "\\displaystyle",
        "\\,",    "\\;",    "\\quad", "\\{",   "(",     "[",     "|",
        " ",      "\t",     "\n",     "\f"};
    const char *opening = end;
    for (size_t i = 0; i < sizeof IDLE / sizeof *IDLE;) {
        if (ends_with(start, end, "\\[") || ends_with(start, end, "\\("))
            return true;
        bool is_idle = ends_with(start, end, IDLE[i]);
        end -= is_idle ? strlen(IDLE[i]) : 0;
        i = is_idle ? 0 : i + 1;
    }
    if (end == start || strchr("=$:&`.,", end[-1]))
        return true;
    const char *word = end - (end[-1] == '}');
    while (word > start && !strchr(XD_SPACES "\\$=", word[-1]))
        word--;
    if (word > start && word[-1] == '\\')
        return is_macro(word - 1, "begin label coloneqq equiv ");
    return xd_name_length(word) > 2 &&
           (word + xd_name_length(word) == end || memchr(end, '\n', (size_t)(opening - end)));
}

/* The first thing after the matrix that acts on it, or NULL. */
static const char *find_action_after(const char *at)
{
    for (;;) {
        at += strspn(at, XD_SPACES ")]|");
        if (is_macro(at, "right bigr big quad qquad "))
            at += macro_length(at);
        else if (*at == '\\' && at[1] && strchr("},; ", at[1]))
            at += 2;
        else
            break;
    }
    if (*at == '\\')
        return !xd_is_letter(at[1]) || is_macro(at, "end label nonumber notag tag in text ") ? NULL
                                                                                             : at;
    return *at && (strchr("^'+-*/(", *at) || xd_is_digit(*at)) ? at : NULL;
}

/* The end of what a macro that only arranges or decorates takes up, or `at` for any other. */
static const char *after_layout_macro(const char *at)
{
    const char *end = at + macro_length(at);
    if (at[1] && strchr(",;:! ", at[1]))
        return at + 2;
    if (is_macro(at, "phantom hphantom vphantom hspace noalign cline ") && *end == '{')
        return xd_after_brackets(end);
    return is_macro(at,
                    "hline toprule midrule bottomrule left right displaystyle textstyle quad hfill "
                    "mathbf mathrm textbf boldsymbol ")
               ? end
               : at;
}

/* Rewrites the entries up to the macro or the brace that closes the matrix, where *at then is. */
static exadet_status rewrite_entries(xd_reader *reader, char **cursor)
{
    size_t depth = 0;
    bool in_subscript = false;
    char *at = *cursor;
    for (; *at && !is_macro(at, "end ") && (depth || *at != '}'); at++) {
        const char *end = *at == '\\'  ? after_layout_macro(at)
                          : *at == '%' ? strchrnul(at, '\n')
                                       : at;
        bool ends_row = xd_starts_with(at, "\\\\") || is_macro(at, "cr ");
        if (ends_row)
            end = at[2] == '[' ? xd_after_brackets(at + 2) : at + (at[1] == '\\' ? 2 : 3);
        xd_blank_out(reader, at, end);
        in_subscript = in_subscript ? *at != '}' : xd_starts_with(at, "_{");
        if ((*at == ',' && !in_subscript) || *at == ';')
            return XD_REFUSE(reader, at, "a cell of the LaTeX matrix has a '%c'", *at);
        depth += (size_t)(*at == '{') - (size_t)(*at == '}');
        *at = (char)(ends_row            ? ';'
                     : *at == '&'        ? ','
                     : *at == '\n'       ? XD_FOLD
                     : strchr("$~", *at) ? ' '
                                         : *at);
    }
    *cursor = at;
    return *at ? EXADET_OK : XD_REFUSE(reader, at, "the file ends early, inside the LaTeX matrix");
}

exadet_status xd_unwrap_latex(xd_reader *reader)
{
    const char *opening = find_matrix(reader, reader->at);
    if (!opening)
        return EXADET_OK;
    char *first = xd_writable(reader, after_opening(opening)), *closing = first;
    const char *other = find_matrix(reader, first);
    if (other)
        return XD_REFUSE(reader, other, "there is a second LaTeX matrix; keep only one");
    if (!is_clear_before(reader->at, opening))
        return XD_REFUSE(reader, opening,
                         "a factor stands before the LaTeX matrix; multiply it in");
    TRY(rewrite_entries(reader, &closing));
    const char *action =
        find_action_after(*closing == '}' ? closing + 1 : xd_after_brackets(closing));
    if (action)
        return XD_REFUSE(reader, action, "unexpected %s after the LaTeX matrix",
                         xd_quote_word(action).text);
    xd_blank_out(reader, reader->at, first);
    xd_blank_out(reader, closing, reader->bytes->data + reader->bytes->size);
    first[-1] = '[';
    *closing = ']';
    reader->wrapping.language = XD_LATEX;
    return EXADET_OK;
}
