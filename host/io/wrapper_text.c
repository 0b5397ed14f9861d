/* The steps through a text that all wrappers share. */
#include "host/io/unicode.h"
#include "host/io/wrappers.h"

enum { LONGEST_DECLARATION = 200 };

void xd_blank_out(const xd_reader *reader, const char *from, const char *to)
{
    for (char *at = xd_writable(reader, from); at < to; at++)
        *at = (char)(*at == '\n' || *at == XD_FOLD ? *at : ' ');
}

const char *xd_after_brackets(const char *at)
{
    for (size_t depth = 0; *(at += strcspn(at, "[{(]})")); at++) {
        depth += strchr("[{(", *at) ? 1 : (size_t)-1;
        if (depth == 0)
            return at + 1;
    }
    return at;
}

const char *xd_after_assignment(const char *at)
{
    if (!xd_name_length(at + (*at == '$')) && !(*at == '%' && xd_is_digit(at[1])))
        return at;
    size_t depth = 0;
    for (const char *c = at; *c && *c != '\n' && c < at + LONGEST_DECLARATION; c++) {
        depth += *c == '[' || *c == '{' || *c == '(';
        depth -= depth && (*c == ']' || *c == '}' || *c == ')');
        if (!depth && (*c == '=' || xd_starts_with(c, "<-")))
            return c + (*c == '=' ? 1 : 2);
    }
    const char *colon = xd_after_blanks(at + xd_name_length(at));
    return *colon == ':' ? colon + 1 : at;
}
