#include "random_graph.h"

#include "runtime/base/container.h"
#include "runtime/sched/scheduler.h"

#include <check.h>
#include <stdlib.h>
#include <time.h>

/* Each tree is binary and stored as a heap, from index 1. */
enum {
  TREES = 3,
  LEAVES = 8,
  TREE_SIZE = 2 * LEAVES,
  JOBS = 600,
  MAX_UNLOCKS = 3
};

struct job {
  struct task task;
  struct graph *graph;
  struct task *unlocks[MAX_UNLOCKS];
  uint32_t leaves; /* a bit for each leaf below its locks: what it has to have to itself */
  uint32_t runs;
  atomic_uint unfinished_before;
  bool naps;
};

struct graph {
  struct scheduler *scheduler;
  struct resource resources[TREES][TREE_SIZE];
  struct job jobs[JOBS];
  atomic_uint leaves_in_use, overlaps, early_starts, finished;
};

static uint32_t draw(uint64_t *state, uint32_t bound) {
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return (uint32_t)(*state >> 33) % bound;
}

static uint32_t leaves_below(uint32_t index) {
  uint32_t width = 1;
  for (; index < LEAVES; index *= 2)
    width *= 2;
  return ((1U << width) - 1) << (index - LEAVES);
}

static void run_job(struct task *task, uint32_t worker) {
  (void)worker;
  struct job *job = CONTAINER_OF(task, struct job, task);
  struct graph *graph = job->graph;
  graph->early_starts += job->unfinished_before != 0;
  graph->overlaps += (atomic_fetch_or(&graph->leaves_in_use, job->leaves) & job->leaves) != 0;
  /* Lets the other workers run meanwhile, even on one core. */
  if (job->naps)
    nanosleep(&(struct timespec){.tv_nsec = 50000}, NULL);
  job->runs++;
  atomic_fetch_and(&graph->leaves_in_use, ~job->leaves);
  for (size_t i = 0; i < task->unlock_count; i++)
    CONTAINER_OF(task->unlocks[i], struct job, task)->unfinished_before--;
}

static void finish_job(struct task *task) {
  struct graph *graph = CONTAINER_OF(task, struct job, task)->graph;
  if (++graph->finished == JOBS)
    scheduler_interrupt(graph->scheduler);
}

static void draw_job(struct graph *graph, uint32_t index, uint64_t *random) {
  struct job *job = &graph->jobs[index];
  job->graph = graph;
  job->naps = draw(random, 8) == 0;
  job->task = (struct task){.run = run_job, .done = finish_job, .unlocks = job->unlocks};
  job->task.cost = (float)draw(random, 100);
  job->task.affinity = draw(random, 16);
  for (size_t lock = 0; lock < TASK_MAX_LOCKS; lock++) {
    const uint32_t tree = draw(random, TREES);
    const uint32_t resource = draw(random, TREE_SIZE);
    if (resource == 0)
      continue;
    job->task.locks[lock] = &graph->resources[tree][resource];
    job->leaves |= leaves_below(resource) << (tree * LEAVES);
  }
  job->task.unlock_count = index + 1 < JOBS ? draw(random, MAX_UNLOCKS + 1) : 0;
  for (size_t i = 0; i < job->task.unlock_count; i++) {
    struct job *later = job + 1 + draw(random, JOBS - 1 - index);
    job->unlocks[i] = &later->task;
    later->unfinished_before++;
  }
}

struct graph_faults run_random_graph(uint64_t graph_seed, uint32_t workers,
                                     uint64_t schedule_seed) {
  struct graph *graph = calloc(1, sizeof *graph);
  ck_assert_ptr_nonnull(graph);
  for (size_t tree = 0; tree < TREES; tree++)
    for (size_t i = 2; i < TREE_SIZE; i++)
      graph->resources[tree][i].parent = &graph->resources[tree][i / 2];
  struct task *tasks[JOBS];
  for (uint32_t i = 0; i < JOBS; i++) {
    draw_job(graph, i, &graph_seed);
    tasks[i] = &graph->jobs[i].task;
  }

  struct fault fault;
  const struct scheduler_options options = {.workers = workers, .seed = schedule_seed};
  graph->scheduler = scheduler_create(&options, &fault);
  ck_assert_ptr_nonnull(graph->scheduler);
  scheduler_submit(graph->scheduler, tasks, JOBS);
  scheduler_work(graph->scheduler);
  scheduler_destroy(graph->scheduler);

  struct graph_faults faults = {.overlaps = graph->overlaps, .early_starts = graph->early_starts};
  for (size_t i = 0; i < JOBS; i++)
    faults.miscounts += graph->jobs[i].runs != 1;
  free(graph);
  return faults;
}
