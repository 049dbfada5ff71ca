#include "sph/snapshot/hdf5/store.h"

#include "sph/files.h"
#include "sph/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool cannot_store(const char *path, int cause, struct error *error) {
  errno = cause;
  return cannot_write(path, error);
}

bool store_open(struct store *store, const char *path, struct error *error) {
  *store = (struct store){.file = H5I_INVALID_HID, .driver = H5I_INVALID_HID};
  if (!check_room(HDF5_ROOM, error))
    return false;
  /* A fixed name, so that the next attempt replaces what a killed run left. */
  if (snprintf(store->temporary, PATH_MAX, "%s.partial", path) >= PATH_MAX)
    return cannot_store(path, ENAMETOOLONG, error);
  snprintf(store->path, PATH_MAX, "%s", path);
  unlink(store->temporary);
  store->sink.descriptor = open(store->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (store->sink.descriptor < 0)
    return cannot_write(path, error);

  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  store->driver = driver_register();
  store->file = driver_create_file(store->driver, &store->sink, store->temporary);
  store_note(store, store->file);
  if (store_check(store, error))
    return true;
  store_discard(store);
  return false;
}

void store_note(struct store *store, hid_t result) {
  store->refused |= result < 0;
}

bool store_check(const struct store *store, struct error *error) {
  if (store->sink.cause)
    return cannot_store(store->path, store->sink.cause, error);
  if (store->refused)
    return fail(error, "cannot write %s: the HDF5 library failed", store->path);
  return true;
}

static void note_system_call(struct store *store, int result) {
  if (result != 0 && !store->sink.cause)
    store->sink.cause = errno;
}

static void close_library_file(struct store *store) {
  if (store->file >= 0)
    store_note(store, H5Fclose(store->file));
  if (store->driver >= 0)
    H5FDunregister(store->driver);
}

bool store_commit(struct store *store, struct error *error) {
  close_library_file(store);
  note_system_call(store, fsync(store->sink.descriptor));
  note_system_call(store, close(store->sink.descriptor));
  if (store_check(store, error))
    note_system_call(store, rename(store->temporary, store->path));
  if (!store_check(store, error)) {
    unlink(store->temporary);
    return false;
  }
  return sync_name(store->path) || cannot_write(store->path, error);
}

void store_discard(struct store *store) {
  close_library_file(store);
  close(store->sink.descriptor);
  unlink(store->temporary);
}

hid_t store_shape(uint64_t rows, uint32_t width) {
  const hsize_t shape[] = {rows, width};
  return H5Screate_simple(width > 1 ? 2 : 1, shape, NULL);
}

hid_t store_rows(uint64_t rows, uint32_t width, uint64_t first, uint64_t count) {
  const hid_t space = store_shape(rows, width);
  const hsize_t start[] = {first, 0}, size[] = {count, width};
  if (H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, size, NULL) >= 0)
    return space;
  H5Sclose(space);
  return H5I_INVALID_HID;
}

struct object store_group(struct store *store, const char *name) {
  const hid_t properties = H5Pcreate(H5P_GROUP_CREATE);
  store_note(store, H5Pset_obj_track_times(properties, false));
  const hid_t group = H5Gcreate2(store->file, name, H5P_DEFAULT, properties, H5P_DEFAULT);
  store_note(store, group);
  H5Pclose(properties);
  return (struct object){store, group};
}

struct object store_dataset(struct store *store, const char *name, hid_t type, uint64_t rows,
                            uint32_t width, hid_t properties) {
  store_note(store, H5Pset_obj_track_times(properties, false));
  const hid_t space = store_shape(rows, width);
  const hid_t dataset =
      H5Dcreate2(store->file, name, type, space, H5P_DEFAULT, properties, H5P_DEFAULT);
  store_note(store, dataset);
  H5Sclose(space);
  H5Pclose(properties);
  return (struct object){store, dataset};
}

void store_table(struct store *store, const char *name, hid_t type, uint64_t rows, uint32_t width,
                 const void *values) {
  const struct object table =
      store_dataset(store, name, type, rows, width, H5Pcreate(H5P_DATASET_CREATE));
  store_note(store, H5Dwrite(table.id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}

/* Closes `space`. */
static void put(struct object object, const char *name, hid_t type, hid_t space,
                const void *values) {
  const hid_t attribute = H5Acreate2(object.id, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  store_note(object.store, H5Awrite(attribute, type, values));
  store_note(object.store, H5Aclose(attribute));
  H5Sclose(space);
}

void put_array(struct object object, const char *name, hid_t type, size_t count,
               const void *values) {
  put(object, name, type, store_shape(count, 1), values);
}

void put_scalar(struct object object, const char *name, hid_t type, const void *value) {
  put(object, name, type, H5Screate(H5S_SCALAR), value);
}

void put_double(struct object object, const char *name, double value) {
  put_array(object, name, H5T_NATIVE_DOUBLE, 1, &value);
}

void put_integer(struct object object, const char *name, int32_t value) {
  put_array(object, name, H5T_NATIVE_INT32, 1, &value);
}

void put_text(struct object object, const char *name, const char *text) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  store_note(object.store, H5Tset_size(type, strlen(text) + 1));
  put_scalar(object, name, type, text);
  H5Tclose(type);
}
