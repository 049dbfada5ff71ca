/* SWIFT's output selections: a YAML file whose sections turn datasets on and off, with lines such
 * as `Masses_Gas: off`. */
#pragma once

#include "sph/base/error.h"

#include <stdint.h>

#define DEFAULT_SELECTION "Default"

/* By type, and ending with NULL. */
extern const char *const swift_type_names[];

struct selection_file;

/* Warns of what can have no effect, such as a field that is not among `gas_datasets`, which ends
 * with NULL. Unless the run has `other_types` than gas, theirs are passed over. */
struct selection_file *selection_file_read(const char *path, const char *const *gas_datasets,
                                           bool other_types, struct warnings *warnings,
                                           struct error *error);
void selection_file_free(struct selection_file *file);
bool selection_file_has(const struct selection_file *file, const char *section);

/* All zero selects what is usual. */
struct selection {
  const struct selection_file *file;
  const char *section;
};

bool selection_includes(struct selection selection, const char *dataset, uint32_t type,
                        bool usually);
