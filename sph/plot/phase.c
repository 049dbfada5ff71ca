#include "sph/plot/phase.h"

#include "sph/plot/draw/image.h"
#include "sph/plot/viewport.h"

#include <math.h>
#include <stdlib.h>

bool phase_survey(const struct snapshot *snapshot, const struct quantity *height,
                  struct extent extents[2], struct error *error) {
  if (snapshot->count > 0 && (!snapshot->has_density || snapshot->lacks[FIELD_MASSES]))
    return reject(error,
                  "the file has no %s, which a phase diagram needs: choose a snapshot of a run",
                  snapshot->has_density ? "Masses" : "Densities");
  if (!quantity_check(height, snapshot, error))
    return false;
  const struct quantity *density = quantity_find("density");
  FOR_EACH_PARTICLE (p, snapshot) {
    extent_add(&extents[PHASE_DENSITY], quantity_value(density, p, snapshot));
    extent_add(&extents[PHASE_HEIGHT], quantity_value(height, p, snapshot));
  }
  return true;
}

/* Logarithmic unless values are negative, and then of a decade at least: isothermal gas is a line,
 * and not its rounding errors. */
static struct scale fit_axis(struct extent extent) {
  const struct value_range range = {extent.low < 0 ? SCALE_LINEAR : SCALE_LOG, NAN, NAN};
  const double middle = sqrt(extent.lowest_positive) * sqrt(extent.high);
  if (extent.low >= 0 && extent.high > 0) {
    extent_add(&extent, middle * sqrt(10));
    extent_add(&extent, middle / sqrt(10));
  }
  return scale_fit(extent, range, 0.03);
}

static size_t bin_of(struct scale axis, double value, double bins) {
  return (size_t)fmin(fmax(bins * scale_fraction(axis, value), 0), bins - 1);
}

void phase_fill(struct phase_bins *bins, const struct snapshot *snapshot,
                const struct quantity *height, const struct extent extents[2]) {
  *bins = (struct phase_bins){
      .axes = {fit_axis(extents[PHASE_DENSITY]), fit_axis(extents[PHASE_HEIGHT])}};
  const struct quantity *density = quantity_find("density");
  FOR_EACH_PARTICLE (p, snapshot) {
    const double x = quantity_value(density, p, snapshot), y = quantity_value(height, p, snapshot);
    if (isfinite(x + y + p->mass))
      bins->mass[bin_of(bins->axes[1], y, PHASE_ROWS) * PHASE_COLUMNS +
                 bin_of(bins->axes[0], x, PHASE_COLUMNS)] += p->mass;
  }
}

/* On the scales of galaxies, the custom is to count hydrogen nuclei. */
static void set_density_axis(struct image *image, struct scale axis,
                             const struct snapshot *snapshot, const struct unit_choice *units) {
  const struct quantity *density = quantity_find("density");
  struct axis_unit unit = quantity_unit(density, snapshot, units);
  const char *name = density->label;
  if (units_are_galactic(units) && snapshot->dimension == 3 && snapshot->composition.hydrogen > 0 &&
      !units_have_chosen(units, quantity_powers(density, snapshot))) {
    name = "Hydrogen number density";
    unit = (struct axis_unit){"1/cm\u00b3",
                              unit.per_stored * snapshot->composition.hydrogen / PROTON_MASS};
  }
  image->axes[0] = scale_stretch(axis, unit.per_stored);
  image->labels[0] = axis_unit_label(unit, name);
}

static struct palette fit_colours(struct extent masses, const struct plot_request *request) {
  const bool is_empty = masses.low > masses.high;
  return palette_fit(is_empty ? (struct extent){0, 1, 1} : masses, request->range,
                     request->colours);
}

bool phase_draw(const struct snapshot *snapshot, const struct plot_request *request,
                struct extent extents[3], struct error *error) {
  struct phase_bins *bins = allocate(1, sizeof *bins, error);
  if (!bins)
    return false;
  phase_fill(bins, snapshot, request->quantity, extents);
  const struct axis_unit mass = axis_unit_of(&request->units, POWERS_OF_MASS);
  double total = 0;
  for (size_t i = 0; i < sizeof bins->mass / sizeof *bins->mass; i++) {
    total += bins->mass[i];
    bins->mass[i] = bins->mass[i] > 0 ? bins->mass[i] * mass.per_stored : NAN;
    extent_add(&extents[PHASE_MASS], bins->mass[i]);
  }

  const struct label subject = label_format("Gas of mass %s", axis_unit_amount(mass, total).text);
  const struct axis_unit height = quantity_unit(request->quantity, snapshot, &request->units);
  struct image image = {.title = viewport_title(subject.text, snapshot, request),
                        .values = bins->mass,
                        .cells = {PHASE_COLUMNS, PHASE_ROWS},
                        .pixels = {request->pixels, request->pixels * 3 / 4},
                        .axes[1] = scale_stretch(bins->axes[1], height.per_stored),
                        .labels[1] = axis_unit_label(height, request->quantity->label),
                        .bar_label = axis_unit_label(mass, "Mass in a bin"),
                        .palette = fit_colours(extents[PHASE_MASS], request)};
  set_density_axis(&image, bins->axes[0], snapshot, &request->units);
  const bool drawn = !request->output || image_save(&image, request->output, error);
  free(bins);
  return drawn;
}
