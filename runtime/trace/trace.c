#include "runtime/trace/trace.h"

#include "runtime/base/clock.h"
#include "runtime/trace/chrome.h"
#include "runtime/trace/spool.h"
#include "runtime/trace/timeline.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
  BUFFER_EVENTS = 2048,
  CHUNK_EVENTS = 32768,
  BURST_GAP_NS = 2000
};

struct buffer {
  size_t count;
  struct trace_event events[BUFFER_EVENTS];
  char gap[64]; /* keeps the next worker's count off this buffer's cache lines */
};

/* A copy of the shared buffer, for a thread that may wait for the disk to write. */
struct backlog {
  struct backlog *next;
  struct buffer buffer;
};

struct trace {
  struct trace_options options;
  struct cluster *cluster;
  uint64_t origin;
  struct time_fix first, last;
  struct spool spool;
  size_t exported; /* events read back from the spool */
  FILE *file;
  pthread_mutex_t mutex; /* guards the next two, and is never held during a write */
  struct backlog *backlog;
  struct buffer shared;
  struct buffer buffers[];
};

/* What a node hands over at a time. One without events is its last. */
struct chunk {
  uint64_t workers;
  struct trace_event events[];
};

static void flush(struct trace *trace, struct buffer *buffer) {
  spool_append(&trace->spool, buffer->events, buffer->count);
  buffer->count = 0;
}

static bool extend_burst(struct buffer *buffer, const struct trace_event *event) {
  struct trace_event *last = buffer->count > 0 ? &buffer->events[buffer->count - 1] : NULL;
  if (!last || last->type != event->type || event->start - last->end > BURST_GAP_NS)
    return false;
  last->end = event->end;
  last->subject++;
  return true;
}

void trace_record(struct trace *trace, uint32_t worker, struct trace_event event) {
  const struct trace_options *options = &trace->options;
  struct buffer *buffer = &trace->buffers[worker];
  if (event.type < options->type_count && options->types[event.type].shape == TRACE_BURST) {
    if (extend_burst(buffer, &event))
      return;
    event.subject = 1;
  }
  event.lane = (uint16_t)(options->lane_count + worker);
  buffer->events[buffer->count++] = event;
  if (buffer->count == BUFFER_EVENTS)
    flush(trace, buffer);
}

static void set_aside_shared(struct trace *trace) {
  struct backlog *full = malloc(sizeof *full);
  if (full) {
    full->next = trace->backlog;
    full->buffer = trace->shared;
    trace->backlog = full;
  } else {
    trace->spool.failure = ENOMEM;
  }
  trace->shared.count = 0;
}

static void flush_backlog(struct trace *trace, struct backlog *backlog) {
  while (backlog) {
    struct backlog *next = backlog->next;
    flush(trace, &backlog->buffer);
    free(backlog);
    backlog = next;
  }
}

void trace_record_shared(struct trace *trace, struct trace_event event) {
  struct backlog *due = NULL;
  pthread_mutex_lock(&trace->mutex);
  trace->shared.events[trace->shared.count++] = event;
  if (trace->shared.count == BUFFER_EVENTS)
    set_aside_shared(trace);
  if (trace->backlog && !cluster_is_on_loop(trace->cluster)) {
    due = trace->backlog;
    trace->backlog = NULL;
  }
  pthread_mutex_unlock(&trace->mutex);
  flush_backlog(trace, due);
}

static bool cannot_write(const struct trace *trace, int code, struct fault *fault) {
  return fault_set(fault, "cannot write the trace %s: %s", trace->options.path, strerror(code));
}

static bool create_file(struct trace *trace, struct fault *fault) {
  const uint32_t node = cluster_node(trace->cluster);
  char own_path[PATH_MAX + 16];
  snprintf(own_path, sizeof own_path, "%s.%u", trace->options.path, node);
  trace->file = fopen(node == 0 ? trace->options.path : own_path, "we");
  return trace->file || cannot_write(trace, errno, fault);
}

static void destroy(struct trace *trace) {
  if (trace->file)
    fclose(trace->file);
  spool_close(&trace->spool);
  free(trace);
}

