#include "sph/check/tally.h"

#include "sph/base/memory.h"
#include "sph/domain/grid.h"

#include <stdlib.h>
#include <string.h>

/* The loops' distances are good to 3e-5 H at worst. */
static const double INSIDE_RIM = 1 - 1e-4;

enum {
  BUNDLE_PARTICLES = 32
};

/* What identifies a neighbour, and would differ in a stale or misplaced copy of it. */
struct candidate {
  double position[3];
  float mass, support, kernel_mass;
  const float *fields;
};

/* Consecutive candidates. Their exact bounds only spare distance tests that must fail. */
struct bundle {
  struct box box;
  double support;
};

struct brute_force {
  const struct model *model;
  size_t count;
  struct candidate *candidates;
  struct bundle whole, *bundles;
};

static uint64_t mix(uint64_t hash, double value) {
  uint64_t bits = 0;
  value += 0.0; /* the two zeros are one */
  memcpy(&bits, &value, sizeof bits);
  return scramble_id(hash ^ bits);
}

static double distance_squared(const struct tally_probe *probe, const struct candidate *other,
                               const double shift[3]) {
  double squared = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const double apart = probe->position[axis] - shift[axis] - other->position[axis];
    squared += apart * apart;
  }
  return squared;
}

static bool is_inside(double squared, const struct tally_probe *probe,
                      const struct candidate *other, bool symmetric) {
  const double range = INSIDE_RIM * max_double(probe->support, symmetric ? other->support : 0);
  return squared < range * range;
}

/* The fields count too, so a loop that reads one before it is final is found out. */
static void count_in(struct tally *tally, const struct candidate *other, const double shift[3],
                     const struct model *model, uint32_t loop) {
  uint64_t hash = mix(0, other->mass);
  for (size_t axis = 0; axis < 3; axis++)
    hash = mix(hash, other->position[axis] + shift[axis]);
  for (size_t k = 0; k < model->loops[loop].shared_fields; k++)
    hash = mix(hash, other->fields[model->loops[loop].first_field + k]);
  tally->count++;
  tally->checksum += loop > 0 ? mix(mix(hash, other->support), other->kernel_mass) : hash;
}

struct tally tally_listed(const struct block *block, const struct workspace *workspace,
                          const struct tile *tile, uint32_t k) {
  const struct source *own =
      &block->cell->view.sources[workspace->targets[tile->lists[k].target].particle];
  const double *at = own->motion.position;
  const struct tally_probe probe = {{at[0], at[1], at[2]}, own->state.support};
  struct tally tally = {0};
  for (size_t j = 0; j < tile->lists[k].count; j++) {
    const size_t number = tile->lists[k].offset[j] / RECORD_FLOATS;
    const struct record *record = &workspace->records.items[number];
    const struct origin *origin = &workspace->origins.items[number];
    const double *shift = block->links[origin->link].shift;
    const double *x = source_of(block, origin)->motion.position;
    float fields[MOST_FIELDS];
    for (size_t field = 0; field < workspace->loop->shared_fields; field++)
      fields[workspace->loop->first_field + field] =
          workspace->fields
              .items[number * RECORD_FLOATS + field_place(workspace->fields.plane, field)];
    const struct candidate other = {{x[0], x[1], x[2]},
                                    record->mass,
                                    record->support,
                                    block->loop > 0 ? record->kernel_mass : 0,
                                    fields};
    if (is_inside(distance_squared(&probe, &other, shift), &probe, &other,
                  workspace->loop->symmetric))
      count_in(&tally, &other, shift, block->model, block->loop);
  }
  return tally;
}

static void bundle_add(struct bundle *bundle, const struct candidate *candidate) {
  box_add(&bundle->box, candidate->position);
  bundle->support = max_double(bundle->support, candidate->support);
}

struct brute_force *brute_force_take(const struct model *model, const struct particles *particles,
                                     tick_t now, struct error *error) {
  struct brute_force *all = allocate(1, sizeof *all, error);
  if (!all)
    return NULL;
  const size_t count = particles->count;
  *all = (struct brute_force){model, count, allocate(count, sizeof(struct candidate), error),
                              (struct bundle){box_empty(), 0},
                              allocate(count / BUNDLE_PARTICLES + 1, sizeof(struct bundle), error)};
  if (!all->candidates || !all->bundles) {
    brute_force_free(all);
    return NULL;
  }
  for (size_t i = 0; i < count; i++) {
    const struct particle *p = &particles->items[i];
    const struct interval elapsed = since_start(model, p, now);
    struct candidate *candidate = &all->candidates[i];
    *candidate = (struct candidate){{0},
                                    p->mass,
                                    predict_support(model, p, elapsed),
                                    p->kernel_mass,
                                    particles_fields(model, particles, i)};
    predict_position(model, p, elapsed, candidate->position);
    if (i % BUNDLE_PARTICLES == 0)
      all->bundles[i / BUNDLE_PARTICLES].box = box_empty();
    bundle_add(&all->bundles[i / BUNDLE_PARTICLES], candidate);
    bundle_add(&all->whole, candidate);
  }
  return all;
}

void brute_force_free(struct brute_force *all) {
  free(all->candidates);
  free(all->bundles);
  free(all);
}

static void tally_image(const struct brute_force *all, const struct tally_probe *probe,
                        const double shift[3], struct tallies *tallies) {
  const double *x = probe->position;
  const double seen[3] = {x[0] - shift[0], x[1] - shift[1], x[2] - shift[2]};
  for (size_t first = 0; first < all->count; first += BUNDLE_PARTICLES) {
    const struct bundle *bundle = &all->bundles[first / BUNDLE_PARTICLES];
    if (!box_reaches(&bundle->box, seen, seen, max_double(probe->support, bundle->support)))
      continue;
    for (size_t i = first; i < min_whole(first + BUNDLE_PARTICLES, all->count); i++) {
      const struct candidate *other = &all->candidates[i];
      const double squared = distance_squared(probe, other, shift);
      for (uint32_t loop = 0; loop < all->model->loop_count; loop++)
        if (is_inside(squared, probe, other, all->model->loops[loop].symmetric))
          count_in(&tallies->of[loop], other, shift, all->model, loop);
    }
  }
}

struct tallies brute_force_tally(const struct brute_force *all, const struct tally_probe *probe) {
  const double *period = all->model->period;
  const double range = max_double(probe->support, all->whole.support);
  struct tallies tallies = {0};
  int64_t first[3] = {0};
  int64_t last[3] = {0};
  for (size_t axis = 0; axis < 3; axis++) {
    const double least = probe->position[axis] - range - all->whole.box.high[axis];
    const double most = probe->position[axis] + range - all->whole.box.low[axis];
    if (period[axis] > 0) {
      first[axis] = (int64_t)ceil(least / period[axis]);
      last[axis] = (int64_t)floor(most / period[axis]);
    } else if (least > 0 || most < 0) {
      return tallies;
    }
  }
  for (int64_t x = first[0]; x <= last[0]; x++)
    for (int64_t y = first[1]; y <= last[1]; y++)
      for (int64_t z = first[2]; z <= last[2]; z++) {
        const double shift[3] = {(double)x * period[0], (double)y * period[1],
                                 (double)z * period[2]};
        tally_image(all, probe, shift, &tallies);
      }
  return tallies;
}
