#include "reader.h"

#include "runtime/journal/entry.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* What a map's keys are. Those of packets and stretches hold for all nodes. */
enum space {
  SPACE_THREAD = 1,
  SPACE_TASK,
  SPACE_RESOURCE,
  SPACE_ACTOR,
  SPACE_ENVELOPE,
  SPACE_TOKEN,
  SPACE_BACKGROUND,
  SPACE_STRETCH,
  SPACE_PACKET /* plus the sender */
};

static const float AT_END = INFINITY;

struct thread {
  uint32_t piece;      /* under way */
  uint32_t trunk;      /* the message or stage under way, of an actor that walks stages */
  uint32_t suspended;  /* the coordinator's, while it is a worker */
  uint64_t awaited;    /* the token that ends that */
  uint32_t submitted;  /* the piece of the last task that it submitted */
  bool has_heard_news; /* the piece is a message on a topic */
  float blocked;
  uint32_t last_type; /* of its entries, but for those of blocking */
};

struct task_notes {
  uint32_t actor; /* from whose turn it stems */
  uint32_t subject, affinity, kind;
  uint32_t first_dependent; /* a list of links */
};

struct link {
  uint32_t piece, next;
};

/* A message, or a stage that has begun. */
struct heard {
  uint32_t piece, topic, stages;
};

struct actor_notes {
  uint32_t affinity;
  bool has_rounds;
  struct LIST_OF(struct heard) heard;
};

struct token {
  struct LIST_OF(struct edge) handed; /* with no `to` yet */
};

struct background_notes {
  uint32_t first, last; /* of the pieces */
  bool was_polled;
};

struct mean {
  double sum, count;
};

struct reader {
  struct graph *graph;
  bool counts_blocked;
  struct map shared;
  struct LIST_OF(struct task_notes) tasks;
  struct LIST_OF(struct actor_notes) actors;
  struct LIST_OF(struct link) links;
  struct LIST_OF(struct thread) threads;
  struct LIST_OF(struct token) tokens;
  struct LIST_OF(struct background_notes) backgrounds;
  struct mean dispatch, turn;
  struct loop_fit fits[MOST_PHASES];

  /* Of the node being read. */
  struct map own;
  uint16_t node;
  uint32_t stretch, first_unplaced, first_background;
  struct thread *thread;
};

static struct piece *piece_at(const struct reader *self, uint32_t id) {
  return &self->graph->pieces.items[id];
}

static struct piece *current(const struct reader *self) {
  return piece_at(self, self->thread->piece);
}

static uint32_t add_piece(struct reader *self, enum piece_type type, uint32_t label,
                          uint32_t subject) {
  return APPEND(self->graph->pieces, (struct piece){.subject = subject,
                                                    .stretch = self->stretch,
                                                    .node = self->node,
                                                    .type = (uint8_t)type,
                                                    .label = (uint8_t)label});
}

static bool is_in_turn(const struct piece *piece) {
  return piece->type == PIECE_MESSAGE || piece->type == PIECE_SEQUEL;
}

/* Ends the thread's piece, and goes on in one that may wait for more. Returns that. */
static uint32_t split(struct reader *self) {
  struct thread *thread = self->thread;
  if (thread->piece == 0)
    return 0;
  const struct piece old = *current(self);
  const uint32_t rest = add_piece(self, is_in_turn(&old) ? PIECE_SEQUEL : old.type, old.label,
                                  old.type == PIECE_LOOP ? 0 : old.subject);
  graph_link(self->graph, thread->piece, AT_END, rest);
  thread->has_heard_news = false;
  return thread->piece = rest;
}

/* What an actor does outside its stages, as a proxy does, may rest on all that it has heard. */
static void prepare_effect(struct reader *self) {
  if (!self->thread->has_heard_news)
    return;
  struct actor_notes *actor = &self->actors.items[current(self)->subject];
  const uint32_t sequel = split(self);
  for (uint32_t k = 0; k < actor->heard.count; k++)
    graph_link(self->graph, actor->heard.items[k].piece, AT_END, sequel);
  if (actor->has_rounds)
    return;
  actor->heard.count = 0;
  APPEND(actor->heard, (struct heard){sequel, JOURNAL_NO_TOPIC, 0});
}

static void cause(struct reader *self, uint32_t piece) {
  prepare_effect(self);
  graph_link(self->graph, self->thread->piece, current(self)->duration, piece);
}

/* Tasks. */

