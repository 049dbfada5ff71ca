/* Allocation that reports the size asked for when it fails. Release with free(). */
#pragma once

#include "sph/base/error.h"

#include <stdint.h>

/* Zeroed. A count of 0 succeeds. */
void *allocate(size_t count, size_t size, struct error *error);

/* Not zeroed. For small, short-lived things: glibc's calloc() passes by each thread's cache. */
void *allocate_briefly(size_t size, struct error *error);

/* Not zeroed, and aligned to a cache line. */
void *allocate_aligned(size_t count, size_t size, struct error *error);

/* Whether so many more bytes could be had. HDF5, UCX and ZeroMQ crash when they get none. */
bool check_room(size_t size, struct error *error);

enum {
  HDF5_ROOM = 8 << 20
};

/* Not zeroed, and aligned to a page. */
enum {
  PAGE_BYTES = 4096
};
void *allocate_pages(size_t count, size_t size, struct error *error);

/* Makes the array at `*address` hold at least `count` items, keeping its contents. */
bool reserve_items(void *address, size_t *capacity, size_t count, size_t size, struct error *error);

/* The members of a growing array, for the next two. All zero is empty. */
#define ARRAY_OF(type)                                                                             \
  {                                                                                                \
    type *items; /* NOLINT(bugprone-macro-parentheses) */                                          \
    size_t count, capacity;                                                                        \
  }

#define ARRAY_RESERVE(array, wanted, error)                                                        \
  ((wanted) <= (array)->capacity ||                                                                \
   reserve_items(&(array)->items, &(array)->capacity, wanted, sizeof *(array)->items, error))

#define ARRAY_APPEND(array, item, error)                                                           \
  (ARRAY_RESERVE(array, (array)->count + 1, error) &&                                              \
   ((array)->items[(array)->count++] = (item), true))

struct indices ARRAY_OF(uint32_t);

/* For a pass over an array, since the processor's own prefetching stops at every page. The address
 * may be past the array's end, which is harmless. */
static inline void fetch_ahead(const void *from, size_t bytes) {
  __builtin_prefetch(
      (const void *)((uintptr_t)from + bytes)); /* NOLINT(performance-no-int-to-ptr) */
}
