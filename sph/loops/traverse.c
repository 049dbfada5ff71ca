#include "sph/loops/traverse.h"

#include "sph/loops/gather.h"
#include "sph/memory.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

/* A team shares an origin if it is at most so many radii wide, which keeps float positions good to
 * 4e-6 H. Only the choice of frames affects the results, so it looks at the targets alone. */
static const float FRAME_WIDTH = 128;

enum {
  /* A squad is a team that shares a list of candidates, which each of its tiles narrows further. */
  SQUAD_TARGETS = 96,
  SQUAD_LEAVES = 200,
  /* Pairs are split each time that their team has become so many times smaller. */
  SPLIT_FACTOR = 3
};

struct walk {
  const struct block *block;
  struct workspace *workspace;
  struct interaction *interaction;
  struct error *error;
};

/* Targets so far apart that they share few neighbours are better off with frames of their own, for
 * which the sorts can cut the leaves more closely. */
static bool fits_a_frame(const struct team *team) {
  const double per_diameter = 0.5 / team->most_radius;
  double volume = 1; /* within reach of the team, relative to one target */
  for (size_t axis = 0; axis < 3; axis++)
    volume *= 1 + box_side(&team->box, axis) * per_diameter;
  return volume <= team->span.count && box_extent(&team->box) <= FRAME_WIDTH * team->least_radius;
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
    if (count == 1 || fits_a_frame(team))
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

static bool visit_tile(const struct walk *walk, const struct team *team,
                       const struct candidates *candidates) {
  struct workspace *workspace = walk->workspace;
  const bool symmetric = workspace->symmetric;
  struct tile tile;
  tile.first = team->span.first;
  tile.count = team->span.count;
  for (uint32_t k = 0; k < tile.count; k++) {
    const struct target *target = &workspace->targets[tile.first + k];
    struct record *record = &workspace->records.items[k];
    record_source(record, &walk->block->cell->view.sources[target->particle],
                  workspace->frame.centre, symmetric);
    record->support = target->radius;
    const struct particle *particle = &walk->block->cell->particles.items[target->particle];
    __builtin_prefetch(&particle->acceleration);
    __builtin_prefetch(&particle->bin);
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

static struct search_area area_of(const struct workspace *workspace, const struct team *team) {
  struct search_area area = {.radius = team->most_radius, .symmetric = workspace->symmetric};
  for (size_t axis = 0; axis < 3; axis++) {
    area.low[axis] = (float)(team->box.low[axis] - workspace->frame.centre[axis]);
    area.high[axis] = (float)(team->box.high[axis] - workspace->frame.centre[axis]);
  }
  return area;
}

static bool collect_for(const struct walk *walk, const struct team *squad,
                        struct pair_list leaves) {
  struct workspace *workspace = walk->workspace;
  if (!frame_gather(walk->block, workspace, leaves, walk->error))
    return false;
  const size_t most = workspace->chunks.count * MOST_LANES;
  if (!candidates_reserve(&workspace->for_squad, most, walk->error))
    return false;
  const struct search_area area = area_of(workspace, squad);
  workspace->loops->collect(&workspace->pool, workspace->chunks.items, workspace->chunks.count,
                            &area, &workspace->for_squad);
  workspace->counts.distance_tests += most;
  return true;
}

static bool visit_squad(const struct walk *walk, uint32_t first, struct pair_list leaves) {
  struct workspace *workspace = walk->workspace;
  const struct team *squad = &workspace->teams[first];
  if (!collect_for(walk, squad, leaves) ||
      !candidates_reserve(&workspace->for_tile, workspace->for_squad.count, walk->error))
    return false;

  for (uint32_t index = first; index < squad->span.skip; index++) {
    const struct team *team = &workspace->teams[index];
    if (!span_is_leaf(team->span, index))
      continue;
    /* Narrowing costs as much as two searches. */
    const bool narrow = team != squad && team->span.count > 2;
    if (narrow) {
      const struct search_area area = area_of(workspace, team);
      workspace->loops->narrow(&workspace->for_squad, &area, &workspace->for_tile);
      workspace->counts.distance_tests += workspace->for_squad.count;
    }
    if (!visit_tile(walk, team, narrow ? &workspace->for_tile : &workspace->for_squad))
      return false;
  }
  return true;
}

/* For a tile beside a dense clump, which few of its targets may reach. */
static bool visit_singly(const struct walk *walk, const struct team *tile, struct pair_list pairs) {
  for (uint32_t k = 0; k < tile->span.count; k++) {
    struct team single = {.span = {tile->span.first + k, 1, 0}};
    struct pair_list leaves = pairs;
    measure_team(walk, &single);
    if (!pairs_split(walk->block, walk->workspace, &single, true, &leaves, walk->error) ||
        !collect_for(walk, &single, leaves) ||
        !visit_tile(walk, &single, &walk->workspace->for_squad))
      return false;
  }
  return true;
}

/* `pairs` were made for an enclosing team of `served` targets, which may have begun a frame. */
static bool descend(const struct walk *walk, uint32_t index, struct pair_list pairs,
                    uint32_t served, bool framed) {
  struct workspace *workspace = walk->workspace;
  const struct team *team = &workspace->teams[index];
  const uint32_t count = team->span.count;
  if (!framed && fits_a_frame(team)) {
    frame_begin(walk->block, workspace, team);
    framed = true;
  }
  const bool small = framed && count <= SQUAD_TARGETS;
  if (small || count * SPLIT_FACTOR <= served) {
    const bool even = framed && team->most_radius < 2 * team->least_radius;
    if (!pairs_split(walk->block, workspace, team, small || even, &pairs, walk->error))
      return false;
    served = count;
  }
  if (small && (pairs.end - pairs.first <= SQUAD_LEAVES || count == 1))
    return visit_squad(walk, index, pairs);
  if (span_is_leaf(team->span, index))
    return visit_singly(walk, team, pairs);
  return descend(walk, index + 1, pairs, served, framed) &&
         descend(walk, workspace->teams[index + 1].span.skip, pairs, served, framed);
}

static bool visit_teams(const struct walk *walk) {
  struct pair_list pairs;
  return pairs_begin(walk->block, walk->workspace, &pairs, walk->error) &&
         descend(walk, 0, pairs, UINT32_MAX, false);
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
  workspace->symmetric = interaction->symmetric;
  workspace->team_count = 0;
  form_teams(&walk, (struct part){block->branch, span.first, span.count}, 0,
             workspace->target_count);
  return visit_without_denormals(&walk);
}
