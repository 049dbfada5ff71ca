#include "sph/gravity/walk.h"

#include "sph/base/denormals.h"
#include "sph/gravity/ewald.h"
#include "sph/gravity/heavy.h"
#include "sph/gravity/records.h"

#include <stdlib.h>
#include <string.h>

/* For the next cell. More would not stay in the cache, but images are dear to make again. */
static size_t most_kept_records(const struct forest *forest) {
  return forest->ewald ? 1 << 15 : 1 << 14;
}

/* Where a parent's runs of the stacks begin. They reach to the tops. */
struct stack_marks {
  size_t kept, unwrapped, far, near;
};

/* A target on the way down, once its sources are sorted. */
struct level {
  uint32_t target;
  struct stack_marks own, tops;
  struct local local;
  struct walk_counts counts; /* of the sorting */
};

struct walker {
  const struct gravity_loops *loops;
  struct records_of_forest records;
  struct offsets candidates, opened;
  /* Stacks, with a run for each target on the way down: the candidates that it has kept, in a
   * periodic box those whose far images have yet to be added, and the sources that it has taken. */
  struct offsets kept, unwrapped, far, near;
  /* The way to the last bunch. The next walk takes over as much of it as leads to its own. */
  struct ARRAY_OF(struct level) way;
  uint32_t last_cell;
};

struct walker *walker_create(enum vector_path path, struct error *error) {
  static const struct gravity_loops *const loops[VECTOR_PATHS] = ON_EACH_PATH(&gravity_loops);
  struct walker *walker = allocate(1, sizeof *walker, error);
  if (walker)
    walker->loops = loops[path];
  return walker;
}

void walker_destroy(struct walker *walker) {
  if (!walker)
    return;
  records_free(&walker->records);
  free(walker->candidates.items);
  free(walker->far.items);
  free(walker->near.items);
  free(walker->opened.items);
  free(walker->kept.items);
  free(walker->unwrapped.items);
  free(walker->way.items);
  free(walker);
}

void walker_forget(struct walker *walker) {
  walker->records.forest = NULL;
}

struct walk {
  struct walker *walker;
  struct records_of_forest *records;
  const struct gravity_pass *pass;
  const struct walk_targets *block;
  struct walk_counts *counts;
  struct error *error;
};

static struct stack_marks tops_of(const struct walker *walker) {
  return (struct stack_marks){walker->kept.count, walker->unwrapped.count, walker->far.count,
                              walker->near.count};
}

static void pop_to(struct walker *walker, struct stack_marks tops) {
  walker->kept.count = tops.kept;
  walker->unwrapped.count = tops.unwrapped;
  walker->far.count = tops.far;
  walker->near.count = tops.near;
}

static struct offsets run_from(const struct offsets *stack, size_t first) {
  return (struct offsets){stack->items + first, stack->count - first, stack->capacity - first};
}

static bool make_room(const struct walk *walk, struct offsets *list, size_t more) {
  return ARRAY_RESERVE(list, list->count + more + GRAVITY_LANES, walk->error);
}

static bool append_children(const struct walk *walk, uint32_t offset, struct offsets *list) {
  if ((record_at(walk->records, offset)->children == NOT_YET &&
       !records_add_children(walk->records, offset, walk->error)) ||
      !make_room(walk, list, BUNCH_PARTICLES))
    return false;
  const struct node_record *parent = record_at(walk->records, offset);
  const uint32_t first = parent->children, count = record_child_count(parent);
  for (uint32_t k = 0; k < count; k++)
    list->items[list->count++] = first + k * NODE_FLOATS;
  return true;
}

static double offset_between(const struct node_record *a, const struct node_record *b,
                             size_t axis) {
  return ((double)a->high[axis] - b->high[axis]) + ((double)a->low[axis] - b->low[axis]);
}

/* The far images are at least 1.5 sides away, and there are many. */
static bool takes_far_images(const struct node_record *a, const struct node_record *b, float side) {
  const float distance = 1.3F * side;
  const float on_a = (a->reach + fabsf(b->size)) / distance,
              on_b = (b->reach + fabsf(a->size)) / distance;
  return a->reach + b->reach < 0.75F * side &&
         3 * b->mass * on_a * on_a * on_a * on_a * on_a <= a->tolerance * distance * distance &&
         3 * a->mass * on_b * on_b * on_b * on_b * on_b <= b->tolerance * distance * distance;
}

