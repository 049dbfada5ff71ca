/* The file that presents a distributed snapshot as one, through virtual datasets. */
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

/* Without its folder, so that the set can be moved; with % doubled, as HDF5 reads it as a format.
 */
static void source_name(const char *path, char name[static 2 * PATH_MAX]) {
  const char *slash = strrchr(path, '/');
  for (const char *letter = slash ? slash + 1 : path; *letter; letter++) {
    if (*letter == '%')
      *name++ = '%';
    *name++ = *letter;
  }
  *name = '\0';
}

static bool map_parts(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                      enum field_name field, hid_t properties, struct error *error) {
  const uint32_t width = snapshot_fields[field].width;
  char dataset[64], part[PATH_MAX], name[2 * PATH_MAX];
  snprintf(dataset, sizeof dataset, "/PartType0/%s", snapshot_fields[field].name);
  uint64_t first = 0;
  for (uint32_t file = 0; file < header->files; file++) {
    const uint64_t count = particles_in_file(header, file);
    if (count == 0)
      continue;
    if (!snapshot_part_path(hdf5->path, file, part, sizeof part, error))
      return false;
    source_name(part, name);
    const hid_t to = writer_rows(header->total, width, first, count);
    const hid_t from = writer_shape(count, width);
    writer_note(hdf5, H5Pset_virtual(properties, to, name, dataset, from));
    H5Sclose(from);
    H5Sclose(to);
    first += count;
  }
  return true;
}

static bool join_field(struct hdf5_writer *hdf5, const struct snapshot_header *header,
                       enum field_name field, struct error *error) {
  const hid_t properties = H5Pcreate(H5P_DATASET_CREATE);
  /* HDF5 silently puts this in place of a part that is missing. */
  const double missing = NAN;
  if (field != FIELD_IDS)
    writer_note(hdf5, H5Pset_fill_value(properties, H5T_NATIVE_DOUBLE, &missing));
  const bool mapped = map_parts(hdf5, header, field, properties, error);
  metadata_create_field(hdf5, header, field, header->total, properties);
  return mapped;
}

bool snapshot_join(const char *path, const struct snapshot_header *header, struct error *error) {
  struct hdf5_writer hdf5;
  if (!writer_open(&hdf5, path, error))
    return false;
  bool joined = metadata_write(&hdf5, header, JOINED_FILE, error);
  for (enum field_name field = 0; joined && field < FIELD_COUNT; field++)
    if (metadata_has_field(header, field))
      joined = join_field(&hdf5, header, field, error);
  if (joined)
    return writer_commit(&hdf5, error);
  writer_discard(&hdf5);
  return false;
}
