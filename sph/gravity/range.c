#include "sph/gravity/range.h"

/* Squares of scaled lengths must fit a float. */
static const double WIDEST = 4e18;
/* A position is two floats, which resolve 4e-15 of it. */
static const double FARTHEST_IN_WIDTHS = 1e13, WIDEST_IN_BOXES = 1e8;

static bool check_travel(const struct model *model, const struct multipole *root,
                         struct error *error) {
  const double unit = model->setting.scales.length, side = model->period[0];
  const double reach = multipole_reach(root), widest = side > 0 ? WIDEST_IN_BOXES * side : WIDEST;
  if (!(reach < min_double(widest, WIDEST)))
    return fail(error,
                "gravity: a particle has flown out of range, to over %g from the others. Are the "
                "velocities in the run's units?",
                min_double(widest, WIDEST) * unit);
  const double travel = fabs(root->centre[0]) + fabs(root->centre[1]) + fabs(root->centre[2]);
  if (!(travel < FARTHEST_IN_WIDTHS * max_double(reach, root->softening)))
    return fail(error,
                "gravity: the particles are %g from the origin, beyond the range in which their "
                "positions can be told apart. Subtract their mean position and velocity",
                travel * unit);
  return true;
}

/* So many such pairs for each particle cost several hundred ordinary steps. */
static bool check_scattered(const struct model *model, uint64_t scattered, struct error *error) {
  const double pairs = (double)scattered * (double)scattered;
  return pairs < 1e6 + 1e3 * (double)model->setting.particles ||
         fail(error,
              "gravity: the speeds are out of range: many particles cross the periodic box more "
              "than once in a step. Check the velocities' units, or lower TimeIntegration:dt_max");
}

bool gravity_check_range(const struct model *model, const struct multipole *root,
                         uint64_t scattered, struct error *error) {
  const bool may_be_scattered = multipole_reach(root) > 2 * model->period[0];
  return check_travel(model, root, error) &&
         check_scattered(model, may_be_scattered ? scattered : 0, error);
}
