#include "sph/cell/view.h"

void view_join_supports(struct view *view) {
  for (uint32_t index = view->patch_count; index-- > 0;) {
    struct patch *patch = &view->patches[index];
    for (uint32_t child = index + 1; child < patch->span.skip;
         child = view->patches[child].span.skip)
      patch->support = max_float(patch->support, view->patches[child].support);
  }
}
