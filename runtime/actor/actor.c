#include "runtime/actor/actor.h"

#include "runtime/base/container.h"

#include <sched.h>

/* Empties the mailbox, leaving `mark` in it, and returns the messages oldest first. */
static struct envelope *collect(struct actor *actor, struct envelope *mark) {
  struct envelope *oldest = NULL;
  struct envelope *envelope = atomic_exchange(&actor->mailbox, mark);
  while (envelope && envelope != &actor->busy) {
    struct envelope *older = envelope->next;
    envelope->next = oldest;
    oldest = envelope;
    envelope = older;
  }
  return oldest;
}

static void count_handled(struct actor *actor) {
  const size_t handled = atomic_load_explicit(&actor->handled, memory_order_relaxed);
  atomic_store_explicit(&actor->handled, handled + 1, memory_order_release);
}

static void take_turn(struct task *turn, uint32_t worker) {
  (void)worker;
  struct actor *actor = CONTAINER_OF(turn, struct actor, turn);
  while (!actor_try_pause(actor))
    sched_yield();
  struct journal *journal = scheduler_journal(actor->scheduler);
  for (struct envelope *envelope = collect(actor, &actor->busy); envelope;) {
    struct envelope *next = envelope->next;
    if (journal)
      journal_handle(journal, envelope);
    actor->receive(actor, envelope);
    count_handled(actor);
    envelope = next;
  }
  actor_resume(actor);
}

/* Mail that came during the turn gets a new one, behind those of the other actors. */
static void end_turn(struct task *turn) {
  struct actor *actor = CONTAINER_OF(turn, struct actor, turn);
  struct envelope *no_mail = &actor->busy;
  if (!atomic_compare_exchange_strong(&actor->mailbox, &no_mail, NULL))
    scheduler_submit_urgent(actor->scheduler, turn);
}

void actor_init(struct actor *actor, struct scheduler *scheduler, uint32_t name, uint32_t affinity,
                void (*receive)(struct actor *, struct envelope *)) {
  *actor = (struct actor){
      .receive = receive,
      .scheduler = scheduler,
      .turn = {.run = take_turn, .done = end_turn, .affinity = affinity, .subject = name},
  };
  journal_note(scheduler_journal(scheduler), JOURNAL_ACTOR, &actor->turn, affinity);
}

uint32_t actor_place(struct actor *actor, size_t place, size_t places, uint32_t workers) {
  const uint64_t affinity = (uint64_t)place * workers / places;
  journal_note(scheduler_journal(actor->scheduler), JOURNAL_PLACE, &actor->turn,
               affinity << 32 | ((uint64_t)place << 32) / places);
  return actor->turn.affinity = (uint32_t)affinity;
}

void actor_send(struct actor *actor, struct envelope *envelope) {
  journal_note(scheduler_journal(actor->scheduler), JOURNAL_SEND, envelope,
               (uintptr_t)&actor->turn);
  atomic_fetch_add_explicit(&actor->sent, 1, memory_order_relaxed);
  struct envelope *newest = atomic_load_explicit(&actor->mailbox, memory_order_relaxed);
  do
    envelope->next = newest;
  while (!atomic_compare_exchange_weak(&actor->mailbox, &newest, envelope));
  if (!newest)
    scheduler_submit_urgent(actor->scheduler, &actor->turn);
}

bool actor_is_idle(const struct actor *actor) {
  return atomic_load(&actor->mailbox) == NULL;
}

size_t actor_mailbox_depth(const struct actor *actor) {
  const size_t handled = atomic_load(&actor->handled);
  return atomic_load(&actor->sent) - handled;
}

bool actor_try_pause(struct actor *actor) {
  return !atomic_exchange_explicit(&actor->paused, true, memory_order_acquire);
}

void actor_resume(struct actor *actor) {
  atomic_store_explicit(&actor->paused, false, memory_order_release);
}

struct envelope *actor_take_unread(struct actor *actor) {
  struct envelope *unread = collect(actor, NULL);
  for (const struct envelope *envelope = unread; envelope; envelope = envelope->next)
    count_handled(actor);
  return unread;
}
