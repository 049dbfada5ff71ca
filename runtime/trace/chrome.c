/* A trace has millions of events, so they are put together by hand: printf would take several
 * times as long as writing them does. */
#include "runtime/trace/chrome.h"

#include <string.h>

enum {
  LONGEST_WORD = 64,
  LONGEST_EVENT = 2048,
  BATCH_BYTES = 1 << 16
};

static inline char *put_text(char *out, const char *text) {
  return mempcpy(out, text, strlen(text));
}

static char *put_word(char *out, const char *word) {
  for (size_t i = 0; i < LONGEST_WORD && word[i]; i++)
    *out++ = word[i];
  return out;
}

static char *put_number(char *out, uint64_t number) {
  size_t length = 1;
  for (uint64_t rest = number; rest >= 10; rest /= 10)
    length++;
  for (size_t i = length; i-- > 0; number /= 10)
    out[i] = (char)('0' + number % 10);
  return out + length;
}

static char *put_microseconds(char *out, uint64_t nanoseconds) {
  out = put_number(out, nanoseconds / 1000);
  /* The leading 1 keeps the zeros, and makes room for the point. */
  char *end = put_number(out, 1000 + nanoseconds % 1000);
  *out = '.';
  return end;
}

/* Threads are numbered from 1, since viewers take 0 for the idle task. */
static char *put_head(char *out, const struct trace_type *type, uint32_t node, uint16_t lane,
                      char phase, uint64_t time) {
  out = put_word(put_text(out, ",\n{\"name\":\""), type->name);
  out = put_word(put_text(out, "\",\"cat\":\""), type->category);
  out = put_text(out, "\",\"ph\":\"");
  *out++ = phase;
  out = put_number(put_text(out, "\",\"pid\":"), node);
  out = put_number(put_text(out, ",\"tid\":"), lane + 1U);
  return put_microseconds(put_text(out, ",\"ts\":"), time);
}

static char *put_arguments(char *out, const struct trace_type *type,
                           const struct trace_event *event) {
  if (!type->subject)
    return put_text(out, "}");
  out = put_word(put_text(out, ",\"args\":{\""), type->subject);
  out = put_number(put_text(out, "\":"), event->subject);
  if (type->detail) {
    out = put_word(put_text(out, ",\""), type->detail);
    out = put_number(put_text(out, "\":"), event->detail);
  }
  return put_text(out, "}}");
}

static char *put_wait(char *out, const struct trace_type *type, uint32_t node,
                      const struct trace_event *event, char phase, uint64_t time) {
  out = put_head(out, type, node, event->lane, phase, time);
  out = put_number(put_text(out, ",\"id2\":{\"local\":\""), event->subject);
  return put_arguments(put_text(out, "\"}"), type, event);
}

static char *put_event(char *out, const struct trace_type *type, uint32_t node,
                       const struct trace_event *event) {
  if (type->shape == TRACE_WAIT) {
    out = put_wait(out, type, node, event, 'b', event->start);
    return put_wait(out, type, node, event, 'e', event->end);
  }
  out = put_head(out, type, node, event->lane, 'X', event->start);
  out = put_microseconds(put_text(out, ",\"dur\":"), event->end - event->start);
  if (type->shape == TRACE_SEND || type->shape == TRACE_RECEIPT) {
    out = put_number(put_text(out, ",\"bind_id\":\""), event->link);
    out = put_text(out, type->shape == TRACE_SEND ? "\",\"flow_out\":true" : "\",\"flow_in\":true");
  }
  return put_arguments(out, type, event);
}

void chrome_write(FILE *file, const struct trace_options *options, uint32_t node,
                  const struct trace_event *events, size_t count) {
  char batch[BATCH_BYTES + LONGEST_EVENT];
  char *out = batch;
  for (size_t i = 0; i < count; i++) {
    if (events[i].type < options->type_count && options->types[events[i].type].name)
      out = put_event(out, &options->types[events[i].type], node, &events[i]);
    const size_t size = (size_t)(out - batch);
    if (size >= BATCH_BYTES || i + 1 == count) {
      if (fwrite(batch, 1, size, file) != size)
        return;
      out = batch;
    }
  }
}

void chrome_begin(FILE *file) {
  fputs("{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n"
        "{\"name\":\"process_sort_index\",\"ph\":\"M\",\"pid\":0,\"args\":{\"sort_index\":0}}",
        file);
}

static void name(FILE *file, const char *what, uint32_t node, uint32_t thread, const char *text) {
  fprintf(file,
          ",\n{\"name\":\"%s_name\",\"ph\":\"M\",\"pid\":%u,\"tid\":%u,\"args\":{\"name\":\"%s\"}}",
          what, node, thread, text);
}

void chrome_name_lanes(FILE *file, const struct trace_options *options, uint32_t node,
                       uint32_t workers) {
  char text[LONGEST_WORD];
  snprintf(text, sizeof text, "node %u", node);
  name(file, "process", node, 1, text);
  for (uint32_t lane = 0; lane < options->lane_count; lane++)
    name(file, "thread", node, lane + 1, options->lanes[lane]);
  for (uint32_t worker = 0; worker < workers; worker++) {
    snprintf(text, sizeof text, "worker %u", worker);
    name(file, "thread", node, options->lane_count + worker + 1, text);
  }
}

void chrome_end(FILE *file) {
  fputs("\n]}\n", file);
}
