#include "sph/input/input.h"

#include "sph/base/elementary.h"
#include "sph/base/memory.h"
#include "sph/base/minmax.h"
#include "sph/cosmology/matter.h"
#include "sph/input/arrays.h"
#include "sph/input/internal.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static const double MASS_TOLERANCE = 1e-5; /* above the rounding of floats, and of six digits */

static bool plan_conversion(struct input *input, const struct params *params,
                            struct warnings *warnings, struct error *error) {
  const struct input_contents *contents = &input->set->contents;
  const bool has_gas = input->stored[GAS_TYPE] > 0;
  if (has_gas && !params_suit_gas(params, error))
    return reject(error, "%s, and %s has gas", error->message, input->set->name);
  const bool heated = params->sph.initial_temperature > 0 || !has_gas;
  if (!heated && !contents->columns[FIELD_ENERGIES])
    return reject(error,
                  "%s: the internal energies (%s) are missing, and SPH:initial_temperature is not "
                  "set",
                  input->set->name, contents->names[FIELD_ENERGIES]);
  if (!heated && contents->energy_is_unclear)
    return reject(error,
                  "%s: the two blocks after block ID hold only zeros. If they are U and RHO, set "
                  "SPH:initial_temperature. If they are GIZMO's child IDs and generations, write "
                  "the file in format 2 or HDF5, which name their blocks",
                  input->set->name);
  if (!params_have_gravity(params) && contents->types >> 1)
    warn(warnings, "%s: particles of other types than gas (type 0) are skipped", input->set->name);
  else if (contents->types >> PARTICLE_TYPES)
    warn(warnings, "%s: particles of types above 5 are skipped", input->set->name);
  input->skipped[FIELD_ENERGIES] = heated && !params->input.keep_energies;
  input->skipped[FIELD_SMOOTHING_LENGTHS] = params->input.cleanup_smoothing_lengths;
  input->initial_energy = params_energy_at(params, params->sph.initial_temperature);
  input->header.energy_is_entropy = contents->energy_is_entropy && !input->skipped[FIELD_ENERGIES];
  if (input->header.energy_is_entropy)
    input->initial_energy = 0;
  if (params->physics.cosmology)
    input->initial_energy *= portable_pow(params->cosmology.a_begin, 3 * (params->sph.gamma - 1));
  return factors_plan(input, params, error);
}

static bool plan_box(struct input *input, const struct params *params, struct error *error) {
  struct input_header *header = &input->header;
  input->periodic = params->input.periodic;
  input->replicate = params->input.replicate;
  const double *given = params->input.box_size;
  if (given[0] > 0 && given[header->dimension - 1] == 0)
    return reject(error, "InitialConditions:box_size has two sides, but %s has three dimensions",
                  input->set->name);
  for (size_t axis = 0; axis < 3; axis++) {
    const double side = given[0] > 0
                            ? given[axis]
                            : input->set->contents.box[axis] * input->scale[FIELD_COORDINATES] *
                                  input->comoving_scale[FIELD_COORDINATES];
    const bool usable = side > 0 && isfinite(side * input->replicate);
    if (axis >= header->dimension) {
      header->box[axis] = usable ? side : header->box[0];
      continue;
    }
    if (!usable && (input->periodic || input->replicate > 1))
      return reject(error,
                    "%s: BoxSize is %g or missing, but InitialConditions:%s needs a box; give "
                    "InitialConditions:box_size",
                    input->set->name, side, input->periodic ? "periodic" : "replicate");
    if (header->count > (UINT64_C(1) << 62) / input->replicate)
      return reject(error, "InitialConditions:replicate: %u gives too many particles",
                    input->replicate);
    input->shift[axis] = params->input.shift[axis];
    input->tile[axis] = usable ? side : 0;
    header->box[axis] = input->tile[axis] * input->replicate;
    header->count *= input->replicate;
    for (size_t type = 0; type < PARTICLE_TYPES; type++)
      header->of_type[type] *= input->replicate;
  }
  return true;
}

struct id_scan {
  struct input_job job;
  struct input *input;
  uint64_t first, end;
  struct id_range {
    uint64_t least, most;
  } ranges[MOST_SHARED_BATCHES];
};

static struct id_range join_ranges(struct id_range a, struct id_range b) {
  return (struct id_range){min_whole(a.least, b.least), a.most > b.most ? a.most : b.most};
}

