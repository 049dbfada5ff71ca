#include "actors/coordinator/change.h"

#include "actors/cell/jobs.h"
#include "actors/layout/slots.h"
#include "runtime/base/container.h"
#include "sph/physics/modules.h"

#include <inttypes.h>
#include <string.h>

/* In scaled units, which were chosen for the input. Squares and products must still fit a float. */
static const double LARGEST = 1e15, LIGHTEST_GAS = 0x1p-100;

struct changing {
  struct cell_job job;
  const struct change *change;
  const struct model *before;
  struct model after;
  bool applies; /* or only checks */
};

static bool is_in_range(const struct particle *p) {
  const double *x = p->position;
  return fabs(x[0]) + fabs(x[1]) + fabs(x[2]) + magnitude(p->velocity) + p->mass < LARGEST &&
         (p->type != GAS_TYPE || (p->mass >= LIGHTEST_GAS && p->energy < LARGEST * LARGEST));
}

static bool set_values(const struct changing *self, struct plain_particle *plain, float *floats,
                       struct error *error) {
  const struct change *change = self->change;
  const uint32_t width = field_width(change->dataset.about);
  const double *row = change->values + values_place(&change->own, plain->id) * width;
  for (uint32_t k = 0; k < width; k++)
    if (!dataset_set(&change->dataset, plain, floats, k, row[k], error))
      return false;
  for (uint32_t axis = self->after.setting.dimension; axis < 3; axis++)
    if (plain->position[axis] != 0)
      return reject(error, "Coordinates of the particle with ID %" PRIu64 " must end in 0 in %uD",
                    plain->id, self->after.setting.dimension);
  return true;
}

static bool renew(const struct changing *self, struct particle *p, float *floats,
                  struct error *error) {
  const struct change *change = self->change;
  const bool is_set = p->type == change->type;
  struct plain_particle plain = particle_to_plain(self->before, p, change->tick);
  modules_predict(self->before, p, change->tick, &plain, floats);
  if (is_set && !set_values(self, &plain, floats, error))
    return false;
  struct particle anew = particle_from_plain(&self->after, &plain);
  anew.start = change->tick;
  /* Wrapped into a periodic box, it would leave its cell. */
  if (!is_set || change->dataset.common != FIELD_COORDINATES)
    predict_position(self->before, p, since_start(self->before, p, change->tick), anew.position);
  *p = anew;
  return !is_set || is_in_range(p) ||
         reject(error, "%s of the particle with ID %" PRIu64 " is too far from the input's scales",
                change->dataset.about->dataset, p->id);
}

static bool renew_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  const struct changing *self = CONTAINER_OF(job, struct changing, job);
  for (size_t i = 0; i < actor->cell.particles.count; i++) {
    struct particle *p = &actor->cell.particles.items[i], copy = *p;
    float *floats = particles_fields(self->before, &actor->cell.particles, i), scratch[MOST_FIELDS];
    memcpy(scratch, floats, self->before->field_count * sizeof *floats);
    if (!renew(self, self->applies ? p : &copy, self->applies ? floats : scratch, error))
      return false;
  }
  return true;
}

static bool renew_all(struct node *node, const struct change *change, bool applies,
                      struct error *error) {
  struct changing self = {{TASK_REBUILD, renew_cell}, change, &node->model, node->model, applies};
  self.after.setting.energy_is_entropy = false;
  model_set_epoch(&self.after, &node->params, change->tick);
  if (!node_for_each_cell(node, &self.job, error))
    return false;
  if (applies)
    node->model = self.after;
  return true;
}

static bool check_shape(const struct model *model, const struct change *change,
                        const struct input_array *given, struct error *error) {
  const struct dataset_values *own = &change->own;
  const struct field *about = change->dataset.about;
  /* A scheme takes its own from the input only, and then works them out at each step. */
  const bool is_schemes =
      change->dataset.common == FIELD_COUNT && change->dataset.first < model->scheme->field_count;
  if (!about->read || is_schemes || change->dataset.common == FIELD_IDS)
    return reject(error, "%s cannot be set", about->dataset);
  if (given->count != own->count || given->width != field_width(about))
    return reject(error, "%s needs %zu x %u values for type %u on this node, not %zu x %zu",
                  about->dataset, own->count, field_width(about), change->type, given->count,
                  given->width);
  if (given->ids && own->count > 0 &&
      memcmp(given->ids, own->ids, own->count * sizeof *own->ids) != 0)
    return reject(error, "%s: the IDs are not those that this node now has, in order",
                  about->dataset);
  return given->values || own->count == 0 || reject(error, "%s has no values", about->dataset);
}

bool change_check(struct node *node, struct change *change, const struct input_array *given,
                  struct error *error) {
  change->values = given->values;
  return values_list_ids(&change->own, node, change->type, error) &&
         check_shape(&node->model, change, given, error) && renew_all(node, change, false, error);
}

bool change_apply(struct node *node, const struct change *change, struct error *error) {
  node->round.now = node->round.began = change->tick;
  return renew_all(node, change, true, error);
}

static bool rebuild_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  (void)job;
  return cell_build(&actor->cell, &actor->node->model, actor->node->round.now, error);
}

static bool settle_cell(struct cell_job *job, struct cell_actor *actor, struct error *error) {
  if (!rebuild_cell(job, actor, error))
    return false;
  cell_estimate_supports(&actor->cell, &actor->node->model);
  return true;
}

bool change_settle(struct node *node, bool guesses_supports, struct error *error) {
  struct cell_job job = {TASK_REBUILD, guesses_supports ? settle_cell : rebuild_cell};
  return node_for_each_cell(node, &job, error) && slots_announce(node, error);
}
