#include "machine.h"

#include "runtime/sched/scheduler.h"

#include <math.h>
#include <stdlib.h>

enum {
  SPIN = 30000,    /* as in runtime/sched/pool.c */
  SLICE = 1000000, /* for which a thread beside the pool takes a core at a time */
  HELPERS = 32     /* such threads of a node: the loop's, and then those in the background */
};

enum {
  FLIGHT = 0, /* the tag of an event that is no thread's */
  TURN = 1    /* the tag of an actor in a worker's queue */
};

enum thread_state {
  AWAY, /* a coordinator that is blocked, or a helper with nothing to do */
  BUSY,
  SPINNING,
  CALLED, /* it is about to look for work */
  ASLEEP
};

struct thread {
  enum thread_state state;
  uint32_t node, index;
  uint32_t event; /* the tag of its one event that counts */
  struct heap queue;

  uint32_t piece, edge;
  double began;                 /* or would have, had it not been delayed */
  double duration;              /* of the piece */
  double reached;               /* the offset in it of the last event */
  double delay;                 /* which it has yet to suffer */
  uint32_t actor, last_message; /* of its turn */
};

struct fifo {
  uint32_t first, last;
};

struct node {
  struct thread *threads; /* the workers, and then the helpers */
  uint32_t queued, searchers, spinners, sleepers, busy, busy_helpers;
  uint32_t coordinator; /* its next piece, once that is ready */
  uint32_t next_victim;
  struct fifo arrivals;
  double sends_until, receives_until;
  double worked, worked_until; /* the integral of `busy` */
};

struct actor {
  struct fifo mail, sequels;
  bool has_turn;
};

struct contended {
  uint32_t locks, holds;
  struct fifo parked;
};

/* A time, and how long a node's workers had been busy by then. */
struct moment {
  double time, worked;
};

struct progress {
  uint32_t waits, next, cause;
  double cause_worked; /* the cause's node's, when it made this ready */
  struct moment ready, start;
};

struct machine {
  const struct graph *graph;
  const struct hardware *hardware;
  struct node *nodes;
  struct thread *threads;
  struct actor *actors;
  struct contended *resources;
  struct progress *progress;
  struct account *accounts;
  struct heap events;
  double now;
  struct thread *active; /* whose event it is, if anyone's */
  uint32_t ended, last;
  struct moment end;
};

static const struct piece *piece_at(const struct machine *self, uint32_t id) {
  return &self->graph->pieces.items[id];
}

static struct account *account_of(const struct machine *self, uint32_t id) {
  const struct piece *piece = piece_at(self, id);
  return &self->accounts[(size_t)piece->stretch * LABELS + piece->label];
}

static void fifo_push(struct machine *self, struct fifo *fifo, uint32_t id) {
  self->progress[id].next = 0;
  *(fifo->first ? &self->progress[fifo->last].next : &fifo->first) = id;
  fifo->last = id;
}

static uint32_t fifo_pop(struct machine *self, struct fifo *fifo) {
  const uint32_t id = fifo->first;
  fifo->first = self->progress[id].next;
  return id;
}

static struct moment moment_on(const struct machine *self, uint32_t rank) {
  const struct node *node = &self->nodes[rank];
  return (struct moment){self->now, node->worked + node->busy * (self->now - node->worked_until)};
}

static bool is_worker(const struct machine *self, const struct thread *thread) {
  return thread->index < self->hardware->cores;
}

static void count_state(const struct machine *self, const struct thread *thread, uint32_t step) {
  struct node *node = &self->nodes[thread->node];
  if (!is_worker(self, thread)) {
    node->busy_helpers += thread->state == BUSY ? step : 0;
    return;
  }
  node->busy += thread->state == BUSY ? step : 0;
  node->spinners += thread->state == SPINNING ? step : 0;
  node->searchers += thread->state == SPINNING || thread->state == CALLED ? step : 0;
  node->sleepers += thread->state == ASLEEP ? step : 0;
}

static void set_state(struct machine *self, struct thread *thread, enum thread_state state) {
  struct node *node = &self->nodes[thread->node];
  node->worked = moment_on(self, thread->node).worked;
  node->worked_until = self->now;
  count_state(self, thread, UINT32_MAX);
  thread->state = state;
  count_state(self, thread, 1);
}

