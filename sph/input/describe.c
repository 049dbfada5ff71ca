/* What the start of a run says of its input. */
#include "sph/input/input.h"
#include "sph/input/internal.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

struct sides_text describe_sides(const double sides[3], uint32_t dimension, int digits) {
  struct sides_text described = {""};
  for (uint32_t axis = 0; axis < dimension; axis++) {
    const size_t used = strlen(described.text);
    snprintf(described.text + used, sizeof described.text - used, "%s%.*g", axis ? " x " : "",
             digits, sides[axis]);
  }
  return described;
}

static void describe_source(const struct input *input, const struct params *params, FILE *stream) {
  fprintf(stream, "Input: %s (%s", input->set->name, input->set->contents.format);
  if (input->set->parts > 1)
    fprintf(stream, ", %zu files", input->set->parts);
  fputc(')', stream);
  if (input->tile[0] > 0)
    fprintf(stream, ", box %s%s", describe_sides(input->tile, input->header.dimension, 6).text,
            params->input.box_size[0] > 0 ? " from the parameters" : "");
  if (input->shift[0] != 0 || input->shift[1] != 0 || input->shift[2] != 0)
    fprintf(stream, ", shifted by (%g, %g, %g)", input->shift[0], input->shift[1], input->shift[2]);
  if (input->replicate > 1)
    fprintf(stream, ", %u copies along each axis", input->replicate);
  fputc('\n', stream);
}

static void describe_units(const struct input *input, FILE *stream) {
  const double mass = input->scale[FIELD_MASSES], length = input->scale[FIELD_COORDINATES];
  const double velocity = input->scale[FIELD_VELOCITIES];
  if (input->units.mass + input->units.length + input->units.velocity == 0)
    fputs("  Units: not stated, so taken to be the run's\n", stream);
  else if (mass == 1 && length == 1 && velocity == 1)
    fputs("  Units: the same as the run's\n", stream);
  else
    fprintf(stream,
            "  Units: converted, with lengths x %.8g, masses x %.8g and velocities x %.8g\n",
            length, mass, velocity);
}

static void describe_fields(const struct input *input, const struct params *params, FILE *stream) {
  const struct input_contents *contents = &input->set->contents;
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    const struct input_contents *own = &input->sets[type].contents;
    if (own->count == 0 || own->columns[FIELD_MASSES])
      continue;
    fputs("  Masses", stream);
    if (input->stored[type] < input->header.stored)
      fprintf(stream, " of type %u", type);
    fprintf(stream, ": %g, from the header\n",
            own->common_mass * input->factor[type][FIELD_MASSES]);
  }
  if (!input->header.has_ids)
    fputs("  IDs: numbered from 1\n", stream);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    for (const struct found_field *found = input->found[type]; found->dataset.about; found++)
      fprintf(stream, "  Also read: PartType%u/%s\n", type, found->dataset.about->dataset);
  if (input->stored[GAS_TYPE] == 0)
    return;
  if (!input->skipped[FIELD_ENERGIES] && input->initial_energy > 0)
    fprintf(stream, "  Energies of 0: %g, from SPH:initial_temperature = %g\n",
            input->initial_energy, params->sph.initial_temperature);
  if (input->skipped[FIELD_ENERGIES])
    fprintf(stream, "  Energies: %g, from SPH:initial_temperature = %g\n", input->initial_energy,
            params->sph.initial_temperature);
  else if (input->header.energy_is_entropy)
    fputs("  Energies: from the file's entropies\n", stream);
  if (input->skipped[FIELD_SMOOTHING_LENGTHS] || !contents->columns[FIELD_SMOOTHING_LENGTHS])
    fputs("  Smoothing lengths: guessed\n", stream);
  else if (contents->smoothing_is_support)
    fputs("  Smoothing lengths: from support radii, as Gadget stores them\n", stream);
  if (contents->has_child_ids)
    fputs("  Passed over: GIZMO's two blocks of child IDs and generations\n", stream);
}

static void describe_types(const struct input *input, FILE *stream) {
  const char *lead = "  Particles: ";
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    if (input->stored[type] > 0) {
      fprintf(stream, "%s%" PRIu64 " of type %u", lead, input->header.of_type[type], type);
      lead = ", ";
    }
  fputs(input->splitting ? "; the gas is split off type 1\n" : "\n", stream);
}

static void describe_factors(const struct input *input, FILE *stream) {
  const double *scale = input->comoving_scale;
  bool is_stated = false;
  for (size_t field = 0; field < READ_FIELDS; field++)
    is_stated |= input->stated[field].has_a || input->stated[field].has_h;
  fprintf(stream,
          "  Factors of a and h: as %s, with lengths x %.8g, masses x %.8g and velocities x %.8g\n",
          is_stated ? "the file states" : "the parameters say", scale[FIELD_COORDINATES],
          scale[FIELD_MASSES], scale[FIELD_VELOCITIES]);
}

static void describe_unused(const struct input *input, const struct params *params, FILE *stream) {
  const struct input_contents *contents = &input->set->contents;
  const double time =
      contents->time * input->scale[FIELD_COORDINATES] / input->scale[FIELD_VELOCITIES];
  if (contents->redshift > 0)
    fprintf(stream, "  Not removed: factors of the scale factor, at redshift %g\n",
            contents->redshift);
  else if (time != 0 && fabs(time - params->time.begin) > 1e-5 * fabs(time))
    fprintf(stream, "  Not used: the file's time, %g\n", time);
  if (contents->hubble > 0 && contents->hubble != 1)
    fprintf(stream, "  Not removed: any factors of h = %g\n", contents->hubble);
}

void input_describe(const struct input *input, const struct params *params, FILE *stream) {
  describe_source(input, params, stream);
  if (params_have_gravity(params))
    describe_types(input, stream);
  describe_units(input, stream);
  describe_fields(input, params, stream);
  if (params->physics.cosmology)
    describe_factors(input, stream);
  else
    describe_unused(input, params, stream);
}
