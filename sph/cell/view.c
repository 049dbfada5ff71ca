#include "sph/cell/view.h"

void view_fit_supports(struct view *view, bool only_active) {
  for (uint32_t index = view->patch_count; index-- > 0;) {
    struct patch *patch = &view->patches[index];
    const struct span span = patch->span;
    if (only_active && !patch->active)
      continue;
    float support = 0;
    if (span_is_leaf(span, index)) {
      for (uint32_t i = span.first; i < span.first + span.count; i++)
        support = max_float(support, view->sources[i].state.support);
    }
    for (uint32_t child = index + 1; child < span.skip; child = view->patches[child].span.skip)
      support = max_float(support, view->patches[child].support);
    patch->support = support;
  }
}
