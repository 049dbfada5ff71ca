#include "sph/plot/profile.h"

#include "sph/plot/viewport.h"
#include "sph/problems/score.h"

#include <math.h>

enum {
  MOST_DOTS = 10000,
  BINS = 120,
  EXACT_SAMPLES = 2000
};

struct profile {
  const struct snapshot *snapshot;
  struct viewport viewport;
  const struct problem *problem; /* or NULL */
  struct solution solution;      /* if there is one */
  uint32_t axis;
  struct scale span;
  struct axis_unit length;
  struct unit_choice units; /* of the values */
};

static bool solve(struct profile *profile, struct error *error) {
  const struct snapshot *snapshot = profile->snapshot;
  if (snapshot->comoving != problem_is_comoving(profile->problem))
    return reject(error, "the snapshot is %scosmological, so it is not of %s",
                  snapshot->comoving ? "" : "not ", profile->problem->name);
  profile->axis = profile->problem->profile == PROFILE_ALONG_X ? 0 : PLOT_RADIUS;
  return snapshot_solution(&profile->solution, profile->problem, snapshot, error);
}

static struct scale choose_span(const struct profile *profile) {
  const struct viewport *viewport = &profile->viewport;
  if (profile->axis != PLOT_RADIUS) {
    const double centre = viewport->centre[profile->axis], half = viewport->size[profile->axis] / 2;
    return (struct scale){.low = centre - half, .high = centre + half};
  }
  return (struct scale){.high = viewport_longest_side(viewport) / 2};
}

static struct profile_point locate(const struct profile *profile,
                                   const struct plain_particle *particle) {
  if (profile->problem)
    return solution_project(&profile->solution, particle->position, particle->velocity);
  double offset[3], radius = 0, outward = 0;
  for (uint32_t axis = 0; axis < 3; axis++) {
    offset[axis] = viewport_offset(&profile->viewport, profile->snapshot, particle, axis);
    radius += offset[axis] * offset[axis];
    outward += offset[axis] * particle->velocity[axis];
  }
  if (profile->axis != PLOT_RADIUS)
    return (struct profile_point){profile->viewport.centre[profile->axis] + offset[profile->axis],
                                  particle->velocity[profile->axis]};
  radius = sqrt(radius);
  return (struct profile_point){radius, radius > 0 ? outward / radius : 0};
}

/* In a profile, "velocity" is the component that belongs to the coordinate. */
static bool follows_flow(const struct quantity *quantity) {
  return quantity->field == FIELD_VELOCITIES && quantity->component == QUANTITY_MAGNITUDE;
}

static const char *label_of(const struct profile *profile, const struct quantity *quantity) {
  static const char *const velocities[] = {"Velocity x", "Velocity y", "Velocity z",
                                           "Radial velocity"};
  if (!follows_flow(quantity))
    return quantity->label;
  const bool vortex = profile->problem && profile->problem->profile == PROFILE_VORTEX;
  return vortex ? "Azimuthal velocity" : velocities[profile->axis];
}

/* An even sample in any order of particles: multiples of the golden ratio never fall in step. */
static bool is_sampled(size_t index, size_t count) {
  const uint64_t golden_ratio = 0x9e3779b97f4a7c15;
  return count <= MOST_DOTS || index * golden_ratio < UINT64_MAX / count * MOST_DOTS;
}

static bool is_shown(const struct profile *profile, double coordinate) {
  return coordinate >= profile->span.low && coordinate <= profile->span.high;
}

static size_t count_shown(const struct profile *profile) {
  size_t count = 0;
  FOR_EACH_PARTICLE (p, profile->snapshot)
    count += is_shown(profile, locate(profile, p).coordinate);
  return count;
}

static bool add_particles(const struct profile *profile, const struct quantity *quantity,
                          size_t shown, struct panel *panel, struct error *error) {
  const struct snapshot *snapshot = profile->snapshot;
  struct plot_point sums[BINS] = {0};
  double counts[BINS] = {0};
  for (size_t i = 0; i < snapshot->count; i++) {
    const struct plain_particle *particle = &snapshot->particles[i];
    const struct profile_point place = locate(profile, particle);
    const double x = place.coordinate;
    const double y =
        follows_flow(quantity) ? place.velocity : quantity_value(quantity, particle, snapshot);
    if (!is_shown(profile, x) || !isfinite(y))
      continue;
    const size_t bin = (size_t)fmin(BINS * scale_fraction(profile->span, x), BINS - 1);
    sums[bin].x += x;
    sums[bin].y += y;
    counts[bin]++;
    if (is_sampled(i, shown) && !series_add(&panel->series[SERIES_PARTICLES], x, y, error))
      return false;
  }
  /* In one dimension the particles are a curve already. */
  for (size_t bin = 0; bin < BINS && snapshot->dimension > 1; bin++)
    if (counts[bin] > 0 && !series_add(&panel->series[SERIES_MEAN], sums[bin].x / counts[bin],
                                       sums[bin].y / counts[bin], error))
      return false;
  return true;
}

