/* The call that takes a matrix into a field. */
#include <string.h>

#include "host/base/polynomial_builder.h"
#include "host/base/transform.h"
#include "host/io/reader.h"
#include "host/io/unicode.h"

enum { MOST_DEGREE = 1 << 14 };

/* As an entry in brackets, whose variable is its first name. No option of the caller's applies but
 * the modulus. */
static exadet_status parse(xd_arena *arena, exadet_matrix **polynomial, const char *text)
{
    exadet_context *context = arena->context;
    const char *name = text;
    char *list;
    while (*name && !xd_name_length(name))
        name++;
    size_t length = xd_name_length(name);
    if (length == 0 || length >= XD_VARIABLE_SIZE || text[strcspn(text, "\",;[]=")] ||
        name[length] == '(')
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "a field needs a polynomial in one variable, such as i^2+1, not %s",
                       xd_quote_text(text, strlen(text)).text);
    TRY(XD_NEW(arena, &list, strlen(text) + sizeof "[\"\"]"));
    xd_read_options callers = context->reading;
    context->reading = (xd_read_options){.modulus = {*callers.modulus}};
    exadet_log_function *log = context->options.log;
    context->options.log = NULL;
    memcpy(context->reading.variable, name, length);
    exadet_status status =
        exadet_matrix_parse(context, polynomial, list, (size_t)sprintf(list, "[\"%s\"]", text));
    context->reading = callers;
    context->options.log = log;
    if (status != EXADET_ERROR_INPUT)
        return status == EXADET_OK ? xd_adopt_matrix(arena, *polynomial) : status;
    const char *cause = strstr(context->message, ": ");
    return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "in the field's polynomial, %.400s",
                   cause ? cause + 2 : context->message);
}

static exadet_status list_field(xd_arena *arena, exadet_matrix **field,
                                const exadet_matrix *polynomial)
{
    long lowest = 0;
    TRY(xd_has_variables(polynomial) ? xd_list_coefficients(arena, field, &lowest, polynomial, 0, 0)
                                     : xd_new_list(arena, field, NULL, 0));
    if ((*field)->cols > MOST_DEGREE + 1)
        return XD_FAIL(arena->context, EXADET_ERROR_ARGUMENT,
                       "the degree of the field's polynomial is past the limit of %d", MOST_DEGREE);
    if ((*field)->cols < 2 || lowest < 0 || xd_has_fractions(*field) ||
        xd_cell(*field, (*field)->cols - 1) != 1)
        return XD_FAIL(arena->context, EXADET_ERROR_ARGUMENT,
                       "the field's polynomial must be monic and not constant, with integer "
                       "coefficients and no negative powers");
    return EXADET_OK;
}

exadet_status exadet_matrix_over_field(exadet_context *context, exadet_matrix **result,
                                       const exadet_matrix *matrix, const char *polynomial)
{
    xd_polynomial_builder builder;
    XD_ARENA(arena, context);
    exadet_matrix *parsed, *field, *made;
    *result = NULL;
    TRY(xd_require(context, matrix, XD_ANY_ENTRIES, "a field"));
    if (!polynomial)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the field's polynomial is NULL");
    TRY(parse(&arena, &parsed, polynomial));
    TRY(list_field(&arena, &field, parsed));
    TRY(xd_new_polynomial_builder(&arena, &builder, NULL));
    const char *generator = exadet_matrix_variable(parsed), *name;
    if (xd_field_of(matrix) &&
        strcmp(generator, exadet_matrix_variable_at(matrix, matrix->domain.variables - 1)) != 0)
        return XD_FAIL_WITH(context, EXADET_CAUSE_ENTRIES, EXADET_ERROR_INPUT,
                            "the matrix is over another field already");
    for (size_t v = 0; (name = exadet_matrix_variable_at(matrix, v)); v++)
        if (strcmp(name, generator) != 0)
            TRY(xd_find_variable(&builder, &(size_t){0}, name, strlen(name)));
    TRY(xd_find_variable(&builder, &(size_t){0}, generator, strlen(generator)));
    builder.field = field;
    TRY(xd_add_entries(&builder, matrix, 0, matrix->cols));
    TRY(xd_finish_polynomials(&builder, &arena, &made, matrix->rows, matrix->cols));
    return xd_hand_over(context, result, made);
}
