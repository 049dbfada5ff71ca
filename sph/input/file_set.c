#include "sph/input/file_set.h"

#include "sph/base/memory.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool is_file(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* The length of a name without its extension, which is not a number. */
static size_t stem_length(const char *name) {
  const char *dot = strrchr(name, '.');
  const bool extension = dot && isalpha((unsigned char)dot[1]) && !strchr(dot, '/');
  return extension ? (size_t)(dot - name) : strlen(name);
}

/* As in Gadget, the number and the extension may be left out. */
static bool resolve_name(struct file_set *set, const char *name, struct error *error) {
  static const char *const endings[] = {"", ".hdf5", ".0.hdf5", ".0"};
  for (size_t k = 0; k < sizeof endings / sizeof *endings; k++) {
    snprintf(set->name, sizeof set->name, "%s%s", name, endings[k]);
    if (is_file(set->name))
      return true;
  }
  const size_t stem = stem_length(name);
  snprintf(set->name, sizeof set->name, "%.*s.0%s", (int)stem, name, name + stem);
  if (is_file(set->name))
    return true;
  struct stat status;
  return reject(error, "%s %s: %s",
                set->request.lenient ? "cannot read" : "InitialConditions:file_name: cannot open",
                name, stat(name, &status) == 0 ? "not a regular file" : strerror(errno));
}

bool file_set_exists(const char *name) {
  return resolve_name(&(struct file_set){0}, name, &(struct error){0});
}

static void find_number(struct file_set *set) {
  const size_t end = stem_length(set->name);
  size_t start = end;
  while (start > 0 && isdigit((unsigned char)set->name[start - 1]))
    start--;
  if (start > 0 && start < end && set->name[start - 1] == '.') {
    set->number_start = start;
    set->number_end = end;
  }
}

static void close_current(struct file_set *set) {
  if (set->file)
    set->file->close(set->file);
  set->file = NULL;
}

bool file_set_open_part(struct file_set *set, size_t index, struct error *error) {
  close_current(set);
  set->index = index;
  if (set->number_end)
    snprintf(set->path, sizeof set->path, "%.*s%zu%s", (int)set->number_start, set->name, index,
             set->name + set->number_end);
  else
    snprintf(set->path, sizeof set->path, "%s", set->name);
  if (!set->request.arrays && !is_file(set->path))
    return reject(error, "%s is missing from a set of %u files", set->path, set->contents.files);
  if (!set->open)
    set->open = hdf5_file_recognise(set->path) ? hdf5_file_open : gadget_file_open;
  set->file = set->open(set->path, set->request, error);
  if (!set->file && error->kind == ERROR_BAD_INPUT)
    reword(error, "%s: %s", set->path, error->message);
  return set->file != NULL;
}

static bool state_the_same(const struct input_contents *a, const struct input_contents *b) {
  for (size_t field = 0; field < READ_FIELDS; field++) {
    const struct stated_factors *x = &a->stated[field], *y = &b->stated[field];
    const bool same = x->has_a == y->has_a && x->has_h == y->has_h && x->of_a == y->of_a &&
                      x->of_h == y->of_h && x->to_cgs == y->to_cgs;
    if (!same && a->columns[field] && b->columns[field])
      return false;
  }
  return true;
}

/* What two parts disagree about, or NULL. */
static const char *difference(const struct input_contents *a, const struct input_contents *b) {
  if (a->files != b->files)
    return "the number of files";
  if (a->count == 0 || b->count == 0)
    return NULL;
  if (a->total != b->total)
    return "the total number of particles";
  if (a->dimension != b->dimension)
    return "the dimension";
  if (a->box[0] != b->box[0] || a->box[1] != b->box[1] || a->box[2] != b->box[2])
    return "the box size";
  if (a->units.mass != b->units.mass || a->units.length != b->units.length ||
      a->units.velocity != b->units.velocity)
    return "its units";
  if (!state_the_same(a, b))
    return "the units or powers of a and h that its datasets state";
  if (a->energy_is_entropy != b->energy_is_entropy)
    return "whether it holds entropies";
  if (a->columns[FIELD_ENERGIES] != b->columns[FIELD_ENERGIES])
    return "whether it has energies";
  return a->columns[FIELD_IDS] != b->columns[FIELD_IDS] ? "whether it has IDs" : NULL;
}

static bool check_fields(const struct input_contents *part, const char *path, struct error *error) {
  for (enum field_name field = FIELD_COORDINATES; field <= FIELD_VELOCITIES; field++)
    if (!part->columns[field])
      return reject(error, "%s: %s is missing", path, part->names[field]);
  if (!part->columns[FIELD_MASSES] && !(part->common_mass > 0))
    return reject(error, "%s: %s is missing, and the header's MassTable has %g for %s", path,
                  part->names[FIELD_MASSES], part->common_mass,
                  part->type == GAS_TYPE ? "gas" : "that type");
  return true;
}

static bool turn_to_part(struct file_set *set, size_t index, struct error *error) {
  return (set->file && set->index == index) || file_set_open_part(set, index, error);
}

