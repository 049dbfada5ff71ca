#include "sph/input/probe.h"

#include "sph/input/file_set.h"
#include "sph/input/hdf5_header.h"

static void read_options(hid_t file, struct gadget_input *input) {
  FILE *lines = file >= 0 ? fmemopen(input->options, sizeof input->options - 1, "w") : NULL;
  if (lines) {
    hdf5_options_print(file, lines);
    fclose(lines);
  }
}

void input_probe(const char *file_name, struct gadget_input *input) {
  struct file_set set = {0};
  struct error ignored;
  *input = (struct gadget_input){0};
  if (file_set_find(&set, file_name, (struct file_request){.type = GAS_TYPE}, &ignored) &&
      file_set_check(&set, &(struct input_team){.size = 1}, &ignored)) {
    input->lacks_gas = set.contents.count == 0;
    read_options(hdf5_file_id(set.file), input);
  }
  file_set_close(&set);
}
