/* All that a node's threads do and wait for, with its processor time, for tests/bench/replay.py.
 * The times leave out those of keeping the journal. */
#pragma once

#include "runtime/base/fault.h"
#include "runtime/journal/entry.h"

struct envelope;
struct journal;

/* The calling thread is the coordinator, and all its time so far goes into the first entry. */
struct journal *journal_create(const char *path, struct fault *fault);
/* Begins the file: the path for node 0, and PATH.N for the others. `meaning_of` gives a message's
 * journal_meaning(). */
bool journal_open(struct journal *self, uint32_t node, uint32_t nodes,
                  uint64_t (*meaning_of)(const struct envelope *), struct fault *fault);
/* For the thread that made it, once all others that wrote have ended. It may be NULL. */
bool journal_close(struct journal *self, struct fault *fault);

/* The rest are for any thread. */
void journal_write(struct journal *self, enum journal_type type, uint64_t key, uint64_t detail);
void journal_name(struct journal *self, uint32_t label, const char *name);
void journal_handle(struct journal *self, const struct envelope *envelope);

/* Does nothing without a journal. */
static inline void journal_note(struct journal *self, enum journal_type type, const void *key,
                                uint64_t detail) {
  if (self)
    journal_write(self, type, (uintptr_t)key, detail);
}
