#include "runtime/actor/actor.h"
#include "runtime/base/container.h"
#include "support/suite.h"

#include <pthread.h>
#include <stdlib.h>

enum {
  SENDERS = 4,
  LETTERS = 5000,
  RELAYS = 3
};

struct letter {
  struct envelope envelope;
  uint32_t sender, number;
};

/* Passes letters on to the next relay. Its plain fields rely on having one message at a time. */
struct relay {
  struct actor actor;
  struct relay *next;
  atomic_bool receiving;
  uint32_t expected[SENDERS];
  uint32_t received, faults;
};

struct sender {
  pthread_t thread;
  uint32_t index;
  struct actor *to;
  struct letter letters[LETTERS];
};

static void pass_on(struct actor *actor, struct envelope *envelope) {
  struct relay *relay = CONTAINER_OF(actor, struct relay, actor);
  const struct letter *letter = CONTAINER_OF(envelope, struct letter, envelope);
  relay->faults += atomic_exchange_explicit(&relay->receiving, true, memory_order_relaxed);
  relay->faults += letter->number != relay->expected[letter->sender]++;
  if (relay->next)
    actor_send(&relay->next->actor, envelope);
  if (++relay->received == SENDERS * LETTERS && !relay->next)
    scheduler_interrupt(actor->scheduler);
  atomic_store_explicit(&relay->receiving, false, memory_order_relaxed);
}

static void *send_all(void *argument) {
  struct sender *sender = argument;
  for (uint32_t i = 0; i < LETTERS; i++) {
    sender->letters[i] = (struct letter){.sender = sender->index, .number = i};
    actor_send(sender->to, &sender->letters[i].envelope);
    if (i % 100 == 0)
      nanosleep(&(struct timespec){.tv_nsec = 20000}, NULL);
  }
  return NULL;
}

static struct scheduler *create(uint32_t workers, uint64_t seed) {
  struct fault fault;
  struct scheduler *scheduler =
      scheduler_create(&(struct scheduler_options){.workers = workers, .seed = seed}, &fault);
  ck_assert_ptr_nonnull(scheduler);
  return scheduler;
}

START_TEST(messages_are_handled_in_order_and_one_at_a_time) {
  struct scheduler *scheduler = create(1 + (uint32_t)_i, (uint64_t)_i % 2);
  struct relay relays[RELAYS] = {0};
  for (uint32_t i = 0; i < RELAYS; i++) {
    actor_init(&relays[i].actor, scheduler, i, i, pass_on);
    relays[i].next = i + 1 < RELAYS ? &relays[i + 1] : NULL;
  }
  struct sender *senders = calloc(SENDERS, sizeof *senders);
  ck_assert_ptr_nonnull(senders);
  for (uint32_t i = 0; i < SENDERS; i++) {
    senders[i].index = i;
    senders[i].to = &relays[0].actor;
    ck_assert_int_eq(pthread_create(&senders[i].thread, NULL, send_all, &senders[i]), 0);
  }
  scheduler_work(scheduler);
  for (size_t i = 0; i < SENDERS; i++)
    pthread_join(senders[i].thread, NULL);
  scheduler_destroy(scheduler);
  for (size_t i = 0; i < RELAYS; i++) {
    ck_assert_uint_eq(relays[i].faults, 0);
    ck_assert_uint_eq(relays[i].received, (size_t)SENDERS * LETTERS);
    ck_assert(actor_is_idle(&relays[i].actor));
    ck_assert_uint_eq(actor_mailbox_depth(&relays[i].actor), 0);
  }
  free(senders);
}
END_TEST

START_TEST(a_paused_actor_takes_no_turn) {
  struct scheduler *scheduler = create(2, 0);
  struct relay relay = {0};
  struct letter letter = {0};
  actor_init(&relay.actor, scheduler, 0, 1, pass_on);
  ck_assert(actor_try_pause(&relay.actor));
  actor_send(&relay.actor, &letter.envelope);
  while (scheduler_totals(scheduler).running == 0)
    sched_yield();
  ck_assert_uint_eq(relay.received, 0);
  actor_resume(&relay.actor);
  scheduler_destroy(scheduler);
  ck_assert_uint_eq(relay.received, 1);
}
END_TEST

START_TEST(unread_messages_come_back_in_order) {
  struct scheduler *scheduler = create(1, 0);
  struct actor actor;
  actor_init(&actor, scheduler, 0, 0, pass_on);
  struct envelope before;
  struct envelope after;
  actor_send(&actor, &before);
  scheduler_stop(scheduler);
  actor_send(&actor, &after);
  ck_assert(!actor_is_idle(&actor) && actor_mailbox_depth(&actor) == 2);
  ck_assert(actor_take_unread(&actor) == &before && before.next == &after && !after.next);
  ck_assert(actor_is_idle(&actor) && actor_mailbox_depth(&actor) == 0);
  scheduler_destroy(scheduler);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, messages_are_handled_in_order_and_one_at_a_time, 0, 6);
  tcase_add_test(tests, a_paused_actor_takes_no_turn);
  tcase_add_test(tests, unread_messages_come_back_in_order);
}
