#include "actors/layout/vertices.h"

#include "actors/layout/surroundings.h"
#include "actors/node/job.h"
#include "runtime/base/container.h"

#include <stdlib.h>

enum {
  CELLS_PER_PART = 4
};

/* Roughly, for each particle that another node needs. */
static const double GAS_BYTES = 48, GRAVITY_BYTES = 48;

/* The share of the first box that lies within `reach` of the second, along the axes. */
static double share_within(const struct box *box, const struct box *other, double reach) {
  double share = 1;
  for (size_t axis = 0; axis < 3; axis++) {
    const double low = max_double(box->low[axis], other->low[axis] - reach);
    const double high = min_double(box->high[axis], other->high[axis] + reach);
    if (high < low)
      return 0;
    share *= box_side(box, axis) > 0 ? (high - low) / box_side(box, axis) : 1;
  }
  return share;
}

/* In one update of all. The gas needs what is within reach, and gravity a layer of leaves. */
static double bytes_for(const struct node *node, const struct cell *cell, const struct box *other,
                        bool is_gas) {
  const struct model *model = &node->model;
  double bytes = 0;
  for (uint32_t index = 0; index < cell->node_count;) {
    const struct tree_node *tree = &cell->nodes[index];
    const struct box box = moving_box_at(model, &tree->bounds, node->round.now);
    const double of_gas = is_gas ? GAS_BYTES * share_within(&box, other, tree->reach) : 0;
    const double of_gravity =
        model->gravity.self ? GRAVITY_BYTES * share_within(&box, other, box_extent(&box)) : 0;
    if (span_is_leaf(tree->span, index))
      bytes += tree->span.count * (of_gas + of_gravity);
    index = of_gas + of_gravity > 0 ? index + 1 : tree->span.skip;
  }
  return bytes;
}

static void add_border(struct vertex *vertex, struct border border) {
  size_t least = 0;
  for (size_t k = 1; k < vertex->border_count; k++)
    least = vertex->borders[k].bytes < vertex->borders[least].bytes ? k : least;
  if (vertex->border_count < LISTED_NEIGHBOURS)
    vertex->borders[vertex->border_count++] = border;
  else if (border.bytes > vertex->borders[least].bytes)
    vertex->borders[least] = border;
}

static bool find_neighbours(const struct node *node, const struct listing *listing,
                            struct contacts *near, struct error *error) {
  const struct query query = {&node->directory, &node->model, node->round.now, near, error};
  const struct region region = summary_all(&node->model, &listing->summary, node->round.now);
  near->count = 0;
  if (!directory_neighbours(&query, region))
    return false;
  /* Gravity also ties gas to the collisionless cells that it lies in. */
  return !node->model.gravity.self || region.reach == 0 ||
         directory_neighbours(&query, (struct region){region.box, 0});
}

static void describe_cell(const struct node *node, const struct forecast *forecast, size_t place,
                          const struct contacts *near, struct vertex *vertex) {
  const struct cell_actor *actor = own_cell(node, place);
  const double particles = (double)actor->cell.particles.count;
  double work[WORK_GROUPS] = {0}, all_work = 0;
  forecast_of_cell(forecast, actor, work);
  *vertex = (struct vertex){.address.cell = actor->id, .particles = (float)particles};
  for (size_t group = 0; group < WORK_GROUPS; group++)
    all_work += vertex->work[group] = (float)work[group];

  const double updates = all_work / max_double(1, particles * actor->work_per_update);
  for (size_t k = 0; k < near->count; k++) {
    const struct contact *other = &near->items[k];
    if (other->cell == actor->id)
      continue;
    const struct region region =
        summary_all(&node->model, &other->listing->summary, node->round.now);
    const double back[3] = {-other->shift[0], -other->shift[1], -other->shift[2]};
    const struct box box = box_seen_from(&region.box, back);
    /* A cell without gas does not list those with, so they count for both ways. */
    const double ways = cell_has_gas(&actor->cell) && region.reach == 0 ? 2 : 1;
    const double bytes = ways * updates * bytes_for(node, &actor->cell, &box, region.reach > 0);
    add_border(vertex, (struct border){other->cell, (float)bytes});
  }
  /* Consecutive cells are near each other, which keeps a lone one in the graph. */
  if (vertex->border_count == 0 && actor->id + 1 < node->directory.count)
    add_border(vertex, (struct border){actor->id + 1, 0});
}

struct describing {
  struct job job;
  const struct node *node;
  const struct forecast *forecast;
  struct vertex *vertices; /* by place */
};

static bool describe_some(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct describing *self = CONTAINER_OF(job, struct describing, job);
  const struct cell_index *own = &self->node->directory.own;
  const size_t end = min_whole(own->count, (part + 1) * CELLS_PER_PART);
  struct contacts near = {0};
  bool found = true;
  for (size_t place = part * CELLS_PER_PART; found && place < end; place++) {
    found = find_neighbours(self->node, &own->items[place], &near, error);
    describe_cell(self->node, self->forecast, place, &near, &self->vertices[place]);
  }
  free(near.items);
  return found;
}

bool vertices_gather(struct node *node, const struct forecast *forecast, struct relay *vertices,
                     struct error *error) {
  const size_t count = node->directory.own.count;
  struct describing describing = {
      {TASK_BALANCE, describe_some}, node, forecast, allocate(count, sizeof(struct vertex), error)};
  *vertices = (struct relay){sizeof(struct vertex), .items = describing.vertices, .count = count,
                             .capacity = count};
  return describing.vertices && surroundings_fetch(node, true, error) &&
         node_run_job(node, &describing.job, (count + CELLS_PER_PART - 1) / CELLS_PER_PART,
                      error) &&
         relay_run_sorted(node, vertices, error);
}
