#include "actors/output/log_formats.h"

#include "sph/physics/module.h"
#include "sph/snapshot/hydro_scheme.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool is_swift(const struct node *node) {
  return node->params.statistics.format == STATISTICS_SWIFT;
}

/* SWIFT's scripts find these by their first words. */
static void print_swift_steps_head(FILE *file, const struct node *node) {
  const struct params *params = &node->params;
  fprintf(
      file,
      "# Host: any\n# Branch: Troupe\n# Revision: " TROUPE_VERSION
      "\n# Compiler: C11, Version: " __VERSION__ "\n"
      "# Number of threads: %u\n# Number of MPI ranks: %u\n# Hydrodynamic scheme: %s\n"
      "# Hydrodynamic kernel: %s\n# No. of neighbours: %.2f +/- %.4f\n# Eta: %f\n"
      "# Config: ''\n# CFLAGS: ''\n# Step Properties: none are recorded\n"
      "# Step  Time  Scale-factor  Redshift  Time-step  Time-bins  Updates  g-Updates  s-Updates  "
      "Sink-Updates  b-Updates  Wall-clock time [ms]  Props  Dead time [ms]\n",
      node->workers, node->size, scheme_title(params->sph.scheme),
      kernel_titles[params->sph.kernel], params->sph.neighbours,
      params->sph.neighbours * node->model.setting.dimension * params->sph.h_tolerance,
      params->sph.resolution_eta);
}

void print_steps_head(FILE *file, const struct node *node) {
  if (is_swift(node))
    print_swift_steps_head(file, node);
  else
    fprintf(file,
            "# One row for each step. Wall time includes rebuilds, and not snapshots.\n"
            "# step time time_step updated wall_ms%s\n",
            node->model.comoving ? " scale_factor redshift" : "");
}

/* SWIFT's bin b has steps of 2^(b + 1) of its ticks, of which a run has 2^57. */
static uint32_t swift_bin(tick_t ticks) {
  return (uint32_t)(ticks ? __builtin_ctzll(ticks) : TIMELINE_BINS) + 56 - TIMELINE_BINS;
}

void print_step(FILE *file, const struct node *node, const struct step_row *row) {
  const struct moment at =
      moment_at(&node->params, row->now == node->model.end ? node->params.time.end
                                                           : model_time(&node->model, row->now));
  const double step = (double)(row->now - row->previous) * node->model.setting.tick;
  if (is_swift(node)) {
    const uint64_t of_gas = row->updates - row->collisionless_updates;
    fprintf(file,
            "%8" PRIu64 " %.15e %.15g %.15g %.15e %2u %2u %10" PRIu64 " %" PRIu64
            " 0 0 0 %12.4f 0 0\n",
            row->step, at.time, at.scale_factor, at.redshift, step,
            row->now ? swift_bin(row->now - row->previous) : 1, swift_bin(row->now), of_gas,
            params_have_gravity(&node->params) ? row->updates : 0, row->seconds * 1e3);
    return;
  }
  fprintf(file, "%8" PRIu64 " %.15e %.15e %10" PRIu64 " %12.4f", row->step, at.time, step,
          row->updates, row->seconds * 1e3);
  if (node->model.comoving)
    fprintf(file, " %.15e %.15e", at.scale_factor, at.redshift);
  fputc('\n', file);
}

/* What a row can hold. */
struct values {
  double step, time, scale_factor, redshift, energy, kept, dark_mass, centre[3], zero;
  struct totals totals;
  double spin[3];
};

struct log_column {
  const char *name;
  size_t offset;
  const char *description; /* without a full stop; the name if it is NULL */
  struct field_unit unit;
  const char *source; /* a module's column that it repeats, in a run which has that */
};

#define AT(member) offsetof(struct values, member)
#define COLUMN(title, member, words, ...)                                                          \
  {                                                                                                \
    .name = (title), .offset = AT(member), .description = (words), .unit = { __VA_ARGS__ }         \
  }
#define MASS .mass = 1
#define LENGTH .length = 1
#define ENERGY .mass = 1, .length = 2, .time = -2
#define POWER .mass = 1, .length = 2, .time = -3
#define MOMENTUM .mass = 1, .length = 1, .time = -1
#define SPIN .mass = 1, .length = 2, .time = -1

