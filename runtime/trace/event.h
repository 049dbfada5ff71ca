/* What a trace is made of. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum trace_shape {
  TRACE_SLICE, /* slices of one lane nest, or follow each other */
  TRACE_BURST, /* slices of a worker that follow at once become one, whose subject counts them */
  TRACE_SEND,  /* an arrow leads from it to the receipt with the same `link` */
  TRACE_RECEIPT,
  TRACE_WAIT /* may overlap those of other subjects */
};

/* The strings are plain words: they go into the JSON as they are. */
struct trace_type {
  const char *name, *category;
  const char *subject, *detail; /* what those numbers of an event are called; NULL omits one */
  enum trace_shape shape;
};

struct trace_event {
  uint64_t start, end; /* from clock_now() */
  uint32_t subject, detail, link;
  uint16_t type; /* indexes trace_options.types */
  uint16_t lane; /* for trace_record_shared(): indexes trace_options.lanes */
};

/* All that it points to has to outlast the trace. */
struct trace_options {
  const char *path;
  uint32_t workers;
  const struct trace_type *types; /* the same on all nodes */
  size_t type_count;
  const char *const *lanes; /* the names of the lanes that are not a worker's */
  uint16_t lane_count;
};
