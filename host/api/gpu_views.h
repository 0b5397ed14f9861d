/* Views of a GPU's memory. Work on them runs on the card that holds them, after what their streams
 * have queued. What cannot be done there goes through copies on the host. */
#ifndef EXADET_GPU_VIEWS_H
#define EXADET_GPU_VIEWS_H

#include "host/arithmetic/zmod_mat/zmod_mat.h"

enum { XD_MOST_VIEWS = 3 };

/* Runs a job on that card, whatever the options say. Views on the host, and empty ones, are
 * ignored; there must be another. */
exadet_status xd_run_at_views(exadet_context *context, const exadet_view views[XD_MOST_VIEWS],
                              xd_job_body *body, void *arguments);

/* The ring of such a job. */
exadet_status xd_new_card_ring(xd_job *job, xd_arena *arena, xd_zmod *ring, mpz_srcptr modulus);

/* Whether a card can read the view as residues; and write any residue to it. */
bool xd_card_can_read(const exadet_view *view);
bool xd_card_can_write(const exadet_view *view, uint64_t modulus);

/* Gives the view itself if it is on the host, and otherwise a copy of its `count` matrices. */
exadet_status xd_view_on_host(xd_arena *arena, exadet_view *copy, exadet_view view, size_t count);

/* Sends what has been written to such a copy back. */
exadet_status xd_return_view(exadet_context *context, exadet_view view, exadet_view copy,
                             size_t count);

#endif
