#include "sph/loops/traverse.h"

#include "sph/memory.h"

#include <stdlib.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

/* A team shares one origin if it is at most so many radii wide, which keeps float positions good to
 * 2e-6 H, and one gathering if its radii are alike. */
static const float GATHER_WIDTH = 64, GATHER_CONTRAST = 4;
/* A tile shares one list of candidates. */
static const float TILE_WIDTH = 4, TILE_CONTRAST = 2;
/* Narrowing pays each time that the team has become this many times smaller. */
enum {
  NARROWING_FACTOR = 4
};

struct walk {
  const struct block *block;
  struct workspace *workspace;
  struct interaction *interaction;
  struct error *error;
};

static bool team_is_within(const struct team *team, float width, float contrast) {
  return box_extent(&team->box) <= width * team->least_radius &&
         team->most_radius <= contrast * team->least_radius;
}

/* A branch of the tree, or part of a leaf. */
struct part {
  uint32_t branch, first, count;
};

static void halve(const struct branch *branches, struct part whole, struct part halves[2]) {
  const bool leaf = span_is_leaf(branches[whole.branch].span, whole.branch);
  const uint32_t first = leaf ? whole.branch : whole.branch + 1;
  const uint32_t second = leaf ? whole.branch : branches[first].span.skip;
  const uint32_t count = leaf ? whole.count / 2 : branches[first].span.count;
  halves[0] = (struct part){first, whole.first, count};
  halves[1] = (struct part){second, whole.first + count, whole.count - count};
}

static uint32_t count_before(const struct target *targets, uint32_t count, uint32_t particle) {
  uint32_t low = 0;
  for (; count > 1; count -= count / 2)
    low += targets[low + count / 2].particle < particle ? count / 2 : 0;
  return low + (targets[low].particle < particle);
}

static void measure_team(const struct walk *walk, struct team *team) {
  struct team measured = {team->span, INFINITY, 0, box_empty()};
  for (uint32_t k = team->span.first; k < team->span.first + team->span.count; k++) {
    const struct target *target = &walk->workspace->targets[k];
    box_add(&measured.box, walk->block->cell->view.sources[target->particle].motion.position);
    measured.least_radius = min_float(measured.least_radius, target->radius);
    measured.most_radius = max_float(measured.most_radius, target->radius);
  }
  *team = measured;
}

/* Makes a tree of teams over the targets in a part of the cell. Its leaves are the tiles. */
static const struct team *form_teams(const struct walk *walk, struct part part, uint32_t first,
                                     uint32_t count) {
  struct workspace *workspace = walk->workspace;
  struct team *team = &workspace->teams[workspace->team_count++];
  team->span = (struct span){first, count, workspace->team_count};
  if (count <= TILE_TARGETS) {
    measure_team(walk, team);
    if (count == 1 || team_is_within(team, TILE_WIDTH, TILE_CONTRAST))
      return team;
  }

  struct part halves[2];
  uint32_t before = 0;
  do {
    halve(walk->block->cell->branches, part, halves);
    before = count_before(workspace->targets + first, count, halves[1].first);
    part = halves[before == 0];
  } while (before == 0 || before == count);

  const struct team *a = form_teams(walk, halves[0], first, before);
  const struct team *b = form_teams(walk, halves[1], first + before, count - before);
  team->span.skip = workspace->team_count;
  team->least_radius = min_float(a->least_radius, b->least_radius);
  team->most_radius = max_float(a->most_radius, b->most_radius);
  team->box = a->box;
  box_join(&team->box, b->box.low, b->box.high);
  return team;
}

static bool make_room(struct candidates *list, size_t count, struct error *error) {
  if (count + MOST_LANES <= list->capacity)
    return true;
  /* An odd number of vectors, so that the five arrays do not compete for the same cache sets. */
  const size_t capacity = ((count + count / 4) / MOST_LANES / 2 * 2 + 3) * MOST_LANES;
  float *memory = allocate_aligned(5 * capacity, sizeof(float), error);
  if (!memory)
    return false;
  free(list->position[0]);
  *list = (struct candidates){
      .position = {memory, memory + capacity, memory + 2 * capacity},
      .support = memory + 3 * capacity,
      .offset = (uint32_t *)(memory + 4 * capacity),
      .capacity = capacity,
  };
  return true;
}

