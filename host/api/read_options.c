/* The options that settle a file that has more than one reading. */
#include <stdlib.h>
#include <string.h>

#include "host/io/reader.h"
#include "host/io/unicode.h"

enum {
    HEADER,
    LABELS,
    TOTALS,
    DIRECTED,
    BOTH_WAYS,
    ROUNDED,
    DECIMAL,
    NAMES,
    COLUMNS,
    VARIABLE,
    ENCODING,
    SHAPE,
    MODULUS,
    OPTION_COUNT
};

static exadet_status set_text(exadet_context *context, char *text, size_t size, const char *name,
                              const char *value)
{
    if (strlen(value) >= size)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "the option '%s' is past the limit of %zu bytes", name, size - 1);
    memcpy(text, value, strlen(value) + 1);
    return EXADET_OK;
}

/* The list is kept with no blanks. */
static exadet_status set_variables(exadet_context *context, const char *value)
{
    char list[XD_LIST_SIZE] = "", *end = list;
    TRY(set_text(context, list, sizeof list, "variable", value));
    for (const char *at = value; *at; at += *at == ',') {
        const char *name = xd_after_blanks(at);
        size_t length = xd_name_length(name);
        at = xd_after_blanks(name + length);
        if (length == 0 || (*at && (*at != ',' || !at[1])))
            return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%s cannot be the name of a variable",
                           xd_quote_text(name, strlen(name)).text);
        if (length >= XD_VARIABLE_SIZE)
            return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                           "a variable's name is past the limit of %d bytes", XD_VARIABLE_SIZE - 1);
        end += sprintf(end, "%s%.*s", end > list ? "," : "", (int)length, name);
    }
    return set_text(context, context->reading.variable, XD_LIST_SIZE, "variable", list);
}

static exadet_status set_shape(exadet_context *context, const char *value)
{
    bool is_square = strcmp(value, "square") == 0;
    if (!is_square && strcmp(value, "any") != 0 && value[strspn(value, XD_DIGITS)])
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "the shape must be any, square or a number of rows, not %s",
                       xd_quote_word(value).text);
    context->reading.shape = is_square ? XD_SQUARE : strtoul(value, NULL, 10);
    return EXADET_OK;
}

exadet_status exadet_set_read_option(exadet_context *context, const char *name, const char *value)
{
    static const char *const OPTIONS[] = {"header",   "labels",  "totals", "directed", "both-ways",
                                          "rounded",  "decimal", "names",  "columns",  "variable",
                                          "encoding", "shape",   "mod"};
    static const char *const ANSWERS[] = {"auto", "yes", "no"},
                             *const SIGNS[] = {"auto", "comma", "point"},
                             *const MATCHES[] = {"auto", "exact", "any-case"};
    xd_read_options *options = &context->reading;
    size_t which, *const choices[] = {&options->header,   &options->labels,    &options->totals,
                                      &options->directed, &options->both_ways, &options->rounded,
                                      &options->decimal,  &options->names};
    TRY(xd_choose(context, &which, name, OPTIONS, OPTION_COUNT, "option of reading"));
    if (which < COLUMNS) {
        char kind[32];
        (void)snprintf(kind, sizeof kind, "value of --%s", name);
        return xd_choose(context, choices[which], value ? value : "auto",
                         which == DECIMAL ? SIGNS
                         : which == NAMES ? MATCHES
                                          : ANSWERS,
                         3, kind);
    }
    value = !value || strcmp(value, "auto") == 0 ? "" : value;
    if (which == COLUMNS)
        return set_text(context, options->columns, sizeof options->columns, name, value);
    if (which == VARIABLE)
        return set_variables(context, value);
    if (which == ENCODING)
        return set_text(context, options->encoding, sizeof options->encoding, name, value);
    if (which == SHAPE)
        return set_shape(context, value);
    if (value[strspn(value, XD_DIGITS)])
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the modulus must be in decimal, not %s",
                       xd_quote_word(value).text);
    mpz_set_str(options->modulus, *value ? value : "0", 10);
    return EXADET_OK;
}
