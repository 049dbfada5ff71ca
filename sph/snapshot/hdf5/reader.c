#include "sph/snapshot/hdf5/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
  MOST_NUMBERS = 16,
  MOST_RANK = 2
};

/* H5Pset_file_locking() is absent from some versions, and does not reach the parts of a virtual
 * dataset in others. */
void reader_forgo_locks(void) {
  (void)setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1); /* NOLINT(concurrency-mt-unsafe) */
}

bool reader_out_of_files(struct error *error) {
  const int probe = open("/", O_PATH | O_CLOEXEC);
  const int cause = probe < 0 ? errno : 0;
  if (probe >= 0)
    close(probe);
  struct rlimit limit;
  if ((cause != EMFILE && cause != ENFILE) || getrlimit(RLIMIT_NOFILE, &limit) != 0)
    return false;
  fail(error,
       "%s: the limit (ulimit -n) is %" PRIu64
       ", and all parts of a joined snapshot are open at once",
       strerror(cause), (uint64_t)limit.rlim_cur);
  return true;
}

bool reader_open(struct hdf5_reader *reader, const char *path, struct error *error) {
  *reader = (struct hdf5_reader){H5I_INVALID_HID, path};
  if (access(path, R_OK) != 0)
    return reject(error, "cannot read %s: %s", path, strerror(errno));
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  reader->file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
  if (reader->file >= 0)
    return true;
  return reader_out_of_files(error)
             ? reword(error, "cannot read %s: %s", path, error->message)
             : reject(error, "%s is not an HDF5 file, or is truncated or locked", path);
}

void reader_close(struct hdf5_reader *reader) {
  hid_t dataset;
  while (H5Fget_obj_ids(reader->file, H5F_OBJ_DATASET | H5F_OBJ_LOCAL, 1, &dataset) > 0)
    if (H5Dclose(dataset) < 0)
      break;
  H5Fclose(reader->file);
}

bool reader_has(const struct hdf5_reader *reader, const char *group, const char *attribute) {
  return H5Aexists_by_name(reader->file, group, attribute, H5P_DEFAULT) > 0;
}

/* Returns how many values were read: none if there are more than `most`. */
static size_t read_attribute(const struct hdf5_reader *reader, const char *group, const char *name,
                             hid_t type, size_t most, void *values) {
  const hid_t attribute = H5Aopen_by_name(reader->file, group, name, H5P_DEFAULT, H5P_DEFAULT);
  if (attribute < 0)
    return 0;
  const hid_t space = H5Aget_space(attribute);
  const hssize_t count = H5Sget_simple_extent_npoints(space);
  const bool read = count > 0 && (size_t)count <= most && H5Aread(attribute, type, values) >= 0;
  H5Sclose(space);
  H5Aclose(attribute);
  return read ? (size_t)count : 0;
}

size_t reader_numbers(const struct hdf5_reader *reader, const char *group, const char *attribute,
                      double *values, size_t most) {
  double all[MOST_NUMBERS];
  const size_t found =
      read_attribute(reader, group, attribute, H5T_NATIVE_DOUBLE, MOST_NUMBERS, all);
  const size_t count = found < most ? found : most;
  memcpy(values, all, count * sizeof *values);
  return count;
}

double reader_number(const struct hdf5_reader *reader, const char *group, const char *attribute,
                     double otherwise) {
  reader_numbers(reader, group, attribute, &otherwise, 1);
  return otherwise;
}

void reader_text(const struct hdf5_reader *reader, const char *group, const char *attribute,
                 char *text, size_t size) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  if (H5Tset_size(type, size) < 0 || !read_attribute(reader, group, attribute, type, 1, text))
    text[0] = '\0';
  H5Tclose(type);
}

bool reader_member_name(const struct hdf5_reader *reader, const char *group, size_t index,
                        char *name, size_t size) {
  return H5Lget_name_by_idx(reader->file, group, H5_INDEX_NAME, H5_ITER_INC, index, name, size,
                            H5P_DEFAULT) > 0;
}

bool reader_holds_reals(hid_t dataset) {
  const hid_t type = H5Dget_type(dataset);
  const bool reals = H5Tget_class(type) == H5T_FLOAT;
  H5Tclose(type);
  return reals;
}