static void schedule(struct machine *self, struct thread *thread, double time) {
  heap_push(&self->events, time, (uint32_t)(thread - self->threads), ++thread->event);
}

/* Waking, as in runtime/sched/pool.c. */

static void call(struct machine *self, struct thread *thread) {
  const bool must_be_woken = thread->state != SPINNING;
  if (must_be_woken && self->active)
    self->active->delay += self->hardware->wake_cost;
  set_state(self, thread, CALLED);
  schedule(self, thread, self->now + (must_be_woken ? self->hardware->wake_latency : 0));
}

static struct thread *worker_after(const struct machine *self, const struct thread *worker,
                                   uint32_t distance) {
  const uint32_t cores = self->hardware->cores, index = worker->index + distance;
  return &self->nodes[worker->node].threads[index < cores ? index : index - cores];
}

static void call_nearest(struct machine *self, const struct thread *worker,
                         enum thread_state state) {
  for (uint32_t distance = 0; distance < self->hardware->cores; distance++)
    if (worker_after(self, worker, distance)->state == state) {
      call(self, worker_after(self, worker, distance));
      return;
    }
}

static void call_for_help(struct machine *self, const struct thread *worker) {
  const struct node *node = &self->nodes[worker->node];
  if (node->searchers == 0 && node->sleepers > 0)
    call_nearest(self, worker, ASLEEP);
}

static void offer(struct machine *self, uint32_t rank, struct home home, double weight, uint32_t id,
                  uint32_t tag) {
  struct node *node = &self->nodes[rank];
  const int64_t cores = self->hardware->cores;
  const int64_t place = (int64_t)(home.fraction * (float)cores) + home.shift;
  struct thread *preferred = &node->threads[(place % cores + cores) % cores];
  heap_push(&preferred->queue, -weight, id, tag);
  node->queued++;
  if (node->spinners > 0)
    call_nearest(self, preferred, SPINNING);
  if (preferred->state == ASLEEP)
    call(self, preferred);
  else
    call_for_help(self, preferred);
}

static void offer_task(struct machine *self, uint32_t id) {
  const struct graph_task *task = &self->graph->tasks.items[piece_at(self, id)->subject];
  offer(self, piece_at(self, id)->node, task->home, task->weight, id, 0);
}

static void offer_turn(struct machine *self, uint32_t rank, uint32_t actor) {
  self->actors[actor].has_turn = true;
  offer(self, rank, self->graph->actors.items[actor], INFINITY, actor, TURN);
}

/* Locks and holds. */

static bool lock_or_park(struct machine *self, uint32_t id) {
  const struct graph_task *task = &self->graph->tasks.items[piece_at(self, id)->subject];
  const struct claim *claims = self->graph->claims.items;
  for (uint32_t k = task->first_claim; k < task->first_claim + task->claims; k++) {
    struct contended *resource = &self->resources[claims[k].resource];
    if (resource->locks > 0 || (claims[k].is_lock && resource->holds > 0)) {
      fifo_push(self, &resource->parked, id);
      return false;
    }
  }
  for (uint32_t k = task->first_claim; k < task->first_claim + task->claims; k++) {
    struct contended *resource = &self->resources[claims[k].resource];
    ++*(claims[k].is_lock ? &resource->locks : &resource->holds);
  }
  return true;
}

static void unlock(struct machine *self, uint32_t id) {
  const struct graph_task *task = &self->graph->tasks.items[piece_at(self, id)->subject];
  const struct claim *claims = self->graph->claims.items;
  for (uint32_t k = task->first_claim; k < task->first_claim + task->claims; k++) {
    struct contended *resource = &self->resources[claims[k].resource];
    --*(claims[k].is_lock ? &resource->locks : &resource->holds);
    while (resource->locks == 0 && resource->holds == 0 && resource->parked.first)
      offer_task(self, fifo_pop(self, &resource->parked));
  }
}

/* Pieces. */

static double next_offset(const struct machine *self, const struct thread *thread) {
  const struct edge *edge = &self->graph->edges.items[thread->edge];
  const double lead = thread->duration - piece_at(self, thread->piece)->duration;
  return edge->from == thread->piece ? fmin(lead + edge->offset, thread->duration)
                                     : thread->duration;
}

