/* The options of all the commands. */
#ifndef EXADET_CLI_OPTIONS_H
#define EXADET_CLI_OPTIONS_H

typedef enum {
    METHOD,
    DEVICE,
    FORMAT,
    HEADER, /* from here to NAMES, each is the library's option of reading by the same name */
    LABELS,
    TOTALS,
    COLUMNS,
    DECIMAL,
    VARIABLE,
    ROUNDED,
    ENCODING,
    BOTH_WAYS,
    NAMES,
    ROOT,
    MODULUS,
    FIELD,
    ORDER,
    SHIFTS,
    TRANSFORMS,
    LATTICE,
    LEFT,
    ANY,
    INTEGER,
    THRESHOLD,
    THREADS,
    MEMORY,
    GPU_POOL,
    CHECKPOINT,
    CHECKPOINT_EVERY,
    SEED,
    BLOCK,
    BABY_STEPS,
    PROBABLE,
    OUTPUT,
    JSON,
    VERBOSE,
    QUIET,
    HELP,
    VERSION,
    OPTION_COUNT
} option;

typedef struct {
    const char *name, *letter, *value;
    unsigned group; /* 0 for those that every command takes */
    const char *summary;
} option_row;

extern const option_row OPTIONS[OPTION_COUNT];

#endif
