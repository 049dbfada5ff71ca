#include "runtime/sched/queue.h"

/* The heap is a pairing heap. Its links are in the tasks, so that a push never allocates. */
static struct task *meld(struct task *a, struct task *b) {
  if (!a || !b)
    return a ? a : b;
  struct task *top = b->weight > a->weight ? b : a;
  struct task *below = top == a ? b : a;
  below->next = top->child;
  top->child = below;
  return top;
}

static struct task *meld_siblings(struct task *siblings) {
  struct task *pairs = NULL;
  while (siblings) {
    struct task *first = siblings;
    struct task *second = first->next;
    siblings = second ? second->next : NULL;
    struct task *pair = meld(first, second);
    pair->next = pairs;
    pairs = pair;
  }
  struct task *heap = NULL;
  while (pairs) {
    struct task *pair = pairs;
    pairs = pair->next;
    heap = meld(heap, pair);
  }
  return heap;
}

/* xorshift64*, which never reaches 0. */
static float random_weight(uint64_t *state) {
  *state ^= *state >> 12;
  *state ^= *state << 25;
  *state ^= *state >> 27;
  return (float)((*state * 0x2545F4914F6CDD1DU) >> 40);
}

static void insert(struct queue *queue, struct task *task) {
  task->child = task->next = NULL;
  if (queue->random)
    task->weight = random_weight(&queue->random);
  if (queue->random || !task->urgent) {
    queue->heap = meld(queue->heap, task);
    return;
  }
  *(queue->first_urgent ? &queue->last_urgent->next : &queue->first_urgent) = task;
  queue->last_urgent = task;
}

void queue_init(struct queue *queue, uint64_t seed) {
  /* It is held for nanoseconds, so a thread that finds it taken should spin before it sleeps. */
  *queue = (struct queue){.mutex = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP, .random = seed};
}

void queue_push(struct queue *queue, struct task *tasks) {
  pthread_mutex_lock(&queue->mutex);
  while (tasks) {
    struct task *task = tasks;
    tasks = task->next;
    insert(queue, task);
  }
  if (!atomic_load(&queue->has_tasks))
    atomic_store(&queue->has_tasks, true);
  pthread_mutex_unlock(&queue->mutex);
}

static struct task *take_and_unlock(struct queue *queue) {
  struct task *task = queue->first_urgent ? queue->first_urgent : queue->heap;
  if (queue->first_urgent)
    queue->first_urgent = task->next;
  else if (task)
    queue->heap = meld_siblings(task->child);
  if (!queue->first_urgent && !queue->heap)
    atomic_store(&queue->has_tasks, false);
  pthread_mutex_unlock(&queue->mutex);
  return task;
}

struct task *queue_pop(struct queue *queue) {
  if (!atomic_load(&queue->has_tasks))
    return NULL;
  pthread_mutex_lock(&queue->mutex);
  return take_and_unlock(queue);
}

struct task *queue_steal(struct queue *queue) {
  if (!atomic_load(&queue->has_tasks) || pthread_mutex_trylock(&queue->mutex) != 0)
    return NULL;
  return take_and_unlock(queue);
}
