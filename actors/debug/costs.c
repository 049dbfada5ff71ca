#include "actors/debug/costs.h"

#include "runtime/base/clock.h"
#include "runtime/base/container.h"
#include "sph/base/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/resource.h>

static const char *const cost_names[COSTS] = {
    "tasks_ns", "turns_ns",   "upkeep_ns", "coordinator_ns", "loop_ns",   "packets",      "bytes",
    "path_ns",  "peak_bytes", "cells",     "particles",      "summaries", "background_ns"};

/* Only its worker writes to it. The coordinator may read it while a last turn is ending. */
struct meter {
  _Alignas(64) uint64_t since;
  uint8_t kind;
  atomic_uint_least64_t total[TASK_KINDS], longest[TASK_KINDS];
};

static void task_begins(struct task_observer *observer, const struct task *task, uint32_t worker) {
  struct meter *meter = &CONTAINER_OF(observer, struct costs, observer)->meters[worker];
  meter->kind = task->kind;
  meter->since = clock_of_thread();
}

static void task_ends(struct task_observer *observer, uint32_t worker) {
  struct meter *meter = &CONTAINER_OF(observer, struct costs, observer)->meters[worker];
  const uint64_t spent = clock_of_thread() - meter->since;
  meter->total[meter->kind] += spent;
  if (spent > meter->longest[meter->kind])
    meter->longest[meter->kind] = spent;
}

static bool begin_table(struct log *table, const char *path, struct error *error) {
  struct path file;
  if (!path_format(&file, error, "%s", path) || !log_open(table, file, 0, -INFINITY, error))
    return reject(error, "%s", error->message);
  fputs("step,updates,deals,repartitions,node", table->file);
  for (size_t cost = 0; cost < COSTS; cost++)
    fprintf(table->file, ",%s", cost_names[cost]);
  fputc('\n', table->file);
  return log_flush(table, error);
}

bool costs_open(struct costs *self, struct node *node, const char *path, struct error *error) {
  *self = (struct costs){.observer = {task_begins, task_ends},
                         .node = node,
                         .meters = allocate_aligned(node->workers, sizeof *self->meters, error)};
  if (!self->meters)
    return false;
  for (uint32_t worker = 0; worker < node->workers; worker++)
    self->meters[worker] = (struct meter){0};
  scheduler_observe(node->scheduler, &self->observer);
  node->times_its_work = true;
  return node_agree(node, node->rank > 0 || begin_table(&self->table, path, error), error);
}

void costs_close(struct costs *self) {
  if (self->meters)
    scheduler_observe(self->node->scheduler, NULL);
  free(self->meters);
  log_close(&self->table);
}

static void read_totals(const struct costs *self, uint64_t values[COSTS]) {
  const struct node *node = self->node;
  const struct cluster_traffic traffic = cluster_traffic(node->cluster);
  values[COST_TASKS] = values[COST_TURNS] = 0;
  for (uint32_t worker = 0; worker < node->workers; worker++)
    for (size_t kind = 0; kind < TASK_KINDS; kind++)
      values[kind == TASK_MESSAGES ? COST_TURNS : COST_TASKS] += self->meters[worker].total[kind];
  values[COST_UPKEEP] = self->upkeep;
  values[COST_COORDINATOR] = clock_of_thread() - node->worked - self->upkeep;
  values[COST_LOOP] = loop_processor_time(node->loop);
  values[COST_PACKETS] = traffic.packets_sent;
  values[COST_BYTES] = traffic.bytes_sent;
  values[COST_SUMMARIES] = node->summaries_read;
}

/* A step's phases follow one another, so no chain of tasks is longer than the longest of each. */
static uint64_t take_path(struct costs *self) {
  uint64_t path = 0;
  for (size_t kind = 0; kind < TASK_KINDS; kind++) {
    uint64_t longest = 0;
    for (uint32_t worker = 0; worker < self->node->workers; worker++) {
      const uint64_t own = atomic_exchange(&self->meters[worker].longest[kind], 0);
      longest = own > longest ? own : longest;
    }
    path += kind == TASK_MESSAGES ? 0 : longest;
  }
  return path;
}

void costs_begin_step(struct costs *self) {
  take_path(self);
  read_totals(self, self->at_start);
}

void costs_end_upkeep(struct costs *self) {
  uint64_t values[COSTS];
  read_totals(self, values);
  self->upkeep += values[COST_COORDINATOR] - self->at_start[COST_COORDINATOR];
}

static void read_step(struct costs *self, uint64_t values[COSTS]) {
  const struct node *node = self->node;
  read_totals(self, values);
  for (size_t cost = 0; cost < COSTS; cost++)
    values[cost] -= self->at_start[cost];
  values[COST_PATH] = take_path(self);
  const uint64_t background = scheduler_totals(node->scheduler).background_nanoseconds;
  values[COST_BACKGROUND] = background - self->background;
  self->background = background;
  struct rusage usage = {0};
  getrusage(RUSAGE_SELF, &usage);
  values[COST_PEAK_MEMORY] = (uint64_t)usage.ru_maxrss * 1024;
  const struct cell_index *own = &node->directory.own;
  values[COST_CELLS] = own->count;
  values[COST_PARTICLES] = own->count > 0 ? own->entries.items[0].summary.count : 0;
}

bool costs_end_step(struct costs *self, uint64_t step, uint64_t updates,
                    const struct balance *balance, struct error *error) {
  struct node *node = self->node;
  FILE *file = self->table.file;
  uint64_t own[COSTS] = {0};
  read_step(self, own);
  struct packet *all = node_gather(node, own, sizeof own, NULL, error);
  if (!all)
    return false;
  for (size_t rank = 0; file && rank < node->size; rank++) {
    fprintf(file, "%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%zu", step, updates,
            balance->redistributions, balance->moves, rank);
    for (size_t cost = 0; cost < COSTS; cost++)
      fprintf(file, ",%" PRIu64, ((const uint64_t *)all->bytes)[rank * COSTS + cost]);
    fputc('\n', file);
  }
  free(all);
  return node_agree(node, !file || log_flush(&self->table, error), error);
}
