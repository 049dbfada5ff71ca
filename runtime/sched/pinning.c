#include "runtime/sched/pinning.h"

#include <errno.h>
#include <hwloc.h>
#include <stdlib.h>
#include <string.h>

struct pinning {
  hwloc_topology_t topology;
  hwloc_cpuset_t given;
};

static void release(struct pinning *pinning) {
  if (pinning->topology)
    hwloc_topology_destroy(pinning->topology);
  hwloc_bitmap_free(pinning->given);
  free(pinning);
}

struct pinning *pinning_create(struct fault *fault) {
  struct pinning *pinning = fault_calloc(1, sizeof *pinning, fault);
  if (!pinning)
    return NULL;
  pinning->given = hwloc_bitmap_alloc();
  if (pinning->given && hwloc_topology_init(&pinning->topology) == 0 &&
      hwloc_topology_load(pinning->topology) == 0 &&
      hwloc_get_cpubind(pinning->topology, pinning->given, HWLOC_CPUBIND_THREAD) == 0 &&
      hwloc_topology_restrict(pinning->topology, pinning->given, 0) == 0)
    return pinning;
  fault_set(fault, "cannot find the cores to pin the workers to: %s", strerror(errno));
  release(pinning);
  return NULL;
}

void pinning_destroy(struct pinning *pinning) {
  if (!pinning)
    return;
  hwloc_set_cpubind(pinning->topology, pinning->given, HWLOC_CPUBIND_THREAD);
  release(pinning);
}

static hwloc_obj_t find_place(hwloc_topology_t topology, uint32_t place) {
  const int units = hwloc_get_nbobjs_by_type(topology, HWLOC_OBJ_PU);
  place = units > 0 ? place % (uint32_t)units : 0;
  for (unsigned rank = 0;; rank++)
    for (hwloc_obj_t unit = hwloc_get_obj_by_type(topology, HWLOC_OBJ_PU, 0); unit;
         unit = unit->next_cousin)
      if (unit->sibling_rank == rank && place-- == 0)
        return unit;
}

bool pinning_bind(const struct pinning *pinning, pthread_t thread, uint32_t place,
                  struct fault *fault) {
  const struct hwloc_obj *unit = find_place(pinning->topology, place);
  if (hwloc_set_thread_cpubind(pinning->topology, thread, unit->cpuset, 0) == 0)
    return true;
  return fault_set(fault, "cannot pin a worker to CPU %u: %s", unit->os_index, strerror(errno));
}
