/* Writes Chrome's trace event format, which Perfetto opens. A node is a process, a lane a thread.
 */
#pragma once

#include "runtime/trace/event.h"

#include <stdio.h>

/* Errors show in ferror(). */
void chrome_begin(FILE *file);
void chrome_name_lanes(FILE *file, const struct trace_options *options, uint32_t node,
                       uint32_t workers);
/* The events' times are on the common time line, and the workers' lanes follow the named ones. */
void chrome_write(FILE *file, const struct trace_options *options, uint32_t node,
                  const struct trace_event *events, size_t count);
void chrome_end(FILE *file);
