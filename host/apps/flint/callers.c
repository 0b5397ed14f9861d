#include "host/apps/flint/callers.h"

#include <dlfcn.h>
#include <link.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { BUCKETS = 251 };

/* A function that every FLINT has, and that the preloaded library has not. */
static const char LANDMARK[] = "fmpz_mat_det_bareiss";

/* Sites are only ever added, so that a call needs no lock, and a longjmp or a fork leaves none. */
static const call_site *_Atomic sites[BUCKETS];

static const struct link_map *module_at(const void *address)
{
    Dl_info info;
    struct link_map *module = NULL;
    return address && dladdr1(address, &info, (void **)&module, RTLD_DL_LINKMAP) ? module : NULL;
}

/* It is never closed, so no other module can come to have these addresses. */
static void *open_module(const struct link_map *module)
{
    return dlopen(*module->l_name ? module->l_name : NULL, RTLD_LAZY | RTLD_NOLOAD);
}

static const struct link_map *flint_of(const struct link_map *module)
{
    void *handle = module ? open_module(module) : NULL;
    return handle ? module_at(dlsym(handle, LANDMARK)) : NULL;
}

/* As the loader has bound the caller: to a global FLINT that was there before it, or else to the
 * one that it depends on. After a tail call, the caller may depend on none. */
static const struct link_map *find_flint(const void *address)
{
    const struct link_map *caller = module_at(address), *own = flint_of(caller);
    const struct link_map *global = module_at(dlsym(RTLD_DEFAULT, LANDMARK)), *each = global;
    while (each && each != caller)
        each = each->l_next;
    if (global && (each || !own))
        return global;
    for (each = module_at((const void *)sites); each && !own; each = each->l_next)
        own = flint_of(each);
    return own;
}

static void describe_flint(call_site *site, void *flint)
{
    site->version = dlsym(flint, "flint_version");
    site->version = site->version ? site->version : "";
    *(void **)&site->library.set_integer = dlsym(flint, "fmpz_set_mpz");
    *(void **)&site->library.fit_length = dlsym(flint, "nmod_poly_fit_length");
    char *rest;
    long release = 100 * strtol(site->version, &rest, 10);
    release += *rest == '.' ? strtol(rest + 1, &rest, 10) : 0;
    if (*rest == '.')
        (void)strtol(rest + 1, &rest, 10);
    bool is_development = rest[0] == '-' && rest[1] == 'd'; /* its layout may be the one before */
    site->library.has_strides = release >= 303;
    site->is_known = (release == 209 || (release >= 300 && release <= 306)) && !is_development &&
                     site->library.set_integer && site->library.fit_length;
}

static __attribute__((noinline)) const call_site *
add_call_site(const call_site *_Atomic *bucket, const flint_function *function, const void *address)
{
    const struct link_map *module = find_flint(address);
    void *flint = module ? open_module(module) : NULL;
    call_site *site = calloc(1, sizeof *site);
    if (!site || !flint || !(*(void **)&site->own = dlsym(flint, function->name))) {
        (void)fprintf(stderr, "exadet: cannot pass %s on to FLINT: %s\n", function->name,
                      site ? "no library has it" : "out of memory");
        abort();
    }
    site->address = address;
    site->function = function;
    describe_flint(site, flint);
    site->next = *bucket;
    while (!atomic_compare_exchange_weak(bucket, &site->next, site))
        ;
    return site;
}

const call_site *find_call_site(const flint_function *function, const void *address)
{
    const call_site *_Atomic *bucket = &sites[(uintptr_t)address % BUCKETS];
    for (const call_site *site = *bucket; site; site = site->next)
        if (site->address == address && site->function == function)
            return site;
    return add_call_site(bucket, function, address);
}
