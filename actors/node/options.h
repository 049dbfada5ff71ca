/* What a run is asked to do, and how it ends. */
#pragma once

#include "sph/base/error.h"
#include "sph/params/origin.h"

#include <stdint.h>

enum {
  MOST_THREADS = 4096
};

/* Where a run is. With cosmology, the times are scale factors. */
struct run_position {
  uint64_t step;
  double time, end;
};

/* Embed it in a larger struct to carry state. */
struct step_listener {
  /* Called between steps. On several nodes, the pause that it may ask for comes a step later. */
  bool (*wants_pause)(struct step_listener *self, struct run_position position);
};

struct run_options {
  struct params_origin params;
  const struct input_arrays *arrays; /* NULL, or what stands in for the input's file */
  uint32_t threads;                  /* 0 for this node's share of the cores */
  uint64_t last_step;                /* UINT64_MAX for no limit */
  bool restart, overwrite, dry_run, check, pin;
  const char *simd;    /* NULL for the best that this node has */
  const char *monitor; /* an endpoint, or NULL */
  bool monitor_is_optional;
  const char *job;   /* a batch job's name, or NULL */
  const char *trace; /* a path, or NULL */
  uint64_t trace_first, trace_last;
  const char *costs;       /* a path, or NULL */
  struct journal *journal; /* or NULL. It must outlast the run */
  bool follow;
  uint64_t follow_id;
  struct step_listener *listener; /* or NULL */
  bool outlives_sources;          /* one that fails only stops the advance */

  /* What belongs to the process. A run takes none of it unasked. */
  bool writes;               /* its outputs, in its folder, which it locks */
  bool prints;               /* its progress, on the standard output */
  bool takes_signals;        /* TERM, INT, USR1 and HUP, as requests to stop */
  struct warnings *warnings; /* gets those of node 0, or is NULL */
};

enum run_outcome {
  RUN_FINISHED,
  RUN_STOPPED, /* early, with a checkpoint */
  RUN_PAUSED,  /* early, for the listener */
  RUN_FAILED   /* `error` has the kind; its message is empty if another node prints it */
};