static void read_task(struct reader *self, const struct journal_entry *entry) {
  const struct piece *parent = current(self);
  struct task_notes notes = {.affinity = (uint32_t)(entry->detail >> 32)};
  if (is_in_turn(parent))
    notes.actor = parent->subject;
  else if (parent->type == PIECE_TASK)
    notes.actor = self->tasks.items[parent->subject].actor;
  struct graph_task task = {0};
  memcpy(&task.weight, &(uint32_t){(uint32_t)entry->detail}, sizeof task.weight);
  if (notes.actor)
    task.home = (struct home){self->graph->actors.items[notes.actor].fraction,
                              (int32_t)(notes.affinity - self->actors.items[notes.actor].affinity)};
  APPEND(self->tasks, notes);
  const uint32_t id = APPEND(self->graph->tasks, task);
  const uint32_t piece = add_piece(self, PIECE_TASK, 0, id);
  *map_at(&self->own, SPACE_TASK, entry->key) = self->thread->submitted = piece;
  cause(self, piece);
}

static void read_kind(struct reader *self, const struct journal_entry *entry) {
  struct piece *piece = piece_at(self, self->thread->submitted);
  piece->label = (uint8_t)(entry->key % JOURNAL_PHASE_LABELS);
  self->tasks.items[piece->subject].kind = piece->label;
  self->tasks.items[piece->subject].subject = (uint32_t)entry->detail;
  if (entry->key >> 32)
    self->graph->tasks.items[piece->subject].weight = INFINITY;
}

static void read_claim(struct reader *self, const struct journal_entry *entry) {
  struct graph *graph = self->graph;
  uint32_t *resource = map_at(&self->own, SPACE_RESOURCE, entry->key);
  if (*resource == 0)
    *resource = ++graph->resources;
  struct graph_task *task = &graph->tasks.items[piece_at(self, self->thread->submitted)->subject];
  /* Another thread's task may have come between two of this one's claims. */
  if (task->first_claim + task->claims != graph->claims.count) {
    const uint32_t first = task->first_claim;
    task->first_claim = graph->claims.count;
    for (uint32_t k = 0; k < task->claims; k++)
      APPEND(graph->claims, graph->claims.items[first + k]);
  }
  APPEND(graph->claims, (struct claim){*resource, (entry->tag & 0xFF) == JOURNAL_LOCK});
  task->claims++;
}

static void read_unlocks(struct reader *self, const struct journal_entry *entry) {
  struct task_notes *task = &self->tasks.items[piece_at(self, self->thread->submitted)->subject];
  const struct link link = {*map_at(&self->own, SPACE_TASK, entry->key), task->first_dependent};
  task->first_dependent = APPEND(self->links, link);
}

/* The piece is none for a turn, until its first message. */
static void read_run(struct reader *self, const struct journal_entry *entry) {
  uint32_t *piece = map_at(&self->own, SPACE_TASK, entry->key);
  self->thread->piece = *piece;
  *piece = 0;
}

static void read_ran(struct reader *self, const struct journal_entry *entry) {
  (void)entry;
  self->thread->has_heard_news = false;
  self->thread->trunk = 0;
  if (current(self)->type != PIECE_TASK)
    return;
  for (uint32_t link = self->tasks.items[current(self)->subject].first_dependent; link;
       link = self->links.items[link].next)
    graph_link(self->graph, self->thread->piece, AT_END, self->links.items[link].piece);
}

/* Tasks that stem from no actor are parts of a loop, which are spread evenly. One with no subject
 * goes to the last worker. */
static void place_tasks(struct reader *self) {
  float parts[JOURNAL_PHASE_LABELS] = {0};
  const struct task_notes *tasks = self->tasks.items;
  for (uint32_t id = self->first_unplaced; id < self->tasks.count; id++)
    if (!tasks[id].actor && tasks[id].subject < UINT32_MAX)
      parts[tasks[id].kind] = fmaxf(parts[tasks[id].kind], (float)tasks[id].subject + 1);
  for (uint32_t id = self->first_unplaced; id < self->tasks.count; id++)
    if (!tasks[id].actor)
      self->graph->tasks.items[id].home =
          tasks[id].subject < UINT32_MAX
              ? (struct home){(float)tasks[id].subject / parts[tasks[id].kind], 0}
              : (struct home){0, -1};
  self->first_unplaced = self->tasks.count;
}

/* Actors. */

