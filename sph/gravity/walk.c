#include "sph/gravity/walk.h"

#include "sph/base/denormals.h"
#include "sph/gravity/ewald.h"
#include "sph/gravity/heavy.h"
#include "sph/gravity/vector_loops.h"

#include <stdlib.h>
#include <string.h>

enum {
  MOST_KEPT_RECORDS =
      1 << 16 /* for the next cell: 8 MB, which a thread with few cells never fills */
};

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
  struct near_points near_bunch, near_point;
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
  near_points_free(&walker->near_bunch);
  near_points_free(&walker->near_point);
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

static bool make_children(const struct walk *walk, uint32_t offset) {
  return record_at(walk->records, offset)->children != NOT_YET ||
         records_add_children(walk->records, offset, walk->error);
}

static inline bool append_children(const struct walk *walk, uint32_t offset, struct offsets *list) {
  if (!make_children(walk, offset) || !make_room(walk, list, BUNCH_PARTICLES))
    return false;
  const struct node_record *parent = record_at(walk->records, offset);
  const uint32_t first = parent->children, count = parent->count;
  uint32_t *end = list->items + list->count;
  __builtin_prefetch(record_at(walk->records, first));
  __builtin_prefetch(record_at(walk->records, first) + 1);
  end[0] = first;
  end[1] = first + NODE_FLOATS;
  for (uint32_t k = 2; k < count; k++)
    end[k] = first + k * NODE_FLOATS;
  list->count += count;
  return true;
}

static bool append_all(const struct walk *walk, struct offsets run, struct offsets *list) {
  if (!make_room(walk, list, run.count))
    return false;
  memcpy(list->items + list->count, run.items, run.count * sizeof *run.items);
  list->count += run.count;
  return true;
}

static double offset_between(const struct node_record *a, const struct node_record *b,
                             size_t axis) {
  return ((double)a->high[axis] - b->high[axis]) + ((double)a->low[axis] - b->low[axis]);
}

static float to_high_order(float angle) {
  for (int power = 1; power < HIGH_ORDER; power *= 2)
    angle *= angle;
  return angle;
}

/* The far images are at least 1.5 sides away, and there are many. */
static bool takes_far_images(const struct node_record *a, const struct node_record *b, float side) {
  const float distance = 1.3F * side;
  const float on_a = to_high_order((record_reach(a) + fabsf(b->size)) / distance),
              on_b = to_high_order((record_reach(b) + fabsf(a->size)) / distance);
  return record_reach(a) + record_reach(b) < FAR_IMAGES_REACH * side &&
         6 * b->mass * on_a <= a->tolerance * distance * distance &&
         6 * a->mass * on_b <= b->tolerance * distance * distance;
}

