/* Compiled once for each path. It predicts as particle_to_plain() does, in a quarter of the time.
 */
#include "sph/loops/source_rows.h"
#include "sph/loops/vector/math.h"

#include <inttypes.h>
#include <string.h>

/* Three axes, and a fourth lane that holds whatever follows them. */
typedef float four_floats __attribute__((vector_size(4 * sizeof(float))));
typedef double four_doubles __attribute__((vector_size(4 * sizeof(double))));

/* Copies of two stretches of struct particle, for a loop that the compiler vectorises. */
struct columns {
  float elapsed[CHUNK_PARTICLES];
  struct {
    float lag, mass, support, unused;
  } body[CHUNK_PARTICLES];
  struct {
    float energy, energy_rate, growth, kernel_mass;
  } heat[CHUNK_PARTICLES];
};

_Static_assert(offsetof(struct particle, support) == offsetof(struct particle, acceleration) + 20 &&
                   offsetof(struct particle, kernel_mass) == offsetof(struct particle, energy) + 12,
               "their order is that of the columns");

/* Into the second cache, which can wait for more lines at once than the first. Memory then keeps
 * going while the term runs. */
static inline void fetch_far_ahead(const void *from, size_t bytes) {
  /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
  __builtin_prefetch((const void *)((uintptr_t)from + bytes), 0, 2);
}

static inline void widen_from(four_doubles *to, const struct particle *p, size_t offset) {
  float x[4];
  memcpy(x, (const char *)p + offset, sizeof x);
  *to = (four_doubles){x[0], x[1], x[2], x[3]};
}

/* The fourth lane lands on the next row, which is yet to be written. */
static inline void store_row(double *row, const four_doubles *x, bool is_last) {
  if (is_last)
    memcpy(row, x, 3 * sizeof *row);
  else
    memcpy(row, x, sizeof *x);
}

static void show_motion(const struct source_rows *rows, struct columns *restrict columns) {
  const struct model *model = rows->model;
  const struct source_arrays to = rows->arrays;
  const double length = model->setting.scales.length, speed = model->epoch.units.speed;
  const uint32_t dimension = model->setting.dimension;
  const struct particle *items = rows->cell->particles.items;
  const uint32_t *indices = rows->indices;
  const size_t count = rows->count;
  const struct source_rates *rates = rows->cell->source_rates;
  tick_t start = TICK_NEVER;
  struct interval elapsed = {0};
  four_doubles drift = {0};
  for (size_t k = 0; k < count; k++) {
    const struct particle *p = &items[indices[k]];
    fetch_far_ahead(p, 64 * sizeof *p);
    fetch_far_ahead(p, 64 * sizeof *p + 64);
    fetch_far_ahead(&rates[indices[k]], 64 * sizeof *rates);
    if (p->start != start) {
      start = p->start;
      elapsed = since_start(model, p, rows->time);
      drift = elapsed.drift * (four_doubles){1, dimension > 1, dimension > 2, 0};
    }
    four_doubles v, a;
    widen_from(&v, p, offsetof(struct particle, velocity));
    widen_from(&a, p, offsetof(struct particle, acceleration));
    const four_doubles x = {p->position[0], p->position[1], p->position[2], 0};
    const four_doubles lag = {a[3], a[3], a[3], a[3]};
    const four_doubles position = (x + (v + a * (lag + elapsed.half_kick)) * drift) * length;
    const four_doubles velocity = (v + a * (lag + elapsed.kick)) * speed;
    store_row(to.position[k], &position, k + 1 == count);
    store_row(to.velocity[k], &velocity, k + 1 == count);
    to.id[k] = p->id;
    to.type[k] = p->type;
    columns->elapsed[k] = (float)elapsed.drift;
    memcpy(&columns->body[k], &p->lag, sizeof *columns->body);
    memcpy(&columns->heat[k], &p->energy, sizeof *columns->heat);
  }
}

static void show_gas(const struct model *restrict model, const struct columns *columns,
                     size_t count, double *restrict mass, double *restrict energy,
                     double *restrict density, double *restrict smoothing_length) {
  const double per_support = model->setting.scales.length / model->kernel.shape.support_per_h;
  const double length = model->setting.scales.length;
  const double mass_unit = model->setting.scales.mass;
  double width[CHUNK_PARTICLES], volume[CHUNK_PARTICLES];
  for (size_t k = 0; k < count; k++) {
    const struct particle p = {.lag = columns->body[k].lag,
                               .support = columns->body[k].support,
                               .energy = columns->heat[k].energy,
                               .energy_rate = columns->heat[k].energy_rate,
                               .growth = columns->heat[k].growth};
    const float support =
        predict_support(model, &p, (struct interval){.drift = columns->elapsed[k]});
    mass[k] = columns->body[k].mass * mass_unit;
    energy[k] = predict_energy(model, &p, columns->elapsed[k]) * model->epoch.units.energy;
    smoothing_length[k] = support * per_support;
    density[k] = model->kernel.shape.norm * columns->heat[k].kernel_mass * mass_unit;
    volume[k] = width[k] = support * length;
  }
  for (uint32_t axis = 1; axis < model->setting.dimension; axis++)
    for (size_t k = 0; k < count; k++)
      volume[k] *= width[k];
  for (size_t k = 0; k < count; k++)
    density[k] /= volume[k];
}

