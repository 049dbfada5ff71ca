#include "sph/input/hdf5_dataset.h"

#include "sph/base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
  CACHE_SLOTS = 4099, /* a prime */
  CACHE_BYTES = 4 << 20,
  /* The chunks of a virtual dataset's sources are unknown. This holds 2^20 positions. */
  VIRTUAL_CACHE_BYTES = 32 << 20,
  /* Each source keeps its cache until the virtual dataset is closed, after so many rows. */
  VIRTUAL_ROWS = 1 << 21,
  CACHED_PARTS = 4
};

/* H5Pset_file_locking() is absent from some versions, and does not reach the parts of a virtual
 * dataset in others. */
void hdf5_forgo_locks(void) {
  (void)setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1); /* NOLINT(concurrency-mt-unsafe) */
}

bool hdf5_out_of_files(struct error *error) {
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

void hdf5_quieten(void) {
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

struct hdf5_printer hdf5_printer(void) {
  struct hdf5_printer printer = {0};
  printer.is_known = H5Eget_auto2(H5E_DEFAULT, &printer.print, &printer.data) >= 0;
  return printer;
}

void hdf5_restore_printer(struct hdf5_printer printer) {
  if (printer.is_known)
    H5Eset_auto2(H5E_DEFAULT, printer.print, printer.data);
}

static herr_t keep_innermost(unsigned depth, const H5E_error2_t *entry, void *error) {
  if (depth == 0)
    reject(error, "damaged or unreadable (HDF5: %s)", entry->desc);
  return 0;
}

/* Must directly follow the call that failed, since the next one clears HDF5's stack. */
static bool reject_for_library(struct error *error) {
  reject(error, "damaged or unreadable");
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, error);
  return false;
}

hid_t hdf5_open_readonly(const char *path, struct error *error) {
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  /* Or the part behind a virtual dataset would be opened again for each field. */
  H5Pset_elink_file_cache_size(access, CACHED_PARTS);
  const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access);
  if (file < 0 && !hdf5_out_of_files(error))
    reject_for_library(error);
  H5Pclose(access);
  return file;
}

static bool read_shape(struct hdf5_dataset *dataset, struct error *error) {
  const hid_t space = H5Dget_space(dataset->id), type = H5Dget_type(dataset->id);
  hsize_t shape[H5S_MAX_RANK] = {0, 1};
  const int rank = H5Sget_simple_extent_dims(space, shape, NULL);
  const H5T_class_t class = H5Tget_class(type);
  dataset->kind = class == H5T_FLOAT                  ? NUMBER_REAL
                  : H5Tget_sign(type) == H5T_SGN_NONE ? NUMBER_UNSIGNED
                                                      : NUMBER_SIGNED;
  dataset->is_single = class == H5T_FLOAT && H5Tget_size(type) == sizeof(float);
  H5Tclose(type);
  H5Sclose(space);
  if (rank < 1 || rank > 2 || (class != H5T_FLOAT && class != H5T_INTEGER))
    return reject(error, "must be an array of numbers with a row for each particle");
  dataset->rows = shape[0];
  dataset->columns = shape[1];
  return true;
}

static bool check_filters(hid_t creation, struct error *error) {
  for (int k = 0; k < H5Pget_nfilters(creation); k++) {
    char name[64] = "";
    const H5Z_filter_t filter =
        H5Pget_filter2(creation, (unsigned)k, NULL, NULL, NULL, sizeof name, name, NULL);
    if (H5Zfilter_avail(filter) <= 0)
      return reject(error,
                    "needs the filter '%s' (%d), which this HDF5 library lacks; install its "
                    "plugin, or write the file with gzip",
                    name, filter);
  }
  return true;
}

/* Gives the bytes of the chunks that a row touches. */
static size_t survey_chunks(struct hdf5_dataset *dataset, hid_t creation) {
  hsize_t chunk[2] = {1, 1}, stored = 0;
  if (H5Pget_chunk(creation, 2, chunk) < 0 || chunk[0] == 0 || chunk[1] == 0)
    return 0;
  const uint64_t across = (dataset->columns + chunk[1] - 1) / chunk[1];
  const hid_t space = H5Dget_space(dataset->id);
  if (H5Dget_num_chunks(dataset->id, space, &stored) >= 0)
    dataset->has_gaps = stored < (dataset->rows + chunk[0] - 1) / chunk[0] * across;
  H5Sclose(space);
  return across * chunk[0] * chunk[1] * sizeof(double);
}

/* The default cache of 1 MiB would have a larger chunk inflated again for every piece read. */
static bool reopen(struct hdf5_dataset *dataset, struct error *error) {
  const hid_t access = H5Pcreate(H5P_DATASET_ACCESS);
  H5Pset_chunk_cache(access, CACHE_SLOTS, dataset->cache_bytes, 0);
  H5Dclose(dataset->id);
  dataset->rows_read = 0;
  dataset->id = H5Dopen2(dataset->file, dataset->name, access);
  const bool ok = dataset->id >= 0 || reject_for_library(error);
  H5Pclose(access);
  return ok;
}

