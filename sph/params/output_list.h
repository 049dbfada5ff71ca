/* The file Snapshots:output_list, in SWIFT's form or in Gadget's. */
#pragma once

#include "sph/base/memory.h"
#include "sph/physics/params.h"

struct listed_time {
  double time;          /* on the run's time line, which with cosmology is in ln a */
  double typed;         /* as the file has it */
  const char *quantity; /* what was typed: "time", "redshift" or "scale factor" */
  size_t line;
  char selection[64]; /* from the column "Select Output", or empty */
  bool has_label;
  uint32_t label; /* the snapshot's number */
};

struct output_list
    ARRAY_OF(struct listed_time); /* ascending; the caller frees them, also after a failure */

bool output_list_read(struct output_list *list, const struct params *params,
                      struct warnings *warnings, struct error *error);
