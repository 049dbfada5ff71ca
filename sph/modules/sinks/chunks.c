/* The direct sums between the sinks and one cell's other particles, a chunk at a time. */
#include "sph/modules/sinks/sinks.h"
#include "sph/modules/sinks/sums.h"
#include "sph/physics/timestep.h"

#include <stdlib.h>

/* The longest steps near a sink: shares of the time in which an orbit turns by a radian, and of
 * that in which the distance is covered. */
static const double ORBIT_SHARE = 0.05, APPROACH_SHARE = 0.5;
/* Within this share of a chunk's size, floats would place a sink too coarsely. */
static const double COARSE = 0.1;

#define PER_SQUARED(x) (1 / ((x) * (x)))

/* Particles that are not sinks. */
struct chunk {
  struct float_chunk floats;
  size_t count;
  uint32_t indices[CHUNK_PARTICLES];
  double positions[CHUNK_PARTICLES][3];
  double squared_rate[CHUNK_PARTICLES]; /* one over the square of the longest step */
  double centre[3], half_side[3];
  double support;      /* the widest of its pairs with a sink */
  double clearance;    /* from its box, within which a sink needs doubles */
  double longest_step; /* that any of them might choose */
};

static void place_chunk(const struct sinks *self, const struct whole_run *run,
                        const struct cell *cell, struct chunk *chunk) {
  const struct model *model = run->model;
  struct box box = box_empty();
  uint8_t bin = 0;
  size_t kept = 0;
  chunk->support = 0;
  for (size_t k = 0; k < chunk->count; k++) {
    const struct particle *p = &cell->particles.items[chunk->indices[k]];
    particle_fetch_ahead(p);
    if (p->type == SINK_TYPE)
      continue;
    if (kept == 0 || p->type != GAS_TYPE)
      chunk->support = max_double(chunk->support, support_with_sink(self, model, p));
    particle_position_at(model, p, self->now, chunk->positions[kept]);
    box_add(&box, chunk->positions[kept]);
    bin = p->bin > bin ? p->bin : bin;
    chunk->floats.mass[kept] = p->mass;
    chunk->indices[kept++] = chunk->indices[k];
  }
  chunk->count = kept;
  chunk->longest_step = bin_length(model, (uint8_t)min_whole(bin + 1U, model->top_bin));
  chunk->clearance =
      max_double(max_double(chunk->support, self->radius), COARSE * box_extent(&box));
  for (size_t axis = 0; axis < 3; axis++) {
    chunk->half_side[axis] = box_side(&box, axis) / 2;
    chunk->centre[axis] = box.low[axis] + chunk->half_side[axis];
    chunk->floats.period[axis] = (float)self->space.period[axis];
    if (self->far_images || box_side(&box, axis) * self->space.per_period[axis] > 1)
      chunk->clearance = INFINITY;
  }
}

static void clear_sums(struct chunk *chunk) {
  struct float_chunk *floats = &chunk->floats;
  floats->count = (chunk->count + SINK_LANES - 1) / SINK_LANES * SINK_LANES;
  for (size_t axis = 0; axis < 3; axis++) {
    for (size_t k = 0; k < chunk->count; k++)
      floats->offset[axis][k] = (float)(chunk->positions[k][axis] - chunk->centre[axis]);
    for (size_t k = chunk->count; k < floats->count; k++)
      floats->offset[axis][k] = floats->offset[axis][0];
  }
  for (size_t k = chunk->count; k < floats->count; k++)
    floats->mass[k] = 0;
  memset(floats->pull, 0, sizeof floats->pull);
  memset(chunk->squared_rate, 0, sizeof chunk->squared_rate);
}

static void sum_near(const struct sinks *self, const struct whole_run *run, const struct cell *cell,
                     struct chunk *chunk, const struct body *sink, double reaction[REACTION_ROWS]) {
  const double gravity = self->gravity * sink->mass;
  for (size_t k = 0; k < chunk->count; k++) {
    const struct particle *p = &cell->particles.items[chunk->indices[k]];
    const bool is_gas = p->type == GAS_TYPE;
    double offset[3], velocity[3];
    const double distance = sinks_offset(self, sink->position, chunk->positions[k], offset);
    const struct unit_field field = unit_field_at(
        self, offset, distance, is_gas ? chunk->support : support_with_sink(self, run->model, p));
    for (size_t axis = 0; axis < 3; axis++) {
      chunk->floats.pull[axis][k] += (float)(gravity * field.pull[axis]);
      reaction[axis] -= p->mass * field.pull[axis];
      velocity[axis] = is_gas ? p->velocity[axis] - sink->velocity[axis] : 0;
    }
    reaction[3] += p->mass * field.depth;
    const double inverse = 1 / max_double(distance, self->radius);
    const double speed = max_double(gravity * inverse * PER_SQUARED(ORBIT_SHARE),
                                    dot_product(velocity, velocity) * PER_SQUARED(APPROACH_SHARE));
    chunk->squared_rate[k] = max_double(chunk->squared_rate[k], speed * inverse * inverse);
  }
}