static void read_actor(struct reader *self, const struct journal_entry *entry) {
  APPEND(self->graph->actors, (struct home){.shift = (int32_t)entry->detail});
  *map_at(&self->own, SPACE_ACTOR, entry->key) =
      APPEND(self->actors, (struct actor_notes){.affinity = (uint32_t)entry->detail});
}

static uint32_t actor_at(struct reader *self, uint64_t turn) {
  if (*map_at(&self->own, SPACE_ACTOR, turn) == 0) /* it is older than the journal */
    read_actor(self, &(struct journal_entry){.key = turn, .detail = self->actors.count});
  return *map_at(&self->own, SPACE_ACTOR, turn);
}

/* From here on it is another actor, since its earlier turns keep their home. */
static void read_place(struct reader *self, const struct journal_entry *entry) {
  read_actor(self, &(struct journal_entry){.key = entry->key, .detail = entry->detail >> 32});
  self->graph->actors.items[actor_at(self, entry->key)] =
      (struct home){ldexpf((float)(uint32_t)entry->detail, -32), 0};
}

static void read_send(struct reader *self, const struct journal_entry *entry) {
  const uint32_t id = actor_at(self, entry->detail);
  const uint32_t piece = add_piece(self, PIECE_MESSAGE, 0, id);
  *map_at(&self->own, SPACE_ENVELOPE, entry->key) = piece;
  cause(self, piece);
}

static void read_handle(struct reader *self, const struct journal_entry *entry) {
  struct thread *thread = self->thread;
  thread->piece = *map_at(&self->own, SPACE_ENVELOPE, entry->key);
  struct actor_notes *actor = &self->actors.items[current(self)->subject];
  const struct heard heard = {thread->piece, (uint32_t)(entry->detail >> 32),
                              (uint32_t)entry->detail};
  thread->has_heard_news = thread->piece && heard.topic < JOURNAL_NO_TOPIC;
  if (heard.topic == JOURNAL_BEGINS_ROUND) {
    /* Messages on a topic may come between the last round and this one. */
    uint32_t kept = 0;
    for (uint32_t k = 0; k < actor->heard.count; k++) {
      actor->heard.items[kept] = actor->heard.items[k];
      kept = actor->heard.items[k].topic < JOURNAL_NO_TOPIC ? kept + 1 : 0;
    }
    actor->heard.count = kept;
    actor->has_rounds = true;
  }
  APPEND(actor->heard, heard);
  thread->trunk = actor->has_rounds ? thread->piece : 0;
}

/* A stage does not wait for the message in whose turn it happened to begin, unless that is its
 * round's first, is on its topic, or ends a stage that it follows. */
static void read_stage(struct reader *self, const struct journal_entry *entry) {
  if (!is_in_turn(current(self)))
    return;
  const uint32_t id = current(self)->subject, topic = (uint32_t)(entry->detail >> 32);
  const uint32_t stage = add_piece(self, PIECE_SEQUEL, 0, id);
  struct actor_notes *actor = &self->actors.items[id];
  uint32_t kept = 0;
  for (uint32_t k = 0; k < actor->heard.count; k++) {
    const struct heard heard = actor->heard.items[k];
    if (heard.topic == topic || heard.topic == JOURNAL_BEGINS_ROUND ||
        (heard.stages & entry->detail))
      graph_link(self->graph, heard.piece, AT_END, stage);
    if (heard.topic != topic)
      actor->heard.items[kept++] = heard;
  }
  actor->heard.count = kept;
  APPEND(actor->heard, (struct heard){stage, JOURNAL_NO_TOPIC, 1U << entry->key % 32});
  if (!actor->has_rounds)
    graph_link(self->graph, self->thread->piece, AT_END, stage);
  self->thread->piece = self->thread->trunk = stage;
  self->thread->has_heard_news = false;
}

/* Joins. */

static struct token *token_of(struct reader *self, const struct journal_entry *entry) {
  uint32_t *id = map_at(&self->own, SPACE_TOKEN, entry->key);
  if (*id == 0)
    *id = APPEND(self->tokens, (struct token){0});
  return &self->tokens.items[*id];
}

/* An actor that walks stages never blocks: what it cannot take over yet, it does in a later turn.
 * So its joins are branches from the message or stage, and none holds up the next. */
