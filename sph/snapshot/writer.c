#include "sph/snapshot/writer.h"

#include "sph/base/memory.h"
#include "sph/base/minmax.h"
#include "sph/snapshot/cells.h"
#include "sph/snapshot/hdf5/filters.h"
#include "sph/snapshot/metadata.h"

#include <inttypes.h>
#include <stdlib.h>

/* The datasets of one type of particle. */
struct table {
  struct batch_of_rows batch; /* one chunk, however the rows were appended */
  struct object datasets[MOST_DATASETS];
  uint64_t expected;
};

struct snapshot_writer {
  struct hdf5_writer hdf5;
  struct table tables[PARTICLE_TYPES];
};

static uint32_t compression_of(const struct table *table) {
  return table->batch.header->params->snapshots.compression;
}

static hid_t storage_of(struct hdf5_writer *hdf5, const struct table *table, uint32_t width) {
  const uint32_t level = compression_of(table);
  if (level == 0 || table->expected == 0)
    return writer_reserved_storage(hdf5);
  const hid_t properties = H5Pcreate(H5P_DATASET_CREATE);
  const hsize_t chunk[] = {table->batch.capacity, width};
  writer_note(hdf5, H5Pset_chunk(properties, width > 1 ? 2 : 1, chunk));
  writer_note(hdf5, filters_set(properties, level));
  return properties;
}

static bool lay_out(struct snapshot_writer *writer, const struct snapshot_header *header,
                    uint32_t file, struct error *error) {
  struct hdf5_writer *hdf5 = &writer->hdf5;
  if (!metadata_write(hdf5, header, file, error) || !index_write(hdf5, header, file, error))
    return false;
  for (struct table *table = writer->tables; table < writer->tables + PARTICLE_TYPES; table++) {
    const struct columns *columns = &table->batch.columns;
    for (size_t k = 0; k < columns->count; k++)
      table->datasets[k] =
          column_create(hdf5, header, columns->group, &columns->items[k], table->expected,
                        storage_of(hdf5, table, columns->items[k].width));
  }
  return writer_check(hdf5, error);
}

static void release(struct snapshot_writer *writer) {
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    free(writer->tables[type].batch.values);
  free(writer);
}

struct snapshot_writer *snapshot_begin(const char *path, const struct snapshot_header *header,
                                       uint32_t file, struct error *error) {
  struct snapshot_writer *writer = allocate(1, sizeof *writer, error);
  if (!writer)
    return NULL;
  bool ready = true;
  for (uint32_t type = 0; ready && type < PARTICLE_TYPES; type++) {
    struct table *table = &writer->tables[type];
    table->expected = header_particles_in(header, file, type);
    ready = batch_init(&table->batch, header, type, min_whole(CHUNK_ROWS, table->expected), error);
  }
  if (!ready || !writer_open(&writer->hdf5, path, error)) {
    release(writer);
    return NULL;
  }
  if (!lay_out(writer, header, file, error)) {
    snapshot_finish(writer, false, error);
    return NULL;
  }
  return writer;
}

static void write_rows(struct hdf5_writer *hdf5, const struct table *table, size_t k, size_t count,
                       const void *values) {
  const struct column *column = &table->batch.columns.items[k];
  const hid_t from = writer_shape(count, column->width);
  const hid_t to = writer_rows(table->expected, column->width, table->batch.first, count);
  writer_note(hdf5,
              H5Dwrite(table->datasets[k].id, column_type(column), from, to, H5P_DEFAULT, values));
  H5Sclose(to);
  H5Sclose(from);
}

static void write_batch(struct hdf5_writer *hdf5, struct table *table) {
  struct batch_of_rows *batch = &table->batch;
  for (size_t k = 0; k < batch->columns.count; k++)
    write_rows(hdf5, table, k, batch->count, batch_column(batch, k));
  batch->first += batch->count;
  batch->count = 0;
}

static bool wrong_count(const struct snapshot_writer *writer, const struct table *table,
                        size_t more, struct error *error) {
  return fail(error, "cannot write %s: it was given %" PRIu64 " particles, not %" PRIu64,
              writer->hdf5.draft.path.text, table->batch.first + table->batch.count + more,
              table->expected);
}

bool snapshot_append_rows(struct snapshot_writer *writer, struct particle_rows rows,
                          struct error *error) {
  struct table *table = &writer->tables[rows.type];
  struct batch_of_rows *batch = &table->batch;
  if (batch->first + batch->count + rows.count > table->expected)
    return wrong_count(writer, table, rows.count, error);
  while (rows.count > 0 && writer_check(&writer->hdf5, error)) {
    batch_take(batch, &rows);
    if (batch->count < CHUNK_ROWS && batch->first + batch->count < table->expected)
      continue;
    if (!check_room(HDF5_ROOM / 2, error))
      return false;
    write_batch(&writer->hdf5, table);
  }
  return writer_check(&writer->hdf5, error);
}

/* HDF5 stores the last chunk at its full size too. */
bool chunk_allocate(struct chunk *chunk, const struct snapshot_writer *writer,
                    struct error *error) {
  const struct batch_of_rows *batch = &writer->tables[chunk->type].batch;
  chunk->size =
      batch->capacity * batch->columns.items[chunk->column].width * sizeof(union column_value);
  chunk->bytes = allocate(chunk->size, 1, error);
  return chunk->bytes != NULL;
}

bool chunk_encode(struct chunk *chunk, const struct snapshot_writer *writer, struct error *error) {
  const uint32_t level = compression_of(&writer->tables[chunk->type]);
  if (level == 0)
    return true;
  uint8_t *stored =
      filters_apply(chunk->bytes, &chunk->size, sizeof(union column_value), level, error);
  free(chunk->bytes);
  chunk->bytes = stored;
  return stored != NULL;
}

bool snapshot_put_chunk(struct snapshot_writer *writer, const struct chunk *chunk,
                        struct error *error) {
  struct hdf5_writer *hdf5 = &writer->hdf5;
  struct table *table = &writer->tables[chunk->type];
  if (chunk->column == 0 && !check_room(HDF5_ROOM / 2, error))
    return false;
  if (compression_of(table) == 0)
    write_rows(hdf5, table, chunk->column, chunk->count, chunk->bytes);
  else
    writer_note(hdf5,
                H5Dwrite_chunk(table->datasets[chunk->column].id, H5P_DEFAULT, 0,
                               (const hsize_t[]){chunk->first, 0}, chunk->size, chunk->bytes));
  if (chunk->column + 1 == table->batch.columns.count)
    table->batch.first += chunk->count;
  return writer_check(hdf5, error);
}

bool snapshot_end(struct snapshot_writer *writer, bool whole, struct draft *draft,
                  struct error *error) {
  whole = whole && writer_check(&writer->hdf5, error);
  for (const struct table *table = writer->tables; table < writer->tables + PARTICLE_TYPES; table++)
    if (whole && table->batch.columns.count > 0 && table->batch.first != table->expected)
      whole = wrong_count(writer, table, 0, error);
  const bool closed = writer_close(&writer->hdf5, whole, draft, error);
  release(writer);
  return closed;
}

bool snapshot_finish(struct snapshot_writer *writer, bool whole, struct error *error) {
  struct draft draft;
  return snapshot_end(writer, whole, &draft, error) && draft_close(&draft, true, error);
}
