#include "sph/cell/amend.h"

#include "sph/cell/rebuild.h"
#include "sph/cell/refit.h"

struct particle_copy copy_of_particle(const struct cell *cell, uint32_t number,
                                      const struct model *model, uint32_t index) {
  const struct particle *p = &cell->particles.items[index];
  struct particle_copy copy = {.particle = *p,
                               .cell = number,
                               .index = index,
                               .cell_size = (uint32_t)cell->particles.count,
                               .original_type = p->type};
  memcpy(copy.fields, particles_fields(model, &cell->particles, index),
         model->field_count * sizeof *copy.fields);
  return copy;
}

bool amendments_undo_cell(const struct particle_copy *copies, size_t count) {
  size_t removed = 0;
  for (const struct particle_copy *copy = copies; copy < copies + count; copy++) {
    if (copy->fate == FATE_REMOVED)
      removed++;
    else if (kind_of_type(copy->particle.type) != kind_of_type(copy->original_type))
      return true;
  }
  return removed == copies->cell_size;
}

static void move_down(const struct model *model, struct particles *particles, size_t first,
                      size_t end, size_t places) {
  memmove(particles->items + first - places, particles->items + first,
          (end - first) * sizeof *particles->items);
  memmove(particles_fields(model, particles, first - places),
          particles_fields(model, particles, first),
          (end - first) * model->field_count * sizeof(float));
}

static void amend_particles(struct particles *particles, const struct model *model,
                            const struct particle_copy *copies, size_t count) {
  size_t removed = 0;
  for (size_t k = 0; k < count; k++) {
    const struct particle_copy *copy = &copies[k];
    if (copy->fate == FATE_REMOVED)
      removed++;
    else
      particles_set(model, particles, copy->index - removed, &copy->particle, copy->fields);
    if (removed > 0)
      move_down(model, particles, copy->index + 1, k + 1 < count ? copy[1].index : particles->count,
                removed);
  }
  particles->count -= removed;
}

/* Takes the removed particles out of the span. Says whether any of the copies is from it. */
static bool shrink(struct span *span, const struct particle_copy *copies, size_t count) {
  const struct span old = *span;
  bool is_touched = false;
  for (size_t k = 0; k < count && copies[k].index < old.first + old.count; k++) {
    const bool is_inside = copies[k].index >= old.first;
    is_touched |= is_inside;
    if (copies[k].fate == FATE_REMOVED)
      --*(is_inside ? &span->count : &span->first);
  }
  return is_touched;
}

bool cell_amend(struct cell *cell, const struct model *model, tick_t now,
                const struct particle_copy *copies, size_t count, struct error *error) {
  amend_particles(&cell->particles, model, copies, count);
  if (amendments_undo_cell(copies, count))
    return true;
  for (uint32_t index = 0; index < cell->node_count; index++) {
    struct span *span = &cell->nodes[index].span;
    const bool is_touched = shrink(span, copies, count);
    if (span->count == 0)
      return cell_build(cell, model, now, error);
    cell->view.nodes[index].span = *span;
    if (is_touched && span_is_leaf(*span, index))
      cell_renew_leaf(cell, model, now, index);
  }
  cell_fit_parents(cell, model, now, true);
  return true;
}
