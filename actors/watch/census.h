/* Node 0's picture of the run: the latest report of each node. For the loop's thread. */
#pragma once

#include "actors/watch/insides.h"

#include <jansson.h>

struct census_entry {
  struct packet *packet;
  const struct node_report *report; /* within the packet; NULL before the first */
  struct node_counters earlier, recent;
  uint64_t asked_at; /* 0 unless its answer is outstanding */
};

struct census {
  struct observer *observer;
  uint32_t size;
  struct census_entry *entries;
};

/* Takes the packet. */
void census_enter(struct census *census, uint32_t rank, struct packet *packet);

/* Seconds for which a node has not answered, or 0 if that is too short to mean anything. */
double census_silence(const struct census *census, uint32_t rank);

/* NULL for a node that is silent or has not been heard. */
const struct node_report *census_report(const struct census *census, uint32_t rank);

/* status.c: the two messages, for the caller to release. NULL if memory has run out. */
json_t *status_message(const struct census *census);
char *actors_message(const struct census *census, size_t *size);
