#include "host/apps/flint/callers.h"

#include <dlfcn.h>
#include <link.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/apps/flint/signals.h"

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
 * one that it depends on, if any. */
static const struct link_map *find_flint(const void *address)
{
    const struct link_map *caller = module_at(address), *own = flint_of(caller);
    const struct link_map *global = module_at(dlsym(RTLD_DEFAULT, LANDMARK)), *each = global;
    while (each && each != caller)
        each = each->l_next;
    return each && own ? global : own;
}

static void describe_flint(call_site *site, void *flint)
{
    *(void **)&site->own = dlsym(flint, site->function->name);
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

/* No program's heap starts below 4 MiB, so that is no list of rows. */
static bool seems_strided(const flint_matrix *matrix)
{
    return matrix->stride < 1L << 22 || matrix->stride == matrix->cols;
}

/* After a tail call within FLINT, the return address may be in a module that depends on none, such
 * as libffi. The first FLINT with the operand's layout is then taken, or else the last of all. */
static void guess_flint(call_site *site, const flint_matrix *operand)
{
    site->is_guessed = true;
    site->seemed_strided = seems_strided(operand);
    for (const struct link_map *each = module_at((const void *)sites); each; each = each->l_next)
        if (flint_of(each) == each &&
            !(site->own && site->library.has_strides == site->seemed_strided))
            describe_flint(site, open_module(each));
}

static __attribute__((noinline)) const call_site *
add_call_site(const call_site *_Atomic *bucket, call_site found, const flint_matrix *operand)
{
    HOLD_SIGNALS();
    const struct link_map *flint = find_flint(found.address);
    if (flint)
        describe_flint(&found, open_module(flint));
    else
        guess_flint(&found, operand);
    call_site *site = found.own ? malloc(sizeof *site) : NULL;
    if (!site) {
        (void)fprintf(stderr, "exadet: cannot pass %s on to FLINT: %s\n", found.function->name,
                      found.own ? "out of memory" : "no library has it");
        abort();
    }
    *site = found;
    site->next = *bucket;
    while (!atomic_compare_exchange_weak(bucket, &site->next, site))
        ;
    return site;
}

const call_site *find_call_site(const flint_function *function, const void *address,
                                const flint_matrix *operand)
{
    const call_site *_Atomic *bucket = &sites[(uintptr_t)address % BUCKETS];
    for (const call_site *site = *bucket; site; site = site->next)
        if (site->address == address && site->function == function &&
            (!site->is_guessed || site->seemed_strided == seems_strided(operand)))
            return site;
    return add_call_site(bucket, (call_site){.address = address, .function = function}, operand);
}
