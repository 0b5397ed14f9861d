/* Work modulo one word on a GPU, which no result trusts.
 *
 * Matrices on the host go up once for an operation, and the host checks what comes back against its
 * own copies. Matrices that live on the card stay there, and their checks use the card's plain
 * kernels, which share nothing with cuBLAS. Those kernels are then trusted, and so are the others
 * that only move or convert entries.
 *
 * Each check says that two matrices X and Y agree on k uniform random vectors. If they differ, take
 * an entry of X - Y that is not 0: it has at least q multiples, for q the least prime of M, so a
 * vector passes with a chance of at most 1 / q. With q^k >= 2^30, a wrong result passes at most
 * once in a billion times. */
#ifndef EXADET_ZMOD_GPU_H
#define EXADET_ZMOD_GPU_H

#include "host/arithmetic/zmod_mat/zmod_mat.h"

/* zmod_transfer_gpu.c */

/* Between the host and residues on the card. Whatever comes down is reduced, junk too. */
exadet_status xd_zmod_upload(const xd_zmod *ring, xd_array to, xd_zmod_mat from);
exadet_status xd_zmod_download(const xd_zmod *ring, xd_zmod_mat to, xd_array from);

/* The same for these columns, of which there are at most XD_LISTED_COLUMNS. */
exadet_status xd_download_columns(const xd_zmod *ring, xd_zmod_mat to, xd_array from,
                                  const size_t *columns);

/* A new matrix on the card, with the entries of one on the host. */
exadet_status xd_send_to_card(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *to,
                              xd_zmod_mat from);

/* Replaces a matrix that is on the card with a copy on the host. */
exadet_status xd_bring_to_host(const xd_zmod *ring, xd_arena *arena, xd_zmod_mat *mat);

/* Waits for the card, and then polls. */
exadet_status xd_await_card(const xd_zmod *ring);

/* zmod_choice_gpu.c */

typedef struct {
    double cpu_seconds;
    xd_word_load load;
    double entries; /* that the card holds at once */
} xd_card_request;

/* Whether work on the host's matrices goes to a card, which is then the ring's. */
bool xd_takes_card(xd_zmod *ring, xd_card_request request);

/* Where that pays, the ring's card then becomes those of all the job's holders, until the arena is
 * released.
 */
exadet_status xd_share_cards(xd_zmod *ring, xd_arena *arena, xd_card_request request);

/* The same for a cluster with no GPUs: the processors of its ranks stand in for a card. */
exadet_status xd_share_processors(xd_zmod *ring, xd_arena *arena, bool *is_shared,
                                  xd_card_request request);

/* Takes the status of such work, and tells whether the CPU is to do it after all. */
bool xd_leaves_card(xd_zmod *ring, exadet_status status);

/* zmod_check_gpu.c */

/* A matrix on the host with so many rows, and a column for each random vector of a check. */
exadet_status xd_draw_vectors(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *vectors, size_t rows);

/* sums -= mat * vectors. The sums and the vectors are on the host, and `mat` may be anywhere. */
exadet_status xd_weigh(xd_zmod *ring, xd_zmod_mat sums, xd_zmod_mat mat, xd_zmod_mat vectors);

/* The same into a new matrix, and with the sign turned: mat * vectors. */
exadet_status xd_new_weights(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *sums, xd_zmod_mat mat,
                             xd_zmod_mat vectors);

/* Fails, and blames the card, unless the matrix on the host is zero. */
exadet_status xd_require_zero(const xd_zmod *ring, xd_zmod_mat gap);
exadet_status xd_blame_card(const xd_zmod *ring);

/* Tests c = a * b, where `weights` is b * vectors. */
exadet_status xd_check_product(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat vectors,
                               xd_zmod_mat weights);

/* The same for each plane of matrices that live on the card. */
exadet_status xd_check_planes(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat b);

#endif
