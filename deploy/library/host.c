#include "host.h"

#include "runtime/base/locale.h"
#include "runtime/net/launcher.h"
#include "runtime/net/ucx.h"

/* UCX has just been loaded, and has taken SIGHUP and the signals of a crash. */
__attribute__((constructor)) static void give_signals_back(void) {
  ucx_release_signals();
}

struct host host_enter(void) {
  struct host host = {.locale = locale_use_plain(), .hdf5 = hdf5_printer()};
  (void)fegetenv(&host.floats);
  (void)fesetenv(FE_DFL_ENV);
  return host;
}

void host_leave(const struct host *host) {
  (void)fesetenv(&host->floats);
  hdf5_restore_printer(host->hdf5);
  uselocale(host->locale);
}

void host_prepare_nodes(void) {
  if (launcher_present())
    ucx_quieten();
}
