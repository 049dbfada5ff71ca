#include "actors/layout/branches.h"

#include "actors/node/job.h"
#include "runtime/base/container.h"

#include <stdlib.h>

enum {
  MOST_SAMPLES = 2048 /* of a branch that one task cuts all the way */
};

struct branch {
  struct sample *samples;
  size_t count;
  struct grid grid; /* all of it, or else its first cut */
  size_t below;     /* samples, in that case; otherwise 0 */
  size_t sides;     /* the first of the two branches that they make */
};

struct branches {
  struct job job;
  uint32_t cell_particles;
  struct ARRAY_OF(struct branch) all;
  size_t level; /* the first of those that are being cut */
};

static bool cut_branch(struct job *job, size_t part, uint32_t worker, struct error *error) {
  (void)worker;
  const struct branches *self = CONTAINER_OF(job, struct branches, job);
  struct branch *branch = &self->all.items[self->level + part];
  const struct box box = samples_bounds(branch->samples, branch->count);
  if (branch->count <= MOST_SAMPLES || box_extent(&box) == 0)
    return grid_build(&branch->grid, branch->samples, branch->count, self->cell_particles, error);
  const struct grid_cut cut = grid_choose_cut(&box);
  branch->below = grid_split(branch->samples, branch->count, cut);
  return ARRAY_APPEND(&branch->grid.cuts, cut, error);
}

static bool add_branch(struct branches *self, struct sample *samples, size_t count,
                       struct error *error) {
  return ARRAY_APPEND(&self->all, ((struct branch){samples, .count = count}), error);
}

static bool cut_level(struct node *node, struct branches *self, struct error *error) {
  const size_t end = self->all.count;
  if (!node_run_job(node, &self->job, end - self->level, error))
    return false;
  for (; self->level < end; self->level++) {
    self->all.items[self->level].sides = self->all.count;
    const struct branch cut = self->all.items[self->level];
    if (cut.below > 0 && !(add_branch(self, cut.samples, cut.below, error) &&
                           add_branch(self, cut.samples + cut.below, cut.count - cut.below, error)))
      return false;
  }
  return true;
}

static bool append_branch(const struct branches *self, size_t index, struct grid *part,
                          struct error *error) {
  const struct branch *branch = &self->all.items[index];
  if (!grid_append(part, &branch->grid, error))
    return false;
  return branch->below == 0 || (append_branch(self, branch->sides, part, error) &&
                                append_branch(self, branch->sides + 1, part, error));
}

bool branches_build(struct node *node, struct samples *samples, uint32_t cell_particles,
                    struct grid *part, struct error *error) {
  struct branches self = {{node->round.number == 0 ? TASK_INPUT : TASK_REDISTRIBUTE, cut_branch},
                          .cell_particles = cell_particles};
  bool built = add_branch(&self, samples->items, samples->count, error);
  while (built && self.level < self.all.count)
    built = cut_level(node, &self, error);
  built = built && append_branch(&self, 0, part, error);
  for (size_t k = 0; k < self.all.count; k++)
    grid_free(&self.all.items[k].grid);
  free(self.all.items);
  return built;
}