static bool scan_batch(struct input_job *job, size_t part, struct error *error) {
  struct id_scan *scan = (struct id_scan *)job;
  struct id_range range = {UINT64_MAX, 0};
  struct rows rows;
  const uint64_t start = scan->first + part * INPUT_BATCH;
  for (uint64_t first = start, end = min_whole(start + INPUT_BATCH, scan->end); first < end;) {
    size_t count = end - first;
    if (!rows_load_ids(&rows, scan->input, first, &count, error))
      return false;
    for (size_t k = 0; k < count; k++)
      range = join_ranges(range, (struct id_range){rows.ids[k], rows.ids[k]});
    first += count;
  }
  scan->ranges[part] = range;
  return true;
}

static bool find_id_range(struct input *input, struct input_team *team, struct id_range *range,
                          struct error *error) {
  const struct share share = team_share(team, input->header.stored);
  struct id_range own = {UINT64_MAX, 0};
  for (struct id_scan scan = {{scan_batch}, input, .first = share.first}; scan.first < share.end;
       scan.first = scan.end) {
    scan.end = scan.first + rows_share(input, team, scan.first, share.end - scan.first, true);
    const size_t parts = input_batches(scan.end - scan.first);
    if (!team_run_parts(team, &scan.job, parts, error))
      return false;
    for (size_t part = 0; part < parts; part++)
      own = join_ranges(own, scan.ranges[part]);
  }
  uint64_t maxima[] = {UINT64_MAX - own.least, own.most};
  if (!team_take_maxima(team, maxima, 2, error))
    return false;
  *range = (struct id_range){UINT64_MAX - maxima[0], maxima[1]};
  return true;
}

/* Each replica's IDs follow the range of those before it, and splitting then doubles them all. */
static bool plan_ids(struct input *input, struct input_team *team, struct error *error) {
  const uint64_t copies = input->header.count / input->header.stored - 1;
  if (copies == 0 && !input->splitting)
    return true;
  struct id_range range;
  if (!find_id_range(input, team, &range, error))
    return false;
  const uint64_t least = range.least, most = range.most;
  const uint64_t limit = input->splitting ? UINT64_MAX / 2 : UINT64_MAX;
  if (most > limit)
    return reject(error,
                  "%s: IDs up to %" PRIu64 " leave no room for "
                  "InitialConditions:generate_gas_in_ics, which doubles them. They must be below "
                  "2^63",
                  input->set->name, most);
  if (copies > 0 && most - least >= (limit - most) / copies)
    return reject(error, "%s: IDs up to %" PRIu64 " leave no room for InitialConditions:replicate",
                  input->set->name, most);
  input->id_stride = most - least + 1;
  return true;
}

struct path input_path(const struct params *params) {
  return place_of_input(&params->places, params->input.file_name, file_set_exists);
}

static bool open_sets(struct input *input, const struct params *params, struct input_team *team,
                      struct error *error) {
  struct input_header *header = &input->header;
  uint32_t wanted = 1U << GAS_TYPE; /* whose files say which others there are */
  *header = (struct input_header){.has_ids = true};
  if (params->input.arrays && !arrays_check_names(params, error))
    return false;
  const struct path path = input_path(params);
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    struct file_set *set = &input->sets[type];
    const struct file_request request = {
        .type = type, .dimension = params->input.dimension, .arrays = params->input.arrays};
    if ((wanted >> type & 1) && !file_set_open(set, path.text, request, team, error))
      return false;
    if (type == GAS_TYPE && params_have_gravity(params))
      wanted = set->contents.types;
    input->stored[type] = set->contents.count;
    if (set->contents.count == 0)
      continue;
    if (input->set && header->has_ids != (set->contents.columns[FIELD_IDS] > 0))
      return reject(error, "%s has IDs for some types of particle, and not for others", set->name);
    input->set = input->set ? input->set : set;
    header->has_ids = set->contents.columns[FIELD_IDS] > 0;
  }
  return input->set || reject(error, "%s has no %s", input->sets[GAS_TYPE].name,
                              params_have_gravity(params) ? "particles" : "gas particles (type 0)");
}

static bool count_particles(struct input *input, const struct params *params, struct error *error) {
  struct input_header *header = &input->header;
  if (params->input.generate_gas) {
    if (input->stored[GAS_TYPE] > 0 || input->stored[1] == 0 || !params_have_gravity(params))
      return reject(error,
                    "InitialConditions:generate_gas_in_ics needs gravity, and an input with type 1 "
                    "but no gas. %s has %" PRIu64 " of type 1, and %" PRIu64 " of gas",
                    input->set->name, input->stored[1], input->stored[GAS_TYPE]);
    if (params->sph.initial_temperature == 0 || params->cosmology.omega_b == 0 ||
        params->cosmology.omega_cdm == 0)
      return reject(error, "InitialConditions:generate_gas_in_ics needs SPH:initial_temperature, "
                           "Cosmology:Omega_b and Omega_cdm above 0");
    input->splitting = &params->cosmology;
    input->stored[GAS_TYPE] = input->stored[1];
  }
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    header->stored = header->count += header->of_type[type] = input->stored[type];
  header->dimension = input->set->contents.dimension;
  return true;
}

