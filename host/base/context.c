#include "host/base/context.h"

#include <stdarg.h>
#include <string.h>

#define NAME_OF(constant, name) name,
const char *const XD_ROUTE_NAMES[] = {XD_EACH_ROUTE(NAME_OF)};

const char *const XD_METHOD_NAMES[XD_METHODS] = {
    [XD_AUTO] = "auto",
    [XD_KRYLOV] = "krylov",
    [XD_LIFTING] = "lifting",
    [XD_BERKOWITZ] = "berkowitz",
    [XD_DIVISION_FREE] = "division-free",
    [XD_KERNEL] = "kernel",
    [XD_EVALUATION] = "evaluation",
    [XD_STRUCTURE] = "structure",
    [XD_FLOATING_POINT] = "floating-point",
    [XD_APPROXIMANT] = "approximant",
    [XD_PRODUCT] = "product",
    [XD_CERTIFICATE] = "certificate",
    [XD_ELIMINATION] = "elimination",
    [XD_SPARSE] = "sparse",
    [XD_FRACTION_FREE] = "fraction-free",
};

void xd_set_message(exadet_context *context, const char *format, ...)
{
    char text[sizeof context->message]; /* an argument may be the last message */
    va_list arguments;
    context->failed_place = 0;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(context->message, text, strlen(text) + 1);
    context->cause = EXADET_CAUSE_OTHER;
    /* A file's name or an option's value must not break the line or drive a terminal. */
    for (char *at = context->message; *at; at++)
        if ((unsigned char)*at < ' ' || *at == 0x7f)
            *at = '?';
}

void xd_log(const exadet_context *context, exadet_log_level level, const char *format, ...)
{
    if (!context->options.log)
        return;
    char line[sizeof context->message];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    context->options.log(context->options.log_user, level, line);
}

exadet_status xd_choose(exadet_context *context, size_t *choice, const char *name,
                        const char *const *names, size_t count, const char *kind)
{
    char known[XD_MESSAGE_SIZE] = "";
    int length = 0;
    for (size_t i = 0; i < count; i++) {
        if (name && strcmp(name, names[i]) == 0) {
            *choice = i;
            return EXADET_OK;
        }
        length += snprintf(known + length, sizeof known - (size_t)length, "%s%s", i ? ", " : "",
                           names[i]);
    }
    return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "unknown %s '%.40s'; the %ss are %s", kind,
                   name ? name : "", kind, known);
}
