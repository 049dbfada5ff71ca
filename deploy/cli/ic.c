/* troupe ic: writes the input of a test problem. */
#include "options.h"

#include "sph/problems/setup.h"

#include <math.h>
#include <stdio.h>

static void list_problems(void) {
  puts("Problem           Dimensions");
  for (size_t i = 0; problem_at(i); i++) {
    const struct problem *problem = problem_at(i);
    printf("%-17s", problem->name);
    for (uint32_t dimension = 1; dimension <= 3; dimension++)
      printf(" %c%c", problem_has_dimension(problem, dimension) ? "123"[dimension - 1] : ' ',
             dimension == problem->recipe->default_dimension ? '*' : ' ');
    printf("    %s\n", problem->summary);
  }
  puts("\n* is the default. `troupe ic PROBLEM DIR` writes one; --help has the options.");
}

static bool parse_velocity(const char *text, double velocity[3], struct error *error) {
  if (scan_vector(text, velocity) && isfinite((float)velocity[0]) && isfinite((float)velocity[1]) &&
      isfinite((float)velocity[2]))
    return true;
  return reject(error, "--velocity takes up to three numbers, such as 8 or 6,4,2, not '%s'", text);
}

static bool write_problem(const char *name, const char *folder, const struct setup_request *request,
                          bool overwrite, struct error *error) {
  const struct problem *problem = problem_find(name, error);
  if (!problem)
    return false;
  if (!folder)
    return reject(error, "name a folder for the files: troupe ic %s DIR", name);
  struct setup setup;
  if ((!overwrite && !setup_check_vacant(folder, error)) ||
      !setup_init(&setup, problem, request, error))
    return false;
  const bool written = setup_write(&setup, folder, error);
  if (written)
    printf("Wrote ic.hdf5 and params.yml in %s: %s in %uD, %zu particles, to %s %g\n", folder, name,
           setup.setting.dimension, setup.count,
           problem_is_comoving(problem) ? "scale factor" : "time", setup.end);
  if (written && problem_flags(problem)[0])
    printf("Run it there with: troupe run%s params.yml\n", problem_flags(problem));
  setup_free(&setup);
  return written;
}

enum exit_code command_ic(int argc, char **argv) {
  struct setup_request request = {.seed = 1, .gamma = 5.0 / 3};
  uint64_t particles = 0, dimension = 0;
  const char *velocity = "0";
  bool overwrite = false;
  const struct option_spec options[] = {
      {"particles", 0, "N", "About this many, such as 1e6 (default: enough for a few seconds)",
       .count = &particles, .least = 1, .most = UINT32_MAX},
      {"dimension", 0, "D", "1, 2 or 3", .count = &dimension, .least = 1, .most = 3},
      {"seed", 0, "S", "For box, clustered and plummer (default: 1)", .count = &request.seed},
      {"gamma", 0, "G", "The adiabatic index (default: 5/3)", .real = &request.gamma},
      {"scheme", 0, "NAME", "Writes it as SPH:scheme", .text = &request.scheme},
      {"velocity", 0, "VX[,VY,VZ]", "Makes sedov fly through the box", .text = &velocity},
      {"overwrite", 0, NULL, "Replace the files if they exist", .flag = &overwrite},
      {0},
  };
  const struct syntax syntax = {
      "[PROBLEM DIR]",
      "Writes DIR/ic.hdf5 and DIR/params.yml for a test problem. Alone, it lists the problems.",
      options, .most_operands = 2};
  const struct text_list operands = parse_arguments(&syntax, argc, argv);
  if (argc == 1) {
    list_problems();
    return EXIT_DONE;
  }
  request.particles = particles;
  request.dimension = (uint32_t)dimension;
  const char *name = operands.count > 0 ? operands.items[0] : "";
  const char *folder = operands.count > 1 ? operands.items[1] : NULL;
  struct error error = {0};
  if (!parse_velocity(velocity, request.velocity, &error) ||
      !write_problem(name, folder, &request, overwrite, &error))
    return report_error(&error);
  return EXIT_DONE;
}