/* Adds the field of the source's far images, and makes candidates of the 27 nearest. */
static bool wrap_source(const struct walk *walk, uint32_t target, uint32_t source,
                        struct local *local) {
  const double side = walk->pass->model->period[0];
  const struct node_record *record = record_at(walk->records, source);
  struct ewald_source far = {
      .mass = record->mass,
      .radius = record->radius,
      .mean_square = record->radius > 0 ? origin_of(walk->records, source)->node->mean_square : 0,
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
  return record_reach(record) * (record_is_leaf(record) ? BUNCH_SHARE : 1);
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
  if (!append_all(walk, run_from(&walker->kept, inherited.kept), candidates) ||
      (walker->unwrapped.count > inherited.unwrapped &&
       !sort_unwrapped(walk, target, inherited.unwrapped, local)))
    return false;

  struct offsets *const lists[SOURCE_LISTS] = {[LIST_FAR] = &walker->far,
                                               [LIST_NEAR] = &walker->near,
                                               [LIST_OPENED] = &walker->opened,
                                               [LIST_KEPT] = &walker->kept};
  while (candidates->count > 0) {
    walker->opened.count = 0;
    for (size_t k = 0; k < SOURCE_LISTS; k++)
      if (!make_room(walk, lists[k], candidates->count))
        return false;
    walker->loops->sort(walk->records, record_at(walk->records, target), candidates, lists);
    walk->counts->tests += candidates->count;
    candidates->count = 0;
    for (size_t k = 0; k < walker->opened.count; k++)
      if (!append_children(walk, walker->opened.items[k], candidates))
        return false;
  }
  struct offsets far = run_from(&walker->far, first_far);
  const int order = walk->pass->model->gravity.order;
  if (far.count > 0)
    walker->loops->add_far(order, walk->records, record_at(walk->records, target), &far, local);
  walk->counts->expansions += far.count * (order == HIGH_ORDER ? HIGH_ORDER_COST : 1);
  return true;
}

static bool add_near(const struct walk *walk, uint32_t target, size_t first,
                     struct near_points *near, struct target_points *targets) {
  if (!near_points_list(near, walk->records, target, run_from(&walk->walker->near, first),
                        walk->error))
    return false;
  walk->counts->pairs += near->count * (targets->count + 1);
  walk->walker->loops->add_near(near, targets);
  return true;
}

static void line_up(const struct walk *walk, uint32_t target, uint32_t chosen,
                    struct target_points *targets) {
  const struct node_record *bunch = record_at(walk->records, target);
  const struct record_origin *origin = origin_of(walk->records, target);
  const float *rows = origin_points(walk->records, origin);
  const size_t count = bunch->count;
  memset(targets->offset, 0, sizeof targets->offset);
  for (targets->count = 0; chosen; chosen &= chosen - 1) {
    const size_t lane = targets->count++, k = targets->point[lane] = lowest_bit(chosen);
    for (size_t axis = 0; axis < 3; axis++)
      targets->offset[axis][lane] = rows[axis * count + k];
    targets->softening[lane] =
        origin->weight.mass < 0 ? rows[POINT_SOFTENING * count + k] : origin->weight.softening;
    targets->with_gas[lane] = targets->softening[lane];
  }
}

static void adapt_softenings(const struct walk *walk, uint32_t first,
                             struct target_points *targets) {
  const struct model *model = walk->pass->model;
  const struct particles *particles = &walk->block->cell->particles;
  const float of_gas = (float)softening_of_type(model, GAS_TYPE, model->epoch.scale_factor);
  for (size_t lane = 0; lane < targets->count; lane++) {
    if (cell_has_gas(walk->block->cell)) {
      targets->softening[lane] = of_gas;
      targets->with_gas[lane] = *tree_support_of(model, particles, first + targets->point[lane]);
    } else {
      targets->with_gas[lane] = max_float(targets->softening[lane], of_gas);
    }
  }
}

/* For a bunch that is far wider than some of its sources: each point meets those by itself. */
static bool visit_point(const struct walk *walk, uint32_t target, struct stack_marks inherited,
                        struct target_points *targets, size_t lane) {
  const size_t first_near = walk->walker->near.count;
  if (!make_children(walk, target))
    return false;
  const uint32_t point =
      record_at(walk->records, target)->children + targets->point[lane] * NODE_FLOATS;
  struct local local = {.scale = targets->with_gas[lane]};
  struct target_points alone = {
      .softening = {targets->softening[lane]}, .with_gas = {local.scale}, .count = 1};
  if (!sort_sources(walk, point, inherited, &local) ||
      !add_near(walk, point, first_near, &walk->walker->near_point, &alone))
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
  const struct particles *particles = &walk->block->cell->particles;
  float *fields = particles_fields(model, particles, particle), found[3];
  for (size_t axis = 0; axis < 3; axis++)
    found[axis] = (float)(model->gravity.strength * targets->pull[axis][lane]);
  gravity_end_step(model, &particles->items[particle], fields, found);
  float *own = fields + model->first_gravity_field;
  double before = 0, after = 0;
  for (size_t axis = 0; axis < 3; axis++) {
    float *acceleration = &own[GRAVITY_ACCELERATION + axis];
    before += (double)*acceleration * *acceleration;
    *acceleration = found[axis];
    after += (double)*acceleration * *acceleration;
  }
  own[GRAVITY_POTENTIAL] = potential_of(walk, targets, lane);
  walk->counts->targets++;
  walk->counts->weakened += 4 * after < before;
}

static bool has_leftovers(struct stack_marks own, struct stack_marks tops) {
  return tops.kept > own.kept || tops.unwrapped > own.unwrapped;
}

/* The bunch has met the sources below `tops`, and its point by itself those above. */
static void limit_step(const struct walk *walk, size_t particle,
                       const struct target_points *targets, size_t lane, struct stack_marks own,
                       struct stack_marks tops) {
  const struct particles *particles = &walk->block->cell->particles;
  if (walk->pass->is_rough || !is_heavy(walk->records, &particles->items[particle]))
    return;
  struct walker *walker = walk->walker;
  /* The stack may have moved since. */
  walker->near_bunch.bunches.items = walker->near.items + own.near;
  const struct partners partners = {
      {{&walker->near_bunch,
        {walker->far.items, tops.far, tops.far},
        {targets->offset[0][lane], targets->offset[1][lane], targets->offset[2][lane]}},
       {&walker->near_point, .far = run_from(&walker->far, tops.far)}},
      has_leftovers(own, tops) ? 2 : 1,
      targets->point[lane],
      targets->with_gas[lane]};
  heavy_limit_step(&partners, &particles->items[particle],
                   particles_fields(walk->pass->model, particles, particle));
}

static bool finish_bunch(const struct walk *walk, uint32_t target, struct stack_marks own,
                         const struct local *local) {
  struct walker *walker = walk->walker;
  const struct record_origin *origin = origin_of(walk->records, target);
  if (!origin_has_points(origin) && !records_add_points(walk->records, target, walk->error))
    return false;
  const uint32_t first = origin->node->first;
  uint32_t active = 0;
  for (uint32_t k = 0; k < origin->node->count; k++)
    active |= (uint32_t)pass_includes(walk->pass, &walk->block->cell->particles.items[first + k])
              << k;
  struct target_points targets;
  line_up(walk, target, active, &targets);
  if (walk->pass->model->gravity.adaptive.on)
    adapt_softenings(walk, first, &targets);
  walker->loops->add_local(walk->pass->model->gravity.order, local, &targets);
  if (!add_near(walk, target, own.near, &walker->near_bunch, &targets))
    return false;
  const struct stack_marks tops = tops_of(walker);
  for (size_t lane = 0; lane < targets.count; lane++) {
    if (has_leftovers(own, tops) && !visit_point(walk, target, own, &targets, lane))
      return false;
    const size_t particle = first + targets.point[lane];
    if (walk->block->potentials) {
      walk->block->potentials[particle] = potential_of(walk, &targets, lane);
    } else {
      store_fields(walk, particle, &targets, lane);
      limit_step(walk, particle, &targets, lane, own, tops);
    }
    pop_to(walker, tops);
  }
  return true;
}

static bool leads_to_block(const struct walk *walk, uint32_t target, uint32_t child,
                           uint32_t place) {
  const struct walk_targets *block = walk->block;
  const struct record_origin *parent = origin_of(walk->records, target);
  if (record_at(walk->records, child)->tolerance == INFINITY)
    return false;
  if (parent->subtree->is_top)
    return (block->id >= parent->node->first + parent->node[1].count) == place;
  const struct multipole *node = origin_of(walk->records, child)->node;
  return node->first < block->end && node->first + node->count > block->first;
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
    level->local.scale = child->radius;
    local_shift(walk->pass->model->gravity.order, &above->local, apart, &level->local);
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
  const struct record_origin *origin = origin_of(walk->records, level->target);
  if (walk->block->first > 0 &&
      (origin->subtree->is_top || origin->node->first < walk->block->first))
    return;
  walk->counts->tests += level->counts.tests;
  walk->counts->expansions += level->counts.expansions;
  walk->counts->far_images += level->counts.far_images;
}

/* gcc takes a function that only prefetches for one without effect, unless it is inlined. */
INLINED void prefetch_particles(const struct walk *walk, const struct multipole *bunch) {
  const struct particles *particles = &walk->block->cell->particles;
  for (size_t i = bunch->first; i < bunch->first + bunch->count; i++) {
    __builtin_prefetch(&particles->items[i].bin);
    __builtin_prefetch(particles_fields(walk->pass->model, particles, i));
  }
}

static bool descend(const struct walk *walk, uint32_t target, size_t depth) {
  struct walker *walker = walk->walker;
  const bool is_on_way = depth < walker->way.count && walker->way.items[depth].target == target;
  if (record_is_leaf(record_at(walk->records, target)))
    prefetch_particles(walk, origin_of(walk->records, target)->node);
  if (!is_on_way && !enter(walk, target, depth))
    return false;
  const struct level *level = &walker->way.items[depth];
  count_sorting(walk, level);
  if (record_is_leaf(record_at(walk->records, target)))
    return finish_bunch(walk, target, level->own, &level->local);
  bool ok = make_children(walk, target);
  for (uint32_t k = 0; ok && k < 2; k++) {
    const uint32_t child = record_at(walk->records, target)->children + k * NODE_FLOATS;
    if (leads_to_block(walk, target, child, k))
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
  const bool goes_on = records->forest == forest &&
                       (block->id == walker->last_cell || records->nodes.count < MOST_KEPT_RECORDS);
  walker->last_cell = block->id;
  const float_mode mode = denormals_flush();
  const bool ok = (goes_on || restart(&walk, forest)) &&
                  (records->nodes.items->tolerance == INFINITY || descend(&walk, 0, 0));
  denormals_restore(mode);
  if (!ok)
    walker_forget(walker);
  return ok;
}
