/* troupe ic: writes the input of a test problem, or of a set-up for real work. */
#include "options.h"

#include "sph/problems/setup.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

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
  fputs("`troupe ic PROBLEM --help` has the parameters that -P sets, for:", stdout);
  for (size_t i = 0; problem_at(i); i++)
    if (problem_at(i)->recipe->parameters)
      printf(" %s", problem_at(i)->name);
  putchar('\n');
}

static void describe_parameters(FILE *stream, const struct problem *problem) {
  fprintf(stream, "\n\n%s: %s. -P NAME=VALUE sets:", problem->name, problem->summary);
  for (const struct setup_parameter *p = problem->recipe->parameters; p->name; p++) {
    const struct allowed_values allowed = parameter_allows(p);
    fprintf(stream, "\n  %-20s %s%s%s (%s%sdefault: %s)", p->name, p->help, p->unit ? ", in " : "",
            p->unit ? p->unit : "", allowed.text, allowed.text[0] ? "; " : "",
            p->fallback ? p->fallback : p->derived);
  }
}

/* The help has the parameters of the problem that is among the arguments, or else of all. */
static char *describe_command(int argc, char **argv) {
  const struct problem *named = NULL;
  for (int i = 1; i < argc && !named; i++)
    named = problem_find(argv[i], &(struct error){0});
  char *text = NULL;
  size_t size = 0;
  FILE *stream = open_memstream(&text, &size);
  if (!stream)
    return NULL;
  fputs(
      "Writes DIR/ic.hdf5 and DIR/params.yml for a test problem or a set-up. Alone, it lists them.",
      stream);
  for (size_t i = 0; problem_at(i); i++)
    if (problem_at(i)->recipe->parameters && (!named || named == problem_at(i)))
      describe_parameters(stream, problem_at(i));
  fclose(stream);
  return text;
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
  if (written && problem->recipe->parameters)
    printf("%sRun it there with: troupe run params.yml\n", setup.notes);
  else if (written && problem_flags(problem)[0])
    printf("Run it there with: troupe run%s params.yml\n", problem_flags(problem));
  setup_free(&setup);
  return written;
}

static enum exit_code serve(int argc, char **argv, const char *about, struct text_list parameters) {
  struct setup_request request = {.seed = 1, .gamma = 5.0 / 3};
  uint64_t particles = 0, dimension = 0;
  const char *velocity = "0";
  bool overwrite = false;
  const struct option_spec options[] = {
      {"param", 'P', "NAME=VALUE", "A set-up's physical parameter; repeatable",
       .list = &parameters},
      {"particles", 0, "N", "About this many, such as 1e6 (default: for seconds or minutes)",
       .count = &particles, .least = 1, .most = UINT32_MAX},
      {"dimension", 0, "D", "1, 2 or 3", .count = &dimension, .least = 1, .most = 3},
      {"seed", 0, "S", "For whatever is random (default: 1)", .count = &request.seed},
      {"gamma", 0, "G", "The adiabatic index (default: 5/3)", .real = &request.gamma},
      {"scheme", 0, "NAME", "Writes it as SPH:scheme", .text = &request.scheme},
      {"velocity", 0, "VX[,VY,VZ]", "Makes sedov fly through the box", .text = &velocity},
      {"overwrite", 0, NULL, "Replace the files if they exist", .flag = &overwrite},
      {0},
  };
  const struct syntax syntax = {"[PROBLEM DIR]", about, options, .most_operands = 2};
  const struct text_list operands = parse_arguments(&syntax, argc, argv);
  if (argc == 1) {
    list_problems();
    return EXIT_DONE;
  }
  request.parameters = parameters.items;
  request.parameter_count = parameters.count;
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

enum exit_code command_ic(int argc, char **argv) {
  char *about = describe_command(argc, argv);
  const struct text_list parameters = {.items = calloc((size_t)argc, sizeof(const char *))};
  const enum exit_code exit_code =
      about && parameters.items ? serve(argc, argv, about, parameters)
                                : report_error(&(struct error){ERROR_FAILURE, "out of memory"});
  free(parameters.items);
  free(about);
  return exit_code;
}