static void read_handover(struct reader *self, const struct journal_entry *entry) {
  const struct thread *thread = self->thread;
  if (!thread->trunk)
    prepare_effect(self);
  const uint32_t from = thread->trunk ? thread->trunk : thread->piece;
  struct token *token = token_of(self, entry);
  APPEND(token->handed, (struct edge){from, 0, piece_at(self, from)->duration});
}

static void read_work(struct reader *self, const struct journal_entry *entry) {
  struct thread *thread = self->thread;
  thread->suspended = thread->piece;
  thread->awaited = entry->key;
  thread->piece = 0;
}

static bool ends_work(const struct thread *thread, const struct journal_entry *entry) {
  return (entry->tag & 0xFF) == JOURNAL_TAKEOVER && thread->suspended &&
         thread->awaited == entry->key;
}

static uint32_t branch(struct reader *self) {
  if (self->thread->trunk)
    self->thread->piece = self->thread->trunk;
  else
    prepare_effect(self);
  current(self)->then_works = true;
  return split(self);
}

/* What a stage takes over before all else is part of what the stage waits for. */
static void read_takeover(struct reader *self, const struct journal_entry *entry) {
  struct thread *thread = self->thread;
  struct token *token = token_of(self, entry);
  if (ends_work(thread, entry)) {
    thread->piece = thread->suspended;
    thread->suspended = 0;
    place_tasks(self);
  } else if (token->handed.count == 0) {
    return;
  }
  const uint32_t rest = thread->last_type == JOURNAL_STAGE ? thread->piece : branch(self);
  for (uint32_t k = 0; k < token->handed.count; k++)
    graph_link(self->graph, token->handed.items[k].from, token->handed.items[k].offset, rest);
  token->handed.count = 0;
}

static struct background_notes *background_of(struct reader *self,
                                              const struct journal_entry *entry) {
  uint32_t *id = map_at(&self->own, SPACE_BACKGROUND, entry->key);
  if (*id == 0)
    *id = APPEND(self->backgrounds, (struct background_notes){0});
  return &self->backgrounds.items[*id];
}

static void await_background(struct reader *self, struct background_notes *background) {
  if (background->last)
    graph_link(self->graph, background->last, AT_END, split(self));
  background->last = 0;
}

/* An owner who has found the work ended would have gone on if it had not, and started the next
 * later. It is held up only when it waits without asking, or ends. */
static void read_background(struct reader *self, const struct journal_entry *entry) {
  struct background_notes *background = background_of(self, entry);
  const uint32_t type = entry->tag & 0xFF;
  if (type == JOURNAL_JOINED && !background->was_polled) {
    await_background(self, background);
  } else if (type == JOURNAL_FORK) {
    background->first = add_piece(self, PIECE_BACKGROUND, LABEL_BACKGROUND, 0);
    graph_link(self->graph, background->last, AT_END, background->first);
    cause(self, background->first);
  } else if (type == JOURNAL_FORKED) {
    self->thread->piece = background->first;
  } else if (type == JOURNAL_ENDED) {
    background->last = self->thread->piece;
  }
  background->was_polled = type == JOURNAL_POLLED;
}

/* Packets. */

/* A packet's flight, whose next piece is its arrival. Either end may be read first. */
static uint32_t flight_of(struct reader *self, const struct journal_entry *entry) {
  const bool leaves = (entry->tag & 0xFF) == JOURNAL_POST;
  const uint32_t peer = (uint32_t)(entry->key >> 40);
  const uint32_t sender = leaves ? self->node : peer, receiver = leaves ? peer : self->node;
  if (peer >= self->graph->nodes)
    give_up("the recording of node %u names node %u, which the run did not have", self->node, peer);
  uint32_t *flight = map_at(&self->shared, SPACE_PACKET + (uint64_t)sender,
                            journal_packet(receiver, entry->key >> 32 & 0xFF, entry->key));
  if (*flight)
    return *flight;
  const uint32_t packet =
      APPEND(self->graph->packets, (struct graph_packet){sender, (float)entry->detail});
  *flight = add_piece(self, PIECE_FLIGHT, LABEL_NETWORK, packet);
  const uint32_t arrival = add_piece(self, PIECE_LOOP, LABEL_LOOP, packet);
  piece_at(self, *flight)->node = piece_at(self, arrival)->node = (uint16_t)receiver;
  graph_link(self->graph, *flight, AT_END, arrival);
  return *flight;
}

static void read_post(struct reader *self, const struct journal_entry *entry) {
  const uint32_t flight = flight_of(self, entry);
  piece_at(self, flight)->stretch = piece_at(self, flight + 1)->stretch = self->stretch;
  cause(self, flight);
}

