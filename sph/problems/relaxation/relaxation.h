/* Damps gas into equilibrium, in rounds. Between two rounds, it undoes what the damping should not
 * have changed.
 *
 * The motion that belongs to an equilibrium is taken out first, and given back at the end. Each
 * body is held where it is, and its rotation is replaced by a centrifugal force. A particle that is
 * not gas is a body of its own. The same particles always give the same bits. */
#pragma once

#include "sph/physics/params.h"
#include "sph/physics/troupe_source.h"

/* What each particle of gas keeps. */
enum heat_kept {
  KEEP_ENTROPY,
  KEEP_ENERGY,
  KEEP_NOTHING /* the equation of state decides */
};

/* Gas first, and each type in the order of its IDs. */
struct relaxing {
  struct plain_particle *particles;
  size_t count;
};

struct body {
  double centre[3], velocity[3]; /* of the input */
  double axis[3], spin;          /* its angular momentum per mass, about that centre */
  double angular_velocity;       /* of a solid with that spin */
  bool is_sheared;               /* as a disc: each particle then keeps its own spin */
  bool is_held;
  double hold[3]; /* the acceleration that keeps it in place */

  /* Over its particles, as they were last seen. */
  struct body_means {
    double mass;
    double offset[3], velocity[3], acceleration[3]; /* the first from the centre */
    double squared_radius, squared_arm;             /* from the centre, and from the axis */
    double squared_sound_speed;
  } mean;
};

struct relaxation {
  enum heat_kept kept;
  double gamma, newton; /* the second is 0 without self-gravity */
  double damping_time;
  struct body *bodies; /* those of gas first */
  size_t body_count, gas_bodies;
  struct member *members; /* in the order of their IDs */
  size_t member_count;
  double dropped_speed; /* the rms of the input's other motion, over the sound speed */
};

/* `densities` are those from which the gas's entropies are taken. Free it even after a failure. */
bool relaxation_init(struct relaxation *self, const struct params *params, enum heat_kept kept,
                     struct relaxing input, const double *densities, struct error *error);
void relaxation_free(struct relaxation *self);

/* Its context is the relaxation. */
troupe_source_function relaxation_source;

struct unrest {
  double speed;           /* rms, over the sound speed */
  double density_scatter; /* the standard deviation over the mean */
  double crossing_time;   /* the longest of any body */
};

/* Readies the forces and the particles' positions, velocities and energies for a round, and says
 * how they were. */
struct unrest relaxation_adjust(struct relaxation *self, struct relaxing now);

/* After the last adjustment, replaces the velocities with those that were taken out. */
void relaxation_restore_motion(const struct relaxation *self, struct relaxing now);
