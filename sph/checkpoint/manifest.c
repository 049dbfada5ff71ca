#include "sph/checkpoint/manifest.h"

#include "sph/base/memory.h"
#include "sph/base/vector_path.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

static const char MAGIC[8] = {'T', 'R', 'O', 'U', 'P', 'E', 'C', 'K'};

static const size_t CHECKSUM_SIZE = 8;

_Static_assert(sizeof(struct stored_cell) == 32, "the manifest holds these as they are");

/* One list of fields serves for reading, for writing and, with neither, for measuring. Numbers are
 * little-endian, as the cells' codec asserts of the machine. */
struct cursor {
  const uint8_t *from;
  uint8_t *to;
  size_t place, size;
};

static void pass(struct cursor *cursor, void *value, size_t size) {
  if (cursor->to)
    memcpy(cursor->to + cursor->place, value, size);
  if (cursor->from && cursor->place + size <= cursor->size)
    memcpy(value, cursor->from + cursor->place, size);
  cursor->place += size;
}

#define PASS(cursor, value) pass(cursor, &(value), sizeof(value))

static void pass_flag(struct cursor *cursor, bool *flag) {
  uint8_t byte = *flag;
  PASS(cursor, byte);
  *flag = byte != 0;
}

static void pass_head(struct cursor *cursor, struct manifest *m, uint32_t *params_size) {
  PASS(cursor, m->version);
  PASS(cursor, m->vector_path);
  PASS(cursor, m->setting.particles);
  PASS(cursor, m->setting.dimension);
  pass_flag(cursor, &m->setting.energy_is_entropy);
  PASS(cursor, m->setting.box);
  PASS(cursor, m->setting.extent);
  PASS(cursor, m->setting.tick);
  PASS(cursor, m->setting.scales.length);
  PASS(cursor, m->setting.scales.mass);
  PASS(cursor, m->setting.scales.velocity);
  PASS(cursor, m->counters.step);
  PASS(cursor, m->counters.strain);
  PASS(cursor, m->counters.updates);
  PASS(cursor, m->counters.unconverged);
  PASS(cursor, m->counters.unconverged_warnings);
  pass_flag(cursor, &m->counters.warned_of_h_max);
  PASS(cursor, m->round);
  PASS(cursor, m->now);
  PASS(cursor, m->previous);
  PASS(cursor, m->last_snapshot);
  PASS(cursor, m->last_statistics);
  PASS(cursor, m->snapshot_number);
  PASS(cursor, m->cell_count);
  pass(cursor, params_size, sizeof *params_size);
  if (m->version < 2)
    return;
  PASS(cursor, m->setting.bulk_velocity);
  PASS(cursor, m->counters.energy.first);
  PASS(cursor, m->counters.energy.scale);
  PASS(cursor, m->counters.energy.doublings);
  pass_flag(cursor, &m->counters.energy.was_heated);
  PASS(cursor, m->counters.energy.lost.sum);
  PASS(cursor, m->counters.energy.lost.at);
  PASS(cursor, m->counters.energy.lost.rate);
  PASS(cursor, m->counters.multipoles.measured);
  PASS(cursor, m->counters.multipoles.updates);
  PASS(cursor, m->setting.of_type);
  if (m->version < 3)
    return;
  PASS(cursor, m->setting.coarse_types);
  pass_flag(cursor, &m->setting.predates_background);
  if (m->version < 4)
    return;
  PASS(cursor, m->counters.sources);
  PASS(cursor, m->counters.pause.tick);
  PASS(cursor, m->counters.pause.time);
}

static void pass_body(struct cursor *cursor, const struct manifest *m, uint32_t params_size) {
  pass(cursor, m->params, params_size);
  pass(cursor, m->cells, m->cell_count * sizeof *m->cells);
  if (m->version >= 2)
    pass(cursor, m->lower_cells, m->cell_count * sizeof *m->lower_cells);
}

void manifest_free(struct manifest *manifest) {
  free(manifest->params);
  free(manifest->cells);
  free(manifest->lower_cells);
  *manifest = (struct manifest){0};
}

static size_t write_fields(struct manifest manifest, struct cursor cursor) {
  uint32_t params_size = (uint32_t)strlen(manifest.params);
  pass_head(&cursor, &manifest, &params_size);
  pass_body(&cursor, &manifest, params_size);
  return cursor.place;
}

