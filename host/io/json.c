/* A JSON object or a Python dictionary around a matrix. The matrix is its one list of lists, or the
 * "result" of a report. */
#include "host/io/wrappers.h"

typedef struct {
    const char *key, *value, *end;
    size_t length; /* of the key */
} member;

static const char *after_string(const char *at)
{
    char quote = *at++;
    for (; *at && *at != quote; at++)
        at += *at == '\\' && at[1];
    return at + (*at != 0);
}

/* Brackets within strings do not count. */
static const char *after_value(const char *at)
{
    for (size_t depth = 0; *(at += strcspn(at, depth ? "\"'[{]}" : "\"'[{]},"));) {
        if (*at == '"' || *at == '\'') {
            at = after_string(at);
            continue;
        }
        if (!depth && strchr(",]}", *at))
            break;
        depth += strchr("[{", *at++) ? 1 : (size_t)-1;
    }
    return at;
}

/* `at` is at the brace or the comma before it. */
static bool read_member(member *found, const char *at)
{
    at += 1 + strspn(at + 1, XD_SPACES);
    if (*at != '"' && *at != '\'')
        return false;
    const char *colon = after_string(at);
    found->key = at + 1;
    found->length = (size_t)(colon - at) - 2;
    if (*(colon += strspn(colon, XD_SPACES)) != ':')
        return false;
    found->value = colon + 1 + strspn(colon + 1, XD_SPACES);
    found->end = after_value(found->value);
    return true;
}

static bool is_list_of_lists(const char *at)
{
    return *at == '[' && strchr("[(", at[1 + strspn(at + 1, XD_SPACES)]);
}

exadet_status xd_unwrap_object(xd_reader *reader)
{
    xd_reader start = *reader;
    member each, matrix = {0};
    if (!xd_find_content(&start) || *start.at != '{' || !read_member(&each, start.at))
        return EXADET_OK;
    do {
        bool is_result = xd_is_one_of(each.key, each.length, "result ") && *each.value == '[';
        if (matrix.key && is_list_of_lists(each.value))
            return XD_REFUSE(reader, each.key, "there are several matrices, %s and %s; keep one",
                             xd_quote_text(matrix.key, matrix.length).text,
                             xd_quote_text(each.key, each.length).text);
        if (is_result || is_list_of_lists(each.value))
            matrix = each;
        if (xd_is_one_of(each.key, each.length, "mod modulus prime ") && xd_is_digit(*each.value) &&
            mpz_sgn(reader->options->modulus) == 0)
            XD_WARN(reader, each.key, "the member %s is not used; give --mod for a modulus",
                    xd_quote_text(each.key, each.length).text);
    } while (*each.end == ',' && read_member(&each, each.end));
    if (!*each.end)
        return XD_REFUSE(reader, each.end, "the file ends early, without the closing '}'");
    if (!matrix.key)
        return XD_REFUSE(reader, start.at, "no member of this JSON object is a list of rows");
    const char *end = strchrnul(each.end, '}');
    xd_blank_out(reader, start.at, matrix.value);
    xd_blank_out(reader, matrix.end, end + (*end != 0));
    return EXADET_OK;
}
