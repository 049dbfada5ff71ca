/* Reading the fields that the scheme and the modules have added to the registry. */
#include "sph/base/elementary.h"
#include "sph/input/input.h"
#include "sph/input/internal.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

static size_t slot_of(const struct dataset *dataset) {
  return FIELD_COUNT + dataset->first;
}

/* With cosmology, values are taken to be as the run keeps them unless they state their powers. */
static double factor_of(const struct input *input, const struct params *params,
                        const struct dataset *dataset, const struct stated_factors *stated) {
  const struct field_unit unit = dataset->about->unit;
  double factor = unit_size(unit_powers_of(unit, input->header.dimension, dataset->gamma),
                            input->scale[FIELD_MASSES], input->scale[FIELD_COORDINATES],
                            input->scale[FIELD_VELOCITIES]);
  if (!params->physics.cosmology || !input->stated[FIELD_COORDINATES].has_a)
    return factor;
  if (stated->has_a)
    factor *= portable_pow(params->cosmology.a_begin,
                           stated->of_a - comoving_power(unit, dataset->gamma));
  return factor * portable_pow(cosmic_stated_h(input, params), stated->of_h);
}

/* The first file with particles of the type says which there are. */
static bool find_of_type(struct input *input, const struct params *params, uint32_t type,
                         struct error *error) {
  struct file_set *set = &input->sets[type];
  const struct datasets all = datasets_of(params, input->model, type);
  struct found_field *found = input->found[type];
  for (const struct dataset *dataset = all.items; dataset < all.items + all.count; dataset++) {
    if (dataset->common < FIELD_COUNT || !dataset->about->read)
      continue;
    const size_t slot = slot_of(dataset);
    if (!file_set_seek(set, 0, &(uint64_t){0}, &(size_t){1}, error))
      return false;
    if (!set->file->open_field(set->file, dataset->about, slot, error))
      return reword(error, "%s: %s", set->path, error->message);
    const struct input_contents *contents = &set->file->contents;
    if (contents->columns[slot])
      *found++ = (struct found_field){*dataset,
                                      factor_of(input, params, dataset, &contents->stated[slot])};
  }
  return true;
}

bool input_find_floats(struct input *input, const struct params *params, const struct model *model,
                       bool *any, struct error *error) {
  input->model = model;
  *any = false;
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    if (input->sets[type].contents.count > 0 && !find_of_type(input, params, type, error))
      return false;
    *any |= input->found[type][0].dataset.about != NULL;
  }
  return true;
}

static bool open_found(struct input_file *file, const struct found_field *found,
                       struct error *error) {
  const size_t slot = slot_of(&found->dataset);
  if (!file->contents.columns[slot] && !file->open_field(file, found->dataset.about, slot, error))
    return false;
  return file->contents.columns[slot] ||
         reject(error, "%s is missing, though the first file of the set has it",
                file->contents.names[slot]);
}

static bool load_found(const struct input *input, const struct found_field *found,
                       struct rows *rows, size_t count, float *floats, struct error *error) {
  struct input_file *file = rows->set->file;
  const struct field *about = found->dataset.about;
  const size_t slot = slot_of(&found->dataset), width = field_width(about);
  if (!open_found(file, found, error))
    return false;
  const size_t piece = sizeof rows->values / sizeof *rows->values / width;
  const double least = field_least(about, rows->type), factor = found->factor / found->dataset.unit;
  for (size_t k = 0; k < count; k++, floats += input->model->field_count) {
    if (k % piece == 0 && !file->read_reals(file, slot, rows->first + k,
                                            min_whole(piece, count - k), rows->values, error))
      return false;
    for (size_t column = 0; column < width; column++) {
      const double stored = rows->values[k % piece * width + column], value = stored * factor;
      if (!(value >= least && fabs(value) <= FLT_MAX))
        return reject(error, "%s of particle %" PRIu64 " (ID %" PRIu64 ") is %g; %s",
                      file->contents.names[slot], rows->first + k, rows->ids[k], stored,
                      field_flaw(about, stored));
      floats[found->dataset.first + column] = (float)value;
    }
  }
  return true;
}

bool floats_load(const struct input *input, struct rows *rows, size_t count, float *floats,
                 struct error *error) {
  const struct model *model = input->model;
  for (size_t k = 0; k < count; k++)
    memcpy(floats + k * model->field_count, model->fields.initial,
           model->field_count * sizeof *floats);
  for (const struct found_field *found = input->found[rows->type]; found->dataset.about; found++)
    if (!load_found(input, found, rows, count, floats, error))
      return false;
  return true;
}

bool floats_share(const struct input *input, const struct rows *rows, size_t count,
                  struct input_team *team, struct error *error) {
  struct input_file *file = rows->set->file;
  for (const struct found_field *found = input->found[rows->type]; found->dataset.about; found++)
    if (!open_found(file, found, error) ||
        !file->share(file, slot_of(&found->dataset), rows->first, count, team, error))
      return false;
  return true;
}
