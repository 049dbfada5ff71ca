#include "sph/modules/driving/modes.h"

#include "sph/base/elementary.h"
#include "sph/base/random.h"

#include <math.h>
#include <stdlib.h>

/* Every active particle sums them all, and so many take several times the rest of its step. */
enum {
  MOST_MODES = 10000
};

/* A wave number counts as at a bound if it is so near, since sides may have been floats. */
static const double ROUNDING = 1e-6;

static double weight_at(const struct mode_keys *keys, double k) {
  const double margin = keys->spectrum == SPECTRUM_PARABOLA ? ROUNDING : -ROUNDING;
  if (k == 0 || k < keys->k_min * (1 + margin) || k > keys->k_max * (1 - margin))
    return 0;
  if (keys->spectrum != SPECTRUM_PARABOLA)
    return keys->spectrum == SPECTRUM_BAND ? 1 : portable_pow(k, -5.0 / 3);
  const double offset = (2 * k - keys->k_min - keys->k_max) / (keys->k_max - keys->k_min);
  return 1 - offset * offset;
}

/* Of two opposite modes, the one whose first harmonic other than 0 is positive. */
static bool is_listed(const uint32_t harmonics[3], uint32_t negated) {
  bool may_negate = false;
  for (size_t axis = 0; axis < 3; axis++) {
    if (negated >> axis & 1 && !(may_negate && harmonics[axis] > 0))
      return false;
    may_negate |= harmonics[axis] > 0;
  }
  return true;
}

/* `lowest` has the wave number of each axis's first harmonic. */
static bool add_family(struct modes *modes, const uint32_t harmonics[3], const double lowest[3],
                       struct error *error) {
  const double k[3] = {harmonics[0] * lowest[0], harmonics[1] * lowest[1],
                       harmonics[2] * lowest[2]};
  const double length = sqrt(k[0] * k[0] + k[1] * k[1] + k[2] * k[2]);
  struct mode mode = {.family = (uint32_t)modes->waves.families.count,
                      .weight = weight_at(&modes->keys, length)};
  if (mode.weight == 0)
    return true;
  for (uint32_t negated = 0; negated < 8; negated++) {
    for (size_t axis = 0; axis < 3; axis++) {
      const int32_t sign = negated >> axis & 1 ? -1 : 1;
      mode.harmonics[axis] = sign * (int32_t)harmonics[axis];
      mode.direction[axis] = sign * k[axis] / length;
    }
    if (is_listed(harmonics, negated) && !ARRAY_APPEND(&modes->list, mode, error))
      return false;
  }
  if (modes->list.count > MOST_MODES)
    return reject(error, "Driving:k_min %g to k_max %g is more than %d modes: narrow that range",
                  modes->keys.k_min, modes->keys.k_max, MOST_MODES);
  return waves_add_family(&modes->waves, harmonics, error);
}

static bool add_families(struct modes *modes, const double box[3], struct error *error) {
  double longest = 0, lowest[3] = {0};
  uint32_t last[3] = {0}, n[3];
  for (size_t axis = 0; axis < modes->dimension; axis++)
    longest = fmax(longest, box[axis]);
  for (size_t axis = 0; axis < modes->dimension; axis++) {
    lowest[axis] = longest / box[axis];
    last[axis] = (uint32_t)(modes->keys.k_max * (1 + ROUNDING) / lowest[axis]);
  }
  for (n[0] = 0; n[0] <= last[0]; n[0]++)
    for (n[1] = 0; n[1] <= last[1]; n[1]++)
      for (n[2] = 0; n[2] <= last[2]; n[2]++)
        if (!add_family(modes, n, lowest, error))
          return false;
  return true;
}

bool modes_list(struct modes *modes, uint32_t dimension, const double box[3], struct error *error) {
  const struct mode_keys *keys = &modes->keys;
  const double across = keys->solenoidal_weight, along = 1 - across;
  const double projected = along * along + (dimension - 1) * across * across;
  if (projected == 0)
    return reject(error, "Driving:solenoidal_weight must be below 1 in one dimension, where every "
                         "force is compressive");
  modes->dimension = dimension;
  if (!add_families(modes, box, error))
    return false;
  if (modes->list.count == 0)
    return reject(error, "the box has no modes from Driving:k_min %g to k_max %g%s", keys->k_min,
                  keys->k_max,
                  keys->spectrum == SPECTRUM_PARABOLA
                      ? ", but for any at those two, where the parabola is 0. Widen the range, or "
                        "set Driving:spectrum: band"
                      : ". Widen the range");
  double squares = 0;
  for (size_t k = 0; k < modes->list.count; k++)
    squares += modes->list.items[k].weight * modes->list.items[k].weight;
  modes->norm = sqrt(projected * squares);
  return true;
}

void modes_free(struct modes *modes) {
  free(modes->list.items);
  waves_free(&modes->waves);
}

/* A mode's numbers do not depend on which other modes there are. */
static struct random_words counter_of(const struct mode *mode, uint64_t axis, uint64_t draw) {
  const int32_t *n = mode->harmonics;
  const uint64_t x_and_y = (uint32_t)n[0] | (uint64_t)(uint32_t)n[1] << 32;
  return (struct random_words){{x_and_y, (uint32_t)n[2], axis, draw}};
}

void modes_advance(struct modes *modes, double memory) {
  const struct random_key key = {modes->keys.seed, RANDOM_FOR_DRIVING};
  const double fresh = modes->draws == 0 ? 1 : sqrt(1 - memory * memory);
  for (size_t k = 0; k < modes->list.count; k++) {
    struct mode *mode = &modes->list.items[k];
    for (size_t axis = 0; axis < modes->dimension; axis++) {
      double normals[2];
      random_normals(key, counter_of(mode, axis, modes->draws), normals);
      mode->p[axis] = memory * mode->p[axis] + fresh * normals[0];
      mode->q[axis] = memory * mode->q[axis] + fresh * normals[1];
    }
  }
  modes->draws++;
}

/* Scales the part across the mode's direction by `solenoidal`, and the rest by 1 minus that. */
static void project(const struct mode *mode, double solenoidal, double scale,
                    const double vector[3], double projected[3]) {
  const double *e = mode->direction;
  const double along = e[0] * vector[0] + e[1] * vector[1] + e[2] * vector[2];
  for (size_t axis = 0; axis < 3; axis++)
    projected[axis] = scale * (solenoidal * vector[axis] + (1 - 2 * solenoidal) * along * e[axis]);
}

void modes_sum(struct modes *modes, double rms) {
  waves_zero(&modes->waves);
  for (size_t k = 0; k < modes->list.count; k++) {
    const struct mode *mode = &modes->list.items[k];
    const double scale = rms * mode->weight / modes->norm;
    double p[3], q[3];
    project(mode, modes->keys.solenoidal_weight, scale, mode->p, p);
    project(mode, modes->keys.solenoidal_weight, scale, mode->q, q);
    wave_family_add(&modes->waves.families.items[mode->family], mode->harmonics, p, q);
  }
}
