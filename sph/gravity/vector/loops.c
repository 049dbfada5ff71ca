/* Compiled once for each vector path. */
#include "sph/gravity/vector/expansions.h"
#include "sph/gravity/vector/pairs.h"
#include "sph/gravity/vector/sort.h"

const struct gravity_loops ON_THIS_PATH(gravity_loops) = {sort, add_far, add_near, add_local};
