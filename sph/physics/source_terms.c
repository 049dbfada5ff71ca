#include "sph/physics/source_terms.h"

#include <float.h>
#include <inttypes.h>
#include <string.h>

static double *next_array(double **room, size_t rows, size_t first, size_t width) {
  double *array = *room + first * width;
  *room += rows * width;
  return array;
}

struct source_arrays source_arrays_in(double *room, size_t rows, size_t first) {
  struct source_arrays arrays;
  arrays.id = (uint64_t *)next_array(&room, rows, first, 1);
  arrays.type = (uint32_t *)next_array(&room, rows, 0, 1) + first;
  arrays.position = (double(*)[3])next_array(&room, rows, first, 3);
  arrays.velocity = (double(*)[3])next_array(&room, rows, first, 3);
  arrays.mass = next_array(&room, rows, first, 1);
  arrays.energy = next_array(&room, rows, first, 1);
  arrays.density = next_array(&room, rows, first, 1);
  arrays.smoothing_length = next_array(&room, rows, first, 1);
  arrays.acceleration = (double(*)[3])next_array(&room, rows, first, 3);
  arrays.energy_rate = next_array(&room, rows, first, 1);
  arrays.longest_step = next_array(&room, rows, first, 1);
  return arrays;
}

void source_show(const struct source_rows *rows) {
  const struct source_arrays to = rows->arrays;
  for (size_t k = 0; k < rows->count; k++) {
    const struct particle *p = &rows->particles->items[rows->indices[k]];
    particle_fetch_ahead(p);
    const struct plain_particle plain = particle_to_plain(rows->model, p, rows->time);
    to.id[k] = plain.id;
    to.type[k] = plain.type;
    memcpy(to.position[k], plain.position, sizeof plain.position);
    memcpy(to.velocity[k], plain.velocity, sizeof plain.velocity);
    to.mass[k] = plain.mass;
    to.energy[k] = plain.energy;
    to.density[k] = plain.density;
    to.smoothing_length[k] = plain.smoothing_length;
  }
  memset(to.acceleration, 0, rows->count * sizeof *to.acceleration);
  memset(to.energy_rate, 0, rows->count * sizeof *to.energy_rate);
  memset(to.longest_step, 0, rows->count * sizeof *to.longest_step);
}

bool source_call(const struct source_term *term, struct source_arrays arrays, size_t count,
                 double time, struct error *error) {
  const struct troupe_batch batch = {term->context,
                                     time,
                                     count,
                                     arrays.id,
                                     arrays.type,
                                     (const double(*)[3])arrays.position,
                                     (const double(*)[3])arrays.velocity,
                                     arrays.mass,
                                     arrays.energy,
                                     arrays.density,
                                     arrays.smoothing_length,
                                     arrays.acceleration,
                                     arrays.energy_rate,
                                     arrays.longest_step};
  return term->function(&batch) || fail(error, "it has failed");
}

/* In scaled units. Squares and sums of rates must still fit a float. */
static const double LARGEST_RATE = 1e18;

static bool explain(const struct source_rows *rows, size_t k, struct error *error) {
  const struct source_arrays *from = &rows->arrays;
  const double *a = from->acceleration[k], step = from->longest_step[k];
  const uint64_t id = rows->particles->items[rows->indices[k]].id;
  if (step != 0 && !(step * rows->model->epoch.per_run_time >= rows->model->dt_min))
    return fail(error,
                "the particle with ID %" PRIu64
                " got a longest step of %g, which must be at least TimeIntegration:dt_min",
                id, step);
  return fail(error,
              "the particle with ID %" PRIu64 " got an acceleration of (%g, %g, %g) and an energy "
              "rate of %g; %s",
              id, a[0], a[1], a[2], from->energy_rate[k],
              isfinite(a[0] + a[1] + a[2] + from->energy_rate[k])
                  ? "that is too far from the input's scales"
                  : "they must be finite numbers, not NaN or infinite");
}

bool source_keep(const struct source_rows *rows, const struct source_term *term, bool adds,
                 struct error *error) {
  const struct model *model = rows->model;
  const struct source_arrays from = rows->arrays;
  const struct plain_units *units = &model->epoch.units;
  const double per_rate = units->time / units->energy, per_step = model->epoch.per_run_time;
  const double longest =
      term->longest_step > 0 ? max_double(term->longest_step * per_step, model->dt_min) : FLT_MAX;
  double per_acceleration[3] = {0};
  for (size_t axis = 0; axis < model->setting.dimension; axis++)
    per_acceleration[axis] = 1 / units->acceleration;

  for (size_t k = 0; k < rows->count; k++) {
    double rates[SOURCE_STEP], size = 0;
    for (size_t axis = 0; axis < 3; axis++)
      rates[SOURCE_ACCELERATION + axis] = from.acceleration[k][axis] * per_acceleration[axis];
    rates[SOURCE_ENERGY_RATE] = from.energy_rate[k] * per_rate;
    for (size_t n = 0; n < SOURCE_STEP; n++)
      size += fabs(rates[n]);
    const double step = from.longest_step[k] == 0 ? longest : from.longest_step[k] * per_step;
    if (!(size < LARGEST_RATE && step >= model->dt_min))
      return explain(rows, k, error);

    float *kept =
        particles_fields(model, rows->particles, rows->indices[k]) + model->sources.first_field;
    for (size_t n = 0; n < SOURCE_STEP; n++)
      kept[n] = (adds ? kept[n] : 0) + (float)rates[n];
    kept[SOURCE_STEP] =
        (float)min_double(min_double(step, longest), adds ? kept[SOURCE_STEP] : FLT_MAX);
  }
  return true;
}