static bool visit_tile(const struct walk *walk, const struct team *team,
                       const struct candidates *candidates) {
  struct workspace *workspace = walk->workspace;
  const bool symmetric = walk->interaction->symmetric;
  struct tile tile;
  tile.first = team->span.first;
  tile.count = team->span.count;
  for (uint32_t k = 0; k < tile.count; k++) {
    const struct target *target = &workspace->targets[tile.first + k];
    struct record *record = &workspace->records.items[k];
    record_source(record, &walk->block->cell->view.sources[target->particle], workspace->centre,
                  symmetric);
    record->support = target->radius;
  }

  size_t starts[TILE_TARGETS];
  size_t used = 0;
  for (uint32_t k = 0; k < tile.count; k++) {
    const size_t room = used + candidates->count + MOST_LANES;
    if (!ARRAY_RESERVE(&workspace->offsets, room, walk->error) ||
        !ARRAY_RESERVE(&workspace->distances, room, walk->error))
      return false;
    const struct neighbours list = {workspace->offsets.items + used,
                                    workspace->distances.items + used, 0};
    /* The padding is the target itself, which exerts no force. */
    const size_t count = workspace->loops->search(candidates, &workspace->records.items[k],
                                                  symmetric, k * RECORD_FLOATS, &list);
    starts[k] = used;
    tile.lists[k].count = count;
    used += (count + MOST_LANES - 1) / MOST_LANES * MOST_LANES;
    workspace->counts.neighbours += count;
  }
  for (uint32_t k = 0; k < tile.count; k++) {
    tile.lists[k].offset = workspace->offsets.items + starts[k];
    tile.lists[k].distance_squared = workspace->distances.items + starts[k];
  }
  workspace->counts.searches += tile.count;
  workspace->counts.distance_tests += tile.count * candidates->count;
  struct witness *witness = workspace->witness;
  return walk->interaction->visit(walk->interaction, &tile, walk->error) &&
         (!witness || witness->see(witness, walk->block, workspace, &tile, symmetric, walk->error));
}

static bool narrow_to(const struct walk *walk, const struct team *team, struct candidates *from) {
  struct workspace *workspace = walk->workspace;
  struct search_area area = {.radius = team->most_radius,
                             .symmetric = walk->interaction->symmetric};
  for (size_t axis = 0; axis < 3; axis++) {
    area.low[axis] = (float)(team->box.low[axis] - workspace->centre[axis]);
    area.high[axis] = (float)(team->box.high[axis] - workspace->centre[axis]);
  }
  if (!make_room(from + 1, from->count, walk->error))
    return false;
  workspace->loops->narrow(from, &area, from + 1);
  workspace->counts.distance_tests += from->count;
  return true;
}

/* `candidates` is the level that was made for an enclosing team of `served` targets. */
static bool descend(const struct walk *walk, uint32_t index, struct candidates *candidates,
                    uint32_t served) {
  const struct team *teams = walk->workspace->teams;
  const struct team *team = &teams[index];
  const uint32_t count = team->span.count;
  const bool tile = span_is_leaf(team->span, index);
  if (tile ? count > 2 : count * NARROWING_FACTOR <= served && count > 2 * TILE_TARGETS) {
    if (!narrow_to(walk, team, candidates++))
      return false;
    served = count;
  }
  if (tile)
    return visit_tile(walk, team, candidates);
  return descend(walk, index + 1, candidates, served) &&
         descend(walk, teams[index + 1].span.skip, candidates, served);
}

static bool visit_teams(const struct walk *walk) {
  struct workspace *workspace = walk->workspace;
  for (uint32_t index = 0; index < workspace->team_count;) {
    const struct team *team = &workspace->teams[index];
    if (!span_is_leaf(team->span, index) && !team_is_within(team, GATHER_WIDTH, GATHER_CONTRAST)) {
      index++;
      continue;
    }
    if (!gather(walk->block, workspace, team, walk->interaction->symmetric, walk->error) ||
        !make_room(workspace->levels, workspace->records.count, walk->error))
      return false;
    workspace->loops->enlist(workspace->records.items, TILE_TARGETS, workspace->records.count,
                             workspace->levels);
    if (!descend(walk, index, workspace->levels, team->span.count))
      return false;
    index = team->span.skip;
  }
  return true;
}

/* Rounding noise in still gas gives denormal products, which cost x86 a hundred cycles each. */
static bool visit_without_denormals(const struct walk *walk) {
#ifdef __x86_64__
  const uint32_t flush_to_zero = 0x8040;
  const uint32_t mode = _mm_getcsr();
  _mm_setcsr(mode | flush_to_zero);
  const bool visited = visit_teams(walk);
  _mm_setcsr(mode);
  return visited;
#else
  return visit_teams(walk);
#endif
}

bool traverse(const struct block *block, struct workspace *workspace,
              struct interaction *interaction, struct error *error) {
  if (workspace->target_count == 0)
    return true;
  const struct walk walk = {block, workspace, interaction, error};
  const struct span span = block->cell->branches[block->branch].span;
  workspace->team_count = 0;
  form_teams(&walk, (struct part){block->branch, span.first, span.count}, 0,
             workspace->target_count);
  return visit_without_denormals(&walk);
}