struct input *input_open(const struct params *params, struct warnings *warnings,
                         struct error *error) {
  return input_open_together(params, &(struct input_team){.size = 1}, warnings, error);
}

struct input *input_open_together(const struct params *params, struct input_team *team,
                                  struct warnings *warnings, struct error *error) {
  struct input *input = allocate(1, sizeof *input, error);
  if (input && check_room(HDF5_ROOM, error) && open_sets(input, params, team, error) &&
      count_particles(input, params, error) && plan_conversion(input, params, warnings, error) &&
      plan_box(input, params, error) && plan_ids(input, team, error))
    return input;
  input_close(input);
  return NULL;
}

void input_close(struct input *input) {
  for (size_t type = 0; input && type < PARTICLE_TYPES; type++)
    file_set_close(&input->sets[type]);
  free(input);
}

const struct input_header *input_header(const struct input *input) {
  return &input->header;
}

static bool load_field(const struct input *input, enum field_name field, struct rows *rows,
                       size_t count, struct plain_particle *particles, struct error *error) {
  struct input_file *file = rows->set->file;
  const uint64_t row = rows->first;
  size_t columns = input->skipped[field] ? 0 : file->contents.columns[field];
  if (columns > 0 && !file->read_reals(file, field, row, count, rows->values, error))
    return false;
  if (columns == 0 && field == FIELD_MASSES) {
    columns = 1;
    for (size_t k = 0; k < count; k++)
      rows->values[k] = file->contents.common_mass;
  }
  const double scale = input->factor[rows->set->request.type][field];
  const double least = field_least(&common_fields[field], rows->type);
  for (size_t k = 0; k < count; k++)
    for (size_t column = 0; column < columns; column++) {
      const double stored = rows->values[k * columns + column], value = stored * scale;
      if (!(value >= least && value <= DBL_MAX))
        return reject(error, "%s of particle %" PRIu64 " (ID %" PRIu64 ") is %g; %s",
                      file->contents.names[field], row + k, rows->ids[k], stored,
                      field_flaw(&common_fields[field], value));
      if (field == FIELD_VELOCITIES && columns < input->header.dimension && value != 0)
        return reject(
            error,
            "%s has %zu columns, not 3; for fewer dimensions, set InitialConditions:dimension",
            file->contents.names[field], columns);
      /* An energy of 0 leaves that of the initial temperature in place. */
      if (field != FIELD_ENERGIES || value > 0)
        field_member(field, &particles[k])[column] = value;
    }
  return true;
}

/* Energies that are replaced need not be valid, so they are only counted. */
static bool tally_replaced(const struct input *input, struct rows *rows, size_t count,
                           struct input_tally *tally, struct error *error) {
  struct input_file *file = rows->set->file;
  if (!input->skipped[FIELD_ENERGIES] || !file->contents.columns[FIELD_ENERGIES])
    return true;
  if (!file->read_reals(file, FIELD_ENERGIES, rows->first, count, rows->values, error))
    return false;
  for (size_t k = 0; k < count; k++) {
    const double energy = rows->values[k] * input->factor[GAS_TYPE][FIELD_ENERGIES];
    tally->replaced += energy > 0 && fabs(energy - input->initial_energy) > 1e-2 * energy;
  }
  return true;
}

static void join_conflicts(struct mass_conflict *conflict, const struct mass_conflict *other) {
  if (other->count == 0)
    return;
  if (conflict->count == 0)
    *conflict = (struct mass_conflict){0, other->table, other->least, other->most};
  conflict->count += other->count;
  conflict->table = max_double(conflict->table, other->table);
  conflict->least = min_double(conflict->least, other->least);
  conflict->most = max_double(conflict->most, other->most);
}

static bool tally_masses(struct rows *rows, size_t count, struct input_tally *tally,
                         struct error *error) {
  struct input_file *file = rows->set->file;
  const double table = file->contents.common_mass;
  const bool has_own = file->contents.columns[FIELD_MASSES] || file->contents.has_spare_masses;
  /* Gas that is split off would count the rows of type 1 again. */
  if (!(table > 0) || !has_own || rows->type != rows->set->request.type)
    return true;
  if (!file->read_reals(file, FIELD_MASSES, rows->first, count, rows->values, error))
    return false;
  for (size_t k = 0; k < count; k++) {
    const double own = rows->values[k];
    if (fabs(own - table) > MASS_TOLERANCE * table)
      join_conflicts(&tally->masses[rows->type], &(struct mass_conflict){1, table, own, own});
  }
  return true;
}