/* What one cell has summed for a sink. */
struct reaction {
  struct reaction_lanes far;
  double near[REACTION_ROWS];
  double squared_speed; /* the most that the cell's gas moves relative to the sink */
};

/* Whether the sink is too far to be softened, to be placed badly by floats, or to limit a step. */
static bool place_far(const struct sinks *self, const struct chunk *chunk, const struct body *sink,
                      struct reaction *reaction, struct far_sink *far) {
  const double gravity = self->gravity * sink->mass;
  *far = (struct far_sink){.gravity = (float)gravity, .reaction = &reaction->far};
  double squared_gap = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    double offset = sink->position[axis] - chunk->centre[axis];
    offset -= space_whole_periods(&self->space, axis, offset);
    far->offset[axis] = (float)offset;
    const double beyond = fabs(offset) - chunk->half_side[axis], gap = (beyond + fabs(beyond)) / 2;
    squared_gap += gap * gap;
    far->wraps[axis] = (fabs(offset) + chunk->half_side[axis]) * self->space.per_period[axis] > 0.5;
  }
  const double squared_step = chunk->longest_step * chunk->longest_step;
  const double cubed_orbit = gravity * squared_step * PER_SQUARED(ORBIT_SHARE);
  return squared_gap > chunk->clearance * chunk->clearance &&
         squared_gap > reaction->squared_speed * squared_step * PER_SQUARED(APPROACH_SHARE) &&
         squared_gap * squared_gap * squared_gap > cubed_orbit * cubed_orbit;
}

static void sum_chunk(const struct sinks *self, const struct whole_run *run,
                      const struct cell *cell, struct chunk *chunk, struct reaction *reactions,
                      struct far_sink *far) {
  static far_sum *const sum_far[VECTOR_PATHS] = ON_EACH_PATH(sink_far_sum);
  size_t count = 0;
  for (size_t s = 0; s < self->bodies.count; s++) {
    const struct body *sink = &self->bodies.items[s];
    if (place_far(self, chunk, sink, &reactions[s], &far[count]))
      count++;
    else
      sum_near(self, run, cell, chunk, sink, reactions[s].near);
  }
  if (count > 0)
    sum_far[run->path](&chunk->floats, far, count);
}

static void give_chunk(const struct sinks *self, const struct model *model, struct cell *cell,
                       const struct chunk *chunk) {
  const struct float_chunk *floats = &chunk->floats;
  for (size_t k = 0; k < chunk->count; k++) {
    const double squared_rate = chunk->squared_rate[k];
    const struct source_rates rates = {
        {floats->pull[0][k], floats->pull[1][k], floats->pull[2][k]},
        .longest_step = squared_rate > 1e-70 ? (float)(1 / sqrt(squared_rate)) : INFINITY};
    cell_give_rates(cell, model, chunk->indices[k], rates);
    float *fields = particles_fields(model, &cell->particles, chunk->indices[k]);
    if (model->gravity.self)
      fields[self->first_field + SINKS_KNOWN_MASS] = (float)self->mass;
  }
}

static double squared_relative_speed(const struct cell *cell, const struct body *sink) {
  const struct moving_box *bounds = &cell->nodes[0].bounds;
  double most[3];
  for (size_t axis = 0; axis < 3; axis++)
    most[axis] = max_double(bounds->fast[axis] - sink->velocity[axis],
                            sink->velocity[axis] - bounds->slow[axis]);
  return cell_has_gas(cell) ? dot_product(most, most) : 0;
}

static double total_of(const struct reaction *reaction, size_t row) {
  double sum = reaction->near[row];
  for (size_t lane = 0; lane < SINK_LANES; lane++)
    sum += reaction->far.rows[row][lane];
  return sum;
}

bool sinks_sum_cell(const struct sinks *self, const struct whole_run *run, struct cell *cell,
                    bool takes_all, bool gives, double *sums, struct error *error) {
  const size_t count = self->bodies.count;
  struct reaction *reactions = allocate(count, sizeof *reactions, error);
  struct far_sink *far = reactions ? allocate(count, sizeof *far, error) : NULL;
  for (size_t s = 0; far && s < count; s++)
    reactions[s].squared_speed = squared_relative_speed(cell, &self->bodies.items[s]);
  struct chunk chunk;
  for (uint32_t next = 0;
       far && (chunk.count = cell_next_chunk(cell, takes_all, &next, chunk.indices));) {
    place_chunk(self, run, cell, &chunk);
    if (chunk.count == 0)
      continue;
    chunk.longest_step *= gives;
    clear_sums(&chunk);
    sum_chunk(self, run, cell, &chunk, reactions, far);
    if (gives)
      give_chunk(self, run->model, cell, &chunk);
  }
  for (size_t k = 0; far && sums && k < count * REACTION_ROWS; k++)
    sums[k] = total_of(&reactions[k / REACTION_ROWS], k % REACTION_ROWS);
  const bool summed = far != NULL;
  free(reactions);
  free(far);
  return summed;
}
