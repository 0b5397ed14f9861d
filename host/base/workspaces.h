/* Memory for each thread to work in. A parallel task cannot allocate, so this is made before. */
#ifndef EXADET_WORKSPACES_H
#define EXADET_WORKSPACES_H

#include "host/base/arena.h"
#include "host/base/job.h"

typedef struct {
    size_t size; /* of the structure that `open` fills in; 0 and NULL if no memory is needed */
    exadet_status (*open)(xd_job *job, xd_arena *arena, void *shared, void *workspace);
} xd_workspace_kind;

typedef struct {
    char *all;
    size_t size, count;
} xd_workspaces;

exadet_status xd_new_workspaces(xd_job *job, xd_arena *arena, xd_workspaces *workspaces,
                                size_t count, xd_workspace_kind kind, void *shared);

/* A task uses the one at the index of its core. */
static inline void *xd_workspace(const xd_workspaces *workspaces, size_t index)
{
    return workspaces->all + index * workspaces->size;
}

#endif
