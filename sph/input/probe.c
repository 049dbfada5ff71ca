#include "sph/input/probe.h"

#include "sph/input/file_set.h"
#include "sph/input/hdf5_dataset.h"
#include "sph/input/hdf5_header.h"

#include "sph/base/plain_particle.h"

static void read_options(const char *path, struct gadget_input *input) {
  struct error ignored;
  const hid_t file = hdf5_open_readonly(path, &ignored);
  if (file < 0)
    return;
  FILE *lines = fmemopen(input->options, sizeof input->options - 1, "w");
  if (lines) {
    hdf5_options_print(file, lines);
    fclose(lines);
  }
  H5Fclose(file);
}

void input_probe(const char *file_name, struct gadget_input *input) {
  struct params params = {0};
  struct file_set set = {0};
  struct error ignored;
  *input = (struct gadget_input){0};
  snprintf(params.input.file_name, sizeof params.input.file_name, "%s", file_name);
  if (file_set_open(&set, GAS_TYPE, &params, &(struct input_team){.size = 1}, &ignored)) {
    input->lacks_gas = set.contents.count == 0;
    if (set.open == hdf5_file_open)
      read_options(set.name, input);
  }
  file_set_close(&set);
}
