#include "sph/input/virtual_parts.h"

#include "sph/base/memory.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static bool add_part(struct virtual_parts *parts, hid_t creation, size_t index,
                     struct error *error) {
  char name[PATH_MAX];
  reader_part_name(creation, index, name, sizeof name);
  struct virtual_part part = {0, UINT64_MAX, NULL};
  hsize_t first[H5S_MAX_RANK], last[H5S_MAX_RANK];
  const hid_t rows = H5Pget_virtual_vspace(creation, index);
  if (H5Sget_select_bounds(rows, first, last) >= 0)
    part = (struct virtual_part){first[0], last[0], NULL};
  H5Sclose(rows);

  /* The datasets of a snapshot have the same parts in the same order. */
  if (index < parts->count) {
    const struct virtual_part known = parts->items[index];
    if (known.first == part.first && known.last == part.last && strcmp(known.name, name) == 0)
      return true;
  }
  part.name = allocate(strlen(name) + 1, 1, error);
  if (!part.name)
    return false;
  stpcpy(part.name, name);
  if (ARRAY_APPEND(parts, part, error))
    return true;
  free(part.name);
  return false;
}

bool virtual_parts_add(struct virtual_parts *parts, hid_t dataset, struct error *error) {
  const hid_t creation = H5Dget_create_plist(dataset);
  size_t count = 0;
  if (H5Pget_layout(creation) == H5D_VIRTUAL)
    H5Pget_virtual_count(creation, &count);
  bool ok = true;
  for (size_t index = 0; ok && index < count; index++)
    ok = add_part(parts, creation, index, error);
  H5Pclose(creation);
  return ok;
}

bool virtual_parts_check(struct virtual_parts *parts, const struct hdf5_reader *file,
                         uint64_t first, size_t count, struct error *error) {
  for (size_t k = 0; k < parts->count; k++) {
    struct virtual_part *part = &parts->items[k];
    if (!part->name || part->last < first || part->first >= first + count)
      continue;
    if (strcmp(part->name, ".") != 0 && !reader_check_part(file, part->name, error))
      return false;
    free(part->name);
    part->name = NULL;
  }
  return true;
}

void virtual_parts_free(struct virtual_parts *parts) {
  for (size_t k = 0; k < parts->count; k++)
    free(parts->items[k].name);
  free(parts->items);
}
