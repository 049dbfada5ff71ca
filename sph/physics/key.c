#include "sph/physics/key.h"

#include <float.h>

const struct param_range range_positive = {0, DBL_MAX, true, "above 0"};
const struct param_range range_not_negative = {0, DBL_MAX, false, "0 or more"};
const struct param_range range_share = {0, 1, false, "from 0 to 1"};