bool file_set_find(struct file_set *set, const char *name, struct file_request request,
                   struct error *error) {
  set->request = request;
  if (request.arrays) {
    snprintf(set->name, sizeof set->name, "%s", name);
    set->open = array_file_open;
  } else if (!resolve_name(set, name, error)) {
    return false;
  }
  if (!file_set_open_part(set, 0, error))
    return false;
  set->contents = set->file->contents;
  const uint32_t files = set->contents.files;
  if (files > 1)
    find_number(set);
  set->parts = set->number_end ? files : 1;
  /* A file joined from a set may still say how many there were. */
  return set->number_end || files == 1 || set->contents.count == set->contents.total ||
         reject(error, "%s is one of a set of %u files, but has no number as in NAME.0.hdf5",
                set->name, files);
}

/* The others must agree with the first file that has particles. */
static bool find_first_filled(struct file_set *set, struct error *error) {
  const uint32_t files = set->contents.files;
  for (size_t index = 0; set->number_end && index < set->parts; index++) {
    if (!file_set_open_part(set, index, error))
      return false;
    if (set->file->contents.count > 0)
      break;
  }
  set->contents = set->file->contents;
  set->contents.files = files;
  return true;
}

static bool check_part(struct file_set *set, size_t index, struct error *error) {
  if (!turn_to_part(set, index, error))
    return false;
  const struct input_contents *part = &set->file->contents;
  const char *differs = difference(&set->contents, part);
  if (differs)
    return reject(error, "%s differs from the rest of its set in %s", set->path, differs);
  set->contents.types |= part->types;
  set->contents.energy_is_unclear |= part->energy_is_unclear;
  return part->count == 0 || check_fields(part, set->path, error);
}

enum {
  MOST_TYPES = 16 /* that a header may have */
};

struct counts ARRAY_OF(uint64_t);

/* Tells the team what this member found in the files from `first` on, and hears of the others. */
static bool pool_counts(struct file_set *set, struct input_team *team, size_t first,
                        const struct counts *own, struct error *error) {
  struct input_contents *contents = &set->contents;
  set->ends = allocate(set->parts + 1 + MOST_TYPES, sizeof *set->ends, error);
  if (!set->ends)
    return false;
  for (size_t k = 0; k < own->count; k++)
    set->ends[first + k] = own->items[k];
  uint64_t *flags = set->ends + set->parts;
  for (uint32_t type = 0; type < MOST_TYPES; type++)
    flags[type] = contents->types >> type & 1;
  flags[MOST_TYPES] = contents->energy_is_unclear;
  if (!team_take_maxima(team, set->ends, set->parts + 1 + MOST_TYPES, error))
    return false;
  for (uint32_t type = 0; type < MOST_TYPES; type++)
    contents->types |= (uint32_t)flags[type] << type;
  contents->energy_is_unclear = flags[MOST_TYPES];
  for (size_t index = 1; index < set->parts; index++)
    set->ends[index] += set->ends[index - 1];
  contents->count = set->ends[set->parts - 1];
  return true;
}

/* The list grows with the files that exist, whatever number a header claims. */
static bool check_parts(struct file_set *set, struct input_team *team, struct error *error) {
  const struct share share = team_share(team, set->parts);
  struct counts own = {0};
  bool ok = true;
  for (size_t index = share.first; ok && index < share.end; index++)
    ok = check_part(set, index, error) && ARRAY_APPEND(&own, set->file->contents.count, error);
  ok = ok && pool_counts(set, team, share.first, &own, error);
  free(own.items);
  return ok;
}

bool file_set_open(struct file_set *set, const char *name, struct file_request request,
                   struct input_team *team, struct error *error) {
  const uint32_t type = request.type;
  if (!file_set_find(set, name, request, error) || !find_first_filled(set, error) ||
      !check_parts(set, team, error))
    return false;
  return !set->contents.total || set->contents.total == set->contents.count ||
         reject(error,
                "%s: the header's NumPart_Total claims %" PRIu64
                " %sparticles, but there are %" PRIu64 " of type %u",
                set->name, set->contents.total, type == GAS_TYPE ? "gas " : "", set->contents.count,
                type);
}

void file_set_close(struct file_set *set) {
  close_current(set);
  free(set->ends);
}

bool file_set_seek(struct file_set *set, uint64_t particle, uint64_t *row, size_t *count,
                   struct error *error) {
  size_t index = 0;
  while (set->ends[index] <= particle)
    index++;
  const uint64_t start = index ? set->ends[index - 1] : 0, end = set->ends[index];
  if (!set->file || set->index != index) {
    if (!file_set_open_part(set, index, error))
      return false;
    if (set->file->contents.count != end - start ||
        difference(&set->contents, &set->file->contents))
      return reject(error, "%s changed while it was being read", set->path);
  }
  *row = particle - start;
  if (*count > end - particle)
    *count = (size_t)(end - particle);
  return true;
}
