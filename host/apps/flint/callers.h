/* Which FLINT a call was meant for. Wheels bring their own, so a program may have several. */
#ifndef EXADET_FLINT_CALLERS_H
#define EXADET_FLINT_CALLERS_H

#include "host/apps/flint/calls.h"

/* All the functions take up to four pointers, and return a word or nothing. In the calling
 * conventions of 64-bit Linux, this one type can pass any of them on. */
typedef long flint_entry(void *, void *, void *, void *);

typedef struct call_site {
    const struct call_site *next;
    const void *address;
    const flint_function *function;
    flint_entry *own; /* FLINT's definition */
    const char *version;
    bool is_guessed, seemed_strided; /* a guess serves only for operands that seem the same */
    bool is_known;                   /* so the library is filled in */
    flint_library library;
} call_site;

/* From the return address. It aborts if no FLINT has the function, as the loader would have. */
const call_site *find_call_site(const flint_function *function, const void *address,
                                const flint_matrix *operand);

#endif
