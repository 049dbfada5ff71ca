#include "user_files.h"

#include "sph/params/reader.h"

#include <ftw.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#define FOLDER_PREFIX "troupe-input-"

const char plain_params[] = "TimeIntegration:\n"
                            "  time_begin: 0.\n"
                            "  time_end: 1\n"
                            "  dt_min: 1e-6\n"
                            "  dt_max: 0.001\n"
                            "SPH:\n"
                            "  resolution_eta: 1.2348\n"
                            "  CFL_condition: 0.1\n"
                            "InitialConditions:\n"
                            "  file_name: ic\n"
                            "  periodic: 1\n"
                            "Snapshots:\n"
                            "  delta_time: 0.25\n";

static void hear(struct warnings *self, const char *message) {
  struct heard *heard = (struct heard *)self;
  heard->count++;
  snprintf(heard->last, sizeof heard->last, "%s", message);
}

struct heard hear_warnings(void) {
  return (struct heard){.warnings = {hear}};
}

struct params params_with(const char *const *overrides) {
  size_t count = 0;
  while (overrides[count])
    count++;
  struct params params;
  struct error error;
  ck_assert_msg(params_parse(&params, "p.yml", plain_params, strlen(plain_params), overrides, count,
                             NULL, &error),
                "%s", error.message);
  return params;
}

static void enter_folder(void) {
  const char *parent = getenv("TMPDIR");
  char folder[PATH_MAX];
  snprintf(folder, sizeof folder, "%s/" FOLDER_PREFIX "XXXXXX", parent ? parent : "/tmp");
  ck_assert(mkdtemp(folder) && chdir(folder) == 0);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
  (void)status;
  (void)kind;
  (void)walk;
  return remove(path);
}

static void remove_folder(void) {
  char folder[PATH_MAX];
  ck_assert(getcwd(folder, sizeof folder) && strstr(folder, FOLDER_PREFIX) && chdir("..") == 0);
  ck_assert_int_eq(nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
}

void use_empty_folder(TCase *tests) {
  tcase_add_checked_fixture(tests, enter_folder, remove_folder);
}

void save_bytes(const char *path, const void *bytes, size_t size) {
  FILE *file = fopen(path, "wb");
  ck_assert_ptr_nonnull(file);
  ck_assert_uint_eq(fwrite(bytes, 1, size, file), size);
  ck_assert_int_eq(fclose(file), 0);
}