static bool is_solved(const struct profile *profile, const struct quantity *quantity) {
  if (quantity->component == QUANTITY_TEMPERATURE && profile->snapshot->chosen.name)
    return false;
  if (quantity->field == FIELD_VELOCITIES)
    return follows_flow(quantity) || (quantity->component == 0 && profile->axis == 0);
  return quantity->field == FIELD_ENERGIES ||
         (quantity->field < FIELD_COUNT && common_fields[quantity->field].unit.density != 0);
}

static bool add_exact(const struct profile *profile, const struct quantity *quantity,
                      struct panel *panel, struct error *error) {
  const double gamma = profile->snapshot->gamma;
  for (size_t i = 0; i < EXACT_SAMPLES; i++) {
    const double fraction = ((double)i + 0.5) / EXACT_SAMPLES;
    const double x = profile->span.low + fraction * (profile->span.high - profile->span.low);
    const struct flow flow = solution_at(&profile->solution, x);
    const struct plain_particle gas = {.density = flow.density,
                                       .energy = flow.pressure / ((gamma - 1) * flow.density)};
    const double y = quantity->field == FIELD_VELOCITIES
                         ? flow.velocity
                         : quantity_value(quantity, &gas, profile->snapshot);
    if (!series_add(&panel->series[SERIES_EXACT], x, y, error))
      return false;
  }
  return true;
}

static bool add_panel(struct chart *chart, const struct profile *profile,
                      const struct quantity *quantity, size_t shown, struct error *error) {
  struct panel *panel = &chart->panels[chart->panel_count];
  const struct axis_unit unit = quantity_unit(quantity, profile->snapshot, &profile->units);
  panel->label = axis_unit_label(unit, label_of(profile, quantity));
  panel->series[SERIES_PARTICLES].dots = true;
  if (chart->panel_count++ == 0) {
    panel->series[SERIES_PARTICLES].label = shown > MOST_DOTS ? "Sample of particles" : "Particles";
    panel->series[SERIES_MEAN].label = "Mean of all";
    panel->series[SERIES_EXACT].label = "Exact";
  }
  if (!add_particles(profile, quantity, shown, panel, error))
    return false;
  if (profile->problem && is_solved(profile, quantity) &&
      !add_exact(profile, quantity, panel, error))
    return false;
  panel_stretch(panel, (struct plot_point){profile->length.per_stored, unit.per_stored});
  return true;
}

static bool add_panels(struct chart *chart, const struct profile *profile,
                       const struct quantity *chosen, struct error *error) {
  static const char *const usual[] = {"density", "velocity", "pressure", "energy"};
  const size_t shown = count_shown(profile);
  if (chosen)
    return quantity_check(chosen, profile->snapshot, error) &&
           add_panel(chart, profile, chosen, shown, error);
  for (size_t i = 0; i < sizeof usual / sizeof *usual; i++) {
    const struct quantity *quantity = quantity_find(usual[i]);
    struct error lacking;
    if (quantity_check(quantity, profile->snapshot, &lacking) &&
        !add_panel(chart, profile, quantity, shown, error))
      return false;
  }
  return true;
}

bool profile_chart(struct chart *chart, const struct snapshot *snapshot,
                   const struct plot_request *request, struct error *error) {
  static const char *const coordinates[] = {"x", "y", "z", "Radius"};
  *chart = (struct chart){.y = request->range};
  struct profile profile = {.snapshot = snapshot,
                            .problem = request->problem,
                            .viewport = viewport_choose(snapshot, request),
                            .axis = request->axis,
                            .length = axis_unit_of(&request->units, POWERS_OF_LENGTH),
                            .units = units_of_values(request)};
  if (request->problem && !solve(&profile, error))
    return false;
  if (profile.axis != PLOT_RADIUS && profile.axis >= snapshot->dimension)
    return reject(error, "gas in %u dimensions has no profile along %s", snapshot->dimension,
                  coordinates[profile.axis]);
  profile.span = choose_span(&profile);
  chart->x = scale_stretch(profile.span, profile.length.per_stored);
  chart->x_label = axis_unit_label(profile.length, coordinates[profile.axis]);

  /* Speeds near 0 and cold gas ahead of a shock would else make most axes logarithmic. */
  if (chart->y.scale == SCALE_AUTOMATIC)
    chart->y.scale = SCALE_LINEAR;
  const struct label subject = label_format(
      "%s, %zu particles", request->problem ? request->problem->name : "Profile", snapshot->count);
  chart->title = viewport_title(subject.text, snapshot, request);
  return add_panels(chart, &profile, request->quantity, error);
}

bool profile_draw(const struct snapshot *snapshot, const struct plot_request *request,
                  struct extent extents[MOST_PANELS], struct error *error) {
  struct chart chart;
  bool drawn = profile_chart(&chart, snapshot, request, error);
  for (size_t i = 0; drawn && i < chart.panel_count; i++)
    extent_join(&extents[i], panel_extent(&chart.panels[i]));
  if (drawn && request->output)
    drawn = chart_save(&chart, extents, request->output, error);
  chart_free(&chart);
  return drawn;
}
