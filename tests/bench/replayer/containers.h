/* Lists, a map and a heap. All zero is empty, and running out of memory ends the program. */
#pragma once

#include <stddef.h>
#include <stdint.h>

_Noreturn void give_up(const char *format, ...) __attribute__((format(printf, 1, 2)));
void *zeroed(size_t count, size_t size);

#define LIST_OF(type)                                                                              \
  {                                                                                                \
    __typeof__(type) *items;                                                                       \
    uint32_t count, capacity;                                                                      \
  }

void *with_room(void *items, uint32_t count, uint32_t *capacity, size_t size);

/* Its value is the new item's index. */
#define APPEND(list, ...)                                                                          \
  ((list).items = with_room((list).items, (list).count, &(list).capacity, sizeof *(list).items),   \
   (list).items[(list).count] = (__VA_ARGS__), (list).count++)

struct map {
  struct map_slot {
    uint64_t space, key;
    uint32_t value;
  } * slots;
  size_t count, capacity;
};

/* The value, which is 0 if it is new, may be changed until the next call. `space` is not 0. */
uint32_t *map_at(struct map *self, uint64_t space, uint64_t key);

/* The lowest key comes first, and among equals the first that was pushed. */
struct heap {
  struct heap_item {
    double key;
    uint64_t order;
    uint32_t id, tag;
  } * items;
  uint32_t count, capacity;
  uint64_t pushed;
};

void heap_push(struct heap *self, double key, uint32_t id, uint32_t tag);
/* It must not be empty. */
struct heap_item heap_pop(struct heap *self);
