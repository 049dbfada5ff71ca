#include "sph/gravity/prune.h"

#include <stdlib.h>
#include <string.h>

enum {
  MOST_DEFERRED = 4096, /* particles in a subtree that is left for later as a whole */
  LEAST_DEFERRED = 256,
  /* Once so small a source is open, bounds are left to its children, which need but one each. */
  MOST_UNSIFTED = 128
};

/* An opener is twice the index of a target, plus this if it stands for all within its bounds. */
static const uint32_t WITHIN = 1;

bool pruner_restart(struct pruner *self, const struct forest *forest,
                    const struct tree_target *targets, struct error *error) {
  self->forest = forest;
  self->targets = targets;
  self->deferrals = NULL;
  self->openers.count = self->sizes.count = 0;
  self->nodes.count = self->moments.count = self->positions.count = self->weights.count = 0;
  return ARRAY_APPEND(&self->openers, 0, error);
}

void pruner_free(struct pruner *self) {
  free(self->openers.items);
  free(self->sizes.items);
  free(self->nodes.items);
  free(self->moments.items);
  free(self->positions.items);
  free(self->weights.items);
}

struct sifting {
  const struct tree_target *targets;
  const struct tree_source *source;
  uint32_t *end; /* of the children's run */
};

static void sift_opener(struct sifting *self, uint32_t opener) {
  const struct tree_target *target = &self->targets[opener / 2];
  if (opener & WITHIN) {
    *self->end = opener;
    self->end += target_may_hold_opener(target, self->source);
    return;
  }
  const enum meeting meeting = target_meets(target, self->source);
  if (meeting == MEETING_OPENS_SOURCE)
    *self->end++ = opener;
  if (meeting == MEETING_FAR || meeting == MEETING_OPENS_SOURCE)
    return;
  const uint32_t end = opener + 2 * target->span;
  for (uint32_t child = opener + (target->span == 1 ? WITHIN : 2); child < end;
       child += 2 * self->targets[child / 2].span)
    if (meeting == MEETING_TIED)
      *self->end++ = child;
    else
      sift_opener(self, child);
}

bool pruner_sift(struct pruner *self, const struct tree_source *source, size_t first,
                 struct error *error) {
  struct indices *openers = &self->openers;
  const size_t end = openers->count;
  /* No opener of a run lies under another. */
  if (!ARRAY_RESERVE(openers, end + self->targets->span + 1, error))
    return false;
  struct sifting sifting = {self->targets, source, openers->items + end};
  const uint32_t *start = sifting.end;
  for (size_t k = first; k < end; k++) {
    const uint32_t opener = openers->items[k];
    if (sifting.end > start && source->node->kind == MULTIPOLE_BUNCH)
      break; /* it has no children, so one opener is as good as all */
    if (sifting.end > start && (opener & WITHIN) && source->node->count <= MOST_UNSIFTED)
      *sifting.end++ = opener;
    else
      sift_opener(&sifting, opener);
  }
  openers->count = (size_t)(sifting.end - openers->items);
  return true;
}

/* With the moments of the one at `place`. */
static bool add_node(struct pruner *self, struct multipole node, struct place_in_forest place,
                     struct error *error) {
  const struct model *model = self->forest->pass.model;
  const size_t count = moment_count(model->gravity.order);
  if (!ARRAY_RESERVE(&self->moments, self->moments.count + count, error))
    return false;
  memcpy(self->moments.items + self->moments.count,
         subtree_moments(model, place.subtree, place.node), count * sizeof(float));
  self->moments.count += count;
  return ARRAY_APPEND(&self->nodes, node, error);
}

static bool add_points(struct pruner *self, struct place_in_forest place, struct error *error) {
  const uint32_t count = place.node->count;
  if (!ARRAY_RESERVE(&self->positions, self->positions.count + count, error) ||
      !ARRAY_RESERVE(&self->weights, self->weights.count + count, error))
    return false;
  for (size_t k = 0; k < count; k++) {
    const struct point_mass point =
        subtree_point(&self->forest->pass, place.subtree, place.node->first + k);
    memcpy(self->positions.items[self->positions.count++].at, point.position,
           sizeof point.position);
    self->weights.items[self->weights.count++] = (struct point_weight){point.mass, point.softening};
  }
  self->sizes.items[self->sizes.count - 1].points += count;
  return true;
}

/* The subtree's run is from `first` to `end`, and its children's from there on. */
static bool defer(struct pruner *self, struct deferral deferral, size_t first, size_t end,
                  struct error *error) {
  struct deferrals *deferrals = self->deferrals;
  struct indices *kept = &deferrals->openers;
  deferral.first = (uint32_t)kept->count;
  deferral.count = (uint32_t)(end - first);
  deferral.work = min_whole(self->openers.count - end, 64) * deferral.place.node->count;
  const struct multipole link = {.kind = MULTIPOLE_LINK,
                                 .second =
                                     deferrals->first_link + (uint32_t)deferrals->subtrees.count};
  if (!ARRAY_RESERVE(kept, kept->count + deferral.count, error))
    return false;
  memcpy(kept->items + kept->count, self->openers.items + first, deferral.count * sizeof(uint32_t));
  kept->count += deferral.count;
  self->openers.count = end;
  return ARRAY_APPEND(&deferrals->subtrees, deferral, error) &&
         add_node(self, link, deferral.place, error);
}

