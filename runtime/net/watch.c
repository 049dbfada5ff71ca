#include "runtime/net/watch.h"

#include "runtime/container.h"

#include <stdlib.h>
#include <string.h>

/* Time is counted in ticks, not read from a clock, so that a node that was itself suspended does
 * not blame the others for the silence. */
enum {
  TICKS_PER_SECOND = 4,
  BEAT_TICKS = 3 * TICKS_PER_SECOND,
  SILENCE_TICKS = 20 * TICKS_PER_SECOND,
  /* A node may have hung up because of a third one, and that news may still be on its way. */
  BREAKAGE_TICKS = 2,
  PARTING_TICKS = 3 * TICKS_PER_SECOND
};

bool watch_init(struct watch *watch, uint32_t nodes, struct fault *fault) {
  *watch = (struct watch){.contacts = fault_calloc(nodes, sizeof *watch->contacts, fault)};
  sem_init(&watch->parted, 0, 0);
  return watch->contacts != NULL;
}

void watch_free(struct watch *watch) {
  sem_destroy(&watch->parted);
  free(watch->contacts);
}

void watch_include(struct watch *watch, uint32_t node) {
  atomic_store_explicit(&watch->contacts[node].known, true, memory_order_relaxed);
}

/* If memory has run out, the other node learns from the silence. */
static void say(struct watch *watch, uint32_t node, enum frame_kind kind, const char *text) {
  struct fault ignored;
  struct packet *packet = text ? packet_copy(text, strlen(text), &ignored) : NULL;
  const struct frame frame = {.kind = kind, .sender = watch->wire->roster->node};
  struct parcel *parcel = parcel_create(frame, node, packet, &ignored);
  if (parcel)
    wire_send(watch->wire, parcel);
}

static void continue_parting(struct watch *watch) {
  if (!watch->parting || watch->finished)
    return;
  bool all_parted = true;
  for (uint32_t node = 0; node < watch->wire->roster->size; node++) {
    struct contact *contact = &watch->contacts[node];
    if (!contact->known || contact->breakage)
      continue;
    if (!contact->told)
      say(watch, node, watch->abort_message ? FRAME_ABORT : FRAME_FAREWELL, watch->abort_message);
    contact->told = true;
    all_parted &= contact->parted;
  }
  if (all_parted || watch->ticks_parting >= PARTING_TICKS) {
    watch->finished = true;
    sem_post(&watch->parted);
  }
}

static void declare_lost(struct watch *watch, uint32_t node) {
  struct contact *contact = &watch->contacts[node];
  const char *host = roster_card(watch->wire->roster, node)->host;
  struct fault fault;
  if (contact->breakage)
    fault_set(&fault, "lost node %u (%s): %s", node, host, contact->breakage);
  else
    fault_set(&fault, "lost node %u (%s): no sign of life for %d s", node, host,
              SILENCE_TICKS / TICKS_PER_SECOND);
  contact->parted = true;
  watch->lost(watch, fault.message);
}

static void check_on(struct watch *watch, uint32_t node) {
  struct contact *contact = &watch->contacts[node];
  if (!contact->known || contact->parted)
    return;
  if (++contact->ticks_unheard >= SILENCE_TICKS ||
      (contact->breakage && ++contact->ticks_broken >= BREAKAGE_TICKS)) {
    declare_lost(watch, node);
  } else if (++contact->ticks_since_beat >= BEAT_TICKS) {
    contact->ticks_since_beat = 0;
    say(watch, node, FRAME_BEAT, NULL);
  }
}

static void on_tick(uv_timer_t *timer) {
  struct watch *watch = CONTAINER_OF(timer, struct watch, timer);
  for (uint32_t node = 0; node < watch->wire->roster->size && !watch->parting; node++)
    check_on(watch, node);
  watch->ticks_parting += watch->parting;
  continue_parting(watch);
}

void watch_start(struct watch *watch, uv_loop_t *uv, struct wire *wire,
                 void (*lost)(struct watch *self, const char *message)) {
  watch->wire = wire;
  watch->lost = lost;
  uv_timer_init(uv, &watch->timer);
  uv_timer_start(&watch->timer, on_tick, 1000 / TICKS_PER_SECOND, 1000 / TICKS_PER_SECOND);
}

void watch_stop(struct watch *watch) {
  uv_close((uv_handle_t *)&watch->timer, NULL);
}

void watch_heard(struct watch *watch, const struct frame *frame) {
  struct contact *contact = &watch->contacts[frame->sender];
  watch_include(watch, frame->sender);
  contact->ticks_unheard = 0;
  contact->parted |= frame->kind == FRAME_FAREWELL || frame->kind == FRAME_ABORT;
  continue_parting(watch);
}

void watch_broke(struct watch *watch, uint32_t node, const char *reason) {
  watch_include(watch, node);
  watch->contacts[node].breakage = reason;
  continue_parting(watch);
}

void watch_part(struct watch *watch, const char *abort_message) {
  if (watch->parting)
    return;
  watch->parting = true;
  watch->abort_message = abort_message;
  continue_parting(watch);
}
