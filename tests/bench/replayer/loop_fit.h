/* The loop thread's time as a sum of terms, by least squares with no negative cost. */
#pragma once

enum loop_term {
  PER_PACKET,
  PER_BYTE,
  PER_SPELL, /* of pumping, which starts with cold caches. A loop that is kept busy has few */
  LOOP_TERMS
};

struct loop_cost {
  double of[LOOP_TERMS];
};

/* All zero is empty. */
struct loop_fit {
  double counts[LOOP_TERMS], time; /* of the sample under way, which the caller adds to */
  double products[LOOP_TERMS][LOOP_TERMS], with_time[LOOP_TERMS];
};

/* A sample with no packet yet goes on. */
void loop_fit_end_sample(struct loop_fit *self);
struct loop_cost loop_fit_solve(struct loop_fit *self);
