/* This node's state as a member of the cluster, for the files that implement cluster.h. */
#pragma once

#include "runtime/journal/journal.h"
#include "runtime/loop.h"
#include "runtime/net/heartbeat.h"
#include "runtime/net/launcher.h"
#include "runtime/net/postbox.h"
#include "runtime/net/waits.h"

/* One stream between this node and another. */
struct correspondence {
  uint64_t sent, received;
  struct parcel_queue inbox; /* in order of sequence, perhaps with gaps */
};

struct cluster {
  struct loop *loop;
  struct launcher launcher;
  struct roster roster;
  struct core_share cores;
  char transport[128];
  const char *warning;

  struct postbox postbox;
  bool wired;       /* the wire and the heartbeat are running; never with one node */
  struct wire wire; /* unused with one node, like the heartbeat */
  struct heartbeat heartbeat;
  struct wire_listener wire_listener;
  atomic_uint_least64_t packets_sent, bytes_sent, packets_received, bytes_received;
  _Atomic(struct journal *) journal;

  pthread_mutex_t mutex; /* guards the rest */
  pthread_cond_t news;
  struct correspondence (*streams)[STREAMS]; /* by node */
  struct cluster_waits waits;
  bool failed;
  struct fault fault; /* constant once failed */
  struct loop_call spread_failure;
};

/* The callbacks of the wire and the heartbeat. */
void member_arrived(struct wire_listener *listener, struct parcel *parcel);
void member_broke(struct wire_listener *listener, uint32_t node, const char *reason);
void member_pumps(struct wire_listener *listener, bool begins);
void member_lost(struct heartbeat *heartbeat, const char *message);

/* False, with the cluster's fault, if it has failed. */
bool member_check(struct cluster *cluster, struct fault *fault);

/* As cluster_send() and cluster_receive(). A NULL packet fails, and leaves `fault` as it is. */
bool stream_send(struct cluster *cluster, enum stream stream, uint32_t node, struct packet *packet,
                 struct fault *fault);
bool stream_send_all(struct cluster *cluster, enum stream stream, struct packet *list,
                     struct fault *fault);
struct packet *stream_receive(struct cluster *cluster, enum stream stream, uint32_t node,
                              struct fault *fault);

/* Waits until all nodes have called it. A node that gathers instead fails, and names this one. */
bool gather_last(struct cluster *cluster, struct fault *fault);