struct trace *trace_open(const struct trace_options *options, struct cluster *cluster,
                         struct fault *fault) {
  struct trace *trace =
      fault_calloc(1, sizeof *trace + options->workers * sizeof(struct buffer), fault);
  if (!trace)
    return NULL;
  *trace = (struct trace){.options = *options,
                          .cluster = cluster,
                          .origin = clock_now(),
                          .spool.file = -1,
                          .mutex = PTHREAD_MUTEX_INITIALIZER};
  if (timeline_fix(cluster, trace->origin, &trace->first, fault)) {
    trace->last = trace->first;
    if (spool_open(&trace->spool, options->path, fault) &&
        (cluster_node(cluster) != 0 || create_file(trace, fault)))
      return trace;
    fault->misuse = true;
  }
  destroy(trace);
  return NULL;
}

static struct packet *read_chunk(struct trace *trace, struct fault *fault) {
  struct packet *packet =
      packet_create(sizeof(struct chunk) + CHUNK_EVENTS * sizeof(struct trace_event), fault);
  if (!packet)
    return NULL;
  struct chunk *chunk = (struct chunk *)(void *)packet->bytes;
  chunk->workers = trace->options.workers;
  const size_t count = spool_read(&trace->spool, trace->exported, chunk->events, CHUNK_EVENTS);
  for (struct trace_event *event = chunk->events; event < chunk->events + count; event++) {
    event->start = timeline_convert(trace->first, trace->last, event->start);
    event->end = timeline_convert(trace->first, trace->last, event->end);
  }
  trace->exported += count;
  packet->size = sizeof *chunk + count * sizeof(struct trace_event);
  return packet;
}

/* Node 0 asks for each chunk, so that they do not pile up in its memory. */
static struct packet *fetch_chunk(struct trace *trace, uint32_t node, struct fault *fault) {
  if (node == cluster_node(trace->cluster))
    return read_chunk(trace, fault);
  if (!cluster_send(trace->cluster, node, packet_create(0, fault), fault))
    return NULL;
  return cluster_receive(trace->cluster, node, fault);
}

static bool hand_over(struct trace *trace, struct fault *fault) {
  for (bool more = true; more;) {
    struct packet *request = cluster_receive(trace->cluster, 0, fault);
    struct packet *packet = request ? read_chunk(trace, fault) : NULL;
    free(request);
    more = packet && packet->size > sizeof(struct chunk);
    if (!cluster_send(trace->cluster, 0, packet, fault))
      return false;
  }
  return true;
}

static bool write_node(struct trace *trace, uint32_t node, struct fault *fault) {
  for (size_t count = 1; count > 0;) {
    struct packet *packet = fetch_chunk(trace, node, fault);
    if (!packet)
      return false;
    const struct chunk *chunk = (const struct chunk *)(void *)packet->bytes;
    count = (packet->size - sizeof *chunk) / sizeof(struct trace_event);
    chrome_write(trace->file, &trace->options, node, chunk->events, count);
    if (count == 0)
      chrome_name_lanes(trace->file, &trace->options, node, (uint32_t)chunk->workers);
    free(packet);
  }
  return true;
}

static bool write_nodes(struct trace *trace, uint32_t first, uint32_t count, struct fault *fault) {
  if (!trace->file && !create_file(trace, fault))
    return false;
  bool ok = true;
  chrome_begin(trace->file);
  for (uint32_t node = first; ok && node < first + count; node++)
    ok = write_node(trace, node, fault);
  chrome_end(trace->file);
  return ok &&
         ((fflush(trace->file) == 0 && !ferror(trace->file)) || cannot_write(trace, errno, fault));
}

bool trace_close(struct trace *trace, bool gather, struct fault *fault) {
  flush_backlog(trace, trace->backlog);
  flush(trace, &trace->shared);
  for (uint32_t worker = 0; worker < trace->options.workers; worker++)
    flush(trace, &trace->buffers[worker]);

  const uint32_t node = cluster_node(trace->cluster);
  bool ok = !gather || timeline_fix(trace->cluster, trace->origin, &trace->last, fault);
  if (!gather || !ok) {
    trace->last = trace->first;
    ok = write_nodes(trace, node, 1, fault) && ok;
  } else if (node == 0)
    ok = write_nodes(trace, 0, cluster_size(trace->cluster), fault);
  else
    ok = hand_over(trace, fault);
  ok = ok && (trace->spool.failure == 0 || cannot_write(trace, trace->spool.failure, fault));
  destroy(trace);
  return ok;
}
