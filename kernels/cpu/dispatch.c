/* The choice of kernels at run time. Each table starts as a copy of the one before it. */
#include <pthread.h>
#include <string.h>

#ifdef __x86_64__
#include <cpuid.h>
#elif defined(__aarch64__)
#include <sys/auxv.h>
#endif

#include "kernels/cpu/tables.h"

enum { MOST_TABLES = 5 };

static xd_kernels tables[MOST_TABLES];
static size_t table_count;

static void add_table(xd_override *override)
{
    if (table_count)
        tables[table_count] = tables[table_count - 1];
    override(&tables[table_count++]);
}

#ifdef XD_HAS_AVX_VNNI
/* In a virtual machine CPUID takes longer than a small determinant. GCC has asked already. */
static bool has_avx_vnni(void)
{
#ifdef __clang__
    unsigned features = 0, unused;
    return __get_cpuid_count(7, 1, &features, &unused, &unused, &unused) && features >> 4 & 1;
#else
    return __builtin_cpu_supports("avxvnni");
#endif
}
#endif

#ifdef XD_HAS_AVX2
/* The compiler's tests also check that the operating system saves the registers. */
static void add_own_tables(void)
{
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return;
    add_table(xd_use_avx2);
#ifdef XD_HAS_AVX_VNNI
    if (has_avx_vnni())
        add_table(xd_use_avx_vnni);
#endif
#ifdef XD_HAS_AVX512
    if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512vl") ||
        !__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512dq"))
        return;
    add_table(xd_use_avx512);
#ifdef XD_HAS_AVX512_VNNI
    if (__builtin_cpu_supports("avx512vnni"))
        add_table(xd_use_avx512_vnni);
#endif
#endif
}
#elif defined(__aarch64__)
static void add_own_tables(void)
{
    add_table(xd_use_neon);
#ifdef XD_HAS_NEON_DOT
    if (getauxval(AT_HWCAP) & HWCAP_ASIMDDP)
        add_table(xd_use_neon_dot);
#endif
}
#else
static void add_own_tables(void)
{
}
#endif

static void make_tables(void)
{
    add_table(xd_use_portable);
    add_own_tables();
}

const xd_kernels *xd_kernels_at(size_t index)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_tables);
    return index < table_count ? &tables[index] : NULL;
}

const xd_kernels *xd_kernels_find(const char *name)
{
    const xd_kernels *found = NULL, *each;
    for (size_t i = 0; (each = xd_kernels_at(i)); i++)
        if (!name || strcmp(name, each->name) == 0)
            found = each;
    return found;
}
