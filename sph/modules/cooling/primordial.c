/* Hydrogen and helium, which an ultraviolet background may ionise and heat, and which with
 * cosmology also scatter the microwave background. */
#include "sph/modules/cooling/cooling.h"

#include "sph/base/elementary.h"
#include "sph/modules/cooling/ions.h"
#include "sph/physics/particle.h"

#include <stdlib.h>

#define SECTION "Cooling"

struct values {
  struct cooler cooler;
  char file[PARAMS_TEXT_SIZE];
  uint32_t checksum;
  struct sheet background;
  struct radiation today;
  struct ions ions;
  double warmth_per_energy, nuclei_per_gram;
};

static const struct param keys[] = {
    {MODULE_KEY("uv_background", NAME, file), .derived = "none", .restart_may_change = true,
     .help = "For `primordial`: a TREECOOL file, with the rates of ionisation and heating by "
             "redshift."},
    {MODULE_KEY("uv_background_checksum", COUNT, checksum), .derived = "always from the file",
     .help = "Of its numbers, which must be the same on every node and in a restart."},
    {0},
};

/* Between outputs, it is the next step's guess. */
static const struct field field_table[] = {
    COOLING_FIELDS,
    [OWN_FIELD] = {.name = "electrons",
                   .dataset = "ElectronAbundance",
                   .description = "Free electrons for each hydrogen nucleus"},
    {0}};

static bool examine(void *values, const struct params *params, struct error *error) {
  struct values *self = values;
  if (!cooling_examine_with_units(values, params, error))
    return false;
  if (params->sph.mean_molecular_weight > 0)
    return reject(error, "SPH:mean_molecular_weight cannot be fixed with Cooling:kind: primordial, "
                         "whose gas has that of its own ionisation");
  if (params->sph.h_mass_fraction < 1e-6)
    return reject(error, "Cooling:kind: primordial needs an SPH:H_mass_fraction of 1e-6 or more");
  struct sheet sheet = {0};
  const bool read = !*self->file || ultraviolet_read(&sheet, params, self->file, error);
  self->checksum = sheet.checksum;
  free(sheet.items);
  return read || reword(error, "Cooling:uv_background: %s", error->message);
}

/* All that a parcel's state depends on but its energy. */
struct surroundings {
  const struct values *self;
  double hydrogen_density;
  bool is_lit;
  struct radiation radiation;            /* over n_H */
  double compton, microwave_temperature; /* the first is 0 without cosmology */
};

static inline struct surroundings surroundings_of(const struct values *self,
                                                  const struct parcel *gas) {
  struct surroundings around = {
      .self = self, .hydrogen_density = gas->hydrogen_density, .radiation = self->today};
  if (self->cooler.comoving) {
    const double stretch = portable_exp(-gas->log_scale); /* 1 + z */
    around.radiation = ultraviolet_at(&self->background, gas->log_scale);
    around.compton = 5.65e-36 * (stretch * stretch) * (stretch * stretch);
    around.microwave_temperature = 2.73 * stretch;
  }
  around.is_lit = around.radiation.ionisation[H_I] > 0;
  for (enum absorber k = 0; around.is_lit && k < ABSORBERS; k++) {
    around.radiation.ionisation[k] *= 1 / gas->hydrogen_density;
    around.radiation.heating[k] *= 1 / gas->hydrogen_density;
  }
  return around;
}

static struct equilibrium equilibrium_at(const struct surroundings *around, double energy,
                                         double guess) {
  const struct values *self = around->self;
  const double warmth = energy * self->warmth_per_energy;
  return around->is_lit ? ions_in_the_light(&self->ions, &around->radiation, warmth, guess)
                        : ions_in_the_dark(&self->ions, warmth);
}

static double temperature_at(const struct values *self, double energy, double electrons) {
  return energy * self->warmth_per_energy * ions_molecular_weight(&self->ions, electrons);
}