static struct loop_fit *present_fit(struct reader *self) {
  return &self->fits[self->graph->stretches.items[self->stretch].phase];
}

/* A sample is a burst of arrivals, with the pumping since the last. The rest of the loop's time
 * goes to sleeping, waking and timers, which a loop that had much to receive would spare. */
static void read_pumped(struct reader *self, const struct journal_entry *entry) {
  loop_fit_end_sample(present_fit(self));
  present_fit(self)->counts[PER_SPELL]++;
  present_fit(self)->time += entry->nanoseconds;
}

static void read_arrived(struct reader *self, const struct journal_entry *entry) {
  self->thread->piece = flight_of(self, entry) + 1;
  present_fit(self)->counts[PER_PACKET]++;
  present_fit(self)->counts[PER_BYTE] += (double)entry->detail;
}

static void read_other_work(struct reader *self, const struct journal_entry *entry) {
  (void)entry;
  self->thread->piece = 0;
}

static void read_receive(struct reader *self, const struct journal_entry *entry) {
  const uint32_t arrival = flight_of(self, entry) + 1;
  graph_link(self->graph, arrival, AT_END, split(self));
}

/* The run as a whole. */

static void read_start(struct reader *self, const struct journal_entry *entry) {
  self->thread->piece = add_piece(self, PIECE_COORDINATOR, LABEL_COORDINATOR, 0);
  current(self)->duration = entry->nanoseconds;
}

static void read_node(struct reader *self, const struct journal_entry *entry) {
  if (self->node == 0 && entry->detail <= UINT16_MAX)
    self->graph->nodes = (uint32_t)entry->detail;
  if (entry->key != self->node || entry->detail != self->graph->nodes)
    give_up("the recording of node %u is that of another node, or of another run", self->node);
}

static void read_name(struct reader *self, const struct journal_entry *entry) {
  char *name = self->graph->names[entry->key % LABEL_COORDINATOR];
  const size_t length = strlen(name);
  if (self->node == 0 && length + sizeof entry->detail < sizeof *self->graph->names)
    memcpy(name + length, &entry->detail, sizeof entry->detail);
}

static void read_phase(struct reader *self, const struct journal_entry *entry) {
  uint32_t *stretch = map_at(&self->shared, SPACE_STRETCH, entry->key);
  if (*stretch == 0)
    *stretch = APPEND(self->graph->stretches,
                      (struct stretch){(uint32_t)(entry->key >> 32), entry->key % MOST_PHASES});
  self->stretch = *stretch;
  split(self);
}

static void read_blocked(struct reader *self, const struct journal_entry *entry) {
  self->thread->blocked = self->counts_blocked ? (float)entry->detail : 0;
}

static void read_end(struct reader *self, const struct journal_entry *entry) {
  (void)entry;
  for (uint32_t id = self->first_background; id < self->backgrounds.count; id++)
    await_background(self, &self->backgrounds.items[id]);
  place_tasks(self);
}

static void (*const readers[JOURNAL_TYPES])(struct reader *, const struct journal_entry *) = {
    [JOURNAL_START] = read_start,       [JOURNAL_NODE] = read_node,
    [JOURNAL_NAME] = read_name,         [JOURNAL_PHASE] = read_phase,
    [JOURNAL_BLOCKED] = read_blocked,   [JOURNAL_TASK] = read_task,
    [JOURNAL_KIND] = read_kind,         [JOURNAL_LOCK] = read_claim,
    [JOURNAL_HOLD] = read_claim,        [JOURNAL_UNLOCKS] = read_unlocks,
    [JOURNAL_RUN] = read_run,           [JOURNAL_RAN] = read_ran,
    [JOURNAL_ACTOR] = read_actor,       [JOURNAL_PLACE] = read_place,
    [JOURNAL_SEND] = read_send,         [JOURNAL_HANDLE] = read_handle,
    [JOURNAL_STAGE] = read_stage,       [JOURNAL_HANDOVER] = read_handover,
    [JOURNAL_WORK] = read_work,         [JOURNAL_TAKEOVER] = read_takeover,
    [JOURNAL_FORK] = read_background,   [JOURNAL_FORKED] = read_background,
    [JOURNAL_ENDED] = read_background,  [JOURNAL_POLLED] = read_background,
    [JOURNAL_JOINED] = read_background, [JOURNAL_POST] = read_post,
    [JOURNAL_ARRIVED] = read_arrived,   [JOURNAL_PUMP] = read_other_work,
    [JOURNAL_PUMPED] = read_pumped,     [JOURNAL_ROUTED] = read_other_work,
    [JOURNAL_RECEIVE] = read_receive,   [JOURNAL_END] = read_end};

