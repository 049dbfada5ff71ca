/* The requests of `troupe ctl` that await their answers. For the loop's thread. */
#pragma once

#include "actors/monitor/observation.h"
#include "runtime/telemetry/server.h"

enum {
  MOST_PENDING = 64
};

struct requests {
  struct node *node;
  struct telemetry *telemetry;
  size_t count;
  struct pending {
    struct requester from;
    const struct action *action;
    uint64_t since;
  } pending[MOST_PENDING];
};

/* Passes it on to the coordinator, or refuses it. */
void requests_take(struct requests *requests, const char *name, const struct requester *from);
/* Answers those that have been carried out. */
void requests_answer(struct requests *requests);
/* Answers all. */
void requests_close(struct requests *requests, enum run_outcome outcome);
