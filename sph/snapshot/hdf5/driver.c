#include "sph/snapshot/hdf5/driver.h"

#include "sph/base/files.h"

#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct driver_file {
  H5FD_t base;
  struct destination *destination;
  haddr_t allocated, size;
};

static H5FD_t *open_file(const char *name, unsigned flags, hid_t access, haddr_t largest) {
  (void)name, (void)flags, (void)largest;
  struct destination *const *destination = H5Pget_driver_info(access);
  struct driver_file *file = destination ? calloc(1, sizeof *file) : NULL;
  if (file)
    file->destination = *destination;
  return (H5FD_t *)file;
}

static herr_t close_file(H5FD_t *file) {
  free(file);
  return 0;
}

static herr_t query_features(const H5FD_t *file, unsigned long *features) {
  (void)file;
  *features =
      H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA | H5FD_FEAT_AGGREGATE_SMALLDATA;
  return 0;
}

static haddr_t get_allocated(const H5FD_t *file, H5FD_mem_t type) {
  (void)type;
  return ((const struct driver_file *)file)->allocated;
}

static herr_t set_allocated(H5FD_t *file, H5FD_mem_t type, haddr_t end) {
  (void)type;
  ((struct driver_file *)file)->allocated = end;
  return 0;
}

static haddr_t get_size(const H5FD_t *file, H5FD_mem_t type) {
  (void)type;
  return ((const struct driver_file *)file)->size;
}

static herr_t read_bytes(H5FD_t *base, H5FD_mem_t type, hid_t transfer, haddr_t address,
                         size_t size, void *bytes) {
  (void)type, (void)transfer;
  struct destination *destination = ((struct driver_file *)base)->destination;
  memset(bytes, 0, size);
  if (read_at(destination->descriptor, address, bytes, size) < 0 && !destination->cause)
    destination->cause = errno;
  return 0;
}

static herr_t write_bytes(H5FD_t *base, H5FD_mem_t type, hid_t transfer, haddr_t address,
                          size_t size, const void *bytes) {
  (void)type, (void)transfer;
  struct driver_file *file = (struct driver_file *)base;
  struct destination *destination = file->destination;
  if (!destination->cause && !write_at(destination->descriptor, address, bytes, size))
    destination->cause = errno;
  if (address + size > file->size)
    file->size = address + size;
  return 0;
}

static herr_t trim_file(H5FD_t *base, hid_t transfer, hbool_t closing) {
  (void)transfer, (void)closing;
  struct driver_file *file = (struct driver_file *)base;
  if (!file->destination->cause &&
      ftruncate(file->destination->descriptor, (off_t)file->allocated) != 0)
    file->destination->cause = errno;
  file->size = file->allocated;
  return 0;
}

hid_t driver_register(void) {
  static const H5FD_class_t class = {
#ifdef H5FD_CLASS_VERSION /* from HDF5 1.14 on */
      .version = H5FD_CLASS_VERSION,
      .value = H5_VFD_RESERVED,
#endif
      .name = "troupe",
      .maxaddr = INT64_MAX,
      .fc_degree = H5F_CLOSE_STRONG,
      .fapl_size = sizeof(struct destination *),
      .open = open_file,
      .close = close_file,
      .query = query_features,
      .get_eoa = get_allocated,
      .set_eoa = set_allocated,
      .get_eof = get_size,
      .read = read_bytes,
      .write = write_bytes,
      .truncate = trim_file,
      .fl_map = H5FD_FLMAP_DICHOTOMY,
  };
  return H5FDregister(&class);
}

hid_t driver_create_file(hid_t driver, struct destination *destination, const char *name) {
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  const hid_t creation = H5Pcreate(H5P_FILE_CREATE);
  hid_t file = H5I_INVALID_HID;
  /* Chunks are written whole, so a chunk cache would only copy them. */
  if (H5Pset_driver(access, driver, &destination) >= 0 && H5Pset_cache(access, 0, 0, 0, 1) >= 0 &&
      H5Pset_obj_track_times(creation, false) >= 0)
    file = H5Fcreate(name, H5F_ACC_TRUNC, creation, access);
  H5Pclose(creation);
  H5Pclose(access);
  return file;
}
