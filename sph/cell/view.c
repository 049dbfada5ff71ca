#include "sph/cell/view.h"

static float join_supports(struct patch *patches, uint32_t index) {
  struct patch *patch = &patches[index];
  for (uint32_t child = index + 1; patch->active && child < patch->span.skip;
       child = patches[child].span.skip)
    patch->support = max_float(patch->support, join_supports(patches, child));
  return patch->support;
}

void view_join_supports(struct view *view) {
  join_supports(view->patches, 0);
}
