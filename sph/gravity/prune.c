#include "sph/gravity/prune.h"

#include <stdlib.h>

/* More than the walk's floats can err by. */
static const double SAFETY = 1.001;

/* To the nearest periodic image. */
static double distance_to(const struct model *model, const double point[3], const struct box *box) {
  double squared = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    double apart = point[axis] - (box->low[axis] + box->high[axis]) / 2;
    if (model->period[0] > 0)
      apart -= model->period[0] * (apart / model->period[0] + 0x1.8p52 - 0x1.8p52);
    const double gap = max_double(0, fabs(apart) - box_side(box, axis) / 2);
    squared += gap * gap;
  }
  return sqrt(squared);
}

static double cube(double x) {
  return x * x * x;
}

/* A source, or with `slack` any under it, and the largest targets that would not be split instead.
 */
struct exposure {
  const struct multipole *source;
  double size, slack;
  float target_reach, target_mass;
};

/* multipole.h has the rule. */
static bool may_fail(const struct distant_targets *targets, const struct target_bounds *bounds,
                     const struct exposure *at) {
  const struct multipole *source = at->source;
  if (at->target_reach < bounds->least_reach)
    return false;
  const struct model *model = targets->pass->model;
  const double target_reach = min_float(at->target_reach, bounds->reach),
               reach = multipole_reach(source);
  const double target_mass =
      bounds->least_reach > 0 ? bounds->mass : min_float(bounds->mass, at->target_mass);
  const double distance =
      (max_double(distance_to(model, source->centre, &bounds->centres),
                  distance_to(model, source->centre, &bounds->active) - target_reach) -
       at->slack) /
      SAFETY;
  const double gap = distance - target_reach - reach;
  if (!(gap > max_double(max_float(source->softening, bounds->softening),
                         pass_least_gap(targets->pass) * distance)))
    return true;
  const double on_target =
      cube((at->size + target_reach) / distance) + BLUR_WEIGHT * source->blur / distance;
  return source->mass * on_target > bounds->tolerance * distance * gap ||
         target_mass * cube((reach + target_reach) / distance) >
             source->tolerance * distance * gap ||
         (model->period[0] > 0 && SAFETY * (reach + target_reach) > 0.75 * model->period[0]);
}

/* A bunch meets a source that is over half its width, and a bunch of any width that it has reached.
 */
static struct exposure exposure_of(const struct distant_targets *targets,
                                   const struct multipole *source, float parent_reach) {
  const float reach = multipole_reach(source);
  const float widest = min_float(targets->sizes->widest_bunch,
                                 2 * (source->kind == MULTIPOLE_BUNCH ? parent_reach : reach));
  return (struct exposure){source, multipole_size(source), 0, max_float(reach, widest),
                           target_sizes_heaviest(targets->sizes, max_float(reach, widest / 2))};
}

bool targets_may_open(const struct distant_targets *targets, const struct multipole *root) {
  const struct exposure at = exposure_of(targets, root, INFINITY);
  for (size_t k = 0; k < targets->bounds.count; k++)
    if (may_fail(targets, &targets->bounds.items[k], &at))
      return true;
  return false;
}

struct pruning {
  struct tree_extracts *extracts;
  const struct forest *forest;
  const struct distant_targets *targets;
  size_t first_point;
  struct error *error;
};

static bool add_points(const struct pruning *self, struct place_in_forest place) {
  struct tree_extracts *extracts = self->extracts;
  if (!ARRAY_RESERVE(&extracts->points, extracts->points.count + place.node->count, self->error))
    return false;
  for (size_t k = 0; k < place.node->count; k++)
    extracts->points.items[extracts->points.count++] =
        subtree_point(&self->forest->pass, place.subtree, place.node->first + k);
  return true;
}

/* The bounds that may still matter are on the scratch stack, from `first` to its top. */
static bool add_subtree(const struct pruning *self, struct place_in_forest place,
                        float parent_reach, size_t first) {
  struct tree_extracts *extracts = self->extracts;
  struct indices *stack = &extracts->bounds;
  const struct target_bounds *bounds = self->targets->bounds.items;
  struct multipole node = subtree_node(&self->forest->pass, place.subtree, place.node);
  struct exposure at = exposure_of(self->targets, &node, parent_reach);
  const size_t end = stack->count, index = extracts->nodes.count;
  bool opens = false;
  for (size_t k = first; !opens && k < end; k++)
    opens = may_fail(self->targets, &bounds[stack->items[k]], &at);
  node.second = 0;
  node.first = (uint32_t)(extracts->points.count - self->first_point);
  node.count *= opens;
  if (!ARRAY_APPEND(&extracts->nodes, node, self->error))
    return false;
  if (!opens || node.kind == MULTIPOLE_BUNCH)
    return !opens || add_points(self, place);

  at.size = at.slack = multipole_reach(&node);
  for (size_t k = first; k < end; k++) {
    const uint32_t which = stack->items[k];
    if (may_fail(self->targets, &bounds[which], &at) && !ARRAY_APPEND(stack, which, self->error))
      return false;
  }
  bool ok = add_subtree(self, forest_enter(self->forest, place.subtree, place.node + 1),
                        multipole_reach(&node), end);
  extracts->nodes.items[index].second = (uint32_t)(extracts->nodes.count - index);
  ok = ok &&
       add_subtree(self, forest_enter(self->forest, place.subtree, place.node + place.node->second),
                   multipole_reach(&node), end);
  stack->count = end;
  return ok;
}

bool extracts_add(struct tree_extracts *extracts, const struct forest *forest,
                  const struct multipole *top_node, const struct distant_targets *targets,
                  struct error *error) {
  const struct pruning pruning = {extracts, forest, targets, extracts->points.count, error};
  extracts->bounds.count = 0;
  for (uint32_t k = 0; k < targets->bounds.count; k++)
    if (!ARRAY_APPEND(&extracts->bounds, k, error))
      return false;
  return add_subtree(&pruning, forest_enter(forest, forest->subtrees, top_node), INFINITY, 0);
}

void extracts_free(struct tree_extracts *extracts) {
  free(extracts->nodes.items);
  free(extracts->points.items);
  free(extracts->bounds.items);
}
