#include "tests/unit/ranks.h"

#include <string.h>

#include "host/api/serve.h"
#include "host/runtime/cluster.h"

enum { MOST_RANKS = 4 };

static struct {
    size_t count, values[MOST_RANKS], sent;
    void *places[MOST_RANKS];
    xd_cluster clusters[MOST_RANKS];
    exadet_context *contexts[MOST_RANKS];
    pthread_t threads[MOST_RANKS];
    pthread_barrier_t all, pairs[MOST_RANKS]; /* rank 0 is one of each pair */
} world;

static _Thread_local size_t own_rank;

static void broadcast(void *data, size_t bytes, size_t root)
{
    world.places[own_rank] = data;
    pthread_barrier_wait(&world.all);
    if (own_rank != root && bytes)
        memcpy(data, world.places[root], bytes);
    if (own_rank == 0 && root > 0)
        world.sent += bytes;
    pthread_barrier_wait(&world.all);
}

static size_t least(size_t value)
{
    world.values[own_rank] = value;
    pthread_barrier_wait(&world.all);
    for (size_t i = 0; i < world.count; i++)
        value = xd_min(value, world.values[i]);
    pthread_barrier_wait(&world.all);
    return value;
}

static void pass(void *data, size_t bytes, size_t from, size_t to)
{
    world.places[own_rank] = data;
    pthread_barrier_wait(&world.pairs[from + to]);
    if (own_rank == to)
        memcpy(data, world.places[from], bytes);
    pthread_barrier_wait(&world.pairs[from + to]);
}

static void gather(void *parts, size_t bytes)
{
    for (size_t i = 0; i < world.count; i++)
        broadcast((char *)parts + i * bytes, bytes, i);
}

static void *serve(void *rank)
{
    own_rank = ((exadet_context *)rank)->cluster->rank;
    xd_serve(rank);
    return NULL;
}

void start_ranks(size_t count, size_t last_memory)
{
    world.count = count;
    world.sent = 0;
    world.contexts[0] = context;
    pthread_barrier_init(&world.all, NULL, (unsigned)count);
    for (size_t i = 0; i < count; i++) {
        if (i > 0)
            EXPECT_OK(exadet_context_create(&world.contexts[i]));
        exadet_context *rank = world.contexts[i];
        world.clusters[i] = (xd_cluster){.rank = i,
                                         .size = count,
                                         .local_rank = i,
                                         .broadcast = broadcast,
                                         .least = least,
                                         .pass = pass,
                                         .gather = gather};
        rank->cluster = &world.clusters[i];
        if (i == 0)
            continue;
        rank->tuning = context->tuning;
        rank->options.device = context->options.device;
        rank->options.threads = 1;
        if (i + 1 == count)
            exadet_set_memory(rank, last_memory);
        pthread_barrier_init(&world.pairs[i], NULL, 2);
        EXPECT(pthread_create(&world.threads[i], NULL, serve, rank) == 0);
    }
}

size_t stop_ranks(void)
{
    xd_pass_assignment(context->cluster, &(xd_assignment){.name = ""});
    for (size_t i = 1; i < world.count; i++) {
        pthread_join(world.threads[i], NULL);
        exadet_context_destroy(world.contexts[i]);
        pthread_barrier_destroy(&world.pairs[i]);
    }
    pthread_barrier_destroy(&world.all);
    context->cluster = NULL;
    return world.sent;
}