static void go_on(struct machine *self, struct thread *thread) {
  const double offset = next_offset(self, thread);
  thread->began += thread->delay;
  thread->delay = 0;
  schedule(self, thread,
           thread->began +
               (is_worker(self, thread) ? offset : fmin(offset, thread->reached + SLICE)));
}

/* `lead` is what the thread has to do first. */
static void begin(struct machine *self, struct thread *thread, uint32_t id, double lead) {
  const struct piece *piece = piece_at(self, id);
  set_state(self, thread, BUSY);
  thread->piece = id;
  thread->edge = piece->first_edge;
  thread->began = self->now;
  thread->duration = lead + piece->duration;
  thread->reached = 0;
  self->progress[id].start = moment_on(self, piece->node);
  struct account *account = account_of(self, id);
  account->pieces++;
  account->work += thread->duration - piece->blocked;
  account->longest = fmax(account->longest, thread->duration);
  go_on(self, thread);
}

static void launch(struct machine *self, uint32_t id) {
  const struct hardware *hardware = self->hardware;
  const struct piece *flight = piece_at(self, id);
  const struct graph_packet *packet = &self->graph->packets.items[flight->subject];
  struct node *from = &self->nodes[packet->sender], *to = &self->nodes[flight->node];
  const double length = packet->bytes / hardware->bandwidth;
  const double leaves = fmax(self->now, from->sends_until);
  from->sends_until = leaves + length;
  to->receives_until = fmax(leaves + hardware->latency, to->receives_until) + length;
  self->progress[id].start = self->progress[id].ready;
  account_of(self, id)->pieces++;
  heap_push(&self->events, to->receives_until, id, FLIGHT);
}

static void start_background(struct machine *self, struct node *node, uint32_t id) {
  for (uint32_t k = 1; k < HELPERS; k++)
    if (node->threads[self->hardware->cores + k].state == AWAY) {
      begin(self, &node->threads[self->hardware->cores + k], id, 0);
      return;
    }
  give_up("a node has over %d threads in the background at once", HELPERS - 1);
}

static void make_ready(struct machine *self, uint32_t id) {
  const struct piece *piece = piece_at(self, id);
  struct node *node = &self->nodes[piece->node];
  struct thread *loop = &node->threads[self->hardware->cores];
  self->progress[id].ready = moment_on(self, piece->node);
  if (piece->type == PIECE_TASK) {
    offer_task(self, id);
  } else if (piece->type == PIECE_MESSAGE || piece->type == PIECE_SEQUEL) {
    struct actor *actor = &self->actors[piece->subject];
    fifo_push(self, piece->type == PIECE_MESSAGE ? &actor->mail : &actor->sequels, id);
    if (!actor->has_turn)
      offer_turn(self, piece->node, piece->subject);
  } else if (piece->type == PIECE_COORDINATOR) {
    node->coordinator = id;
    if (node->threads->state != BUSY && node->threads->state != CALLED)
      call(self, node->threads);
  } else if (piece->type == PIECE_LOOP) {
    fifo_push(self, &node->arrivals, id);
    if (loop->state == AWAY)
      call(self, loop);
  } else if (piece->type == PIECE_BACKGROUND) {
    start_background(self, node, id);
  } else {
    launch(self, id);
  }
}

static void follow(struct machine *self, const struct edge *edge) {
  struct progress *progress = &self->progress[edge->to];
  if (--progress->waits > 0)
    return;
  progress->cause = edge->from;
  progress->cause_worked = moment_on(self, piece_at(self, edge->from)->node).worked;
  make_ready(self, edge->to);
}

/* A turn takes the mail that it has found, and what follows from that. */
static bool continue_turn(struct machine *self, struct thread *worker, double lead) {
  struct actor *actor = &self->actors[worker->actor];
  if (actor->sequels.first || worker->last_message) {
    const uint32_t id = fifo_pop(self, actor->sequels.first ? &actor->sequels : &actor->mail);
    if (id == worker->last_message)
      worker->last_message = 0;
    begin(self, worker, id, lead);
    return true;
  }
  actor->has_turn = false;
  if (actor->mail.first)
    offer_turn(self, worker->node, worker->actor);
  return false;
}