hid_t reader_dataset(const struct hdf5_reader *reader, const char *group, const char *name) {
  char path[256];
  snprintf(path, sizeof path, "%s/%s", group, name);
  return H5Dopen2(reader->file, path, H5P_DEFAULT);
}

/* Returns the rank, or 0 if it is neither a list nor a table. */
static int shape_of(hid_t space, hsize_t shape[MOST_RANK]) {
  const int rank = H5Sget_simple_extent_ndims(space);
  shape[0] = 0;
  shape[1] = 1;
  return rank >= 1 && rank <= MOST_RANK && H5Sget_simple_extent_dims(space, shape, NULL) >= 0 ? rank
                                                                                              : 0;
}

bool reader_count_rows(hid_t dataset, uint32_t width, uint64_t *rows) {
  const hid_t space = H5Dget_space(dataset);
  hsize_t shape[MOST_RANK];
  const int rank = shape_of(space, shape);
  H5Sclose(space);
  *rows = shape[0];
  return rank > 0 && shape[1] == width;
}

static bool is_virtual(hid_t dataset) {
  const hid_t properties = H5Dget_create_plist(dataset);
  const H5D_layout_t layout = H5Pget_layout(properties);
  H5Pclose(properties);
  return layout == H5D_VIRTUAL;
}

bool reader_read_rows(hid_t dataset, hid_t type, uint64_t first, size_t count, void *values) {
  const hid_t from = H5Dget_space(dataset);
  hsize_t shape[MOST_RANK];
  const int rank = shape_of(from, shape);
  const hsize_t start[MOST_RANK] = {first, 0};
  shape[0] = count;
  const hid_t to = H5Screate_simple(rank, shape, NULL);
  const bool read = H5Sselect_hyperslab(from, H5S_SELECT_SET, start, NULL, shape, NULL) >= 0 &&
                    H5Dread(dataset, type, to, from, H5P_DEFAULT, values) >= 0;
  H5Sclose(to);
  H5Sclose(from);
  /* The parts that did open stay open, so a lack of descriptors still shows. */
  struct error ignored;
  return read && !(reader_out_of_files(&ignored) && is_virtual(dataset));
}

void reader_part_name(hid_t properties, size_t index, char *name, size_t size) {
  memset(name, 0, size);
  H5Pget_virtual_filename(properties, index, name, size - 1);
  /* "%%" stands for "%". */
  char *kept = name;
  for (; *name; name++) {
    name += name[0] == '%' && name[1] == '%';
    *kept++ = *name;
  }
  *kept = '\0';
}

/* A relative name starts from the folder of the virtual file. */
static void locate_part(const char *virtual_path, const char *name, char *path, size_t size) {
  const char *slash = name[0] == '/' ? NULL : strrchr(virtual_path, '/');
  snprintf(path, size, "%.*s%s", slash ? (int)(slash - virtual_path) + 1 : 0, virtual_path, name);
}

bool reader_check_part(const struct hdf5_reader *reader, const char *name, struct error *error) {
  char real[PATH_MAX], path[2 * PATH_MAX];
  /* HDF5 looks beside a link to the file, and beside the file itself. */
  const char *const places[] = {reader->path, realpath(reader->path, real)};
  for (size_t i = 0; i < 2 && places[i]; i++) {
    locate_part(places[i], name, path, sizeof path);
    struct hdf5_reader part;
    struct error ignored;
    if (reader_open(&part, path, i == 0 ? error : &ignored)) {
      reader_close(&part);
      return true;
    }
  }
  if (error->kind != ERROR_BAD_INPUT)
    return false;
  return reject(error, "%s lacks one of its parts: %s", reader->path, error->message);
}

bool reader_check_parts(const struct hdf5_reader *reader, hid_t dataset, struct error *error) {
  const hid_t properties = H5Dget_create_plist(dataset);
  size_t count = 0;
  if (H5Pget_layout(properties) == H5D_VIRTUAL)
    H5Pget_virtual_count(properties, &count);
  bool whole = true;
  for (size_t i = 0; whole && i < count; i++) {
    char name[PATH_MAX];
    reader_part_name(properties, i, name, sizeof name);
    whole = strcmp(name, ".") == 0 || reader_check_part(reader, name, error);
  }
  H5Pclose(properties);
  return whole;
}
