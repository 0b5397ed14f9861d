#include "host/base/workspaces.h"

exadet_status xd_new_workspaces(xd_job *job, xd_arena *arena, xd_workspaces *workspaces,
                                size_t count, xd_workspace_kind kind, void *shared)
{
    *workspaces = (xd_workspaces){.size = kind.size, .count = count};
    TRY(XD_NEW(arena, &workspaces->all, count * kind.size));
    for (size_t i = 0; kind.open && i < count; i++)
        TRY(kind.open(job, arena, shared, xd_workspace(workspaces, i)));
    return EXADET_OK;
}
