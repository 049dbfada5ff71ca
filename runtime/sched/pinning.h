/* Pins threads within the CPU set that the process was given. */
#pragma once

#include "runtime/base/fault.h"

#include <pthread.h>
#include <stdint.h>

struct pinning;

/* Notes the calling thread's CPU set. */
struct pinning *pinning_create(struct fault *fault);
/* Gives the calling thread that set back. Accepts NULL. */
void pinning_destroy(struct pinning *pinning);

/* Places count through the cores, then through their second hardware threads, and wrap around. */
bool pinning_bind(const struct pinning *pinning, pthread_t thread, uint32_t place,
                  struct fault *fault);
