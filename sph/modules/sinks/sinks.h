/* Sink particles, after Bate, Bonnell and Price (1995). All nodes know all sinks. Everything here
 * is in scaled units, and with cosmology in comoving lengths and supercomoving velocities. */
#pragma once

#include "sph/base/vectors.h"
#include "sph/cell/whole_run.h"
#include "sph/domain/space.h"
#include "sph/physics/modules.h"
#include "sph/physics/softening.h"

/* The floats that the module gives each particle. */
enum sink_field {
  SINK_SPIN,
  SINK_GAS_SWALLOWS = SINK_SPIN + 3,
  SINK_SINK_SWALLOWS,
  SINK_ACCRETED_ENERGY,
  SINK_MASS_REMAINDER, /* which its float could not take, so that small gains are not lost */
  SINK_BIRTH,          /* in ticks */
  SINK_DEPTH,          /* minus the potential of what is not a sink, if there is no tree */
  SINK_TORQUE,         /* on what it last swallowed, about itself, which the spin has yet to feel */
  SINK_GAIN = SINK_TORQUE + 3, /* the mass of gas that it took at its `start` */
  /* Of any other particle: the mass of all sinks when it last felt the tree. */
  SINKS_KNOWN_MASS = SINK_GAIN
};

/* Any particle, as it is at the epoch. */
struct body {
  double position[3], velocity[3], acceleration[3];
  double mass;
};

/* The module's values. */
struct sinks {
  /* Its keys. */
  double accretion_radius, creation_density, forcing_density, softening, merge_radius;

  bool may_exist; /* the input has some, or they may be made */
  struct scales scales;
  double constant, gravity_unit; /* G, and G M of a unit mass in the units of the run */
  double support;                /* of the softening; physical */
  uint32_t first_field;
  struct space space;
  struct far_images *far_images; /* NULL unless a periodic box has self-gravity */

  /* At the epoch. */
  tick_t now;
  double mass;                         /* of all sinks */
  double gravity, radius;              /* G a, and the accretion radius */
  struct particle_copies copies;       /* of all sinks, in order of ID */
  struct ARRAY_OF(struct body) bodies; /* likewise */
};

/* From `from` to the nearest image of `to`. Returns the distance. */
static inline double sinks_offset(const struct sinks *self, const double from[3],
                                  const double to[3], double offset[3]) {
  for (size_t axis = 0; axis < 3; axis++) {
    offset[axis] = to[axis] - from[axis];
    offset[axis] -= space_whole_periods(&self->space, axis, offset[axis]);
  }
  return sqrt(dot_product(offset, offset));
}

/* A key's physical length, now. */
static inline double comoving_length(const struct model *model, double length) {
  return length / (model->setting.scales.length * model->epoch.scale_factor);
}

static inline void shorten_step(struct particle_copy *copy, uint8_t bin) {
  if (copy->particle.bin <= bin)
    return;
  copy->particle.bin = bin;
  copy->fate = FATE_CHANGED;
}

/* bodies.c */

struct body body_of(const struct sinks *self, const struct model *model, const struct particle *p,
                    const float *fields);
/* With the position and velocity of `body` measured from those of `frame`. */
struct body body_seen_from(const struct sinks *self, const struct body *body,
                           const struct body *frame);
/* Whether the box comes within `distance` of any of the bodies. */
bool bodies_are_near(const struct sinks *self, const struct body *bodies, size_t count,
                     double distance, const struct box *box);
bool sinks_take_stock(void *values, struct whole_run *run, struct error *error);

/* law.c */

/* The field of a unit mass with G = 1. */
struct unit_field {
  double pull[3];
  double depth; /* minus the potential */
};

bool far_images_create(struct sinks *self, struct error *error);
void far_images_add(const struct sinks *self, const double offset[3], struct unit_field *field);

/* At `offset` from it, whose length is `distance`, for a pair with this radius of softening. */
static inline struct unit_field softened_field_at(const double offset[3], double distance,
                                                  double support) {
  const double depth = distance < support ? softened_depth(distance, support) : 1 / distance;
  const double pull = distance < support ? softened_pull(distance, support) : depth * depth * depth;
  return (struct unit_field){{-pull * offset[0], -pull * offset[1], -pull * offset[2]}, depth};
}

/* The same with any far images. */
static inline struct unit_field unit_field_at(const struct sinks *self, const double offset[3],
                                              double distance, double support) {
  struct unit_field field = softened_field_at(offset, distance, support);
  if (self->far_images)
    far_images_add(self, offset, &field);
  return field;
}

/* That of a pair of the particle with a sink. */
double support_with_sink(const struct sinks *self, const struct model *model,
                         const struct particle *p);
/* The same for any two particles that attract each other. */
double support_of_pair(const struct sinks *self, const struct model *model,
                       const struct particle *a, const struct particle *b);

/* chunks.c */

/* Over the cell's due particles, or all. It `gives` them their rates. Unless NULL, `sums` gets
 * REACTION_ROWS for each sink: their pull on it over G, and their mass over their distance. */
bool sinks_sum_cell(const struct sinks *self, const struct whole_run *run, struct cell *cell,
                    bool takes_all, bool gives, double *sums, struct error *error);

/* forces.c */

bool sinks_give_forces(void *values, struct whole_run *run, struct error *error);

/* potential.c */

void sinks_add_potential(const void *values, const struct model *model, const struct particle *p,
                         const float *fields, tick_t time, struct plain_particle *plain);
/* That of all gravity, at the epoch. */
double whole_potential(const struct model *model, const struct particle_copy *copy);

/* coalesce.c */

struct member {
  struct particle_copy *copy;
  struct body body;
};

/* Particles that become one sink: the first. */
struct group ARRAY_OF(struct member);

/* The energy that would part them: of all pairs, or of those that attract in the run. */
double group_binding_energy(const struct sinks *self, const struct model *model,
                            const struct group *group, bool of_all_pairs);
/* Sets the copies and their fates. */
void group_coalesce(const struct sinks *self, const struct model *model, const struct group *group);

/* creation.c */

/* The densest active gas of each clump that might become a sink. */
bool creation_find_seeds(const struct sinks *self, struct whole_run *run,
                         struct particle_copies *seeds, struct error *error);
/* The group is a seed, and then the gas within its H. It may become a sink, or be woken. */
void creation_try(const struct sinks *self, const struct model *model, const struct group *group);

/* accretion.c */

bool sinks_swallow(void *values, struct whole_run *run, struct error *error);