static bool add_subtree(struct pruner *self, struct place_in_forest place, float parent_reach,
                        size_t first, struct error *error) {
  const struct forest *forest = self->forest;
  struct multipole node = subtree_node(&forest->pass, place.subtree, place.node);
  const struct tree_source source = tree_source_of(&forest->pass, &node, parent_reach);
  const size_t end = self->openers.count, index = self->nodes.count;
  if (!pruner_sift(self, &source, first, error))
    return false;
  const bool opens = self->openers.count > end;
  if (opens && self->deferrals && !place.subtree->is_top && node.count <= MOST_DEFERRED &&
      node.count >= LEAST_DEFERRED)
    return defer(self, (struct deferral){place, .parent_reach = parent_reach}, first, end, error);

  node.second = 0;
  node.first = self->sizes.items[self->sizes.count - 1].points;
  node.count *= opens;
  bool added = add_node(self, node, place, error);
  if (added && opens && node.kind == MULTIPOLE_BUNCH)
    added = add_points(self, place, error);
  for (size_t k = 0; added && opens && node.kind == MULTIPOLE_PARENT && k < 2; k++) {
    const struct multipole *child = place.node + (k == 0 ? 1 : place.node->second);
    self->nodes.items[index].second = (uint32_t)(self->nodes.count - index);
    added = add_subtree(self, forest_enter(forest, place.subtree, child), source.reach, end, error);
  }
  self->openers.count = end;
  return added;
}

bool pruner_cut(struct pruner *self, struct place_in_forest place, float parent_reach, size_t first,
                struct error *error) {
  const size_t nodes = self->nodes.count, weights = self->weights.count;
  if (!ARRAY_APPEND(&self->sizes, (struct extract_size){0}, error) ||
      !add_subtree(self, place, parent_reach, first, error))
    return false;
  struct extract_size *size = &self->sizes.items[self->sizes.count - 1];
  bool are_alike = size->points > 0;
  for (size_t k = weights + 1; are_alike && k < self->weights.count; k++)
    are_alike = self->weights.items[k].mass == self->weights.items[weights].mass &&
                self->weights.items[k].softening == self->weights.items[weights].softening;
  size->nodes = (uint32_t)(self->nodes.count - nodes);
  size->weights = are_alike ? 1 : size->points;
  self->weights.count = weights + size->weights;
  return true;
}

bool pruner_cut_deferred(struct pruner *self, const struct deferrals *deferrals, size_t which,
                         struct error *error) {
  const struct deferral *deferral = &deferrals->subtrees.items[which];
  self->deferrals = NULL;
  if (!ARRAY_RESERVE(&self->openers, deferral->count, error))
    return false;
  self->openers.count = deferral->count;
  memcpy(self->openers.items, deferrals->openers.items + deferral->first,
         deferral->count * sizeof(uint32_t));
  return pruner_cut(self, deferral->place, deferral->parent_reach, 0, error);
}

/* The bytes have the sizes of all extracts, and then all their nodes, positions, weights and
 * moments.
 */
static size_t bytes_for(const struct model *model, size_t extracts, size_t nodes, size_t points,
                        size_t weights) {
  return extracts * sizeof(struct extract_size) + nodes * sizeof(struct multipole) +
         points * sizeof(struct point_position) + weights * sizeof(struct point_weight) +
         (nodes * moment_count(model->gravity.order) + MOMENTS_OVERREAD) * sizeof(float);
}

size_t extracts_size(const struct pruner *self) {
  return bytes_for(self->forest->pass.model, self->sizes.count, self->nodes.count,
                   self->positions.count, self->weights.count);
}

static uint8_t *put(uint8_t *bytes, const void *items, size_t size) {
  if (size > 0)
    memcpy(bytes, items, size);
  return bytes + size;
}

void extracts_pack(const struct pruner *self, uint8_t *bytes) {
  bytes = put(bytes, self->sizes.items, self->sizes.count * sizeof *self->sizes.items);
  bytes = put(bytes, self->nodes.items, self->nodes.count * sizeof *self->nodes.items);
  bytes = put(bytes, self->positions.items, self->positions.count * sizeof *self->positions.items);
  bytes = put(bytes, self->weights.items, self->weights.count * sizeof *self->weights.items);
  bytes = put(bytes, self->moments.items, self->moments.count * sizeof(float));
  memset(bytes, 0, MOMENTS_OVERREAD * sizeof(float));
}

bool extracts_unpack(const struct model *model, const uint8_t *bytes, size_t size, size_t count,
                     const struct subtree *links, struct subtree *subtrees) {
  const struct extract_size *sizes = (const struct extract_size *)bytes;
  size_t all_nodes = 0, all_points = 0, all_weights = 0;
  for (size_t k = 0; k < count && (k + 1) * sizeof *sizes <= size; k++) {
    all_nodes += sizes[k].nodes;
    all_points += sizes[k].points;
    all_weights += sizes[k].weights;
  }
  if (size != bytes_for(model, count, all_nodes, all_points, all_weights))
    return false;
  const struct multipole *nodes = (const struct multipole *)(sizes + count);
  const struct point_position *positions = (const struct point_position *)(nodes + all_nodes);
  const struct point_weight *weights = (const struct point_weight *)(positions + all_points);
  const float *moments = (const float *)(weights + all_weights);
  for (size_t k = 0; k < count; k++) {
    subtrees[k] = (struct subtree){.nodes = nodes,
                                   .moments = moments,
                                   .positions = positions,
                                   .weights = weights,
                                   .has_one_weight = sizes[k].weights == 1,
                                   .links = links};
    nodes += sizes[k].nodes;
    moments += sizes[k].nodes * moment_count(model->gravity.order);
    positions += sizes[k].points;
    weights += sizes[k].weights;
  }
  return true;
}
