#include "runtime/net/heartbeat.h"

#include "runtime/base/container.h"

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

bool heartbeat_init(struct heartbeat *heartbeat, uint32_t nodes, struct fault *fault) {
  *heartbeat = (struct heartbeat){.peers = fault_calloc(nodes, sizeof *heartbeat->peers, fault)};
  sem_init(&heartbeat->parted, 0, 0);
  return heartbeat->peers != NULL;
}

void heartbeat_free(struct heartbeat *heartbeat) {
  sem_destroy(&heartbeat->parted);
  free(heartbeat->peers);
}

void heartbeat_include(struct heartbeat *heartbeat, uint32_t node) {
  atomic_store_explicit(&heartbeat->peers[node].known, true, memory_order_relaxed);
}

/* If memory has run out, the other node learns from the silence. */
static void say(struct heartbeat *heartbeat, uint32_t node, enum frame_kind kind,
                const char *text) {
  struct fault ignored;
  struct packet *packet = text ? packet_copy(text, strlen(text), &ignored) : NULL;
  const struct frame frame = {
      .kind = kind, .sender = heartbeat->wire->roster->node, .sequence = heartbeat->lost_node};
  struct parcel *parcel = parcel_create(frame, node, packet, &ignored);
  if (parcel)
    wire_send(heartbeat->wire, parcel);
}

static enum frame_kind last_word(const struct heartbeat *heartbeat) {
  if (!heartbeat->abort_message)
    return FRAME_FAREWELL;
  return heartbeat->has_loss ? FRAME_LOSS : FRAME_ABORT;
}

static void continue_parting(struct heartbeat *heartbeat) {
  if (!heartbeat->parting || heartbeat->finished)
    return;
  bool all_parted = true;
  for (uint32_t node = 0; node < heartbeat->wire->roster->size; node++) {
    struct peer *peer = &heartbeat->peers[node];
    if (!peer->known || peer->breakage)
      continue;
    if (!peer->told)
      say(heartbeat, node, last_word(heartbeat), heartbeat->abort_message);
    peer->told = true;
    all_parted &= peer->parted;
  }
  if (all_parted || heartbeat->ticks_parting >= PARTING_TICKS) {
    heartbeat->finished = true;
    sem_post(&heartbeat->parted);
  }
}

static void note_loss(struct heartbeat *heartbeat, uint32_t lost) {
  if (heartbeat->has_loss || heartbeat->parting)
    return;
  heartbeat->has_loss = true;
  heartbeat->lost_node = lost;
  heartbeat->peers[lost].parted = true;
  const struct roster *roster = heartbeat->wire->roster;
  const uint32_t reporter = lost == 0 ? 1 : 0;
  for (uint32_t node = 0; node < roster->size; node++)
    if (node != lost && node != roster->node && (node == reporter || roster->node == reporter))
      heartbeat_include(heartbeat, node);
}

static void declare_lost(struct heartbeat *heartbeat, uint32_t node) {
  struct peer *peer = &heartbeat->peers[node];
  const char *host = roster_info(heartbeat->wire->roster, node)->host;
  struct fault fault;
  if (peer->breakage)
    fault_set(&fault, "lost node %u (%s): %s", node, host, peer->breakage);
  else
    fault_set(&fault, "lost node %u (%s): no sign of life for %d s", node, host,
              SILENCE_TICKS / TICKS_PER_SECOND);
  peer->parted = true;
  note_loss(heartbeat, node);
  heartbeat->lost(heartbeat, fault.message);
}

static void check_on(struct heartbeat *heartbeat, uint32_t node) {
  struct peer *peer = &heartbeat->peers[node];
  if (!peer->known || peer->parted)
    return;
  if (++peer->ticks_unheard >= SILENCE_TICKS ||
      (peer->breakage && ++peer->ticks_broken >= BREAKAGE_TICKS)) {
    declare_lost(heartbeat, node);
  } else if (++peer->ticks_since_beat >= BEAT_TICKS) {
    peer->ticks_since_beat = 0;
    say(heartbeat, node, FRAME_BEAT, NULL);
  }
}

static void on_tick(uv_timer_t *timer) {
  struct heartbeat *heartbeat = CONTAINER_OF(timer, struct heartbeat, timer);
  for (uint32_t node = 0; node < heartbeat->wire->roster->size && !heartbeat->parting; node++)
    check_on(heartbeat, node);
  heartbeat->ticks_parting += heartbeat->parting;
  continue_parting(heartbeat);
}

void heartbeat_start(struct heartbeat *heartbeat, uv_loop_t *uv, struct wire *wire,
                     void (*lost)(struct heartbeat *self, const char *message)) {
  heartbeat->wire = wire;
  heartbeat->lost = lost;
  uv_timer_init(uv, &heartbeat->timer);
  uv_timer_start(&heartbeat->timer, on_tick, 1000 / TICKS_PER_SECOND, 1000 / TICKS_PER_SECOND);
}

void heartbeat_stop(struct heartbeat *heartbeat) {
  uv_close((uv_handle_t *)&heartbeat->timer, NULL);
}

void heartbeat_heard(struct heartbeat *heartbeat, const struct frame *frame) {
  struct peer *peer = &heartbeat->peers[frame->sender];
  heartbeat_include(heartbeat, frame->sender);
  peer->ticks_unheard = 0;
  peer->parted |= frame->kind == FRAME_FAREWELL || frame_is_abort(frame);
  const struct roster *roster = heartbeat->wire->roster;
  if (frame->kind == FRAME_LOSS && frame->sequence < roster->size) {
    note_loss(heartbeat, (uint32_t)frame->sequence);
    if (heartbeat->has_loss && !heartbeat->finished && frame->sender < roster->node)
      heartbeat->loss_is_reported = true;
  }
  continue_parting(heartbeat);
}

/* A process that is killed while it writes to shared memory blocks the receiver's queue for good.
 * The receiver then misses an earlier node's answer to the loss, and only sees it leave. */
static bool leaves_in_answer(const struct heartbeat *heartbeat, uint32_t node) {
  const struct roster *roster = heartbeat->wire->roster;
  const struct peer *peer = &heartbeat->peers[node];
  return heartbeat->has_loss && !heartbeat->finished && peer->told && !peer->parted &&
         node < roster->node && roster_same_host(roster, node);
}

void heartbeat_broke(struct heartbeat *heartbeat, uint32_t node, const char *reason) {
  heartbeat_include(heartbeat, node);
  if (leaves_in_answer(heartbeat, node))
    heartbeat->loss_is_reported = true;
  heartbeat->peers[node].breakage = reason;
  continue_parting(heartbeat);
}

void heartbeat_part(struct heartbeat *heartbeat, const char *abort_message) {
  if (heartbeat->parting)
    return;
  heartbeat->parting = true;
  heartbeat->abort_message = abort_message;
  continue_parting(heartbeat);
}
