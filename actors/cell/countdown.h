/* Counts a cell's neighbours' news on each topic. Most of it carries nothing, and matters only once
 * all has come, so its senders count it themselves, and only the last sends a message. */
#pragma once

#include "actors/node/node.h"

/* The sender of that message. */
#define ALL_SENDERS UINT32_MAX

/* It is all zero between rounds. */
struct countdown {
  atomic_int_least32_t missing[TOPIC_RELEASE + 1]; /* below 0 until they are expected */
  atomic_uint_least32_t incomplete;                /* a bit for each topic */
};

/* Both say whether the topic is now complete, which just one call for it does. Any thread. */
static inline bool countdown_expect(struct countdown *countdown, enum topic topic, size_t count) {
  return atomic_fetch_add(&countdown->missing[topic], (int32_t)count) + (int32_t)count == 0;
}

static inline bool countdown_count(struct countdown *countdown, struct node *node,
                                   struct readiness news) {
  if (news.incomplete)
    atomic_fetch_or(&countdown->incomplete, 1U << news.topic);
  record_handover(&node->recorder, &countdown->missing[news.topic]);
  return atomic_fetch_sub(&countdown->missing[news.topic], 1) == 1;
}
