#include "runtime/sched/resource.h"

#include <stddef.h>

enum {
  LOCKED = 1,
  ONE_HOLD = 2
};

static bool try_hold(struct resource *resource) {
  uint_least32_t state = atomic_load(&resource->state);
  while (!(state & LOCKED))
    if (atomic_compare_exchange_weak(&resource->state, &state, state + ONE_HOLD))
      return true;
  return false;
}

/* Frees the lock, and the holds on the ancestors below `end`. */
static void release(struct resource *resource, const struct resource *end) {
  for (struct resource *above = resource->parent; above != end; above = above->parent)
    atomic_fetch_sub(&above->state, ONE_HOLD);
  atomic_store(&resource->state, 0);
}

bool resource_try_lock(struct resource *resource) {
  uint_least32_t unused = 0;
  if (!atomic_compare_exchange_strong(&resource->state, &unused, LOCKED))
    return false;
  for (struct resource *above = resource->parent; above; above = above->parent)
    if (!try_hold(above)) {
      release(resource, above);
      return false;
    }
  return true;
}

void resource_unlock(struct resource *resource) {
  release(resource, NULL);
}

bool resource_is_free(const struct resource *resource) {
  if (atomic_load(&resource->state) != 0)
    return false;
  for (const struct resource *above = resource->parent; above; above = above->parent)
    if (atomic_load(&above->state) & LOCKED)
      return false;
  return true;
}
