/* Finding where particles are stored, and getting those places ready for several threads. */
#include "sph/input/internal.h"

bool rows_name_file(const struct rows *rows, struct error *error) {
  return reword(error, "%s: %s", rows->set->path, error->message);
}

/* Gives the place of a stored particle among those of its type. */
static uint64_t find_set(struct rows *rows, struct input *input, uint64_t first) {
  for (rows->type = 0; first >= input->stored[rows->type]; rows->type++)
    first -= input->stored[rows->type];
  rows->set = &input->sets[input->splitting && rows->type == GAS_TYPE ? 1 : rows->type];
  return first;
}

bool rows_load_ids(struct rows *rows, struct input *input, uint64_t first, size_t *count,
                   struct error *error) {
  const uint64_t among_type = find_set(rows, input, first);
  *count = min_whole(*count, INPUT_BATCH);
  if (!file_set_seek(rows->set, among_type, &rows->first, count, error))
    return false;
  struct input_file *file = rows->set->file;
  if (input->header.has_ids)
    return file->read_ids(file, rows->first, *count, rows->ids, error) ||
           rows_name_file(rows, error);
  for (size_t k = 0; k < *count; k++)
    rows->ids[k] = first + k + 1;
  return true;
}

static bool share_fields(const struct input *input, struct input_team *team,
                         const struct rows *rows, size_t count, bool only_ids,
                         struct error *error) {
  struct input_file *file = rows->set->file;
  if (!file->share)
    return true;
  for (enum field_name field = FIELD_COORDINATES; field < READ_FIELDS; field++) {
    /* Energies that are skipped are still tallied. */
    const bool is_read =
        only_ids ? field == FIELD_IDS : !input->skipped[field] || field == FIELD_ENERGIES;
    if (is_read && file->contents.columns[field] &&
        !file->share(file, field, rows->first, count, team, error))
      return false;
  }
  return only_ids || floats_share(input, rows, count, team, error);
}

/* A set has one file open, and one stretch of it shared. So a replica can come back to the set only
 * if that stretch is all of it. */
size_t rows_share(struct input *input, struct input_team *team, uint64_t first, size_t count,
                  bool only_ids) {
  count = min_whole(count, (size_t)MOST_SHARED_BATCHES * INPUT_BATCH);
  bool is_taken[PARTICLE_TYPES] = {false};
  struct rows rows;
  struct error shown_by_reading;
  size_t done = 0;
  while (done < count) {
    const uint64_t among_type = find_set(&rows, input, (first + done) % input->header.stored);
    size_t stretch = count - done;
    if (is_taken[rows.set - input->sets] ||
        !file_set_seek(rows.set, among_type, &rows.first, &stretch, &shown_by_reading) ||
        !share_fields(input, team, &rows, stretch, only_ids, &shown_by_reading))
      break;
    is_taken[rows.set - input->sets] = stretch < rows.set->contents.count;
    done += stretch;
  }
  return done > 0 ? done : min_whole(count, INPUT_BATCH);
}