/* Adds the field of the source's far images, and makes candidates of the 27 nearest. */
static bool wrap_source(const struct walk *walk, uint32_t target, uint32_t source,
                        struct local *local) {
  const double side = walk->pass->model->period[0];
  const struct node_record *record = record_at(walk->records, source);
  struct ewald_source far = {.mass = record->mass,
                             .radius = record->radius,
                             .mean_square = record->mean_square,
                             .moments = record->moments};
  int32_t nearest[3];
  for (size_t axis = 0; axis < 3; axis++) {
    const double apart = offset_between(record_at(walk->records, target), record, axis);
    nearest[axis] = (int32_t)rint(apart / side);
    far.offset[axis] = apart - nearest[axis] * side;
  }
  ewald_add(walk->records->forest->ewald, side, &far, local);
  walk->counts->far_images++;

  struct offsets *candidates = &walk->walker->candidates;
  bool ok = make_room(walk, candidates, 27);
  for (int k = 0; ok && k < 27; k++) {
    const int32_t image[3] = {nearest[0] + k / 9 - 1, nearest[1] + k / 3 % 3 - 1,
                              nearest[2] + k % 3 - 1};
    candidates->items[candidates->count] = source;
    ok = records_find_image(walk->records, &candidates->items[candidates->count++], image,
                            walk->error);
  }
  return ok;
}

static float split_size(const struct node_record *record) {
  return record->reach * (record_is_leaf(record) ? 0.5F : 1);
}

static bool sort_unwrapped(const struct walk *walk, uint32_t target, size_t first,
                           struct local *local) {
  struct offsets *stack = &walk->walker->unwrapped, *queue = &walk->walker->opened;
  queue->count = 0;
  bool ok = true;
  for (size_t k = first; ok && k < stack->count; k++)
    ok = ARRAY_APPEND(queue, stack->items[k], walk->error);
  for (size_t k = 0; ok && k < queue->count; k++) {
    const uint32_t source = queue->items[k];
    const struct node_record *a = record_at(walk->records, target),
                             *b = record_at(walk->records, source);
    const double direction =
        offset_between(a, b, 0) + 0.618 * offset_between(a, b, 1) + 0.414 * offset_between(a, b, 2);
    if (takes_far_images(a, b, (float)walk->pass->model->period[0]))
      ok = wrap_source(walk, target, source, local);
    else if (split_size(b) > split_size(a) || (split_size(b) == split_size(a) && direction >= 0))
      ok = append_children(walk, source, queue);
    else
      ok = ARRAY_APPEND(stack, source, walk->error);
  }
  return ok;
}

/* Adds what is far to `local`, and pushes the target's runs on the stacks. */
static bool sort_sources(const struct walk *walk, uint32_t target, struct stack_marks inherited,
                         struct local *local) {
  struct walker *walker = walk->walker;
  struct offsets *candidates = &walker->candidates;
  const size_t first_far = walker->far.count;
  candidates->count = 0;
  if (!make_room(walk, candidates, walker->kept.count - inherited.kept))
    return false;
  candidates->count = walker->kept.count - inherited.kept;
  memcpy(candidates->items, walker->kept.items + inherited.kept,
         candidates->count * sizeof(uint32_t));
  if (walker->unwrapped.count > inherited.unwrapped &&
      !sort_unwrapped(walk, target, inherited.unwrapped, local))
    return false;

  const struct sorting sorting = {&walker->far, &walker->near, &walker->opened, &walker->kept};
  while (candidates->count > 0) {
    const size_t count = candidates->count;
    walker->opened.count = 0;
    if (!make_room(walk, sorting.far, count) || !make_room(walk, sorting.near, count) ||
        !make_room(walk, sorting.opened, count) || !make_room(walk, sorting.kept, count))
      return false;
    walker->loops->sort(walk->records->nodes.items, record_at(walk->records, target),
                        pass_least_gap(walk->pass), candidates, &sorting);
    walk->counts->tests += count;
    candidates->count = 0;
    for (size_t k = 0; k < walker->opened.count; k++)
      if (!append_children(walk, walker->opened.items[k], candidates))
        return false;
  }
  struct offsets far = run_from(&walker->far, first_far);
  if (far.count > 0)
    walker->loops->add_far(walk->records->nodes.items, record_at(walk->records, target), &far,
                           local);
  walk->counts->expansions += far.count;
  return true;
}

static bool add_near(const struct walk *walk, uint32_t target, size_t first,
                     struct target_points *targets) {
  const struct offsets near = run_from(&walk->walker->near, first);
  for (size_t k = 0; k < near.count; k++) {
    const struct node_record *bunch = record_at(walk->records, near.items[k]);
    if (bunch->first_point == NOT_YET &&
        !records_add_points(walk->records, near.items[k], walk->error))
      return false;
    walk->counts->pairs += (uint64_t)bunch->count * (targets->count > 8 ? 16 : 8);
  }
  walk->walker->loops->add_near(walk->records->nodes.items, walk->records->points.items, &near,
                                record_at(walk->records, target), targets);
  return true;
}

