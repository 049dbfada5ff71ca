#include "sph/gravity/targets.h"

enum {
  FINEST_TARGET = 512 /* particles. Finer ones would cost more bytes than they save */
};

/* More than the walk's floats can err by. */
static const double SAFETY = 1.001;

static double cube(double x) {
  return x * x * x;
}

struct tree_target tree_target_of(const struct multipole *node) {
  const bool is_bunch = node->kind == MULTIPOLE_BUNCH;
  const float reach = multipole_reach(node);
  return (struct tree_target){.centre = {node->centre[0], node->centre[1], node->centre[2]},
                              .density = is_bunch ? 0 : node->mass / cube(reach),
                              .reach = reach,
                              .size = node->size,
                              .mass = node->mass,
                              .tolerance = node->tolerance,
                              .softening = node->softening,
                              .widest = is_bunch ? reach : 0,
                              .heaviest = is_bunch ? node->mass : 0,
                              .is_bunch = is_bunch,
                              .span = 1};
}

void target_include(struct tree_target *whole, const struct tree_target *part) {
  const double rounding = 1e-6 * whole->reach;
  for (size_t axis = 0; axis < 3; axis++) {
    const double apart = part->centre[axis] - whole->centre[axis];
    whole->low[axis] = min_float(whole->low[axis], (float)(apart + part->low[axis] - rounding));
    whole->high[axis] = max_float(whole->high[axis], (float)(apart + part->high[axis] + rounding));
  }
  whole->density = max_double(whole->density, part->density);
  whole->widest = max_float(whole->widest, part->widest);
  whole->heaviest = max_float(whole->heaviest, part->heaviest);
}

static bool add_subtree(struct target_tree *tree, const struct multipole *node,
                        struct error *error) {
  const size_t index = tree->count;
  if (!ARRAY_APPEND(tree, tree_target_of(node), error))
    return false;
  for (size_t k = 0; node->kind == MULTIPOLE_PARENT && k < 2; k++) {
    const struct multipole *child = node + (k == 0 ? 1 : node->second);
    const size_t part = tree->count;
    if (!multipole_is_active(child))
      continue;
    if (!add_subtree(tree, child, error))
      return false;
    target_include(&tree->items[index], &tree->items[part]);
  }
  if (node->count <= FINEST_TARGET)
    tree->count = index + 1;
  tree->items[index].span = (tree->count - index) & INT32_MAX;
  return true;
}

bool targets_measure(struct target_tree *tree, const struct multipole *root, struct error *error) {
  tree->count = 0;
  return !multipole_is_active(root) || add_subtree(tree, root, error);
}

/* To the nearest image. */
static double wrapped(const struct model *model, double apart) {
  const double side = model->period[0];
  return side > 0 ? apart - side * (apart / side + 0x1.8p52 - 0x1.8p52) : apart;
}

static double squared_gap(const struct model *model, double x, double low, double high) {
  const double gap = max_double(0, fabs(wrapped(model, x - (low + high) / 2)) - (high - low) / 2);
  return gap * gap;
}

bool target_is_near(const struct model *model, const struct tree_target *target,
                    const struct box *box, double distance) {
  double squared = 0;
  for (size_t axis = 0; axis < 3; axis++)
    squared += squared_gap(model, target->centre[axis], box->low[axis], box->high[axis]);
  return squared <= distance * distance;
}

static double target_distance(const struct model *model, const struct tree_target *target,
                              const double point[3]) {
  double squared = 0;
  for (size_t axis = 0; axis < 3; axis++)
    squared += squared_gap(model, point[axis] - target->centre[axis], target->low[axis],
                           target->high[axis]);
  return sqrt(squared);
}

/* A bunch meets a source that is over its share of its width, and a bunch of any width that it has
 * reached.
 */
struct tree_source tree_source_of(const struct gravity_pass *pass, const struct multipole *node,
                                  float parent_reach) {
  const bool is_bunch = node->kind == MULTIPOLE_BUNCH;
  const float reach = multipole_reach(node);
  return (struct tree_source){pass,
                              node,
                              reach,
                              node->size,
                              reach * (is_bunch ? BUNCH_SHARE : 1),
                              (is_bunch ? parent_reach : reach) / BUNCH_SHARE};
}

/* The target, or one within its bounds. */
struct exposure {
  double distance, reach, size, mass;
};

/* multipole.h has the rule. */
static inline bool may_fail(const struct tree_target *target, const struct tree_source *source,
                            struct exposure at) {
  const struct multipole *node = source->node;
  const double distance = at.distance * (1 / SAFETY), squared = distance * distance;
  const double reaches = at.reach + source->reach, gap = distance - reaches;
  const double least = max_double(max_float(node->softening, target->softening),
                                  pass_least_gap(source->pass) * distance);
  const double on_target = cube(source->size + at.reach), on_source = cube(source->reach + at.size);
  const bool is_high = source->pass->model->gravity.order == HIGH_ORDER;
  const double per_volume = is_high ? 1 / (squared * distance) : 0;
  const double room = squared * squared * gap, side = source->pass->model->period[0];
  return !(gap > least) ||
         node->mass * (on_target * (is_high ? on_target * per_volume : 1) +
                       BLUR_WEIGHT * node->blur * squared) >
             target->tolerance * room ||
         at.mass * on_source * (is_high ? on_source * per_volume : 1) > node->tolerance * room ||
         (side > 0 && SAFETY * reaches > FAR_IMAGES_REACH * side);
}

enum meeting target_meets(const struct tree_target *target, const struct tree_source *source) {
  double squared = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    const double apart =
        wrapped(source->pass->model, source->node->centre[axis] - target->centre[axis]);
    squared += apart * apart;
  }
  if (!may_fail(target, source,
                (struct exposure){sqrt(squared), target->reach, target->size, target->mass}))
    return MEETING_FAR;
  const float split = target->reach * (target->is_bunch ? BUNCH_SHARE : 1);
  if (source->split > split || (target->is_bunch && source->node->kind == MULTIPOLE_BUNCH))
    return MEETING_OPENS_SOURCE;
  return source->split == split ? MEETING_TIED : MEETING_SPLITS_TARGET;
}

bool target_may_hold_opener(const struct tree_target *target, const struct tree_source *source) {
  const double distance = target_distance(source->pass->model, target, source->node->centre);
  const double reach = min_float(
      target->reach, max_float(source->split, min_float(target->widest, source->widest_bunch)));
  const double mass = min_double(
      target->mass, max_double(target->heaviest, SAFETY * target->density * cube(source->split)));
  /* The points of a wider bunch meet the source one by one. */
  return may_fail(target, source, (struct exposure){distance, reach, reach, mass}) ||
         (target->widest >= source->widest_bunch &&
          may_fail(target, source,
                   (struct exposure){distance - target->widest, 0, 0, target->heaviest}));
}
