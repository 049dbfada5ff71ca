/* Sorting a target's candidates, by the rule of multipole.h. */
#pragma once

#include "sph/gravity/vector/sources.h"

SPECIALISED vec error_at(int order, vec angle) {
  const vec cube = angle * angle * angle;
  return order == LOW_ORDER ? cube : cube * cube;
}

SPECIALISED void sort_at(int order, const struct records_of_forest *records,
                         const struct node_record *target, struct offsets *candidates,
                         struct offsets *const lists[SOURCE_LISTS]) {
  uint32_t *ends[SOURCE_LISTS];
  UNROLLED
  for (size_t k = 0; k < SOURCE_LISTS; k++)
    ends[k] = lists[k]->items + lists[k]->count;
  const struct node_record own = *target, *nodes = records->nodes.items;
  const float own_reach = record_reach(&own), least_gap = pass_least_gap(&records->forest->pass);
  const uint32_t target_is_leaf = record_is_leaf(&own) ? UINT32_MAX : 0;
  const vec own_split = splat(own_reach * (target_is_leaf ? BUNCH_SHARE : 1));
  pad(candidates);
  const uint32_t *offsets = candidates->items;
  for (size_t k = 0, count = candidates->count; k < count; k += LANES) {
    const struct far_sources sources = sources_at(nodes, offsets + k, &own);
    vec about[4];
    load_four(&nodes->size, sources.lists, 0, about);
    const vec size = about[0], tolerance = about[1], softening = about[2], blur = about[3];
    const vec reach = sources.radius + blur;
    const vec distance = vec_sqrt(dot(sources.apart, sources.apart)), per_distance = 1 / distance;
    const vec gap = distance - (reach + own_reach);
    const vec on_target = multiply_add(blur * BLUR_WEIGHT, per_distance,
                                       error_at(order, (vec_abs(size) + own_reach) * per_distance));
    const vec on_source = error_at(order, (reach + fabsf(own.size)) * per_distance);
    const vec least = vec_max(vec_max(softening, splat(own.softening)), distance * least_gap);
    const uint32_t far = lanes_negative(
        (gap > least) & (on_target * sources.mass * per_distance <= own.tolerance * gap) &
        (on_source * own.mass * per_distance <= tolerance * gap));

    const vec_bits is_leaf = (vec_bits)size < 0;
    const vec split = choose(is_leaf, reach * BUNCH_SHARE, reach);
    /* Between equals, a direction decides, so that both ends split the same one. */
    const vec direction = dot(sources.apart, (struct vec3){splat(1), splat(0.618F), splat(0.414F)});
    const uint32_t larger =
        lanes_negative((split > own_split) | ((split == own_split) & (direction >= 0)));
    const uint32_t present = (1U << (count - k < LANES ? count - k : LANES)) - 1;
    const uint32_t rest = present & ~far, near = rest & target_is_leaf & lanes_negative(is_leaf);
    const uint32_t chosen[SOURCE_LISTS] = {[LIST_FAR] = present & far,
                                           [LIST_NEAR] = near,
                                           [LIST_OPENED] = rest & ~near & larger,
                                           [LIST_KEPT] = rest & ~near & ~larger};
    const vec entries = load(offsets + k);
    UNROLLED
    for (size_t n = 0; n < SOURCE_LISTS; n++) {
      store(ends[n], pack(entries, chosen[n]));
      ends[n] += count_lanes(chosen[n]);
    }
  }
  UNROLLED
  for (size_t k = 0; k < SOURCE_LISTS; k++)
    lists[k]->count = (size_t)(ends[k] - lists[k]->items);
}

static void sort(const struct records_of_forest *records, const struct node_record *target,
                 struct offsets *candidates, struct offsets *const lists[SOURCE_LISTS]) {
  AT_ORDER(records->forest->pass.model->gravity.order, sort_at, records, target, candidates, lists);
}
