#include "relaxing.h"

#include "sph/input/file_set.h"
#include "sph/problems/recipe.h"

#include <stdlib.h>
#include <string.h>

/* The mean of the stated densities over the summed ones may be so far from 1. Beyond that, they are
 * left over from other positions or masses. */
static const double MOST_DISAGREEMENT = 1.5;

static bool read_field(struct plain_particle *particles, struct simulation *simulation,
                       uint32_t type, enum field_name field, struct error *error) {
  struct dataset_values values = {0};
  const bool read = simulation_read(simulation, type, common_fields[field].dataset, &values, error);
  for (size_t i = 0; read && i < values.count; i++) {
    particles[i].id = values.ids[i];
    particles[i].type = type;
    memcpy(field_member(field, &particles[i]), values.items + i * values.width,
           values.width * sizeof *values.items);
  }
  dataset_values_free(&values);
  return read;
}

bool relaxing_read(struct relaxing *now, struct simulation *simulation, struct error *error) {
  static const enum field_name fields[] = {
      FIELD_COORDINATES, FIELD_VELOCITIES,        FIELD_MASSES,   FIELD_ACCELERATIONS,
      FIELD_ENERGIES,    FIELD_SMOOTHING_LENGTHS, FIELD_DENSITIES};
  const struct simulation_state state = simulation_state(simulation);
  size_t total = 0;
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    total += state.of_type[type];
  free(now->particles);
  *now = (struct relaxing){allocate(total, sizeof *now->particles, error), 0};
  if (!now->particles)
    return false;
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    for (size_t k = 0; state.of_type[type] > 0 && k < sizeof fields / sizeof *fields; k++)
      if (field_is_of(&common_fields[fields[k]], type) &&
          !read_field(now->particles + now->count, simulation, type, fields[k], error))
        return false;
    now->count += state.of_type[type];
  }
  return true;
}

bool relaxing_write(struct relaxing now, struct simulation *simulation, enum field_name field,
                    struct error *error) {
  const struct field *about = &common_fields[field];
  const size_t width = field_width(about);
  double *values = allocate(now.count, width * sizeof *values, error);
  bool written = values != NULL;
  for (uint32_t type = 0; written && type < PARTICLE_TYPES; type++) {
    struct input_array array = {type, about->dataset, .width = width, .values = values};
    FOR_EACH_PARTICLE (p, &now)
      if (p->type == type && field_is_of(about, type))
        memcpy(values + width * array.count++, field_member(field, p), width * sizeof *values);
    written = array.count == 0 || simulation_change(simulation, &array, error);
  }
  free(values);
  return written;
}

/* A file's unit of density, in the run's. */
static double density_unit(const struct snapshot *file, const struct params *params) {
  if (!file->has_units)
    return 1;
  double unit = file->units.mass / params->units.mass;
  for (uint32_t axis = 0; axis < file->dimension; axis++)
    unit *= params->units.length / file->units.length;
  return unit;
}

static bool take_stated(double *densities, struct relaxing gas, struct snapshot *file,
                        const struct params *params) {
  if (!file->has_density || file->count != gas.count)
    return false;
  qsort(file->particles, file->count, sizeof *file->particles, compare_particle_ids);
  const double unit = density_unit(file, params);
  double ratio = 0;
  for (size_t i = 0; i < gas.count; i++) {
    densities[i] = unit * file->particles[i].density;
    if (file->particles[i].id != gas.particles[i].id || !(densities[i] > 0))
      return false;
    ratio += densities[i] / gas.particles[i].density / (double)gas.count;
  }
  return ratio < MOST_DISAGREEMENT && ratio > 1 / MOST_DISAGREEMENT;
}

double *relaxing_densities(struct relaxing input, const struct params *params, bool *are_stated,
                           struct error *error) {
  while (input.particles[input.count - 1].type != GAS_TYPE)
    input.count--;
  double *densities = allocate(input.count, sizeof *densities, error);
  const struct path path =
      place_of_input(&params->places, params->input.file_name, file_set_exists);
  struct snapshot file;
  *are_stated = false;
  if (densities && snapshot_read_types(&file, path.text, ONLY_GAS, NULL, &(struct error){0})) {
    *are_stated = take_stated(densities, input, &file, params);
    snapshot_free(&file);
  }
  for (size_t i = 0; densities && !*are_stated && i < input.count; i++)
    densities[i] = input.particles[i].density;
  return densities;
}
