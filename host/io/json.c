/* A JSON object or a Python dictionary around a matrix. The matrix is its one list of lists, or the
 * "result" of a report. Every other member is honoured or refused. */
#include <stdlib.h>

#include "host/io/expression.h"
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

static bool is_called(member each, const char *keys)
{
    return xd_is_one_of(each.key, each.length, keys);
}

static size_t count_items(const char *list)
{
    size_t count = list[1 + strspn(list + 1, XD_SPACES)] != ']';
    while (*(list = after_value(list + 1)) == ',')
        count++;
    return count;
}

/* For a member that is not the matrix. */
static exadet_status honour(xd_reader *reader, member each)
{
    xd_wrapping *stated = &reader->wrapping;
    bool is_number = xd_is_digit(*each.value), is_list = *each.value == '[';
    char *end;
    size_t size = xd_min(strtoul(each.value + is_list, &end, 10), UINT32_MAX);
    if (is_number && is_called(each, "mod modulus prime p ")) {
        xd_reader value = *reader;
        value.at = each.value;
        value.delimiters = XD_SPACES ",}";
        TRY(xd_read_number(&value));
        return xd_require_modulus(reader, each.key, xd_last_number(&value), false);
    }
    if (is_number && is_called(each, "m rows nrows "))
        stated->rows = size;
    else if (is_number && is_called(each, "n order size dim dimension cols ncols columns "))
        stated->cols = stated->vertices = size;
    else if (is_list && is_called(each, "shape size ") && *end == ',')
        stated->rows = size, stated->cols = xd_min(strtoul(end + 1, NULL, 10), UINT32_MAX);
    else if ((is_list || is_number) && is_called(each, "nodes vertices "))
        stated->vertices = is_list ? count_items(each.value) : size;
    else if (!is_called(each,
                        "name title comment description author source id labels index columns "))
        return XD_REFUSE(
            reader, each.key,
            "the member %s is not known, and may change the matrix; keep only the rows",
            xd_quote_text(each.key, each.length).text);
    return EXADET_OK;
}

exadet_status xd_unwrap_object(xd_reader *reader)
{
    xd_reader start = *reader;
    member each, matrix = {0};
    if (!xd_find_content(&start) || *start.at != '{' || !read_member(&each, start.at))
        return EXADET_OK;
    bool is_report = is_called(each, "result ") && strstr(each.end, "\"proved\"");
    exadet_status unknown = EXADET_OK;
    do {
        bool is_result = is_called(each, "result ") && *each.value == '[';
        if (matrix.key && is_list_of_lists(each.value))
            return XD_REFUSE(reader, each.key, "there are several matrices, %s and %s; keep one",
                             xd_quote_text(matrix.key, matrix.length).text,
                             xd_quote_text(each.key, each.length).text);
        if (is_result || (is_list_of_lists(each.value) && !is_called(each, "columns cols ")))
            matrix = each;
        else if ((!is_report || is_called(each, "mod modulus ")) && unknown == EXADET_OK)
            unknown = honour(reader, each);
    } while (*each.end == ',' && read_member(&each, each.end));
    if (!*each.end)
        return XD_REFUSE(reader, each.end, "the file ends early, without the closing '}'");
    const char *end = each.end + strspn(each.end, XD_SPACES ",");
    if (*end != '}')
        return XD_REFUSE(reader, end, "unexpected %s among the members of the object",
                         xd_quote_word(end).text);
    if (!matrix.key)
        return XD_REFUSE(reader, start.at, "no member of this JSON object is a list of rows");
    TRY(unknown);
    reader->wrapping.is_edges = is_called(matrix, "edges links ");
    xd_blank_out(reader, start.at, matrix.value);
    xd_blank_out(reader, matrix.end, end + 1);
    return EXADET_OK;
}
