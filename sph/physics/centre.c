#include "sph/physics/centre.h"

#include "sph/physics/modules.h"

bool require_centre(const struct params *params, const char *what, struct error *error) {
  if (modules_have_centre(&params->modules))
    return true;
  return reject(error,
                "%s needs a centre to measure radii from: a PointMassPotential with "
                "--external-gravity, or a sink with --sinks",
                what);
}
