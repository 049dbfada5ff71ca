/* An actor handles the messages of its mailbox one at a time, in order, on any worker. */
#pragma once

#include "runtime/sched/scheduler.h"

/* Embed it in the real message, which the sender allocates. It is in one mailbox at a time. */
struct envelope {
  struct envelope *next;
};

struct actor {
  /* May free or resend the envelope. */
  void (*receive)(struct actor *actor, struct envelope *envelope);

  /* The runtime's own. */
  struct scheduler *scheduler;
  struct task turn;
  _Atomic(struct envelope *) mailbox; /* newest first; NULL only while the actor is idle */
  struct envelope busy;               /* ends the list while a turn is under way */
  atomic_size_t sent, handled;
  atomic_bool paused; /* by an onlooker, or by its own turn to keep onlookers out */
};

/* A worker runs turns before its other tasks. Their kind is 0, and `name` is their subject. */
void actor_init(struct actor *actor, struct scheduler *scheduler, uint32_t name, uint32_t affinity,
                void (*receive)(struct actor *, struct envelope *));

/* Gives an actor in a row of them to the worker that has that run of the row, and returns that.
 * While it has no mail. */
uint32_t actor_place(struct actor *actor, size_t place, size_t places, uint32_t workers);

/* Any thread. It neither blocks nor fails. */
void actor_send(struct actor *actor, struct envelope *envelope);

/* Whether the mailbox is empty and the runtime is done with the actor, so that it may be freed. */
bool actor_is_idle(const struct actor *actor);

/* Messages sent and not yet handled. Any thread. */
size_t actor_mailbox_depth(const struct actor *actor);

/* Holds off the actor's turns, so that another thread may read its state: briefly, since a worker
 * may be waiting. Fails if it is in a turn. */
bool actor_try_pause(struct actor *actor);
void actor_resume(struct actor *actor);

/* Takes back what a stopped scheduler left in the mailbox, as a list. */
struct envelope *actor_take_unread(struct actor *actor);