/* The spare lanes repeat the first. */
static void line_up(const struct walk *walk, uint32_t first_point, uint32_t chosen,
                    struct target_points *targets) {
  *targets = (struct target_points){.count = count_bits(chosen)};
  const uint32_t first = (uint32_t)__builtin_ctz(chosen);
  for (size_t lane = 0; lane < GRAVITY_LANES; lane++, chosen &= chosen - 1) {
    targets->point[lane] = first_point + (chosen ? (uint32_t)__builtin_ctz(chosen) : first);
    const struct point_record *point = &walk->records->points.items[targets->point[lane]];
    for (size_t axis = 0; axis < 3; axis++) {
      targets->offset[axis][lane] = point->offset[axis];
      targets->high[axis][lane] = point->high[axis];
      targets->low[axis][lane] = point->low[axis];
    }
    targets->softening[lane] = point->softening;
  }
}

/* For a bunch that is far wider than some of its sources: each point meets those by itself. */
static bool visit_point(const struct walk *walk, uint32_t target, struct stack_marks inherited,
                        struct target_points *targets, size_t lane) {
  const size_t first_near = walk->walker->near.count;
  if (record_at(walk->records, target)->children == NOT_YET &&
      !records_add_children(walk->records, target, walk->error))
    return false;
  const struct node_record *bunch = record_at(walk->records, target);
  const uint32_t place = targets->point[lane] - bunch->first_point;
  struct local local = {.scale = targets->softening[lane]};
  struct target_points alone;
  line_up(walk, bunch->first_point, 1U << place, &alone);
  if (!sort_sources(walk, bunch->children + place * NODE_FLOATS, inherited, &local) ||
      !add_near(walk, target, first_near, &alone))
    return false;
  targets->depth[lane] += alone.depth[0] + local.terms[0];
  for (size_t axis = 0; axis < 3; axis++)
    targets->pull[axis][lane] += alone.pull[axis][0] + local.terms[1 + axis] / local.scale;
  return true;
}

static float potential_of(const struct walk *walk, const struct target_points *targets,
                          size_t lane) {
  return (float)(-walk->pass->model->gravity.strength * targets->depth[lane]);
}

static void store_fields(const struct walk *walk, size_t particle,
                         const struct target_points *targets, size_t lane) {
  const struct model *model = walk->pass->model;
  float *fields =
      particles_fields(model, &walk->block->cell->particles, particle) + model->first_gravity_field;
  double before = 0, after = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    float *acceleration = &fields[GRAVITY_ACCELERATION + axis];
    before += (double)*acceleration * *acceleration;
    *acceleration = (float)(model->gravity.strength * targets->pull[axis][lane]);
    after += (double)*acceleration * *acceleration;
  }
  fields[GRAVITY_POTENTIAL] = potential_of(walk, targets, lane);
  walk->counts->weakened += 4 * after < before;
}

/* The first `shared` of the far sources are those of the whole bunch. */
static void limit_step(const struct walk *walk, uint32_t target, size_t particle, uint32_t point,
                       size_t shared) {
  const struct particles *particles = &walk->block->cell->particles;
  if (walk->pass->is_rough || !is_heavy(walk->records, &particles->items[particle]))
    return;
  const struct walker *walker = walk->walker;
  const struct partners partners = {walk->records,
                                    &walk->records->points.items[point],
                                    record_at(walk->records, target),
                                    {walker->far.items, shared, shared},
                                    run_from(&walker->far, shared),
                                    walker->near};
  heavy_limit_step(&partners, &particles->items[particle],
                   particles_fields(walk->pass->model, particles, particle));
}

static bool finish_bunch(const struct walk *walk, uint32_t target, struct stack_marks own,
                         const struct local *local) {
  struct walker *walker = walk->walker;
  const struct node_record *bunch = record_at(walk->records, target);
  if (bunch->first_point == NOT_YET && !records_add_points(walk->records, target, walk->error))
    return false;
  const uint32_t first = bunch->node->first, first_point = bunch->first_point;
  uint32_t active = 0;
  for (uint32_t k = 0; k < bunch->count; k++)
    active |= (uint32_t)pass_includes(walk->pass, &walk->block->cell->particles.items[first + k])
              << k;
  struct target_points targets;
  line_up(walk, first_point, active, &targets);
  walker->loops->add_local(local, &targets);
  if (!add_near(walk, target, own.near, &targets))
    return false;
  const struct stack_marks tops = tops_of(walker);
  const bool has_leftovers = tops.kept > own.kept || tops.unwrapped > own.unwrapped;
  for (size_t lane = 0; lane < targets.count; lane++) {
    if (has_leftovers && !visit_point(walk, target, own, &targets, lane))
      return false;
    const size_t particle = first + targets.point[lane] - first_point;
    if (walk->block->potentials) {
      walk->block->potentials[particle] = potential_of(walk, &targets, lane);
    } else {
      store_fields(walk, particle, &targets, lane);
      limit_step(walk, target, particle, targets.point[lane], tops.far);
    }
    pop_to(walker, tops);
  }
  return true;
}

