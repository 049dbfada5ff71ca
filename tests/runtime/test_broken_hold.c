/* Shows that the random graphs can fail. The linker takes these functions in place of the
 * runtime's: they lock a resource, but forget to count the holds on its ancestors. */
#include "random_graph.h"
#include "runtime/sched/resource.h"
#include "support/suite.h"

bool resource_is_free(const struct resource *resource) {
  while (resource && atomic_load(&resource->state) == 0)
    resource = resource->parent;
  return !resource;
}

bool resource_try_lock(struct resource *resource) {
  return resource_is_free(resource) && atomic_exchange(&resource->state, 1) == 0;
}

void resource_unlock(struct resource *resource) {
  atomic_store(&resource->state, 0);
}

START_TEST(conflicting_tasks_overlap_without_the_hold_counter) {
  uint32_t overlaps = 0;
  for (uint64_t seed = 1; seed <= 20; seed++)
    overlaps += run_random_graph(seed, 8, 0).overlaps;
  ck_assert_uint_gt(overlaps, 0);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, conflicting_tasks_overlap_without_the_hold_counter);
}
