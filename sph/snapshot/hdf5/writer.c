#include "sph/snapshot/hdf5/writer.h"

#include "sph/base/memory.h"

#include <errno.h>
#include <string.h>

bool writer_open(struct hdf5_writer *hdf5, const char *path, struct error *error) {
  *hdf5 = (struct hdf5_writer){.file = H5I_INVALID_HID, .driver = H5I_INVALID_HID};
  if (!check_room(HDF5_ROOM, error) || !draft_open(&hdf5->draft, path, error))
    return false;
  hdf5->destination.descriptor = hdf5->draft.descriptor;
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  hdf5->driver = driver_register();
  hdf5->file = driver_create_file(hdf5->driver, &hdf5->destination, path);
  writer_note(hdf5, hdf5->file);
  return writer_check(hdf5, error) || writer_close(hdf5, false, &hdf5->draft, error);
}

void writer_note(struct hdf5_writer *hdf5, hid_t result) {
  hdf5->refused |= result < 0;
}

bool writer_check(const struct hdf5_writer *hdf5, struct error *error) {
  const char *path = hdf5->draft.path.text;
  if (hdf5->destination.cause) {
    errno = hdf5->destination.cause;
    return cannot_write(path, error);
  }
  return !hdf5->refused || fail(error, "cannot write %s: the HDF5 library failed", path);
}

bool writer_close(struct hdf5_writer *hdf5, bool whole, struct draft *draft, struct error *error) {
  if (hdf5->file >= 0)
    writer_note(hdf5, H5Fclose(hdf5->file));
  if (hdf5->driver >= 0)
    H5FDunregister(hdf5->driver);
  if (!whole || !writer_check(hdf5, error))
    return draft_close(&hdf5->draft, false, error);
  *draft = hdf5->draft;
  return true;
}

hid_t writer_shape(uint64_t rows, uint32_t width) {
  const hsize_t shape[] = {rows, width};
  return H5Screate_simple(width > 1 ? 2 : 1, shape, NULL);
}

hid_t writer_rows(uint64_t rows, uint32_t width, uint64_t first, uint64_t count) {
  const hid_t space = writer_shape(rows, width);
  const hsize_t start[] = {first, 0}, size[] = {count, width};
  if (H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, size, NULL) >= 0)
    return space;
  H5Sclose(space);
  return H5I_INVALID_HID;
}

struct object writer_group(struct hdf5_writer *hdf5, const char *name) {
  const hid_t properties = H5Pcreate(H5P_GROUP_CREATE);
  writer_note(hdf5, H5Pset_obj_track_times(properties, false));
  const hid_t group = H5Gcreate2(hdf5->file, name, H5P_DEFAULT, properties, H5P_DEFAULT);
  writer_note(hdf5, group);
  H5Pclose(properties);
  return (struct object){hdf5, group};
}

struct object writer_dataset(struct hdf5_writer *hdf5, const char *name, hid_t type, uint64_t rows,
                             uint32_t width, hid_t properties) {
  writer_note(hdf5, H5Pset_obj_track_times(properties, false));
  const hid_t space = writer_shape(rows, width);
  const hid_t dataset =
      H5Dcreate2(hdf5->file, name, type, space, H5P_DEFAULT, properties, H5P_DEFAULT);
  writer_note(hdf5, dataset);
  H5Sclose(space);
  H5Pclose(properties);
  return (struct object){hdf5, dataset};
}

hid_t writer_reserved_storage(struct hdf5_writer *hdf5) {
  const hid_t properties = H5Pcreate(H5P_DATASET_CREATE);
  writer_note(hdf5, H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY));
  writer_note(hdf5, H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER));
  return properties;
}

uint64_t writer_start_of(struct object dataset) {
  const haddr_t start = H5Dget_offset(dataset.id);
  dataset.hdf5->refused |= start == HADDR_UNDEF;
  return start;
}

/* Closes `space`. */
static void put(struct object object, const char *name, hid_t type, hid_t space,
                const void *values) {
  const hid_t attribute = H5Acreate2(object.id, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  writer_note(object.hdf5, H5Awrite(attribute, type, values));
  writer_note(object.hdf5, H5Aclose(attribute));
  H5Sclose(space);
}

void put_array(struct object object, const char *name, hid_t type, size_t count,
               const void *values) {
  put(object, name, type, writer_shape(count, 1), values);
}

void put_scalar_double(struct object object, const char *name, double value) {
  put(object, name, H5T_NATIVE_DOUBLE, H5Screate(H5S_SCALAR), &value);
}

void put_scalar_integer(struct object object, const char *name, uint32_t value) {
  put(object, name, H5T_NATIVE_INT32, H5Screate(H5S_SCALAR), &value);
}

void put_double(struct object object, const char *name, double value) {
  put_array(object, name, H5T_NATIVE_DOUBLE, 1, &value);
}

void put_integer(struct object object, const char *name, int32_t value) {
  put_array(object, name, H5T_NATIVE_INT32, 1, &value);
}

void put_text(struct object object, const char *name, const char *text) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  writer_note(object.hdf5, H5Tset_size(type, strlen(text) + 1));
  put(object, name, type, H5Screate(H5S_SCALAR), text);
  H5Tclose(type);
}