static const struct log_column own_columns[] = {
    COLUMN("time", time, "Time", .time = 1),
    COLUMN("mass", totals.mass, "Mass", MASS),
    COLUMN("kinetic", totals.kinetic, "Kinetic energy", ENERGY),
    COLUMN("internal", totals.internal, "Internal energy", ENERGY),
    COLUMN("total", energy, "Total energy", ENERGY),
    COLUMN("px", totals.momentum[0], "Momentum along x", MOMENTUM),
    COLUMN("py", totals.momentum[1], "Momentum along y", MOMENTUM),
    COLUMN("pz", totals.momentum[2], "Momentum along z", MOMENTUM),
    COLUMN("Lx", totals.angular_momentum[0], "Angular momentum about x", SPIN),
    COLUMN("Ly", totals.angular_momentum[1], "Angular momentum about y", SPIN),
    COLUMN("Lz", totals.angular_momentum[2], "Angular momentum about z", SPIN),
    COLUMN("potential", totals.potential, "Potential energy", ENERGY),
    COLUMN("scale_factor", scale_factor, "Scale factor", 0),
    COLUMN("redshift", redshift, "Redshift", 0),
    COLUMN("layzer_irvine", kept, "Total energy, and what the expansion has taken", ENERGY),
};

enum {
  GRAVITY_COLUMNS = 1,
  COSMOLOGY_COLUMNS = 3
};

/* These follow the modules' columns, in Troupe's format. */
static const struct log_column last_columns[] = {
    COLUMN("Lx_cm", spin[0], "Angular momentum about the centre of mass along x", SPIN),
    COLUMN("Ly_cm", spin[1], "Angular momentum about the centre of mass along y", SPIN),
    COLUMN("Lz_cm", spin[2], "Angular momentum about the centre of mass along z", SPIN),
};

#define NONE(title, ...) COLUMN(title, zero, NULL, __VA_ARGS__)

static const struct log_column swift_columns[] = {
    COLUMN("Step", step, NULL, 0),
    COLUMN("Time", time, NULL, .time = 1),
    COLUMN("a", scale_factor, "Scale factor", 0),
    COLUMN("z", redshift, "Redshift", 0),
    COLUMN("Total mass", totals.mass, NULL, MASS),
    COLUMN("Gas mass", totals.mass_of_type[0], NULL, MASS),
    COLUMN("DM mass", dark_mass, NULL, MASS),
    COLUMN("Sink mass", totals.mass_of_type[3], NULL, MASS),
    COLUMN("Star mass", totals.mass_of_type[4], NULL, MASS),
    COLUMN("BH mass", totals.mass_of_type[5], NULL, MASS),
    NONE("Gas Z mass", MASS),
    NONE("Star Z mass", MASS),
    NONE("BH Z mass", MASS),
    COLUMN("Kin. Energy", totals.kinetic, "Kinetic energy", ENERGY),
    COLUMN("Int. Energy", totals.internal, "Internal energy", ENERGY),
    COLUMN("Pot. energy", totals.potential, "Potential energy", ENERGY),
    {.name = "Rad. energy", .offset = AT(zero), .unit = {ENERGY}, .source = "radiated"},
    COLUMN("Gas Entropy", totals.entropy, NULL, ENERGY, .density = 1, .density_per_gamma = -1),
    COLUMN("CoM x", centre[0], NULL, LENGTH),
    COLUMN("CoM y", centre[1], NULL, LENGTH),
    COLUMN("CoM z", centre[2], NULL, LENGTH),
    COLUMN("Mom. x", totals.momentum[0], "Momentum along x", MOMENTUM),
    COLUMN("Mom. y", totals.momentum[1], "Momentum along y", MOMENTUM),
    COLUMN("Mom. z", totals.momentum[2], "Momentum along z", MOMENTUM),
    COLUMN("Ang. mom. x", totals.angular_momentum[0], "Angular momentum about x", SPIN),
    COLUMN("Ang. mom. y", totals.angular_momentum[1], "Angular momentum about y", SPIN),
    COLUMN("Ang. mom. z", totals.angular_momentum[2], "Angular momentum about z", SPIN),
    NONE("BH acc. rate", .mass = 1, .time = -1),
    NONE("BH acc. mass", MASS),
    NONE("BH sub. mass", MASS),
    NONE("Gas H mass", MASS),
    NONE("Gas H2 mass", MASS),
    NONE("Gas HI mass", MASS),
    NONE("Gas He mass", MASS),
    NONE("Mag. Energy", ENERGY),
    NONE("DivB err", 0),
    NONE("Cr. Helicity", 0),
    NONE("Mag. Helicity", 0),
    NONE("BH bol. lum.", POWER),
    NONE("BH jet power", POWER),
};

enum {
  OWN_COLUMNS = sizeof own_columns / sizeof *own_columns,
  LAST_COLUMNS = sizeof last_columns / sizeof *last_columns,
  SWIFT_COLUMNS = sizeof swift_columns / sizeof *swift_columns
};

_Static_assert(SWIFT_COLUMNS + MOST_MODULE_COLUMNS <= MOST_STATISTICS, "the longest row fits");

/* Those before the modules'. */
static size_t fixed_column_count(const struct node *node) {
  const struct model *model = &node->model;
  if (is_swift(node))
    return SWIFT_COLUMNS;
  if (model->comoving)
    return OWN_COLUMNS;
  return OWN_COLUMNS - COSMOLOGY_COLUMNS - (model_has_gravity(model) ? 0 : GRAVITY_COLUMNS);
}

