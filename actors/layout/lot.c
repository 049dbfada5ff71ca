#include "actors/layout/lot.h"

#include <stdlib.h>

struct lot *lot_create(size_t count, struct error *error) {
  struct lot *lot = allocate_briefly(sizeof *lot + 2 * count * sizeof *lot->cells, error);
  if (lot)
    *lot = (struct lot){.users = 1};
  return lot;
}

void lot_release(struct lot *lot) {
  if (!lot || atomic_fetch_sub(&lot->users, 1) > 1)
    return;
  particles_free(&lot->particles);
  free(lot->groups.items);
  free(lot);
}

/* A slot of the hash table holds a group's number plus 1, or 0 while it is free. */
static uint32_t *find_slot(const struct lot *lot, uint32_t *table, uint32_t bits, uint32_t key) {
  size_t slot = key * UINT64_C(0x9E3779B97F4A7C15) >> (64 - bits);
  while (table[slot] && lot->groups.items[table[slot] - 1].key != key)
    slot = (slot + 1) & (((size_t)1 << bits) - 1);
  return &table[slot];
}

static bool count_members(struct lot *lot, const struct grouping *grouping, uint32_t *table,
                          uint32_t bits, uint32_t *group_of, struct error *error) {
  uint32_t number = 0;
  for (size_t i = 0; i < lot->particles.count; i++) {
    if (i == 0 || lot->cells[i] != lot->cells[i - 1]) {
      const struct group fresh = {lot, .key = grouping->key_of(grouping, lot->cells[i])};
      uint32_t *slot = find_slot(lot, table, bits, fresh.key);
      if (!*slot && !ARRAY_APPEND(&lot->groups, fresh, error))
        return false;
      *slot = *slot ? *slot : (uint32_t)lot->groups.count;
      number = *slot - 1;
    }
    group_of[i] = number;
    lot->groups.items[number].count++;
  }
  return true;
}

static void list_members(struct lot *lot, const uint32_t *group_of) {
  uint32_t *end = lot->cells + lot->particles.count;
  for (size_t k = 0; k < lot->groups.count; k++) {
    end += lot->groups.items[k].count;
    lot->groups.items[k].members = end;
  }
  for (size_t i = lot->particles.count; i-- > 0;)
    *--lot->groups.items[group_of[i]].members = (uint32_t)i;
}

bool lot_group(struct lot *lot, const struct grouping *grouping, struct error *error) {
  const size_t count = lot->particles.count;
  uint32_t bits = 1;
  while ((size_t)1 << bits < 2 * count)
    bits++;
  uint32_t *group_of = allocate(count + ((size_t)1 << bits), sizeof *group_of, error);
  const bool counted =
      group_of && count_members(lot, grouping, group_of + count, bits, group_of, error);
  if (counted)
    list_members(lot, group_of);
  free(group_of);
  return counted;
}
