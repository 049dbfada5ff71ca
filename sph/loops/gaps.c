#include "sph/loops/gaps.h"

static struct region region_of(const struct block *block, const struct target *first,
                               const struct target *end) {
  struct region region = {box_empty(), 0};
  for (const struct target *target = first; target < end; target++) {
    box_add(&region.box, block->cell->view.sources[target->particle].motion.position);
    region.reach = max_float(region.reach, target->radius);
  }
  return region;
}

/* A binary tree over the targets, with the children of k at 2 k and 2 k + 1. Its boxes only spare
 * tests: next to a clump, those of even a few targets reach far beyond their spheres. */
struct target_tree {
  const struct block *block;
  struct region regions[2 * BLOCK_PARTICLES / BUNCH_PARTICLES];
};

static void fit(struct target_tree *tree, size_t index, const struct target *first, size_t count) {
  struct region *region = &tree->regions[index];
  if (count <= BUNCH_PARTICLES) {
    *region = region_of(tree->block, first, first + count);
    return;
  }
  fit(tree, 2 * index, first, count / 2);
  fit(tree, 2 * index + 1, first + count / 2, count - count / 2);
  const struct region *children = &tree->regions[2 * index];
  *region = (struct region){children[0].box, max_float(children[0].reach, children[1].reach)};
  box_join(&region->box, children[1].box.low, children[1].box.high);
}

static bool reaches(const struct target_tree *tree, size_t index, const struct target *first,
                    size_t count, const struct box *box) {
  if (!region_touches(&tree->regions[index], box->low, box->high, 0))
    return false;
  if (count > BUNCH_PARTICLES)
    return reaches(tree, 2 * index, first, count / 2, box) ||
           reaches(tree, 2 * index + 1, first + count / 2, count - count / 2, box);
  for (const struct target *target = first; target < first + count; target++) {
    const double *position = tree->block->cell->view.sources[target->particle].motion.position;
    if (box_reaches(box, position, position, REGION_MARGIN * target->radius))
      return true;
  }
  return false;
}

bool gaps_find_reached(const struct block *block, const struct workspace *workspace,
                       struct indices *links, struct error *error) {
  if (block->gaps.count == 0)
    return true;
  struct target_tree tree;
  tree.block = block;
  fit(&tree, 1, workspace->targets, workspace->target_count);
  for (const struct gap *gap = block->gaps.items; gap < block->gaps.items + block->gaps.count;
       gap++)
    if (reaches(&tree, 1, workspace->targets, workspace->target_count, &gap->box) &&
        !ARRAY_APPEND(links, gap->link, error))
      return false;
  return true;
}
