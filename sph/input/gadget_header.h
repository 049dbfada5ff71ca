/* The first record of a binary file, as Gadget-2 or Gadget-4 writes it. Private to this folder. */
#pragma once

#include "sph/input/file.h"
#include "sph/input/records.h"

struct gadget_header {
  bool labelled; /* format 2 */
  bool cooling;
  uint64_t all, with_mass;           /* particles of any type, and those in the block of masses */
  uint64_t before, before_with_mass; /* likewise, of the types before the one that is read */
  uint64_t gas;
};

/* Finds the byte order, and fills in all of `contents` but the dimension, columns and names. */
bool gadget_header_read(struct records *file, struct file_request request,
                        struct gadget_header *header, struct input_contents *contents,
                        struct error *error);

enum {
  LABEL_BYTES = 8
};
