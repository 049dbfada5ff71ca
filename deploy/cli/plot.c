#include "options.h"

#ifdef TROUPE_PLOT

#include "sph/plot/plot.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum {
  USUAL_PIXELS = 720,
  FEWEST_PIXELS = 16,
  MOST_PIXELS = 8192
};

/* The command line: what the plot takes as it is, and what has to be converted first. */
struct choices {
  struct plot_request request;
  struct quantity quantity;
  const char *kind, *field, *problem, *axis, *centre, *colours, *unit, *types;
  double at;
  uint64_t pixels;
  bool log, linear, has_width, phase, sinks, no_sinks;
};

static struct text_list parse_choices(struct choices *choices, int argc, char **argv) {
  struct plot_request *request = &choices->request;
  const struct option_spec options[] = {
      {"output", 'o', "FILE", "The picture, a .png, .svg or .pdf (default: plot.png)",
       .text = &request->output},
      {"kind", 'k', "KIND", "projection, slice, profile, phase or history", .text = &choices->kind},
      {"phase", 0, NULL, "Mass by density and temperature, or by density and --field",
       .flag = &choices->phase},
      {"field", 'f', "NAME", "density, temperature, energy, vx, ..., or any dataset",
       .text = &choices->field},
      {"type", 't', "LIST", "Of gas, dm, sinks, stars, bh, 0 to 5, all (default: gas)",
       .text = &choices->types},
      {"sinks", 0, NULL, "Mark type 3 as sinks, even if the file does not say so",
       .flag = &choices->sinks},
      {"no-sinks", 0, NULL, "Mark none", .flag = &choices->no_sinks},
      {"problem", 'p', "NAME", "A profile with this problem's exact solution over it",
       .text = &choices->problem},
      {"axis", 'a', "AXIS", "A map's line of sight (z); a profile's x, y, z or r (x)",
       .text = &choices->axis},
      {"at", 0, "DEPTH", "A slice at this place on the line of sight", .real = &choices->at},
      {"centre", 0, "X,Y,Z", "The middle and the origin of r; or densest, mass or sink",
       .text = &choices->centre},
      {"center", 0, "X,Y,Z", .text = &choices->centre},
      {"width", 0, "LENGTH", "The size of the region shown", .real = &request->width,
       .flag = &choices->has_width},
      {"unit", 'u', "LIST", "Of the axes and of numbers given here: kpc, Myr, g/cm2, ...",
       .text = &choices->unit},
      {"colour-map", 'c', "NAME", "heat, forest, ice, grey or diverging",
       .text = &choices->colours},
      {"colormap", 0, "NAME", .text = &choices->colours},
      {"cmap", 0, "NAME", .text = &choices->colours},
      {"log", 0, NULL, "A logarithmic scale of values", .flag = &choices->log},
      {"linear", 0, NULL, "A linear scale of values", .flag = &choices->linear},
      {"min", 0, "VALUE", "The lower end of that scale", .real = &request->range.low},
      {"max", 0, "VALUE", "Its upper end", .real = &request->range.high},
      {"pixels", 0, "N", "Pixels along a map's longer side (default: 720)",
       .count = &choices->pixels, .least = FEWEST_PIXELS, .most = MOST_PIXELS},
      {0},
  };
  const struct syntax syntax = {
      .operands = "SNAPSHOT... | statistics.txt",
      .about = "Draws a snapshot: by default a projection of density, or a profile in one\n"
               "dimension. Several snapshots are drawn on one scale, to plot_0000.png and so on.\n"
               "Of statistics.txt it draws the history of energy and momentum.",
      .options = options,
      .least_operands = 1,
      .most_operands = SIZE_MAX};
  return parse_arguments(&syntax, argc, argv);
}