/* 0 unless the numbers are stored as this machine has them. */
static size_t plain_width(const struct hdf5_dataset *dataset) {
  const hid_t plain[] = {H5T_NATIVE_FLOAT,  H5T_NATIVE_DOUBLE, H5T_NATIVE_INT32,
                         H5T_NATIVE_UINT32, H5T_NATIVE_INT64,  H5T_NATIVE_UINT64};
  const hid_t type = H5Dget_type(dataset->id);
  size_t width = 0;
  for (size_t k = 0; k < sizeof plain / sizeof *plain; k++)
    if (H5Tequal(type, plain[k]) > 0)
      width = H5Tget_size(type);
  H5Tclose(type);
  return width;
}

/* A link may have led to another file than the one that was opened. */
static int descriptor_of(const struct hdf5_dataset *dataset) {
  const hid_t file = H5Iget_file_id(dataset->id), access = H5Fget_access_plist(file);
  void *handle = NULL;
  const bool found = H5Pget_driver(access) == H5FD_SEC2 &&
                     H5Fget_vfd_handle(file, H5P_DEFAULT, &handle) >= 0 && handle;
  const int descriptor = found ? *(const int *)handle : -1;
  H5Pclose(access);
  H5Fclose(file);
  return descriptor;
}

static void find_plain_rows(struct hdf5_dataset *dataset, hid_t creation) {
  dataset->offset = H5Dget_offset(dataset->id);
  const uint64_t size = H5Dget_storage_size(dataset->id);
  dataset->has_gaps = dataset->rows > 0 && size == 0;
  if (dataset->width > 0 && dataset->offset != HADDR_UNDEF &&
      size == dataset->rows * dataset->columns * dataset->width &&
      H5Pget_external_count(creation) == 0)
    dataset->descriptor = descriptor_of(dataset);
}

bool hdf5_dataset_open(struct hdf5_dataset *dataset, hid_t file, const char *name,
                       struct error *error) {
  *dataset = (struct hdf5_dataset){
      .id = H5Dopen2(file, name, H5P_DEFAULT), .file = file, .name = name, .descriptor = -1};
  if (dataset->id < 0)
    return reject_for_library(error);
  if (!read_shape(dataset, error))
    return false;
  dataset->width = plain_width(dataset);
  const hid_t creation = H5Dget_create_plist(dataset->id);
  const H5D_layout_t layout = H5Pget_layout(creation);
  const bool ok = check_filters(creation, error);
  const size_t band = layout == H5D_CHUNKED ? survey_chunks(dataset, creation) : 0;
  if (layout == H5D_CONTIGUOUS)
    find_plain_rows(dataset, creation);
  if (layout == H5D_CHUNKED && !dataset->has_gaps)
    dataset->chunks = chunks_survey(creation, dataset->columns, dataset->width);
  H5Pclose(creation);
  dataset->is_virtual = layout == H5D_VIRTUAL;
  dataset->cache_bytes = dataset->is_virtual ? VIRTUAL_CACHE_BYTES : CACHE_BYTES + 2 * band;
  return ok && (layout == H5D_CONTIGUOUS || reopen(dataset, error));
}

void hdf5_dataset_close(struct hdf5_dataset *dataset) {
  if (dataset->id > 0)
    H5Dclose(dataset->id);
  dataset->id = 0;
  free(dataset->held.bytes.items);
  dataset->held = (struct held_rows){0};
}

static bool read_rows(const struct hdf5_dataset *dataset, uint64_t first, size_t count, hid_t type,
                      void *values) {
  const hsize_t start[] = {first, 0}, shape[] = {count, dataset->columns};
  const hid_t from = H5Dget_space(dataset->id);
  const hid_t to = H5Screate_simple(H5Sget_simple_extent_ndims(from), shape, NULL);
  const bool read = H5Sselect_hyperslab(from, H5S_SELECT_SET, start, NULL, shape, NULL) >= 0 &&
                    H5Dread(dataset->id, type, to, from, H5P_DEFAULT, values) >= 0;
  H5Sclose(to);
  H5Sclose(from);
  return read;
}

/* HDF5 widens floats slowly, above all in the other byte order, so that is left to widen(). */
static size_t library_width(const struct hdf5_dataset *dataset, enum number_kind kind) {
  return kind == NUMBER_REAL && dataset->is_single ? sizeof(float) : sizeof(double);
}

