/* Node 0's picture of the run: the latest report of each node. For the loop's thread. */
#pragma once

#include "actors/monitor/report.h"

#include <jansson.h>

struct node_status {
  struct packet *packet;
  const struct node_report *report; /* within the packet; NULL before the first */
  struct node_counters earlier, recent;
  uint64_t asked_at; /* 0 unless its answer is outstanding */
};

struct cluster_status {
  struct observer *observer;
  uint32_t size;
  struct node_status *entries;
};

/* Takes the packet. */
void cluster_status_enter(struct cluster_status *cluster, uint32_t rank, struct packet *packet);

/* Seconds for which a node has not answered, or 0 if that is too short to mean anything. */
double cluster_status_silence(const struct cluster_status *cluster, uint32_t rank);

/* NULL for a node that is silent or has not been received. */
const struct node_report *cluster_status_report(const struct cluster_status *cluster,
                                                uint32_t rank);

/* status.c: the messages, for the caller to release. NULL if memory has run out. */
json_t *status_message(const struct cluster_status *cluster);
json_t *last_status_message(const struct cluster_status *cluster, struct run_end end);
char *actors_message(const struct cluster_status *cluster, size_t *size);