static void wrap_positions(const struct source_rows *rows, size_t axis) {
  const double side = rows->model->period[axis] * rows->model->setting.scales.length;
  double(*position)[3] = rows->arrays.position;
  for (size_t k = 0; k < rows->count; k++)
    if (position[k][axis] < 0 || position[k][axis] >= side)
      position[k][axis] = wrap_into(position[k][axis], side);
}

static void show(const struct source_rows *rows) {
  const struct source_arrays to = rows->arrays;
  const size_t count = rows->count;
  struct columns columns;
  show_motion(rows, &columns);
  for (size_t axis = 0; axis < 3; axis++)
    if (rows->crossed_axes >> axis & 1)
      wrap_positions(rows, axis);
  if (to.type[0] == GAS_TYPE) {
    show_gas(rows->model, &columns, count, to.mass, to.energy, to.density, to.smoothing_length);
  } else {
    for (size_t k = 0; k < count; k++) {
      to.mass[k] = columns.body[k].mass * rows->model->setting.scales.mass;
      to.energy[k] = to.density[k] = to.smoothing_length[k] = 0;
    }
  }
  memset(to.acceleration, 0, count * sizeof *to.acceleration);
  memset(to.energy_rate, 0, count * sizeof *to.energy_rate);
  memset(to.longest_step, 0, count * sizeof *to.longest_step);
}

/* Row `k` in scaled units. Beyond 1e19 or so its squares overflow, as the step's would. */
static inline four_floats scaled_rates(const struct source_arrays *from, size_t k,
                                       const four_doubles *scale) {
  const double *a = from->acceleration[k];
  const four_doubles x = (four_doubles){a[0], a[1], a[2], from->energy_rate[k]} * *scale;
  return (four_floats){(float)x[0], (float)x[1], (float)x[2], (float)x[3]};
}

static bool are_finite(four_floats x) {
  return isfinite(x[0]) && isfinite(x[1]) && isfinite(x[2]) && isfinite(x[3]);
}

static bool check_rates(const struct source_rows *rows, const four_doubles *scale,
                        struct error *error) {
  const struct source_arrays *from = &rows->arrays;
  for (size_t k = 0; k < rows->count; k++) {
    const four_floats rates = scaled_rates(from, k, scale);
    const double *a = from->acceleration[k];
    if (!are_finite(rates * rates))
      return fail(error,
                  "the particle with ID %" PRIu64 " got an acceleration of (%g, %g, %g) and an "
                  "energy rate of %g; %s",
                  rows->cell->particles.items[rows->indices[k]].id, a[0], a[1], a[2],
                  from->energy_rate[k],
                  isfinite(a[0] + a[1] + a[2] + from->energy_rate[k])
                      ? "that is too far from the input's scales"
                      : "they must be finite numbers, not NaN or infinite");
  }
  return true;
}

static bool keep(const struct source_rows *rows, const struct source_term *term, bool adds,
                 struct error *error) {
  const struct model *model = rows->model;
  const struct source_arrays from = rows->arrays;
  const struct plain_units *units = &model->epoch.units;
  const uint32_t dimension = model->setting.dimension;
  const four_doubles scale = {1 / units->acceleration, (dimension > 1) / units->acceleration,
                              (dimension > 2) / units->acceleration, units->time / units->energy};
  const double per_step = model->epoch.per_run_time;
  const float longest = term->longest_step > 0
                            ? max_float((float)(term->longest_step * per_step), model->dt_min)
                            : INFINITY;
  struct source_rates *all = rows->cell->source_rates;
  const uint32_t *indices = rows->indices;
  const size_t count = rows->count;
  four_floats squares = {0};
  for (size_t k = 0; k < count; k++) {
    struct source_rates *kept = &all[indices[k]];
    float step = longest;
    four_floats rates = scaled_rates(&from, k, &scale);
    squares += rates * rates;
    if (from.longest_step[k] != 0) {
      const float own = (float)(from.longest_step[k] * per_step);
      if (!(own >= model->dt_min))
        return fail(error,
                    "the particle with ID %" PRIu64 " got a longest step of %g, which must be at "
                    "least TimeIntegration:dt_min",
                    rows->cell->particles.items[rows->indices[k]].id, from.longest_step[k]);
      step = min_float(step, own);
    }
    if (adds) {
      const float *a = kept->acceleration;
      rates += (four_floats){a[0], a[1], a[2], kept->energy_rate};
      step = min_float(step, kept->longest_step);
    }
    *kept = (struct source_rates){{rates[0], rates[1], rates[2]}, rates[3], step};
  }
  return are_finite(squares) || check_rates(rows, &scale, error);
}

const struct source_loops ON_THIS_PATH(source_loops) = {show, keep};
