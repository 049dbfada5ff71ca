#pragma once

#include <stdint.h>

/* The receives, those within gathers too, that have had to wait. */
struct cluster_waits {
  uint64_t count, nanoseconds; /* so far, the present one included */
  uint64_t since;              /* when the present one began, by clock_now(); 0 if there is none */
  uint32_t node;               /* whom it waits for */
};