static bool choose_range(struct choices *choices, struct error *error) {
  struct value_range *range = &choices->request.range;
  if (choices->log && choices->linear)
    return reject(error, "give only one of --log and --linear");
  if (range->low >= range->high)
    return reject(error, "--min must be below --max");
  if (choices->log && (range->low <= 0 || range->high <= 0))
    return reject(error, "with --log, --min and --max must be above 0");
  if (choices->has_width && choices->request.width <= 0)
    return reject(error, "--width must be above 0");
  if (choices->log || choices->linear)
    range->scale = choices->log ? SCALE_LOG : SCALE_LINEAR;
  return true;
}

static bool choose_centre(struct choices *choices, struct error *error) {
  const char *text = choices->centre;
  static const char *const names[] = {
      [CENTRE_DENSEST] = "densest", [CENTRE_OF_MASS] = "mass", [CENTRE_SINK] = "sink"};
  for (enum centre_choice follow = CENTRE_DENSEST; follow <= CENTRE_SINK; follow++)
    if (strcmp(text, names[follow]) == 0) {
      choices->request.follow = follow;
      return true;
    }
  return scan_vector(text, choices->request.centre) ||
         reject(error,
                "--centre needs up to three numbers X,Y,Z, 'densest', 'mass' or 'sink', not '%s'",
                text);
}

static uint32_t types_named(const char *word, size_t length) {
  static const struct {
    const char *name;
    uint32_t types;
  } names[] = {{"gas", ONLY_GAS}, {"dm", 1 << 1}, {"sinks", ONLY_SINKS},
               {"stars", 1 << 4}, {"bh", 1 << 5}, {"all", ALL_TYPES}};
  for (size_t k = 0; k < sizeof names / sizeof *names; k++)
    if (strlen(names[k].name) == length && strncasecmp(word, names[k].name, length) == 0)
      return names[k].types;
  return length == 1 && *word >= '0' && *word < '0' + PARTICLE_TYPES ? 1U << (*word - '0') : 0;
}

static bool choose_types(struct choices *choices, struct error *error) {
  if (choices->sinks && choices->no_sinks)
    return reject(error, "give only one of --sinks and --no-sinks");
  if (choices->sinks || choices->no_sinks)
    choices->request.sinks = choices->sinks ? SINKS_ALWAYS : SINKS_NEVER;
  for (const char *word = choices->types; word;) {
    const size_t length = strcspn(word, ",");
    const uint32_t types = types_named(word, length);
    if (!types)
      return reject(error,
                    "--type takes gas, dm, sinks, stars, bh, all or 0 to 5, with commas between "
                    "them, not '%s'",
                    choices->types);
    choices->request.types |= types;
    word = word[length] ? word + length + 1 : NULL;
  }
  return true;
}

static bool choose_subject(struct choices *choices, struct error *error) {
  struct plot_request *request = &choices->request;
  request->pixels = (uint32_t)choices->pixels;
  if (choices->field) {
    const struct quantity *common = quantity_find(choices->field);
    choices->quantity = common ? *common : quantity_of_dataset(choices->field);
    request->quantity = &choices->quantity;
  }
  if (!choices->problem)
    return true;
  const struct problem *problem = problem_find(choices->problem, error);
  /* A problem without an exact solution gets the usual picture. */
  request->problem = problem && problem->profile != PROFILE_NONE ? problem : NULL;
  return problem != NULL;
}

static bool choose_look(struct choices *choices, struct error *error) {
  struct plot_request *request = &choices->request;
  return units_choose(&request->units, choices->unit, error) &&
         (!choices->colours || colour_map_find(choices->colours, &request->colours, error));
}

static bool choose_kind(struct choices *choices, struct error *error) {
  static const char *const names[] = {[PLOT_PROJECTION] = "projection",
                                      [PLOT_SLICE] = "slice",
                                      [PLOT_PROFILE] = "profile",
                                      [PLOT_PHASE] = "phase"};
  struct plot_request *request = &choices->request;
  if (!choices->kind) {
    if (!isnan(choices->at))
      request->kind = PLOT_SLICE;
    else if (request->problem || (choices->axis && choices->axis[0] == 'r'))
      request->kind = PLOT_PROFILE;
    return true;
  }
  for (request->kind = 0; request->kind <= PLOT_PHASE; request->kind++)
    if (strcmp(choices->kind, names[request->kind]) == 0)
      return true;
  return reject(error, "--kind must be projection, slice, profile, phase or history, not '%s'",
                choices->kind);
}

