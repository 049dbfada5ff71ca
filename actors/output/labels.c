#include "actors/output/labels.h"

#include "actors/output/folder.h"

#include <math.h>

static uint32_t number_without_label(const struct schedule *schedule, double time,
                                     uint32_t counter) {
  if (counter == 0 && time == schedule->begin && labels_lowest_after(schedule, time, 1) > 0)
    return 0;
  return counter > schedule->beyond_labels ? counter : schedule->beyond_labels;
}

uint32_t labels_take_number(const struct schedule *schedule, double time, uint32_t *counter) {
  const struct listed_time *listed = schedule_entry(schedule, time);
  const uint32_t number =
      listed && listed->has_label ? listed->label : number_without_label(schedule, time, *counter);
  *counter = 1 + (number > *counter ? number : *counter);
  return number;
}

uint32_t labels_lowest_after(const struct schedule *schedule, double time, uint32_t counter) {
  uint32_t lowest = counter;
  for (size_t k = 0; k < schedule->listed_count; k++) {
    const struct listed_time *listed = &schedule->listed[k];
    if (listed->has_label && listed->time > time && listed->label < lowest)
      lowest = listed->label;
  }
  return lowest;
}

/* One of the same moment, to the six digits that are typed, is to be written again. */
static bool holds_another_moment(const char *path, const struct params *params, double time) {
  const double due = params->physics.cosmology ? moment_at(params, time).scale_factor : time;
  return fabs(folder_snapshot_time(params, path) - due) > 1e-5 * fabs(due);
}

bool labels_check_free(const struct schedule *schedule, double time, const struct params *params,
                       struct error *error) {
  for (size_t k = 0; k < schedule->listed_count; k++) {
    const struct listed_time *listed = &schedule->listed[k];
    if (!listed->has_label || listed->time <= time)
      continue;
    struct path path;
    if (!folder_snapshot_path(params, listed->label, &path, error))
      return false;
    if (holds_another_moment(path.text, params, listed->time))
      return reject(error,
                    "%s, line %zu: this restart would replace %s, which is of another time: "
                    "choose another label, or move that file",
                    params->snapshots.output_list, listed->line, path.text);
  }
  return true;
}
