#include "sph/input/probe.h"

#include "sph/input/file_set.h"
#include "sph/input/hdf5_header.h"

void input_probe(const char *file_name, struct gadget_input *input) {
  struct file_set set = {0};
  struct error ignored;
  *input = (struct gadget_input){0};
  if (file_set_open(&set, file_name, (struct file_request){.type = GAS_TYPE},
                    &(struct input_team){.size = 1}, &ignored)) {
    input->lacks_gas = set.contents.count == 0;
    hdf5_options(hdf5_file_id(set.file), input->options, sizeof input->options);
  }
  file_set_close(&set);
}