static bool read_by_library(struct hdf5_dataset *dataset, uint64_t first, size_t count,
                            enum number_kind kind, void *values, struct error *error) {
  const hid_t types[] = {[NUMBER_UNSIGNED] = H5T_NATIVE_UINT64,
                         [NUMBER_SIGNED] = H5T_NATIVE_INT64,
                         [NUMBER_REAL] = dataset->is_single ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE};
  if (!check_room(dataset->cache_bytes, error))
    return false;
  hdf5_quieten();
  if (dataset->is_virtual && dataset->rows_read >= VIRTUAL_ROWS && !reopen(dataset, error))
    return false;
  dataset->rows_read += count;
  const bool read = read_rows(dataset, first, count, types[kind], values);
  /* The parts that did open stay open, so a lack of descriptors still shows. */
  if ((!read || dataset->is_virtual) && hdf5_out_of_files(error))
    return false;
  return read || reject(error, "damaged or unreadable");
}

static bool is_plain(const struct hdf5_dataset *dataset, enum number_kind kind) {
  return dataset->descriptor >= 0 && kind == dataset->kind;
}

bool hdf5_dataset_is_shared(const struct hdf5_dataset *dataset, uint64_t first, size_t count,
                            enum number_kind kind) {
  const struct held_rows *held = &dataset->held;
  return is_plain(dataset, kind) ||
         (held->count > 0 && kind == held->kind && first >= held->first &&
          first + count <= held->first + held->count);
}

/* Holds whole chunks, and keeps those that it has, since a chunk may be larger than what is asked.
 */
static bool hold_chunks(struct hdf5_dataset *dataset, uint64_t first, size_t count,
                        struct input_team *team, struct error *error) {
  struct held_rows *held = &dataset->held;
  const uint64_t height = dataset->chunks.shape[0], start = first / height * height;
  const uint64_t end = min_whole((first + count + height - 1) / height * height, dataset->rows);
  const size_t row = dataset->columns * dataset->width;
  const bool goes_on = held->count > 0 && held->first <= start && start < held->first + held->count;
  const size_t kept = goes_on ? held->first + held->count - start : 0;
  if (kept > 0)
    memmove(held->bytes.items, held->bytes.items + (start - held->first) * row, kept * row);
  *held = (struct held_rows){start, 0, dataset->kind, dataset->width, held->bytes};
  if (!ARRAY_RESERVE(&held->bytes, (end - start) * row, error) || !check_room(HDF5_ROOM, error) ||
      !chunks_read(&dataset->chunks, dataset->id, (struct share){start + kept, end},
                   held->bytes.items + kept * row, team, error))
    return false;
  held->count = end - start;
  return true;
}

bool hdf5_dataset_share(struct hdf5_dataset *dataset, uint64_t first, size_t count,
                        enum number_kind kind, struct input_team *team, struct error *error) {
  hdf5_quieten();
  if (dataset->chunks.width > 0 && kind == dataset->kind &&
      hold_chunks(dataset, first, count, team, error))
    return true;
  dataset->chunks.width = 0; /* the library may know better, and else names the fault */
  struct held_rows *held = &dataset->held;
  *held = (struct held_rows){first, 0, kind, library_width(dataset, kind), held->bytes};
  if (!ARRAY_RESERVE(&held->bytes, count * dataset->columns * held->width, error) ||
      !read_by_library(dataset, first, count, kind, held->bytes.items, error))
    return false;
  held->count = count;
  return true;
}

/* From 4 bytes each to 8, in place and so from the end. */
static void widen(uint8_t *bytes, size_t count, enum number_kind kind) {
  for (size_t k = count; k-- > 0;) {
    union {
      float real;
      int32_t whole;
      uint32_t natural;
    } narrow;
    memcpy(&narrow, bytes + k * sizeof narrow, sizeof narrow);
    if (kind == NUMBER_REAL)
      memcpy(bytes + k * sizeof(double), &(double){narrow.real}, sizeof(double));
    else
      memcpy(bytes + k * sizeof(int64_t),
             &(int64_t){kind == NUMBER_SIGNED ? narrow.whole : (int64_t)narrow.natural},
             sizeof(int64_t));
  }
}

bool hdf5_dataset_read(struct hdf5_dataset *dataset, uint64_t first, size_t count,
                       enum number_kind kind, void *values, struct error *error) {
  const bool is_shared = hdf5_dataset_is_shared(dataset, first, count, kind);
  const size_t width = is_plain(dataset, kind) ? dataset->width
                       : is_shared             ? dataset->held.width
                                               : library_width(dataset, kind);
  const size_t row = dataset->columns * width, size = count * row;
  if (is_plain(dataset, kind)) {
    if (first + count > dataset->rows ||
        read_at(dataset->descriptor, dataset->offset + first * row, values, size) != (ssize_t)size)
      return reject(error, "damaged or unreadable");
  } else if (is_shared) {
    memcpy(values, dataset->held.bytes.items + (first - dataset->held.first) * row, size);
  } else if (!read_by_library(dataset, first, count, kind, values, error)) {
    return false;
  }
  if (width < sizeof(double))
    widen(values, count * dataset->columns, kind);
  return true;
}
