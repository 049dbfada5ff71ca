#include "sph/input/virtual_parts.h"

#include "sph/base/files.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void part_name(hid_t properties, size_t index, char *name, size_t size) {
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

static bool add_part(struct virtual_parts *parts, hid_t creation, size_t index,
                     struct error *error) {
  char name[PATH_MAX];
  part_name(creation, index, name, sizeof name);
  struct virtual_part part = {0, UINT64_MAX, NULL, false};
  hsize_t first[H5S_MAX_RANK], last[H5S_MAX_RANK];
  const hid_t rows = H5Pget_virtual_vspace(creation, index);
  if (H5Sget_select_bounds(rows, first, last) >= 0)
    part = (struct virtual_part){first[0], last[0], NULL, false};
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

/* A relative name starts from the folder of the virtual file. */
static bool part_opens(const char *virtual_path, const char *name, struct error *error) {
  char path[2 * PATH_MAX];
  const ptrdiff_t folder = name[0] == '/' ? 0 : last_name(virtual_path) - virtual_path;
  snprintf(path, sizeof path, "%.*s%s", (int)folder, virtual_path, name);
  if (access(path, R_OK) != 0)
    return reject(error, "cannot read %s: %s", path, strerror(errno));
  const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
  if (file >= 0) {
    H5Fclose(file);
    return true;
  }
  return hdf5_out_of_files(error)
             ? reword(error, "cannot read %s: %s", path, error->message)
             : reject(error, "%s is not an HDF5 file, or is truncated or locked", path);
}

/* HDF5 looks beside a link to the file, and beside the file itself. */
static bool check_part(const char *path, const char *name, struct error *error) {
  char real[PATH_MAX];
  if (strcmp(name, ".") == 0 || part_opens(path, name, error) ||
      (realpath(path, real) && part_opens(real, name, &(struct error){0})))
    return true;
  return error->kind == ERROR_BAD_INPUT &&
         reject(error, "%s lacks one of its parts: %s", path, error->message);
}

bool virtual_parts_check(struct virtual_parts *parts, const char *path, uint64_t first,
                         size_t count, struct error *error) {
  hdf5_quieten();
  for (size_t k = 0; k < parts->count; k++) {
    struct virtual_part *part = &parts->items[k];
    if (part->is_checked || part->last < first || part->first >= first + count)
      continue;
    if (!check_part(path, part->name, error))
      return false;
    part->is_checked = true;
  }
  return true;
}

void virtual_parts_free(struct virtual_parts *parts) {
  for (size_t k = 0; k < parts->count; k++)
    free(parts->items[k].name);
  free(parts->items);
}