static void add_sample(struct mean *mean, float value) {
  mean->sum += value;
  mean->count++;
}

/* Gives the time before an entry to whatever took it. Waits are the replay's to find. */
static void charge(struct reader *self, const struct journal_entry *entry) {
  struct thread *thread = self->thread;
  const uint32_t type = entry->tag & 0xFF;
  const bool has_waited =
      type == JOURNAL_TAKEOVER || type == JOURNAL_JOINED || type == JOURNAL_RECEIVE;
  const float blocked = has_waited ? 0 : thread->blocked;
  thread->blocked = 0;
  if (type == JOURNAL_RUN) {
    if (!entry->detail)
      add_sample(&self->dispatch, entry->nanoseconds);
  } else if (type == JOURNAL_HANDLE && thread->piece == 0) {
    add_sample(&self->turn, entry->nanoseconds);
  } else if (thread->piece && !ends_work(thread, entry)) {
    current(self)->duration += entry->nanoseconds + blocked;
    current(self)->blocked += blocked;
  }
}

static void read_entry(struct reader *self, const struct journal_entry *entry) {
  uint32_t *thread = map_at(&self->own, SPACE_THREAD, entry->tag >> 8);
  if (*thread == 0)
    *thread = APPEND(self->threads, (struct thread){0});
  self->thread = &self->threads.items[*thread];
  charge(self, entry);
  const uint32_t type = entry->tag & 0xFF;
  readers[type](self, entry);
  if (type != JOURNAL_BLOCKED)
    self->thread->last_type = type;
}

static void read_journal(struct reader *self, const char *path) {
  FILE *file = fopen(path, "rb");
  if (!file)
    give_up("cannot read %s: %s", path, strerror(errno));
  struct journal_entry entries[1024];
  uint32_t type = JOURNAL_TYPES;
  for (size_t count; (count = fread(entries, sizeof *entries, 1024, file)) > 0;)
    for (size_t k = 0; k < count; k++) {
      const bool is_first = type == JOURNAL_TYPES;
      type = entries[k].tag & 0xFF;
      if (type >= JOURNAL_TYPES || is_first != (type == JOURNAL_START) ||
          (is_first && entries[k].key != JOURNAL_FORMAT))
        give_up("%s is not a recording of this version", path);
      read_entry(self, &entries[k]);
    }
  fclose(file);
  if (type != JOURNAL_END)
    give_up("%s is cut short", path);
}

static void free_reader(struct reader *self) {
  for (uint32_t id = 0; id < self->actors.count; id++)
    free(self->actors.items[id].heard.items);
  for (uint32_t id = 0; id < self->tokens.count; id++)
    free(self->tokens.items[id].handed.items);
  free(self->shared.slots);
  free(self->tasks.items);
  free(self->actors.items);
  free(self->links.items);
  free(self->threads.items);
  free(self->tokens.items);
  free(self->backgrounds.items);
}

void read_recording(struct graph *graph, const char *path, bool counts_blocked) {
  graph_init(graph);
  struct reader self = {.graph = graph, .counts_blocked = counts_blocked};
  APPEND(self.tasks, (struct task_notes){0});
  APPEND(self.actors, (struct actor_notes){0});
  APPEND(self.links, (struct link){0});
  APPEND(self.threads, (struct thread){0});
  APPEND(self.tokens, (struct token){0});
  APPEND(self.backgrounds, (struct background_notes){0});
  for (; self.node < graph->nodes; self.node++) {
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%s.%u", path, self.node);
    self.stretch = 0;
    self.first_background = self.backgrounds.count;
    read_journal(&self, self.node == 0 ? path : name);
    free(self.own.slots);
    self.own = (struct map){0};
  }
  graph->dispatch = self.dispatch.sum / fmax(1, self.dispatch.count);
  graph->turn = self.turn.sum / fmax(1, self.turn.count);
  for (uint32_t phase = 0; phase < MOST_PHASES; phase++)
    graph->loop[phase] = loop_fit_solve(&self.fits[phase]);
  free_reader(&self);
  graph_sort(graph);
}
