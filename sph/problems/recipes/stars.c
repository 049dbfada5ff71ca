#include "sph/problems/recipes/stars.h"

#include "sph/base/vectors.h"
#include "sph/problems/exact/polytrope.h"

/* Moves a site of the uniform ball to the radius that holds the same share of the mass. */
static void place(struct plain_particle *particle, const struct star *star,
                  const struct polytrope *polytrope, const struct problem_setting *setting) {
  double offset[3];
  const double site = sqrt(dot_product(particle->position, particle->position));
  const struct polytrope_layer layer = polytrope_at(polytrope, pow(site, 3));
  const double binding = star->mass / star->radius;
  particle->mass *= star->mass;
  particle->density = layer.density * star->mass / pow(star->radius, 3);
  particle->energy = binding * layer.pressure / layer.density / (setting->gamma - 1);
  particle->potential = binding * layer.potential;
  for (size_t axis = 0; axis < 3; axis++) {
    offset[axis] = particle->position[axis] * star->radius * layer.radius / site;
    particle->position[axis] = setting->box[axis] / 2 + star->offset[axis] + offset[axis];
    particle->velocity[axis] = star->velocity[axis];
  }
  particle->velocity[0] -= star->angular_velocity * offset[1];
  particle->velocity[1] += star->angular_velocity * offset[0];
}

bool star_add(struct setup *setup, const struct star *star, size_t particles, struct error *error) {
  const size_t first = setup->count;
  if (!lattice_add_ball(setup, particles, 0, error))
    return false;
  struct polytrope polytrope;
  polytrope_init(&polytrope, star->index);
  for (size_t i = first; i < setup->count; i++)
    place(&setup->particles[i], star, &polytrope, &setup->setting);
  return true;
}

double star_softening(const struct star *star, size_t particles) {
  struct polytrope polytrope;
  polytrope_init(&polytrope, star->index);
  return 0.34 * star->radius / cbrt((double)particles * polytrope_at(&polytrope, 0).density);
}

void star_note_instability(struct setup *setup, const struct star *star) {
  const double gamma = setup->setting.gamma;
  if (gamma <= 4.0 / 3)
    setup_note(setup, "Beware: with gamma at or below 4/3, a star collapses or flies apart");
  else if (star->index * (gamma - 1) < 0.999)
    setup_note(setup, "Beware: with an index below 1 / (gamma - 1) = %.3g, a star convects",
               1 / (gamma - 1));
}
