#include "sph/physics/places.h"

#include <stdio.h>
#include <string.h>

bool places_init(struct places *places, const char *folder, const char *params_path,
                 struct error *error) {
  *places = (struct places){0};
  if (!folder || !*folder)
    return true;
  const char *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
  if (!path_format(&places->folder, error, "%s%s", folder, slash))
    return false;
  return !params_path || path_format(&places->of_params, error, "%.*s",
                                     (int)(last_name(params_path) - params_path), params_path);
}

static struct path within(const char *folder, const char *name) {
  struct path path;
  path_format(&path, &(struct error){0}, "%s%s", name[0] == '/' ? "" : folder, name);
  return path;
}

struct path place_of_output(const struct places *places, const char *name) {
  return within(places->folder.text, name);
}

struct path place_of_input(const struct places *places, const char *name,
                           bool (*exists)(const char *path)) {
  const char *const folders[] = {places->folder.text, "", places->of_params.text};
  for (size_t k = 0; places->folder.text[0] && k < sizeof folders / sizeof *folders; k++)
    if (exists(within(folders[k], name).text))
      return within(folders[k], name);
  return within("", name);
}
