/* Hierarchical lock/hold. Locking a resource holds all its ancestors, and a resource that is held
 * cannot be locked, so a task excludes those above and below it but not its siblings. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* All zero is a free root. */
struct resource {
  struct resource *parent;
  atomic_uint_least32_t state; /* the lock bit and the hold counter */
};

/* Any thread. Neither blocks. */
bool resource_try_lock(struct resource *resource);
void resource_unlock(struct resource *resource);

/* Whether it could be locked at this moment. Any thread. */
bool resource_is_free(const struct resource *resource);
