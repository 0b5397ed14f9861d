/* exadet devices and exadet selftest. */
#include <string.h>

#include "host/apps/cli/cli.h"

enum { MAX_FOUND = 64 };

typedef struct {
    size_t count;
    struct {
        char name[96], details[1024];
        bool usable;
    } at[MAX_FOUND];
} device_list;

static void keep_device(void *user, const char *name, int usable, const char *details)
{
    device_list *list = user;
    if (list->count == MAX_FOUND)
        return;
    (void)snprintf(list->at[list->count].name, sizeof list->at->name, "%s", name);
    (void)snprintf(list->at[list->count].details, sizeof list->at->details, "%s", details);
    list->at[list->count++].usable = usable;
}

static void print_entries(const invocation *run, const device_list *list, const char *good)
{
    printf("%s", run->json ? "\"devices\": [" : "");
    for (size_t i = 0; i < list->count; i++) {
        if (!run->json) {
            printf("%-8s %-11s %s\n", list->at[i].name,
                   list->at[i].usable ? good : "not usable:", list->at[i].details);
            continue;
        }
        printf("%s{\"name\": \"%s\", \"usable\": %s, \"details\": ", i ? ", " : "",
               list->at[i].name, list->at[i].usable ? "true" : "false");
        print_json_string(list->at[i].details);
        printf("}");
    }
    printf("%s", run->json ? "]" : "");
}

static void print_devices(const invocation *run, const device_list *list, const char *good)
{
    printf("%s", run->json ? "{" : "");
    print_entries(run, list, good);
    printf("%s", run->json ? "}\n" : "");
}

exit_status run_devices(invocation *run)
{
    device_list list = {0};
    CHECK(outcome(run, exadet_list_devices(run->context, keep_device, &list), NULL));
    print_devices(run, &list, "usable:");
    return EXIT_DONE;
}

/* Having no CUDA is no failure; having a card that does not work is. */
static exit_status test_all(invocation *run, device_list *list, size_t *failures)
{
    CHECK(outcome(run, exadet_list_devices(run->context, keep_device, list), NULL));
    for (size_t i = 0; i < list->count; i++) {
        if (list->at[i].usable && (exadet_set_device(run->context, list->at[i].name) != EXADET_OK ||
                                   exadet_selftest(run->context) != EXADET_OK)) {
            list->at[i].usable = false;
            (void)snprintf(list->at[i].details, sizeof list->at->details, "%s",
                           exadet_message(run->context));
        }
        *failures += !list->at[i].usable && strcmp(list->at[i].name, "cuda") != 0;
    }
    return EXIT_DONE;
}

exit_status run_selftest(invocation *run)
{
    device_list list = {0};
    size_t failures = 0;
    if (run->device && strcmp(run->device, "auto") != 0) {
        CHECK(outcome(run, exadet_selftest(run->context), NULL));
        keep_device(&list, exadet_report_device(run->context), true, "operations and determinants");
    } else {
        CHECK(test_all(run, &list, &failures));
    }
    print_devices(run, &list, "passed:");
    return failures ? COMPLAIN(EXIT_RESOURCES, "the self-test failed") : EXIT_DONE;
}

exit_status print_selftests(invocation *run, char *gpu, size_t size)
{
    device_list list = {0};
    CHECK(test_all(run, &list, &(size_t){0}));
    print_entries(run, &list, "passed:");
    *gpu = 0;
    for (size_t i = list.count; i-- > 1;)
        if (list.at[i].usable)
            (void)snprintf(gpu, size, "%s", list.at[i].name);
    return EXIT_DONE;
}

void describe_gpu(invocation *run, const char *names, char *details, size_t size)
{
    device_list list = {0};
    size_t length = strcspn(names, ",");
    *details = 0;
    if (exadet_list_devices(run->context, keep_device, &list) != EXADET_OK)
        return;
    for (size_t i = 0; i < list.count; i++)
        if (strncmp(list.at[i].name, names, length) == 0 && !list.at[i].name[length])
            (void)snprintf(details, size, "%s", list.at[i].details);
}
