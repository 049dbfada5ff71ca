#include "sph/base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
  CACHE_LINE = 64
};

static void *checked(void *memory, size_t count, size_t size, struct error *error) {
  if (!memory)
    fail(error, "out of memory: asked for %.0f bytes", (double)count * (double)size);
  return memory;
}

static bool fits(size_t count, size_t size) {
  return size == 0 || count < SIZE_MAX / 2 / size;
}

void *allocate(size_t count, size_t size, struct error *error) {
  return checked(calloc(count ? count : 1, size), count, size, error);
}

void *allocate_briefly(size_t size, struct error *error) {
  return checked(malloc(size), size, 1, error);
}

static void *allocate_on(size_t alignment, size_t count, size_t size, struct error *error) {
  const size_t units = count * size / alignment + 1;
  void *memory = fits(count, size) ? aligned_alloc(alignment, units * alignment) : NULL;
  return checked(memory, count, size, error);
}

void *allocate_aligned(size_t count, size_t size, struct error *error) {
  return allocate_on(CACHE_LINE, count, size, error);
}

void *allocate_pages(size_t count, size_t size, struct error *error) {
  return allocate_on(PAGE_BYTES, count, size, error);
}

bool check_room(size_t size, struct error *error) {
  void *room =
      mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (room == MAP_FAILED)
    return checked(NULL, size, 1, error);
  munmap(room, size);
  return true;
}

bool reserve_items(void *address, size_t *capacity, size_t count, size_t size,
                   struct error *error) {
  if (count <= *capacity)
    return true;
  const size_t grown = *capacity + *capacity / 2;
  if (count < grown)
    count = grown;
  void *items;
  memcpy(&items, address, sizeof items);
  items = checked(fits(count, size) ? realloc(items, count * size) : NULL, count, size, error);
  if (!items)
    return false;
  memcpy(address, &items, sizeof items);
  *capacity = count;
  return true;
}
