#include "actors/coordinator/sources.h"

#include <dlfcn.h>
#include <stdlib.h>

bool sources_check_term(const struct source_term *term, const struct params *params,
                        struct error *error) {
  if (!term->function || term->acts_on > ACTS_ON_ALL)
    return reject(error, "a source needs a function, and one of the kinds of particle to act on");
  const double step = term->longest_step;
  return step == 0 || (step > 0 && step >= params->time.dt_min) ||
         reject(error, "a source's longest_step of %g must be at least TimeIntegration:dt_min, %g",
                step, params->time.dt_min);
}

bool sources_open(struct sources *self, const struct params *params, struct error *error) {
  if (!params->sources.library[0])
    return true;
  /* Without a slash, the name would be looked for among the system's libraries. */
  struct path path = place_of_input(&params->places, params->sources.library, file_exists);
  if (!strchr(path.text, '/') && !path_format(&path, error, "./%s", params->sources.library))
    return false;
  self->library = dlopen(path.text, RTLD_NOW | RTLD_LOCAL);
  if (!self->library)
    return reject(error, "Sources:library: %s", dlerror());
  const void *symbol = dlsym(self->library, params->sources.function);
  if (!symbol)
    return reject(error, "Sources:library: %s has no function %s", path.text,
                  params->sources.function);
  struct source_term term = {.context = (void *)params->sources.argument,
                             .longest_step = params->sources.longest_step,
                             .acts_on = params->sources.acts_on};
  memcpy((void *)&term.function, (const void *)&symbol, sizeof symbol);
  return sources_check_term(&term, params, error) && ARRAY_APPEND(&self->terms, term, error);
}

void sources_close(struct sources *self) {
  if (self->library)
    dlclose(self->library);
  free(self->terms.items);
  free(self->due.items);
  free(self->room.items);
  *self = (struct sources){0};
}

size_t sources_find(const struct sources *self, const struct source_term *term) {
  for (size_t k = self->terms.count; k-- > 0;)
    if (self->terms.items[k].function == term->function &&
        self->terms.items[k].context == term->context)
      return k;
  return self->terms.count;
}
