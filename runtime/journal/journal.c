/* All threads share one buffer. That costs little with the few threads that are worth recording,
 * and puts each cause before its effect. */
#include "runtime/journal/journal.h"

#include "runtime/base/clock.h"
#include "runtime/journal/stopwatch.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
  BUFFERED = 2048,
  TRIALS = 255
};

struct writer {
  struct stopwatch stopwatch;
  uint32_t number;
};

struct journal {
  char path[PATH_MAX + 16];
  FILE *file;
  uint64_t (*meaning_of)(const struct envelope *);
  uint64_t call_cost;
  float entry_cost;
  pthread_key_t writer;
  atomic_uint writers;
  atomic_int failure; /* an errno */

  pthread_mutex_t mutex; /* guards the rest */
  size_t count;
  struct journal_entry entries[BUFFERED];
};

static struct writer *own_writer(struct journal *self) {
  struct writer *writer = pthread_getspecific(self->writer);
  if (writer)
    return writer;
  writer = malloc(sizeof *writer);
  if (!writer || pthread_setspecific(self->writer, writer) != 0) {
    free(writer);
    self->failure = ENOMEM;
    return NULL;
  }
  writer->number = self->writers++;
  stopwatch_start(&writer->stopwatch, self->call_cost);
  return writer;
}

static void flush(struct journal *self) {
  if (self->file && self->failure == 0 &&
      fwrite(self->entries, sizeof *self->entries, self->count, self->file) != self->count)
    self->failure = errno;
  self->count = 0;
}

void journal_write(struct journal *self, enum journal_type type, uint64_t key, uint64_t detail) {
  struct writer *writer = own_writer(self);
  if (!writer)
    return;
  const struct lap lap = stopwatch_lap(&writer->stopwatch);
  const float time = (float)lap.working - self->entry_cost;
  const uint32_t thread = writer->number << 8;
  const bool is_contended = pthread_mutex_trylock(&self->mutex) != 0;
  if (is_contended)
    pthread_mutex_lock(&self->mutex);
  if (lap.blocked > 0)
    self->entries[self->count++] =
        (struct journal_entry){0, lap.blocked, 0, thread | JOURNAL_BLOCKED};
  self->entries[self->count++] =
      (struct journal_entry){key, detail, time > 0 ? time : 0, thread | (uint32_t)type};
  const bool is_full = self->count + 2 > BUFFERED;
  if (is_full)
    flush(self);
  pthread_mutex_unlock(&self->mutex);
  if (is_contended || is_full)
    stopwatch_lap(&writer->stopwatch);
}

static int by_time(const void *first, const void *second) {
  const struct journal_entry *a = first, *b = second;
  return (a->nanoseconds > b->nanoseconds) - (a->nanoseconds < b->nanoseconds);
}

/* The median time between entries that have nothing between them. */
static void measure_entry(struct journal *self) {
  for (int trial = 0; trial < TRIALS; trial++)
    journal_write(self, JOURNAL_END, 0, 0);
  qsort(self->entries, self->count, sizeof *self->entries, by_time);
  self->entry_cost = self->entries[self->count / 2].nanoseconds;
  self->count = 0;
}

struct journal *journal_create(const char *path, struct fault *fault) {
  const uint64_t so_far = clock_of_thread();
  struct journal *self = fault_calloc(1, sizeof *self, fault);
  if (!self)
    return NULL;
  const int code = strlen(path) < PATH_MAX ? pthread_key_create(&self->writer, free) : ENAMETOOLONG;
  if (code != 0) {
    fault_set(fault, "cannot begin the recording: %s", strerror(code));
    free(self);
    return NULL;
  }
  snprintf(self->path, sizeof self->path, "%s", path);
  pthread_mutex_init(&self->mutex, NULL);
  self->call_cost = stopwatch_call_cost();
  measure_entry(self);
  self->entries[self->count++] =
      (struct journal_entry){JOURNAL_FORMAT, 0, (float)so_far, JOURNAL_START};
  return self;
}

static bool cannot_write(const struct journal *self, int code, struct fault *fault) {
  return fault_set(fault, "cannot write the recording %s: %s", self->path, strerror(code));
}

bool journal_open(struct journal *self, uint32_t node, uint32_t nodes,
                  uint64_t (*meaning_of)(const struct envelope *), struct fault *fault) {
  const size_t length = strlen(self->path);
  if (node > 0)
    snprintf(self->path + length, sizeof self->path - length, ".%u", node);
  self->meaning_of = meaning_of;
  self->file = fopen(self->path, "wbe");
  if (!self->file) {
    cannot_write(self, errno, fault);
    fault->misuse = true;
    return false;
  }
  journal_write(self, JOURNAL_NODE, node, nodes);
  return true;
}

bool journal_close(struct journal *self, struct fault *fault) {
  if (!self)
    return true;
  journal_write(self, JOURNAL_END, 0, 0);
  flush(self);
  if (self->file && fclose(self->file) != 0 && self->failure == 0)
    self->failure = errno;
  const bool is_whole = self->failure == 0 || cannot_write(self, self->failure, fault);
  free(pthread_getspecific(self->writer));
  pthread_key_delete(self->writer);
  free(self);
  return is_whole;
}

void journal_name(struct journal *self, uint32_t label, const char *name) {
  const size_t length = strlen(name);
  for (size_t at = 0; at < length; at += sizeof(uint64_t)) {
    uint64_t part = 0;
    memcpy(&part, name + at, length - at < sizeof part ? length - at : sizeof part);
    journal_write(self, JOURNAL_NAME, label, part);
  }
}

void journal_handle(struct journal *self, const struct envelope *envelope) {
  journal_note(self, JOURNAL_HANDLE, envelope, self->meaning_of(envelope));
}
