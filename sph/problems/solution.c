#include "sph/problems/problem.h"

#include <math.h>

static bool check_solvable(const struct problem *problem, const struct problem_setting *setting,
                           double time, struct error *error) {
  if (!problem->recipe->solve)
    return reject(error, "%s has no exact solution", problem->name);
  if (!problem_variant(problem, setting->dimension, error))
    return false;
  if (!(setting->gamma > 1 && isfinite(setting->gamma)))
    return reject(error, "gamma is %g, but must be above 1", setting->gamma);
  if (!(time >= 0 && isfinite(time)))
    return reject(error, "%s starts at time 0, and has no solution at %g", problem->name, time);
  for (uint32_t axis = 0; axis < setting->dimension; axis++)
    if (!(setting->box[axis] > 0))
      return reject(error, "the solution of %s needs the size of the box", problem->name);
  return true;
}

bool solution_init(struct solution *solution, const struct problem *problem,
                   const struct problem_setting *setting, double time, struct error *error) {
  if (!check_solvable(problem, setting, time, error))
    return false;
  *solution = (struct solution){.problem = problem, .setting = *setting, .time = time};
  for (uint32_t axis = 0; axis < 3; axis++)
    if (!problem->recipe->can_fly || axis >= setting->dimension)
      solution->setting.bulk_velocity[axis] = 0;
  return problem->recipe->solve(solution) ||
         reject(error, "the exact solution of %s no longer holds at time %g", problem->name, time);
}

void solution_centre(const struct solution *solution, double centre[3]) {
  const struct problem_setting *setting = &solution->setting;
  centre[0] = centre[1] = centre[2] = 0;
  for (uint32_t axis = 0; axis < setting->dimension; axis++) {
    const double side = setting->box[axis];
    const double travelled = side / 2 + setting->bulk_velocity[axis] * solution->time;
    centre[axis] = travelled - side * floor(travelled / side);
  }
}

struct flow solution_at(const struct solution *solution, double coordinate) {
  return solution->problem->recipe->at(solution, coordinate);
}

struct profile_point solution_project(const struct solution *solution, const double position[3],
                                      const double velocity[3]) {
  if (solution->problem->profile == PROFILE_ALONG_X)
    return (struct profile_point){position[0], velocity[0]};
  const struct problem_setting *setting = &solution->setting;
  double centre[3], offset[3] = {0}, square = 0, outward = 0;
  solution_centre(solution, centre);
  for (uint32_t axis = 0; axis < setting->dimension; axis++) {
    offset[axis] = remainder(position[axis] - centre[axis], setting->box[axis]);
    square += offset[axis] * offset[axis];
    outward += offset[axis] * (velocity[axis] - setting->bulk_velocity[axis]);
  }
  const double radius = sqrt(square), around = offset[0] * velocity[1] - offset[1] * velocity[0];
  const double moment = solution->problem->profile == PROFILE_VORTEX ? around : outward;
  return (struct profile_point){radius, radius > 0 ? moment / radius : 0};
}
