/* A source term that slows the gas by dv/dt = -rate v. Build it with
 *   cc -O2 -shared -fPIC -I PREFIX/include drag.c -o libdrag.so
 * and give -P Sources:library:libdrag.so -P Sources:argument:RATE. */
#include <troupe_source.h>

#include <stdlib.h>

bool troupe_source(const struct troupe_batch *batch) {
  const double rate = strtod(batch->context, NULL);
  for (size_t i = 0; i < batch->count; i++)
    for (size_t axis = 0; axis < 3; axis++)
      batch->acceleration[i][axis] = -rate * batch->velocity[i][axis];
  return rate > 0;
}
