#include "runtime/base/fault.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

bool fault_set(struct fault *fault, const char *format, ...) {
  va_list list;
  va_start(list, format);
  vsnprintf(fault->message, sizeof fault->message, format, list);
  va_end(list);
  fault->misuse = false;
  return false;
}

void *fault_calloc(size_t count, size_t size, struct fault *fault) {
  void *memory = calloc(count ? count : 1, size);
  if (!memory)
    fault_set(fault, "out of memory: asked for %.0f bytes", (double)count * (double)size);
  return memory;
}
