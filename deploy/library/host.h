/* The library is a guest in its caller's process. */
#pragma once

#include "sph/input/hdf5_dataset.h"

#include <fenv.h>
#include <locale.h>

/* What the calling thread had before a call. */
struct host {
  locale_t locale;
  fenv_t floats;
  struct hdf5_printer hdf5;
};

/* Gives the thread the command's locale and floating-point modes, for the same bits. */
struct host host_enter(void);
void host_leave(const struct host *host);

/* Before a run is opened. */
void host_prepare_nodes(void);