uint8_t *manifest_encode(const struct manifest *manifest, size_t *size, struct error *error) {
  const size_t summed = write_fields(*manifest, (struct cursor){.place = sizeof MAGIC});
  *size = summed + CHECKSUM_SIZE;
  uint8_t *bytes = allocate(*size, 1, error);
  if (!bytes)
    return NULL;
  memcpy(bytes, MAGIC, sizeof MAGIC);
  write_fields(*manifest, (struct cursor){.to = bytes, .place = sizeof MAGIC});
  const uint64_t checksum = XXH3_64bits(bytes, summed);
  memcpy(bytes + summed, &checksum, CHECKSUM_SIZE);
  return bytes;
}

static bool is_positive(double value) {
  return value > 0 && isfinite(value);
}

static bool setting_is_sound(const struct setting *setting) {
  bool sound = setting->dimension >= 1 && setting->dimension <= 3 && is_positive(setting->tick) &&
               is_positive(setting->scales.length) && is_positive(setting->scales.mass) &&
               is_positive(setting->scales.velocity) && isfinite(setting->extent) &&
               !(setting->coarse_types >> GAS_TYPE & 1);
  for (size_t axis = 0; axis < 3; axis++)
    sound = sound && isfinite(setting->box[axis]);
  return sound;
}

/* Version 1 had no gravity, so any tree will do. */
static void halve_evenly(uint32_t *lower_cells, uint32_t count) {
  if (count < 2)
    return;
  *lower_cells = count / 2;
  halve_evenly(lower_cells + 1, count / 2);
  halve_evenly(lower_cells + count / 2, count - count / 2);
}

static bool is_tree(const uint32_t *lower_cells, uint32_t count) {
  while (count > 1) {
    const uint32_t lower = *lower_cells;
    if (lower == 0 || lower >= count)
      return false;
    /* Recursion into the smaller half alone stays shallow. */
    const bool small = lower <= count / 2;
    if (!is_tree(lower_cells + (small ? 1 : lower), small ? lower : count - lower))
      return false;
    lower_cells += small ? lower : 1;
    count = small ? count - lower : lower;
  }
  return true;
}

static bool is_sound(const struct manifest *m) {
  uint64_t particles = 0;
  for (uint32_t id = 0; id < m->cell_count; id++)
    particles += m->cells[id].particles;
  uint64_t of_types = 0;
  for (size_t type = 0; type < PARTICLE_TYPES; type++)
    of_types += m->setting.of_type[type];
  return m->version > 0 && of_types == particles && is_tree(m->lower_cells, m->cell_count) &&
         m->counters.multipoles.measured <= m->now && particles > 0 &&
         particles == m->setting.particles && setting_is_sound(&m->setting) &&
         m->vector_path < VECTOR_PATHS && m->previous <= m->now && m->now <= INT64_MAX &&
         isfinite(m->counters.pause.time) && !isnan(m->last_snapshot) && !isnan(m->last_statistics);
}

bool manifest_decode(struct manifest *manifest, const uint8_t *bytes, size_t size,
                     struct error *error) {
  *manifest = (struct manifest){0};
  if (size < sizeof MAGIC + CHECKSUM_SIZE || memcmp(bytes, MAGIC, sizeof MAGIC) != 0)
    return reject(error, "it does not begin as a checkpoint does");
  struct cursor cursor = {.from = bytes, .place = sizeof MAGIC, .size = size - CHECKSUM_SIZE};
  const uint64_t checksum = XXH3_64bits(bytes, cursor.size);
  if (memcmp(&checksum, bytes + cursor.size, CHECKSUM_SIZE) != 0)
    return reject(error, "its checksum is wrong");

  uint32_t params_size = 0;
  pass_head(&cursor, manifest, &params_size);
  if (manifest->version > CHECKPOINT_VERSION)
    return reject(error, "it has format version %u, and this release reads up to version %d",
                  manifest->version, CHECKPOINT_VERSION);
  if (cursor.size !=
      cursor.place + params_size +
          (size_t)manifest->cell_count *
              (sizeof(struct stored_cell) + (manifest->version >= 2 ? sizeof(uint32_t) : 0)))
    return reject(error, "it has the wrong size");
  manifest->params = allocate((size_t)params_size + 1, 1, error);
  manifest->cells = allocate(manifest->cell_count, sizeof *manifest->cells, error);
  manifest->lower_cells = allocate(manifest->cell_count, sizeof *manifest->lower_cells, error);
  if (!manifest->params || !manifest->cells || !manifest->lower_cells)
    return false;
  pass_body(&cursor, manifest, params_size);
  manifest->setting.predates_background |= manifest->version < 3;
  if (manifest->version == 1) {
    manifest->setting.of_type[GAS_TYPE] = manifest->setting.particles;
    halve_evenly(manifest->lower_cells, manifest->cell_count);
  }
  return is_sound(manifest) || reject(error, "it has impossible values");
}
