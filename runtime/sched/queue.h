/* One worker's ready tasks: the urgent ones in order of arrival, then the rest by weight. */
#pragma once

#include "runtime/sched/task.h"

#include <pthread.h>

struct queue {
  pthread_mutex_t mutex;
  struct task *first_urgent, *last_urgent;
  struct task *heap;
  uint64_t random; /* if not 0, the state of the generator that replaces urgency and weights */
  atomic_bool has_tasks;
};

void queue_init(struct queue *queue, uint64_t seed);

/* Any thread. `tasks` is a list, linked by `next`. */
void queue_push(struct queue *queue, struct task *tasks);
/* Any thread. NULL if there is none. */
struct task *queue_pop(struct queue *queue);
/* The same, but NULL too if another thread is at the queue: all idle ones come for one new task. */
struct task *queue_steal(struct queue *queue);
