#include "sph/checkpoint/manifest.h"

#include "sph/loops/path.h"
#include "sph/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

static const char MAGIC[8] = {'T', 'R', 'O', 'U', 'P', 'E', 'C', 'K'};

enum {
  STORED_CELL_SIZE = 32,
  CHECKSUM_SIZE = 8
};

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
}

static void pass_body(struct cursor *cursor, const struct manifest *m, uint32_t params_size) {
  pass(cursor, m->params, params_size);
  for (struct stored_cell *cell = m->cells; cell < m->cells + m->cell_count; cell++) {
    PASS(cursor, cell->part);
    PASS(cursor, cell->particles);
    PASS(cursor, cell->offset);
    PASS(cursor, cell->size);
    PASS(cursor, cell->checksum);
  }
}

void manifest_free(struct manifest *manifest) {
  free(manifest->params);
  free(manifest->cells);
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
               is_positive(setting->scales.velocity) && isfinite(setting->extent);
  for (size_t axis = 0; axis < 3; axis++)
    sound = sound && isfinite(setting->box[axis]);
  return sound;
}

static bool is_sound(const struct manifest *m) {
  uint64_t particles = 0;
  for (uint32_t id = 0; id < m->cell_count; id++)
    particles += m->cells[id].particles;
  return m->version > 0 && particles > 0 && particles == m->setting.particles &&
         setting_is_sound(&m->setting) && m->vector_path < VECTOR_PATHS && m->previous <= m->now &&
         m->now <= INT64_MAX && !isnan(m->last_snapshot) && !isnan(m->last_statistics);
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
  if (cursor.size != cursor.place + params_size + (size_t)manifest->cell_count * STORED_CELL_SIZE)
    return reject(error, "it has the wrong size");
  manifest->params = allocate((size_t)params_size + 1, 1, error);
  manifest->cells = allocate(manifest->cell_count, sizeof *manifest->cells, error);
  if (!manifest->params || !manifest->cells)
    return false;
  pass_body(&cursor, manifest, params_size);
  return is_sound(manifest) || reject(error, "it has impossible values");
}