static bool leads_to_block(const struct walk_targets *block, const struct node_record *parent,
                           const struct node_record *child, uint32_t place) {
  if (child->tolerance == INFINITY)
    return false;
  if (parent->subtree->is_top)
    return (block->id >= parent->node->first + parent->node[1].count) == place;
  return child->node->first < block->end && child->node->first + child->node->count > block->first;
}

/* Leaves the target as the last on the way. */
static bool enter(const struct walk *walk, uint32_t target, size_t depth) {
  struct walker *walker = walk->walker;
  if (!ARRAY_RESERVE(&walker->way, depth + 1, walk->error))
    return false;
  walker->way.count = depth + 1;
  struct level *level = &walker->way.items[depth];
  const struct node_record *child = record_at(walk->records, target);
  struct stack_marks inherited = {0};
  if (depth == 0) {
    level->local = (struct local){.scale = child->radius};
  } else {
    const struct level *above = level - 1;
    const struct node_record *parent = record_at(walk->records, above->target);
    const float apart[3] = {(float)offset_between(child, parent, 0),
                            (float)offset_between(child, parent, 1),
                            (float)offset_between(child, parent, 2)};
    level->local = local_shifted(&above->local, apart, child->radius);
    inherited = above->own;
    pop_to(walker, above->tops);
  }
  level->target = target;
  level->own = tops_of(walker);
  level->counts = (struct walk_counts){0};
  struct walk sorting = *walk;
  sorting.counts = &level->counts;
  const bool sorted = sort_sources(&sorting, target, inherited, &level->local);
  level->tops = tops_of(walker);
  return sorted;
}

/* What several blocks of a cell share counts for the first, whichever has had to do it. */
static void count_sorting(const struct walk *walk, const struct level *level) {
  const struct node_record *record = record_at(walk->records, level->target);
  if (walk->block->first > 0 &&
      (record->subtree->is_top || record->node->first < walk->block->first))
    return;
  walk->counts->tests += level->counts.tests;
  walk->counts->expansions += level->counts.expansions;
  walk->counts->far_images += level->counts.far_images;
}

static bool descend(const struct walk *walk, uint32_t target, size_t depth) {
  struct walker *walker = walk->walker;
  const bool is_on_way = depth < walker->way.count && walker->way.items[depth].target == target;
  if (!is_on_way && !enter(walk, target, depth))
    return false;
  const struct level *level = &walker->way.items[depth];
  count_sorting(walk, level);
  if (record_is_leaf(record_at(walk->records, target)))
    return finish_bunch(walk, target, level->own, &level->local);
  bool ok = record_at(walk->records, target)->children != NOT_YET ||
            records_add_children(walk->records, target, walk->error);
  for (uint32_t k = 0; ok && k < 2; k++) {
    const struct node_record *parent = record_at(walk->records, target);
    const uint32_t child = parent->children + k * NODE_FLOATS;
    if (leads_to_block(walk->block, parent, record_at(walk->records, child), k))
      ok = descend(walk, child, depth + 1);
  }
  return ok;
}

static bool restart(const struct walk *walk, const struct forest *forest) {
  struct walker *walker = walk->walker;
  walker->way.count = 0;
  pop_to(walker, (struct stack_marks){0});
  return records_restart(walk->records, forest, walk->error) && make_room(walk, &walker->kept, 0) &&
         make_room(walk, &walker->far, 0) && make_room(walk, &walker->near, 0) &&
         ARRAY_APPEND(forest->ewald ? &walker->unwrapped : &walker->kept, 0, walk->error);
}

bool walk_block(struct walker *walker, const struct forest *forest,
                const struct walk_targets *block, struct walk_counts *counts, struct error *error) {
  struct records_of_forest *records = &walker->records;
  const struct walk walk = {walker, records, &forest->pass, block, counts, error};
  const bool goes_on =
      records->forest == forest &&
      (block->id == walker->last_cell || records->nodes.count < most_kept_records(forest));
  walker->last_cell = block->id;
  const float_mode mode = denormals_flush();
  const bool ok = (goes_on || restart(&walk, forest)) &&
                  (records->nodes.items->tolerance == INFINITY || descend(&walk, 0, 0));
  denormals_restore(mode);
  if (!ok)
    walker_forget(walker);
  return ok;
}