static bool choose_axis(struct choices *choices, struct error *error) {
  static const char letters[] = "xyzr";
  struct plot_request *request = &choices->request;
  const char *name = choices->axis ? choices->axis : "z";
  const char *letter = strlen(name) == 1 ? strchr(letters, name[0]) : NULL;
  if (!letter)
    return reject(error, "--axis must be x, y, z or r, not '%s'", name);
  if (choices->axis || request->kind == PLOT_SLICE)
    request->axis = (uint32_t)(letter - letters);
  if (isnan(choices->at))
    return true;
  if (request->kind != PLOT_SLICE || request->axis == PLOT_RADIUS)
    return reject(error, "--at places a slice along x, y or z");
  request->centre[request->axis] = choices->at;
  return true;
}

static bool choose_phase(struct choices *choices, struct error *error) {
  struct plot_request *request = &choices->request;
  if (request->kind != PLOT_PHASE)
    return true;
  if (request->types && request->types != ONLY_GAS)
    return reject(error, "a phase diagram is of gas alone, so --type cannot be '%s'",
                  choices->types);
  if (choices->centre || choices->has_width || choices->axis || choices->problem)
    return reject(error,
                  "a phase diagram is of all the gas, and takes no --centre, --width, --axis "
                  "or --problem");
  request->types = ONLY_GAS;
  return true;
}

static bool choose_all(struct choices *choices, struct error *error) {
  return choose_range(choices, error) && choose_types(choices, error) &&
         choose_subject(choices, error) && (!choices->centre || choose_centre(choices, error)) &&
         choose_look(choices, error) && choose_kind(choices, error) &&
         choose_axis(choices, error) && choose_phase(choices, error);
}

static bool is_history(const struct choices *choices, const char *path) {
  const char *suffix = strrchr(path, '.');
  return choices->kind ? strcmp(choices->kind, "history") == 0
                       : suffix && strcmp(suffix, ".txt") == 0;
}

static bool draw(struct choices *choices, struct text_list paths, struct error *error) {
  if (choices->phase && choices->kind && strcmp(choices->kind, "phase") != 0)
    return reject(error, "give only one of --phase and --kind");
  if (choices->phase)
    choices->kind = "phase";
  if (!is_history(choices, paths.items[0]))
    return choose_all(choices, error) &&
           plot_snapshots(paths.items, paths.count, &choices->request, error);
  if (paths.count > 1)
    return reject(error, "unexpected argument '%s'; a history is of one file", paths.items[1]);
  return units_choose(&choices->request.units, choices->unit, error) &&
         plot_history(paths.items[0], &choices->request, error);
}

enum exit_code command_plot(int argc, char **argv) {
  struct choices choices = {.request = {.output = "plot.png",
                                        .kind = PLOT_USUAL,
                                        .axis = PLOT_USUAL_AXIS,
                                        .centre = {NAN, NAN, NAN},
                                        .range = {SCALE_AUTOMATIC, NAN, NAN}},
                            .at = NAN,
                            .pixels = USUAL_PIXELS};
  const struct text_list operands = parse_choices(&choices, argc, argv);
  struct error error;
  return draw(&choices, operands, &error) ? EXIT_DONE : report_error(&error);
}

#else

enum exit_code command_plot(int argc, char **argv) {
  (void)argc, (void)argv;
  return report_error(&(struct error){
      ERROR_BAD_INPUT, "this build cannot plot: it was configured with -DTROUPE_PLOT=OFF"});
}

#endif
