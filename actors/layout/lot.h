/* Some particles on their way to new cells. They stay in place, and are listed in groups, which
 * different tasks may fetch. */
#pragma once

#include "sph/physics/particles.h"

#include <stdatomic.h>

struct group {
  struct lot *lot;
  uint32_t key;
  uint32_t count;
  uint32_t *members;
  union { /* for whoever holds it */
    struct group *next;
    size_t place;
  };
};

struct lot {
  struct particles particles;
  struct ARRAY_OF(struct group) groups;
  atomic_size_t users;
  struct lot *next; /* for whoever holds it */
  uint32_t cells[]; /* each particle's new one, and then room for the groups' members */
};

/* For so many particles, which the caller provides, along with their cells. It has one user. */
struct lot *lot_create(size_t count, struct error *error);
/* Frees it with its last user. Takes NULL. */
void lot_release(struct lot *lot);

/* Embed it in a struct that carries state. */
struct grouping {
  uint32_t (*key_of)(const struct grouping *self, uint32_t cell);
};

/* Makes a group of the particles with each key. */
bool lot_group(struct lot *lot, const struct grouping *grouping, struct error *error);
