/* A time line of what all nodes did, as one Chrome trace JSON file.
 *
 * While the run goes on, events go from small buffers into a nameless file beside the trace, as
 * they are. They are turned into text, on node 0, only when the trace is closed. */
#pragma once

#include "runtime/base/fault.h"
#include "runtime/trace/event.h"

struct cluster;

struct trace;

/* All nodes call these two together, from the thread that makes the cluster's blocking calls. */
struct trace *trace_open(const struct trace_options *options, struct cluster *cluster,
                         struct fault *fault);
/* Writes the file and frees the trace, once nothing records any more. Without `gather`, which is
 * for a run that has failed, it waits for nobody, and node N > 0 writes a file PATH.N of its own.
 */
bool trace_close(struct trace *trace, bool gather, struct fault *fault);

/* Only that worker's thread. */
void trace_record(struct trace *trace, uint32_t worker, struct trace_event event);
/* Any thread. */
void trace_record_shared(struct trace *trace, struct trace_event event);
