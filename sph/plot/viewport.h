/* The part of space that a picture shows. */
#pragma once

#include "sph/plot/plot.h"

struct viewport {
  double centre[3], size[3];
  double typical_support; /* stands in for the smoothing lengths that a file lacks */
};

/* A periodic box, or else the reach of the particles and sinks, narrowed as the request says. */
struct viewport viewport_choose(const struct snapshot *snapshot,
                                const struct plot_request *request);

/* The support radius H with which to draw a particle. */
double viewport_support(const struct viewport *viewport, const struct snapshot *snapshot,
                        const struct plain_particle *particle);

/* From the centre to the particle's nearest image. */
double viewport_offset(const struct viewport *viewport, const struct snapshot *snapshot,
                       const struct plain_particle *particle, uint32_t axis);

/* A place for a picture to follow. `choice` is not CENTRE_GIVEN. NaN in empty space. */
bool centre_find(const struct snapshot *snapshot, enum centre_choice choice, double centre[3],
                 struct error *error);

double viewport_longest_side(const struct viewport *viewport);

/* "SUBJECT, t = TIME", or the redshift. */
struct label viewport_title(const char *subject, const struct snapshot *snapshot,
                            const struct plot_request *request);
