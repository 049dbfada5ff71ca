/* /HydroScheme, in the terms from which swiftsimio and SWIFT's scripts make captions. */
#pragma once

#include "sph/physics/params.h"
#include "sph/schemes/list.h"
#include "sph/snapshot/hdf5/writer.h"

extern const char *const kernel_titles[KERNEL_KINDS];

const char *scheme_title(enum scheme_kind scheme);

void put_hydro_scheme(struct object group, const struct params *params,
                      const struct kernel *kernel);
