/* Initial conditions in any supported format, read in pieces. One thread at a time, except after
 * input_share(). */
#pragma once

#include "sph/input/summary.h"
#include "sph/input/team.h"
#include "sph/physics/model.h"

struct input;

/* Where InitialConditions:file_name is found. */
struct path input_path(const struct params *params);

/* Checks all that can be checked without reading the particles. */
struct input *input_open(const struct params *params, struct warnings *warnings,
                         struct error *error);
/* The same, by every member of a team. If it fails for one, that one must make the others'
 * `take_maxima` fail. */
struct input *input_open_together(const struct params *params, struct input_team *team,
                                  struct warnings *warnings, struct error *error);
void input_close(struct input *input);

const struct input_header *input_header(const struct input *input);

/* Looks for the fields of the model's registry that are marked as read, and says whether there are
 * `any`. The model must outlive the input. */
bool input_find_floats(struct input *input, const struct params *params, const struct model *model,
                       bool *any, struct error *error);

/* Particles `first` to `first + count`, checked, in the run's units, shifted, replicated, wrapped
 * into a periodic box, and with their smoothing lengths scaled. Repeated IDs are not looked for.
 * `floats` is NULL, or after input_find_floats() receives each particle's. */
bool input_read(struct input *input, uint64_t first, size_t count, struct plain_particle *particles,
                float *floats, struct error *error);

/* The same, and adds those that are no replicas to `tally`, unless it is NULL. */
bool input_read_and_tally(struct input *input, uint64_t first, size_t count,
                          struct plain_particle *particles, float *floats,
                          struct input_tally *tally, struct error *error);

/* Lets several threads at once read some of these particles, from `first` on, and says how many.
 * That holds until any others are read. If something is amiss, it may give one batch that is for
 * one thread, and reading will show the fault. */
size_t input_share(struct input *input, struct input_team *team, uint64_t first, size_t count);

void input_tally_join(struct input_tally *tally, const struct input_tally *other);

/* Warns where the input may not be what it is taken for, and names the key that settles it. `tally`
 * is of each stored particle once, or NULL. */
void input_check_plausibility(const struct input *input, const struct params *params,
                              const struct input_tally *tally, struct warnings *warnings);

/* Rejects a cosmological box whose masses, by type and with replicas, do not give Omega. */
bool input_check_density(const struct input *input, const struct params *params,
                         const double masses[PARTICLE_TYPES], struct error *error);

/* A few lines on what is read, and what is done to it. */
void input_describe(const struct input *input, const struct params *params, FILE *stream);