static bool take_from(struct machine *self, struct thread *worker, struct heap *queue) {
  const struct heap_item item = heap_pop(queue);
  self->nodes[worker->node].queued--;
  if (item.tag == TURN) {
    const struct fifo *mail = &self->actors[item.id].mail;
    worker->actor = item.id;
    worker->last_message = mail->first ? mail->last : 0;
    return continue_turn(self, worker, self->graph->dispatch + self->graph->turn);
  }
  if (!lock_or_park(self, item.id))
    return false;
  begin(self, worker, item.id, self->graph->dispatch);
  return true;
}

static void look_for_work(struct machine *self, struct thread *worker) {
  struct node *node = &self->nodes[worker->node];
  bool has_searched = worker->state != BUSY || worker->queue.count == 0, has_found = false;
  if (worker->index == 0 && node->coordinator) {
    begin(self, worker, node->coordinator, 0);
    node->coordinator = 0;
    has_found = has_searched = true;
  }
  for (uint32_t distance = 0; !has_found && node->queued > 0; distance++) {
    struct heap *queue = &worker_after(self, worker, distance)->queue;
    while (!has_found && queue->count > 0)
      has_found = take_from(self, worker, queue);
  }
  if (!has_found) {
    set_state(self, worker, SPINNING);
    schedule(self, worker,
             self->now + worker->delay + (self->hardware->cores > 1 ? SCHEDULER_PATIENCE : SPIN));
    worker->delay = 0;
  } else if (has_searched && node->queued > 0) {
    call_for_help(self, worker);
  }
}

static void look_for_packet(struct machine *self, struct thread *loop) {
  const uint32_t id = fifo_pop(self, &self->nodes[loop->node].arrivals);
  if (id == 0) {
    set_state(self, loop, AWAY);
    return;
  }
  const struct graph *graph = self->graph;
  const struct piece *piece = piece_at(self, id);
  const struct loop_cost *cost = &graph->loop[graph->stretches.items[piece->stretch].phase];
  const double bytes = graph->packets.items[piece->subject].bytes;
  const double spell = loop->state == BUSY ? 0 : cost->of[PER_SPELL];
  begin(self, loop, id,
        piece->subject ? spell + cost->of[PER_PACKET] + cost->of[PER_BYTE] * bytes : 0);
}

static void note_end(struct machine *self, uint32_t id) {
  self->ended++;
  self->last = id;
  self->end = moment_on(self, piece_at(self, id)->node);
}

static void end_piece(struct machine *self, struct thread *thread) {
  const uint32_t id = thread->piece;
  const struct piece *piece = piece_at(self, id);
  note_end(self, id);
  if (is_worker(self, thread))
    account_of(self, id)->occupied += self->now - self->progress[id].start.time;
  if (piece->type == PIECE_TASK)
    unlock(self, id);
  const bool is_in_turn = piece->type == PIECE_MESSAGE || piece->type == PIECE_SEQUEL;
  const bool blocks = piece->type == PIECE_COORDINATOR && !piece->then_works &&
                      !self->nodes[thread->node].coordinator;
  if (piece->type == PIECE_LOOP)
    look_for_packet(self, thread);
  else if (piece->type == PIECE_BACKGROUND || blocks)
    set_state(self, thread, AWAY);
  else if (!is_in_turn || !continue_turn(self, thread, 0))
    look_for_work(self, thread);
}

/* A helper that finds no core free takes its time from the busy workers, in turn. */
static void take_core(struct machine *self, const struct thread *helper, double time) {
  struct node *node = &self->nodes[helper->node];
  if (time <= 0 || node->busy == 0 || node->busy + node->busy_helpers <= self->hardware->cores)
    return;
  do
    node->next_victim = (node->next_victim + 1) % self->hardware->cores;
  while (node->threads[node->next_victim].state != BUSY);
  node->threads[node->next_victim].delay +=
      time * (1 - piece_at(self, helper->piece)->blocked / helper->duration);
}

