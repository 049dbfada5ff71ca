#include "sph/gravity/range.h"

/* Squares of scaled lengths must fit a float. */
static const double WIDEST = 4e18;
/* A position is two floats, which resolve 4e-15 of it. */
static const double FARTHEST_IN_WIDTHS = 1e13, WIDEST_IN_BOXES = 1e8;
/* Particles are wrapped only when they are dealt to cells. Once they are scattered over several
 * boxes no tree node is compact, so every pair needs its own sum over the images. */
static const double SCATTER_IN_BOXES = 2;
static const uint64_t MOST_SCATTERED = 1000;

bool gravity_check_range(const struct model *model, const struct multipole *root,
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
  const double scatter = sqrtf(root->mean_square);
  if (side > 0 && scatter > SCATTER_IN_BOXES * side && model->setting.particles > MOST_SCATTERED)
    return fail(error,
                "gravity: the particles cross the periodic box %.3g times in a step, and the range "
                "is up to %g. Check the velocities' units, or lower TimeIntegration:dt_max",
                scatter / side, SCATTER_IN_BOXES);
  return true;
}