static void tally_particles(const struct input *input, size_t count,
                            const struct plain_particle *particles, struct input_tally *total) {
  struct input_tally tally = *total;
  for (const struct plain_particle *p = particles; p < particles + count; p++) {
    box_add(&tally.bounds, p->position);
    bool outside = false;
    for (size_t axis = 0; axis < input->header.dimension; axis++)
      outside |= p->position[axis] < 0 || p->position[axis] > input->tile[axis];
    tally.outside += outside;
    tally.warm += p->energy > 0;
  }
  *total = tally;
}

void input_tally_join(struct input_tally *tally, const struct input_tally *other) {
  box_join(&tally->bounds, other->bounds.low, other->bounds.high);
  tally->outside += other->outside;
  tally->warm += other->warm;
  tally->replaced += other->replaced;
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    join_conflicts(&tally->masses[type], &other->masses[type]);
}

/* Into [0, side). Adding the side to a tiny negative number rounds to the side itself. */
static inline double wrap(double x, double side) {
  if (x >= 0 && x < side)
    return x;
  x = fmod(x, side);
  if (x < 0)
    x += side;
  return x > 0 && x < side ? x : 0;
}

static void place(const struct input *input, uint64_t replica, size_t count,
                  struct plain_particle *particles) {
  double offset[3];
  for (size_t axis = 0; axis < 3; axis++, replica /= input->replicate)
    offset[axis] = (double)(replica % input->replicate) * input->tile[axis];
  for (struct plain_particle *p = particles; p < particles + count; p++) {
    p->smoothing_length = max_double(0, p->smoothing_length);
    for (size_t axis = 0; axis < 3; axis++) {
      const bool used = axis < input->header.dimension;
      const double x = used ? p->position[axis] + input->shift[axis] : 0;
      p->position[axis] = used && input->periodic ? wrap(wrap(x, input->tile[axis]) + offset[axis],
                                                         input->header.box[axis])
                                                  : x + offset[axis];
    }
  }
}

/* Cuts `*count` down to what it has read. */
static bool read_batch(struct input *input, uint64_t first, size_t *count,
                       struct plain_particle *particles, float *floats, struct input_tally *tally,
                       struct error *error) {
  const uint64_t stored = input->header.stored, replica = first / stored;
  struct rows rows;
  if (!rows_load_ids(&rows, input, first % stored, count, error))
    return false;
  for (size_t k = 0; k < *count; k++)
    particles[k] =
        (struct plain_particle){.id = rows.ids[k] + replica * input->id_stride,
                                .type = rows.type,
                                .energy = rows.type == GAS_TYPE ? input->initial_energy : 0};
  for (enum field_name field = FIELD_COORDINATES; field < READ_FIELDS; field++)
    if (field != FIELD_IDS && !load_field(input, field, &rows, *count, particles, error))
      return rows_name_file(&rows, error);
  if (floats && !floats_load(input, &rows, *count, floats, error))
    return rows_name_file(&rows, error);
  if (tally && replica == 0) {
    tally_particles(input, *count, particles, tally);
    if (!tally_replaced(input, &rows, *count, tally, error) ||
        !tally_masses(&rows, *count, tally, error))
      return rows_name_file(&rows, error);
  }
  if (input->splitting)
    matter_split(input->splitting, rows.type, *count, particles);
  place(input, replica, *count, particles);
  return true;
}

bool input_read_and_tally(struct input *input, uint64_t first, size_t count,
                          struct plain_particle *particles, float *floats,
                          struct input_tally *tally, struct error *error) {
  if (first > input->header.count || count > input->header.count - first)
    return fail(error, "%s has only %" PRIu64 " particles", input->set->name, input->header.count);
  for (size_t done = 0; done < count;) {
    size_t batch = count - done;
    float *own = floats ? floats + done * input->model->field_count : NULL;
    if (!read_batch(input, first + done, &batch, particles + done, own, tally, error))
      return false;
    done += batch;
  }
  return true;
}

bool input_read(struct input *input, uint64_t first, size_t count, struct plain_particle *particles,
                float *floats, struct error *error) {
  return input_read_and_tally(input, first, count, particles, floats, NULL, error);
}

size_t input_share(struct input *input, struct input_team *team, uint64_t first, size_t count) {
  return rows_share(input, team, first, count, false);
}

bool input_check_density(const struct input *input, const struct params *params,
                         const double masses[PARTICLE_TYPES], struct error *error) {
  if (!params->physics.cosmology || !params->physics.self_gravity || !params->input.periodic)
    return true;
  return matter_check_density(&params->cosmology, input->header.box, masses,
                              params->input.cleanup_h_factors, error) ||
         reword(error, "%s: %s", input->set->name, error->message);
}
