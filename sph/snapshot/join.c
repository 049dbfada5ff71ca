#include "sph/snapshot/join.h"

#include "sph/base/files.h"
#include "sph/snapshot/cells.h"
#include "sph/snapshot/columns.h"
#include "sph/snapshot/metadata.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

bool snapshot_part_path(const char *path, uint32_t file, char *part, size_t size,
                        struct error *error) {
  static const char suffix[] = ".hdf5";
  size_t stem = strlen(path);
  if (stem >= strlen(suffix) && strcmp(path + stem - strlen(suffix), suffix) == 0)
    stem -= strlen(suffix);
  const int length = snprintf(part, size, "%.*s.%" PRIu32 "%s", (int)stem, path, file, path + stem);
  if (length < 0 || (size_t)length >= size)
    return fail(error, "the name of a snapshot is too long: %s", path);
  return true;
}

/* Without its folder, so that the set can be moved, and with % doubled for HDF5's format. */
static void source_name(const char *path, char name[static 2 * PATH_MAX]) {
  for (const char *letter = last_name(path); *letter; letter++) {
    if (*letter == '%')
      *name++ = '%';
    *name++ = *letter;
  }
  *name = '\0';
}

static bool map_parts(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                      const struct columns *columns, const struct column *column, hid_t properties,
                      struct error *error) {
  const uint32_t width = column->width;
  char dataset[128], part[PATH_MAX], name[2 * PATH_MAX];
  snprintf(dataset, sizeof dataset, "/%s/%s", columns->group, column->dataset.about->dataset);
  uint64_t first = 0;
  for (uint32_t file = 0; file < header->files; file++) {
    const uint64_t count = header_particles_in(header, file, columns->type);
    if (count == 0)
      continue;
    if (!snapshot_part_path(hdf5->draft.path.text, file, part, sizeof part, error))
      return false;
    source_name(part, name);
    const hid_t to = writer_rows(header->total[columns->type], width, first, count);
    const hid_t from = writer_shape(count, width);
    writer_note(hdf5, H5Pset_virtual(properties, to, name, dataset, from));
    H5Sclose(from);
    H5Sclose(to);
    first += count;
  }
  return true;
}

static bool join_column(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                        const struct columns *columns, const struct column *column,
                        struct error *error) {
  const hid_t properties = H5Pcreate(H5P_DATASET_CREATE);
  /* HDF5 silently puts this in place of a part that is missing. */
  const double missing = NAN;
  if (column->dataset.common != FIELD_IDS)
    writer_note(hdf5, H5Pset_fill_value(properties, H5T_NATIVE_DOUBLE, &missing));
  const bool mapped = map_parts(hdf5, header, columns, column, properties, error);
  column_create(hdf5, header, columns->group, column, header->total[columns->type], properties);
  return mapped;
}

bool join_columns(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                  struct error *error) {
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++) {
    const struct columns columns = columns_of(header, type);
    for (size_t k = 0; k < columns.count; k++)
      if (!join_column(hdf5, header, &columns, &columns.items[k], error))
        return false;
  }
  return true;
}

bool snapshot_draft_join(const char *path, const struct snapshot_header *header,
                         struct draft *draft, struct error *error) {
  struct hdf5_writer hdf5;
  if (!writer_open(&hdf5, path, error))
    return false;
  const bool whole = metadata_write(&hdf5, header, JOINED_FILE, error) &&
                     index_write(&hdf5, header, JOINED_FILE, error) &&
                     join_columns(&hdf5, header, error);
  return writer_close(&hdf5, whole, draft, error);
}

bool snapshot_join(const char *path, const struct snapshot_header *header, struct error *error) {
  struct draft draft;
  return snapshot_draft_join(path, header, &draft, error) && draft_close(&draft, true, error);
}