static void advance(struct machine *self, struct thread *thread) {
  if (thread->delay > 0) {
    go_on(self, thread);
    return;
  }
  double offset = next_offset(self, thread);
  if (!is_worker(self, thread)) {
    offset = fmin(offset, thread->reached + SLICE);
    take_core(self, thread, offset - thread->reached);
  }
  thread->reached = offset;
  const struct edge *edges = self->graph->edges.items;
  while (edges[thread->edge].from == thread->piece && next_offset(self, thread) <= offset)
    follow(self, &edges[thread->edge++]);
  if (offset < thread->duration)
    go_on(self, thread);
  else
    end_piece(self, thread);
}

static void handle(struct machine *self, struct heap_item event) {
  struct thread *thread = self->active = event.tag == FLIGHT ? NULL : &self->threads[event.id];
  if (thread && thread->event != event.tag)
    return;
  self->now = event.key;
  if (!thread) {
    note_end(self, event.id);
    follow(self, &self->graph->edges.items[piece_at(self, event.id)->first_edge]);
  } else if (thread->state == BUSY) {
    advance(self, thread);
  } else if (thread->state == SPINNING) {
    set_state(self, thread, ASLEEP);
  } else if (is_worker(self, thread)) {
    look_for_work(self, thread);
  } else {
    look_for_packet(self, thread);
  }
}

static double idle_between(const struct machine *self, struct moment from, struct moment to) {
  return to.time - from.time - (to.worked - from.worked) / self->hardware->cores;
}

static void trace_critical_path(struct machine *self) {
  struct moment end = self->end;
  for (uint32_t id = self->last; id; id = self->progress[id].cause) {
    const struct progress *progress = &self->progress[id];
    struct account *account = account_of(self, id);
    const double running = end.time - progress->start.time;
    account->running += running;
    account->running_idle += idle_between(self, progress->start, end);
    account->blocked += fmin(running, piece_at(self, id)->blocked);
    account->queued += progress->start.time - progress->ready.time;
    account->queued_idle += idle_between(self, progress->ready, progress->start);
    end = (struct moment){progress->ready.time, progress->cause_worked};
  }
}

static void start_nodes(struct machine *self, uint32_t threads_each) {
  const struct graph *graph = self->graph;
  for (uint32_t k = 0; k < graph->nodes * threads_each; k++) {
    struct thread *thread = &self->threads[k];
    *thread = (struct thread){.node = k / threads_each, .index = k % threads_each};
    if (thread->index == 0)
      self->nodes[thread->node].threads = thread;
    else if (is_worker(self, thread))
      set_state(self, thread, ASLEEP);
  }
  for (uint32_t id = 1; id < graph->pieces.count; id++) {
    const struct piece *piece = piece_at(self, id);
    self->progress[id].waits = piece->waits;
    if (piece->waits == 0 && piece->type == PIECE_COORDINATOR)
      begin(self, self->nodes[piece->node].threads, id, 0);
    else if (piece->waits == 0)
      give_up("node %u has work of '%s' with no recorded cause", piece->node,
              graph->names[piece->label]);
  }
}

struct account *replay(const struct graph *graph, const struct hardware *hardware) {
  const uint32_t threads_each = hardware->cores + HELPERS, threads = graph->nodes * threads_each;
  struct machine self = {
      .graph = graph,
      .hardware = hardware,
      .nodes = zeroed(graph->nodes, sizeof *self.nodes),
      .threads = zeroed(threads, sizeof *self.threads),
      .actors = zeroed(graph->actors.count, sizeof *self.actors),
      .resources = zeroed(graph->resources + 1, sizeof *self.resources),
      .progress = zeroed(graph->pieces.count, sizeof *self.progress),
      .accounts = zeroed((size_t)graph->stretches.count * LABELS, sizeof *self.accounts)};
  start_nodes(&self, threads_each);
  while (self.events.count > 0)
    handle(&self, heap_pop(&self.events));
  if (self.ended + 1 != graph->pieces.count)
    give_up("the replay is stuck after %u of %u pieces", self.ended, graph->pieces.count - 1);
  trace_critical_path(&self);
  for (uint32_t k = 0; k < threads; k++)
    free(self.threads[k].queue.items);
  free(self.nodes);
  free(self.threads);
  free(self.actors);
  free(self.resources);
  free(self.progress);
  free(self.events.items);
  return self.accounts;
}
