#include "containers.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

void give_up(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fputc('\n', stderr);
  _Exit(EXIT_FAILURE);
}

void *zeroed(size_t count, size_t size) {
  void *memory = calloc(count + 1, size);
  if (!memory)
    give_up("out of memory");
  return memory;
}

void *with_room(void *items, uint32_t count, uint32_t *capacity, size_t size) {
  if (count < *capacity)
    return items;
  *capacity = count > 0 ? 2 * count : 4;
  void *larger = *capacity > count ? realloc(items, *capacity * size) : NULL;
  if (!larger)
    give_up("out of memory");
  return larger;
}

static struct map_slot *find(const struct map *self, uint64_t space, uint64_t key) {
  const uint64_t golden = 0x9E3779B97F4A7C15U;
  for (uint64_t place = (key + space * golden) * golden >> 32;; place++) {
    struct map_slot *slot = &self->slots[place & (self->capacity - 1)];
    if (slot->space == 0 || (slot->space == space && slot->key == key))
      return slot;
  }
}

static void grow(struct map *self) {
  const struct map old = *self;
  self->capacity = old.capacity > 0 ? 2 * old.capacity : 1024;
  self->slots = zeroed(self->capacity, sizeof *self->slots);
  for (size_t k = 0; k < old.capacity; k++)
    if (old.slots[k].space != 0)
      *find(self, old.slots[k].space, old.slots[k].key) = old.slots[k];
  free(old.slots);
}

uint32_t *map_at(struct map *self, uint64_t space, uint64_t key) {
  if (2 * self->count >= self->capacity)
    grow(self);
  struct map_slot *slot = find(self, space, key);
  self->count += slot->space == 0;
  slot->space = space;
  slot->key = key;
  return &slot->value;
}

static bool precedes(const struct heap_item *a, const struct heap_item *b) {
  return a->key < b->key || (a->key == b->key && a->order < b->order);
}

void heap_push(struct heap *self, double key, uint32_t id, uint32_t tag) {
  const struct heap_item item = {key, self->pushed++, id, tag};
  uint32_t place = APPEND(*self, item);
  for (; place > 0 && precedes(&item, &self->items[(place - 1) / 2]); place = (place - 1) / 2)
    self->items[place] = self->items[(place - 1) / 2];
  self->items[place] = item;
}

struct heap_item heap_pop(struct heap *self) {
  const struct heap_item first = self->items[0], last = self->items[--self->count];
  uint32_t place = 0;
  for (uint32_t child = 1; child < self->count; place = child, child = 2 * child + 1) {
    child += child + 1 < self->count && precedes(&self->items[child + 1], &self->items[child]);
    if (!precedes(&self->items[child], &last))
      break;
    self->items[place] = self->items[child];
  }
  self->items[place] = last;
  return first;
}
