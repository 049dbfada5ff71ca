#include "cell_sample.h"

#include "sph/domain/grid.h"
#include "sph/physics/assembly.h"
#include "sph/physics/scheme.h"

double random_between(uint64_t *seed, double low, double high) {
  *seed += 0x9E3779B97F4A7C15U;
  return low + (high - low) * ldexp((double)(scramble_id(*seed) >> 11), -53);
}

struct model sample_model(bool periodic) {
  struct params params =
      PARAMS_WITH("TimeIntegration:dt_max:1",
                  periodic ? "InitialConditions:periodic:1" : "InitialConditions:periodic:0");
  const struct setting setting = {.particles = 1000,
                                  .dimension = 3,
                                  .box = {1, 1, 1},
                                  .extent = 1,
                                  .tick = ldexp(1, -TIMELINE_BINS),
                                  .scales = {1, 1, 1}};
  struct model model;
  struct error error;
  ck_assert(params_complete(&params, 3, 1, &error));
  ck_assert(model_init(&model, &params, &setting, &error));
  return model;
}

static struct particle sample_particle(uint64_t *seed, const double corner[3], double width) {
  struct particle p = {.id = *seed, .piled = random_between(seed, 0, 1) < 0.5};
  for (size_t axis = 0; axis < 3; axis++) {
    p.position[axis] = corner[axis] + random_between(seed, 0, width);
    p.velocity[axis] = (float)random_between(seed, -width, width);
    p.acceleration[axis] = (float)random_between(seed, -width, width);
  }
  p.support = (float)random_between(seed, width / 10, width / 2);
  float *const others[] = {&p.energy, &p.energy_rate, &p.lag, &p.mass, &p.growth, &p.kernel_mass};
  for (int k = 0; k < LENGTH(others); k++)
    *others[k] = (float)random_between(seed, 0.1, 1);
  return p;
}

struct cell sample_cell(const struct model *model, uint64_t *seed, uint32_t count, double width,
                        uint8_t bin) {
  double corner[3];
  for (size_t axis = 0; axis < 3; axis++)
    corner[axis] = random_between(seed, 0, 1);
  struct cell cell = {0};
  struct error error;
  for (uint32_t i = 0; i < count; i++) {
    struct particle p = sample_particle(seed, corner, width);
    p.bin = (uint8_t)(bin + i % 2);
    float fields[MOST_FIELDS];
    for (size_t k = 0; k < model->field_count; k++)
      fields[k] = (float)random_between(seed, 0.1, 1);
    ck_assert(particles_append(model, &cell.particles, &p, fields, &error));
  }
  ck_assert(cell_build(&cell, model, 0, &error));
  return cell;
}

void show_cell(struct cell *cell, const struct model *model, tick_t now) {
  struct region everywhere = {{{0, 0, 0}, {1, 1, 1}}, 100};
  const struct regions regions = {&everywhere, 1, 1};
  ck_assert_uint_eq(cell_drift(cell, model, now, ACTIVATE_NONE, &regions), 0);
}
