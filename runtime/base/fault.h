/* Why a call into the runtime failed. Such a call returns false or NULL. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct fault {
  bool misuse; /* the user launched it wrongly, as opposed to something having broken */
  char message[1024];
};

/* Returns false. */
bool fault_set(struct fault *fault, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Zeroed memory, or NULL and a message with the size asked for. */
void *fault_calloc(size_t count, size_t size, struct fault *fault);
