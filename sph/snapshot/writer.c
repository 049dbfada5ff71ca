#include "sph/snapshot/writer.h"

#include "sph/memory.h"
#include "sph/snapshot/metadata.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Particles are written in batches of one compressed chunk, however they were appended. */
enum {
  BATCH = 8192
};

struct snapshot_writer {
  struct hdf5_writer hdf5;
  const struct snapshot_header *header;
  double length_per_h; /* Gadget's smoothing length is the kernel's support radius */
  struct object datasets[FIELD_COUNT];
  uint64_t expected, written;
  size_t waiting;
  struct gas_particle batch[BATCH];
  union {
    uint64_t ids[BATCH];
    double values[3 * BATCH];
  } column;
};

static hid_t field_properties(struct snapshot_writer *writer, enum field_name field) {
  const hid_t properties = H5Pcreate(H5P_DATASET_CREATE);
  const uint32_t level = writer->header->params->snapshots.compression;
  if (level == 0 || writer->expected == 0)
    return properties;
  const hsize_t chunk[] = {writer->expected < BATCH ? writer->expected : BATCH,
                           snapshot_fields[field].width};
  writer_note(&writer->hdf5, H5Pset_chunk(properties, chunk[1] > 1 ? 2 : 1, chunk));
  writer_note(&writer->hdf5, H5Pset_shuffle(properties));
  writer_note(&writer->hdf5, H5Pset_deflate(properties, level));
  writer_note(&writer->hdf5, H5Pset_fletcher32(properties));
  return properties;
}

static bool lay_out(struct snapshot_writer *writer, uint32_t file, struct error *error) {
  const struct snapshot_header *header = writer->header;
  struct kernel kernel;
  if (!kernel_init(&kernel, header->params->sph.kernel, header->dimension, error) ||
      !metadata_write(&writer->hdf5, header, file, error))
    return false;
  writer->length_per_h =
      header->params->snapshots.format == SNAPSHOT_GADGET ? kernel.shape.support_per_h : 1;
  for (enum field_name field = 0; field < FIELD_COUNT; field++)
    if (metadata_has_field(header, field))
      writer->datasets[field] = metadata_create_field(
          &writer->hdf5, header, field, writer->expected, field_properties(writer, field));
  return writer_check(&writer->hdf5, error);
}

struct snapshot_writer *snapshot_begin(const char *path, const struct snapshot_header *header,
                                       uint32_t file, struct error *error) {
  struct snapshot_writer *writer = allocate(1, sizeof *writer, error);
  if (!writer)
    return NULL;
  writer->header = header;
  writer->expected = particles_in_file(header, file);
  if (!writer_open(&writer->hdf5, path, error)) {
    free(writer);
    return NULL;
  }
  if (!lay_out(writer, file, error)) {
    snapshot_abandon(writer);
    return NULL;
  }
  return writer;
}

static void gather_column(struct snapshot_writer *writer, enum field_name field) {
  if (field == FIELD_IDS) {
    for (size_t i = 0; i < writer->waiting; i++)
      writer->column.ids[i] = writer->batch[i].id;
    return;
  }
  const uint32_t width = snapshot_fields[field].width;
  const double gamma = writer->header->params->sph.gamma;
  const double factor = field == FIELD_SMOOTHING_LENGTHS ? writer->length_per_h : 1;
  for (size_t i = 0; i < writer->waiting; i++)
    for (uint32_t k = 0; k < width; k++)
      writer->column.values[i * width + k] =
          factor * field_value(field, &writer->batch[i], k, gamma);
}

static void write_batch(struct snapshot_writer *writer) {
  for (enum field_name field = 0; field < FIELD_COUNT; field++) {
    if (!metadata_has_field(writer->header, field))
      continue;
    gather_column(writer, field);
    const uint32_t width = snapshot_fields[field].width;
    const hid_t from = writer_shape(writer->waiting, width);
    const hid_t to = writer_rows(writer->expected, width, writer->written, writer->waiting);
    writer_note(&writer->hdf5, H5Dwrite(writer->datasets[field].id, metadata_field_type(field),
                                        from, to, H5P_DEFAULT, &writer->column));
    H5Sclose(to);
    H5Sclose(from);
  }
  writer->written += writer->waiting;
  writer->waiting = 0;
}

static bool wrong_count(const struct snapshot_writer *writer, uint64_t count, struct error *error) {
  return fail(error, "cannot write %s: it was given %" PRIu64 " particles, not %" PRIu64,
              writer->hdf5.path, count, writer->expected);
}

bool snapshot_append(struct snapshot_writer *writer, const struct gas_particle *particles,
                     size_t count, struct error *error) {
  const uint64_t given = writer->written + writer->waiting + count;
  if (given > writer->expected)
    return wrong_count(writer, given, error);
  for (size_t done = 0; done < count && writer_check(&writer->hdf5, error);) {
    const size_t room = BATCH - writer->waiting, taken = count - done < room ? count - done : room;
    memcpy(writer->batch + writer->waiting, particles + done, taken * sizeof *particles);
    writer->waiting += taken;
    done += taken;
    if (writer->waiting < BATCH && writer->written + writer->waiting < writer->expected)
      continue;
    if (!check_room(HDF5_ROOM / 2, error))
      return false;
    write_batch(writer);
  }
  return writer_check(&writer->hdf5, error);
}

bool snapshot_finish(struct snapshot_writer *writer, struct error *error) {
  if (writer->written != writer->expected) {
    if (writer_check(&writer->hdf5, error))
      wrong_count(writer, writer->written + writer->waiting, error);
    snapshot_abandon(writer);
    return false;
  }
  const bool committed = writer_commit(&writer->hdf5, error);
  free(writer);
  return committed;
}

void snapshot_abandon(struct snapshot_writer *writer) {
  if (!writer)
    return;
  writer_discard(&writer->hdf5);
  free(writer);
}
