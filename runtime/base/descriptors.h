/* The limit on open files. Each TCP link takes a descriptor, and so does each part of a snapshot.
 */
#pragma once

#include "runtime/base/fault.h"

#include <stdint.h>

/* Raises the soft limit, often 1,024, as far as the hard one allows. */
void descriptors_raise_limit(void);

/* Whether `count` more can be opened. libuv and ZeroMQ abort the process when they find none. */
bool descriptors_are_spare(uint32_t count, const char *purpose, struct fault *fault);