static size_t column_count(const struct node *node) {
  return fixed_column_count(node) + node->model.column_count + (is_swift(node) ? 0 : LAST_COLUMNS);
}

static struct log_column module_column(const struct model *model, size_t k) {
  const struct module_column *about = model->columns[k].about;
  return (struct log_column){.name = about->name,
                             .offset = AT(totals.of_modules) + k * sizeof(double),
                             .description = about->description,
                             .unit = about->unit};
}

static struct log_column with_source(const struct model *model, struct log_column column) {
  for (size_t k = 0; column.source && k < model->column_count; k++)
    if (strcmp(module_column(model, k).name, column.source) == 0)
      column.offset = module_column(model, k).offset;
  return column;
}

static struct log_column column_at(const struct node *node, size_t place) {
  const struct model *model = &node->model;
  if (place < fixed_column_count(node))
    return is_swift(node) ? with_source(model, swift_columns[place]) : own_columns[place];
  const size_t k = place - fixed_column_count(node);
  return k < model->column_count ? module_column(model, k) : last_columns[k - model->column_count];
}

static void print_names(FILE *file, const struct node *node, const char *gap) {
  fputc('#', file);
  for (size_t k = 0; k < column_count(node); k++)
    fprintf(file, "%s%s", gap, column_at(node, k).name);
  fputc('\n', file);
}

static void print_unit(FILE *file, const struct node *node, struct field_unit unit) {
  const struct unit_system *units = &node->params.units;
  const struct unit_powers powers =
      unit_powers_of(unit, node->model.setting.dimension, node->params.sph.gamma);
  if (powers.mass == 0 && powers.length == 0 && powers.time == 0)
    fputs("#      Unit = dimensionless\n", file);
  else
    fprintf(file, "#      Unit = %.9e g**%g * cm**%g * s**%g\n",
            unit_size(powers, units->mass, units->length, units->velocity), powers.mass,
            powers.length, powers.time);
}

/* swiftsimio takes the units from the numbered lines, and the names from the last. */
void print_statistics_head(FILE *file, const struct node *node) {
  fprintf(file, "# Sums over all particles. Angular momentum is about the origin%s.\n",
          is_swift(node) ? "" : ", unless its name ends in _cm");
  if (!is_swift(node))
    print_names(file, node, " ");
  for (size_t k = 0; k < column_count(node); k++) {
    const struct log_column column = column_at(node, k);
    fprintf(file, "# (%zu) ", k);
    if (column.offset == AT(zero))
      fprintf(file, "Column %zu. It is always 0.\n", k);
    else
      fprintf(file, "%s\n", column.description ? column.description : column.name);
    print_unit(file, node, column.unit);
  }
  print_names(file, node, "  ");
}

size_t statistics_values(const struct node *node, const struct statistics_row *row,
                         struct statistic statistics[MOST_STATISTICS]) {
  const struct totals *totals = &row->totals;
  const struct moment at = moment_at(&node->params, row->time);
  struct values values = {.step = (double)row->step,
                          .time = at.time,
                          .scale_factor = at.scale_factor,
                          .redshift = at.redshift,
                          .kept = row->kept,
                          .energy = totals_energy(totals),
                          .dark_mass = totals->mass_of_type[1] + totals->mass_of_type[2],
                          .totals = *totals};
  for (size_t axis = 0; axis < 3; axis++) {
    values.centre[axis] = totals->moment[axis] / totals->mass;
    values.spin[axis] = totals_spin(totals, &node->model, axis);
  }

  for (size_t k = 0; k < column_count(node); k++) {
    const struct log_column column = column_at(node, k);
    const char *member = (const char *)&values + column.offset;
    statistics[k] = (struct statistic){column.name, *(const double *)member};
  }
  return column_count(node);
}

void print_statistics(const struct log *log, const struct node *node,
                      const struct statistics_row *row) {
  struct statistic statistics[MOST_STATISTICS];
  const size_t count = statistics_values(node, row, statistics);
  FILE *file = log->file;
  for (size_t k = 0; k < count && (log->width == 0 || k < log->width); k++) {
    const size_t offset = column_at(node, k).offset;
    if (offset == AT(step))
      fprintf(file, "%8.0f", statistics[k].value);
    else if (offset >= AT(totals.momentum))
      fprintf(file, " % .15e", statistics[k].value);
    else
      fprintf(file, "%s%.15e", k == 0 ? "" : " ", statistics[k].value);
  }
  fputc('\n', file);
}

uint32_t statistics_time_column(const struct node *node) {
  return is_swift(node);
}

double statistics_time_as_printed(double time) {
  char text[32];
  snprintf(text, sizeof text, "%.15e", time);
  return strtod(text, NULL);
}
