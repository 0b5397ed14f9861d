/* Text that was pasted from an interpreter: statements after prompts, each perhaps with its output.
 * The matrix is the one that was typed in, or else the one that was printed. */
#include "host/io/unicode.h"
#include "host/io/wrappers.h"

/* In these, # stands for digits. */
static const char *const INPUT[] = {
    "sage: ", "gap> ", ">>> ",        "julia> ",    "In [#]: ", "In[#]:= ", "(%i#) ", "i# : ",
    "? ",     "gp > ", "(#:#) gp > ", "octave:#> ", "magma> ",  ">> ",      "> ",     NULL};
static const char *const CONTINUATION[] = {"....: ", "...: ", "... ", "> ", "+ ", NULL};
static const char *const OUTPUT[] = {"Out[#]:", "Out[#]=", "Out[#]//MatrixForm=", "(%o#)", NULL};

/* The end of one of these prompts at the start of a line, or NULL. */
static const char *after_prompt(const char *line, const char *const *prompts)
{
    for (line = xd_after_blanks(line); *prompts; prompts++) {
        const char *at = line, *wanted = *prompts;
        for (; *wanted == '#' ? xd_is_digit(*at) : *wanted && *wanted == *at; wanted++)
            at += *wanted == '#' ? strspn(at, XD_DIGITS) : 1;
        if (!*wanted || (strcmp(wanted, " ") == 0 && strchr("\n", *at)))
            return at;
    }
    return NULL;
}

typedef struct {
    const char *input, *output, *end;
} statement;

static ptrdiff_t count_open_brackets(const char *line)
{
    ptrdiff_t open = 0;
    while (!strchr("\n", *(line += strcspn(line, "[{(]})\n"))))
        open += strchr("[{(", *line++) ? 1 : -1;
    return open;
}

/* The input goes on while brackets are open. This blanks out the statement's prompts. */
static statement take_statement(const xd_reader *reader, const char *line)
{
    statement found = {after_prompt(line, INPUT)};
    ptrdiff_t open = 0;
    for (const char *end = found.input; *line && (open > 0 || end); end = NULL) {
        end = end ? end : after_prompt(line, CONTINUATION);
        xd_blank_out(reader, line, end ? end : line);
        open += count_open_brackets(line);
        line = xd_next_line(line);
    }
    for (found.output = line; *line && !after_prompt(line, INPUT); line = xd_next_line(line)) {
        const char *end = after_prompt(line, OUTPUT);
        xd_blank_out(reader, line, end ? end : line);
    }
    found.input = xd_after_blanks(found.input);
    found.end = line;
    return found;
}

/* A list with a number or a second item in it, which ZZ['x'] is not. */
static bool has_literal(statement typed)
{
    const char *value = xd_after_assignment(typed.input), *list = value;
    while (list < typed.output && *list != '[' && *list != '{' && !xd_starts_with(list, "c("))
        list++;
    return list < typed.output && list + strcspn(list, XD_DIGITS ",") < typed.output;
}

/* More than the one line of a number, such as the determinant. */
static bool prints_matrix(statement typed)
{
    const char *at = xd_after_assignment(typed.output + strspn(typed.output, XD_SPACES));
    if ((at += strspn(at, XD_SPACES)) >= typed.end)
        return false;
    const char *end = strchrnul(at, '\n');
    return (at + strcspn(at, "[{\n") < end && !xd_starts_with(at, "[1] ")) ||
           end + strspn(end, XD_SPACES) < typed.end;
}

/* Whether a later statement only shows the matrix, or asks what exadet can be asked of it. Any
 * other may change the matrix or its ring, or make a second one. */
static bool only_asks(statement later, const char *name)
{
    const char *at = xd_after_assignment(later.input);
    size_t own = xd_name_length(name);
    if (at > later.input && xd_name_length(later.input) == own && !memcmp(later.input, name, own))
        return false;
    for (size_t length;
         *(at += strspn(at, XD_SPACES "()[].;:%_")) && *at != '#' && at < later.output;
         at += length) {
        length = xd_name_length(at);
        if ((length != own || !own || memcmp(at, name, own) != 0) &&
            !xd_is_one_of(
                at, length,
                "print pprint display show disp matrixform det matdet determinant determinantmat "
                "rank matrank matrixrank rankmat matrix_rank charpoly np linalg "))
            return false;
    }
    return true;
}

/* Whether a statement before the matrix gives a name a number, or a ring of residues. */
static bool may_set_variable(statement earlier)
{
    const char *value = xd_after_blanks(xd_after_assignment(earlier.input));
    return value > earlier.input && !prints_matrix(earlier) &&
           (strchr(XD_DIGITS "-", *value) ||
            (xd_is_one_of(value, xd_name_length(value), "gf zmod finitefield polynomialring ") &&
             value[strcspn(value, XD_DIGITS "\n")] != '\n'));
}

exadet_status xd_unwrap_transcript(xd_reader *reader)
{
    enum { MOST_LINES_BEFORE_LABEL = 64 };
    xd_reader start = *reader;
    xd_find_content(&start);
    if (!after_prompt(start.at, INPUT)) { /* output alone, whose label Maxima puts half-way down */
        for (int i = 0; i < MOST_LINES_BEFORE_LABEL && *start.at && !xd_is_digit(*start.at); i++) {
            const char *end = after_prompt(start.at, OUTPUT);
            xd_blank_out(reader, start.at, end ? end : start.at);
            start.at = xd_next_line(start.at);
        }
        return EXADET_OK;
    }
    if (xd_starts_with(start.at, "julia>") || xd_starts_with(start.at, ">>>"))
        reader->wrapping.language = *start.at == 'j' ? XD_JULIA : XD_PYTHON_OR_C;
    statement typed = {0}, printed = {0}, each = {.end = start.at};
    while (*each.end) {
        each = take_statement(reader, each.end);
        const char *name = typed.input ? typed.input : printed.input;
        if (name ? !only_asks(each, name) : may_set_variable(each))
            return XD_REFUSE(
                reader, each.input,
                "this statement may change the matrix or give a second one; keep only the matrix");
        if (!name && has_literal(each))
            typed = each;
        else if (!name && prints_matrix(each))
            printed = each;
    }
    if (!typed.input && !printed.input)
        return XD_REFUSE(reader, start.at, "no statement after these prompts gives a matrix");
    xd_blank_out(reader, start.at, typed.input ? typed.input : printed.output);
    xd_blank_out(reader, typed.input ? typed.output : printed.end, each.end);
    return EXADET_OK;
}