/* du/dt. It takes `electrons` as a guess, and leaves their number. */
static inline double rate_at(const struct surroundings *around, double energy, double *electrons) {
  const struct equilibrium state = equilibrium_at(around, energy, *electrons);
  *electrons = state.electrons;
  double loss = state.cooling * around->hydrogen_density;
  if (around->compton > 0)
    loss += around->compton * state.electrons *
            (temperature_at(around->self, energy, state.electrons) - around->microwave_temperature);
  return -loss * around->self->nuclei_per_gram;
}

/* The change in `seconds`, if the rate is linear in the energy. It is the exponential to second
 * order, and in a long time it ends where the rate is 0. */
static double relaxation(double rate, double slope, double seconds) {
  const double z = max_double(-slope * seconds, -1);
  return rate * seconds * (1 + z / 2) / (1 + z + z * z / 2);
}

/* In erg/g: under a kelvin. Strides from an energy of 0 need a scale. */
static const double COLD = 1e7;

/* Follows the energy in strides over which the rate changes little, until the time is up or the
 * rate changes sign. Unlike one implicit step, that cannot leap over an equilibrium or a peak. */
static double energy_after(const struct surroundings *around, const struct parcel *gas,
                           double seconds, double *electrons) {
  const double least_share = 1.0 / 128, most_share = 1.0 / 8, most_rate_change = 0.2;
  double energy = gas->energy, rate = rate_at(around, energy, electrons), stride = 0;
  while (fabs(rate) * seconds > 1e-4 * energy && (rate > 0 || energy > gas->floor)) {
    const double scale = max_double(energy, COLD);
    stride =
        copysign(min_double(max_double(stride, least_share * scale), most_share * scale), rate);
    const double next_rate = rate_at(around, energy + stride, electrons);
    const double slope = (next_rate - rate) * (1 / stride), mean = (rate + next_rate) / 2;
    if (!(next_rate * rate > 0 && fabs(mean) * seconds > fabs(stride)))
      return energy + relaxation(rate, slope, seconds);
    energy += stride;
    seconds -= stride / mean;
    rate = next_rate;
    stride = most_rate_change * fabs(rate / slope);
  }
  return energy + rate * seconds;
}

static double law(const void *values, const struct parcel *gas, double seconds) {
  const struct surroundings around = surroundings_of(values, gas);
  double electrons = *gas->own_field;
  const double energy = energy_after(&around, gas, seconds, &electrons);
  *gas->own_field = (float)electrons;
  return energy;
}

static bool prepare(void *values, const struct model *model, const struct params *params,
                    struct error *error) {
  struct values *self = values;
  self->cooler = cooler_of(law, model, params);
  self->warmth_per_energy = (params->sph.gamma - 1) * PROTON_MASS / BOLTZMANN;
  self->nuclei_per_gram = params->sph.h_mass_fraction / PROTON_MASS;
  if (*self->file && !ultraviolet_read(&self->background, params, self->file, error))
    return false;
  self->today = ultraviolet_at(&self->background, 0);
  return sheet_check_same(&self->background, self->checksum, error) &&
         ions_init(&self->ions, params->sph.h_mass_fraction, *self->file, error);
}

static void release(void *values) {
  struct values *self = values;
  free(self->background.items);
  ions_free(&self->ions);
}

static void predict(const void *values, const struct model *model, const struct particle *p,
                    tick_t time, struct plain_particle *plain, float *fields) {
  const struct values *self = values;
  if (p->type != GAS_TYPE)
    return;
  cooling_predict(values, model, p, time, plain, fields);
  const struct parcel gas = parcel_of(&self->cooler, plain, model_time(model, time));
  const struct surroundings around = surroundings_of(self, &gas);
  const double electrons = equilibrium_at(&around, gas.energy, fields[OWN_FIELD]).electrons;
  fields[OWN_FIELD] = (float)electrons;
  fields[TEMPERATURE] =
      (float)(temperature_at(self, gas.energy, electrons) / self->cooler.units.temperature);
}

const struct module primordial_cooling_module = {COOLING_MODULE(PRIMORDIAL), .fields = field_table,
                                                 .examine = examine,         .release = release,
                                                 .commit = cooling_commit,   .predict = predict};
