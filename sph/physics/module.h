/* A module: physics that a section of the parameters turns on. It is a folder in sph/modules/ and a
 * line in sph/modules/list.c, and docs/extending.md works through one.
 *
 * Its `values` are a struct of its own, which holds its keys and what it derives from them. Its
 * functions run on any thread, and must give the same bits for the same arguments. */
#pragma once

#include "sph/physics/key.h"
#include "sph/physics/model.h"

struct box;
struct particle;
struct whole_run; /* of sph/cell/whole_run.h */

/* Begins a row of `keys`, in a file that has defined SECTION and `struct values`. */
#define MODULE_KEY(name, kind, member)                                                             \
  .section = SECTION, .key = (name), .type = PARAM_##kind, .offset = offsetof(struct values, member)

/* A particle of any type, in the run's units. */
struct module_particle {
  struct plain_particle state;
  double time;         /* with cosmology, ln a */
  double lag;          /* the state's velocity and energy are those of so much earlier */
  const float *fields; /* the module's own, in scaled units */
};

/* What the modules add to the state's `acceleration` and `energy_rate`. */
struct rates {
  double acceleration[3], heating;
  double longest_step;               /* a time, also with cosmology */
  bool ignores_gas, ignores_gravity; /* the particle does not feel them */
};

/* A field of gravity is one of position and time alone. The velocity serves the step. */
struct test_particle {
  double position[3], velocity[3];
  double time;
};

struct pull {
  double acceleration[3], potential;
  double longest_step;
};

/* What a column says of the total energy. The warning about its drift allows for it. */
enum booking {
  NOT_BOOKED,
  BOOKED_AS_LOSS,
  BOOKED_AS_GAIN,
  /* It is not an energy, but angular momentum that the particles' motion does not show. */
  BOOKED_AS_SPIN_X,
  BOOKED_AS_SPIN_Y,
  BOOKED_AS_SPIN_Z
};

/* A column of statistics.txt: the sum of `term` over all particles. */
struct module_column {
  const char *name; /* one word */
  const char *description;
  struct field_unit unit;
  double (*term)(const void *values, const struct module_particle *particle);
  enum booking booking;
};

/* What the first look at the input has found, in the run's units. */
struct input_outline {
  const struct params *params;
  const struct setting *setting;
  const struct box *bounds; /* of all particles */
  bool has_box;             /* if not, the setting's stands in for it */
  struct warnings *warnings;
};

/* Physics that concerns particles far apart, or that removes and makes particles. Every node runs
 * these alike, between the steps' tasks, and reaches all nodes' cells through the run. */
struct between_steps {
  /* Before the others, after they have amended any particle, and after a restart. */
  bool (*take_stock)(void *values, struct whole_run *run, struct error *error);
  /* The particles have yet to advance to the epoch. It may give rates to those that are due. */
  bool (*before)(void *values, struct whole_run *run, struct error *error);
  /* They have chosen their next steps. It may amend them. */
  bool (*after)(void *values, struct whole_run *run, struct error *error);
};

/* What turns a module on. */
enum module_switch {
  ON_WITH_SECTION,   /* that of any of its keys */
  ON_WITH_FIRST_KEY, /* unless that is 0: for keys in a section that others use too */
  ON_WITH_FLAG
};

/* All but the first two members are optional. Each table ends with a row of zeros. */
struct module {
  const struct param *keys;
  size_t values_size;
  enum module_switch on;
  const char *flag; /* which the run must have as well, such as "--external-gravity" */
  const struct param_condition *condition; /* likewise: of `struct params`, without the modules */

  uint8_t softened_types; /* a bit for each that needs no key, since `shape_gravity` softens it */

  const struct field *fields;
  /* They run before the scheme's last, and need no `awaits` or `shared_fields`. */
  const struct scheme_loop *loops;
  const struct module_column *columns;

  /* Holds the user's keys against the rest of the parameters, and against any file that they name.
   * It may fill in a derived key. The keys that a checkpoint has saved are not examined. */
  bool (*examine)(void *values, const struct params *params, struct error *error);

  /* These run in this order, before the first step. A restart leaves out `check_input` and `adopt`.
   * The first rejects keys that contradict each other, and the third fills in derived values. */
  bool (*check_keys)(const void *values, struct error *error);
  bool (*check_input)(const void *values, const char *section, const struct input_outline *input,
                      struct error *error);
  bool (*prepare)(void *values, const struct model *model, const struct params *params,
                  struct error *error);
  void (*shape_gravity)(const void *values, struct gravity_model *gravity); /* its softenings */
  void (*adopt)(const void *values, struct plain_particle *particle);
  void (*release)(void *values); /* frees what `prepare` has allocated, even if that has failed */

  /* Runs on every node before each step, with no task running. What it leaves in the values must
   * follow from the keys and the time alone, since a restart does not bring it back. */
  void (*begin_step)(void *values, const struct model *model);
  const struct between_steps *between_steps;
  /* If the module has something for discs to orbit. That of the first in the list counts. */
  struct central_mass (*central_mass)(const void *values);

  /* Runs once when a particle has advanced, and before any loop: the only place for a change that
   * builds on the past. In scaled units. `fields` are the module's own. */
  void (*commit)(const void *values, const struct model *model, struct particle *p, float *fields);
  /* For outputs: brings `plain`, which is `p` at `time`, and a copy of its fields up to that time,
   * where that lies within a step that `commit` has yet to see. */
  void (*predict)(const void *values, const struct model *model, const struct particle *p,
                  tick_t time, struct plain_particle *plain, float *fields);
  /* These two run after the loops, and again in each further round. Pulls count as gravity, and are
   * the potential energy in the outputs. */
  void (*add_rates)(const void *values, const struct module_particle *particle,
                    struct rates *rates);
  struct pull (*pull)(const void *values, const struct test_particle *at);
  /* In place of `add_rates`, and before it, for rates that the fields hold already: adds them to
   * the particle's, and returns the longest step. All is scaled, which spares converting it. */
  float (*add_kept_rates)(const void *values, struct particle *p, const float *fields);
  /* For outputs: adds to the `potential` and `potential_energy` of `plain`, which is `p` at `time`,
   * what neither the tree nor a `pull` has. */
  void (*add_potential)(const void *values, const struct model *model, const struct particle *p,
                        const float *fields, tick_t time, struct plain_particle *plain);

  bool (*does_work)(const void *values); /* that no column books: it ends the watch on the energy */
  const char *advice;                    /* ends the message about a step below dt_min */
};

static inline const char *module_name(const struct module *module) {
  return module->keys->section;
}

static inline size_t module_field_count(const struct module *module) {
  size_t count = 0;
  while (module->fields && (module->fields[count].name || module->fields[count].dataset))
    count++;
  return count;
}

static inline bool always_does_work(const void *values) {
  (void)values;
  return true;
}
