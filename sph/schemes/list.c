#include "sph/schemes/list.h"

#include "sph/physics/scheme.h"

#include <string.h>

#define DECLARATION(kind, name) extern const struct scheme name##_scheme;
#define NAME(kind, name) #name,
#define ADDRESS(kind, name) &name##_scheme,

SCHEME_LIST(DECLARATION)

const char *const scheme_names[SCHEME_KINDS] = {SCHEME_LIST(NAME)};
const struct scheme *const schemes[SCHEME_KINDS] = {SCHEME_LIST(ADDRESS)};

enum scheme_kind scheme_named(const char *name) {
  enum scheme_kind kind = 0;
  while (kind < SCHEME_KINDS && strcmp(name, scheme_names[kind]) != 0)
    kind++;
  return kind;
}
