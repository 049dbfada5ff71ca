/* Functions that stand in front of METIS's own. libtroupe has them in a shared object apart, since
 * METIS must see them and users must not. They are weak to give way to a static METIS. */
#include <dlfcn.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define STAND_IN __attribute__((weak, visibility("default")))

/* While METIS runs, it takes SIGTERM for its own errors and answers it with a longjmp(). A batch
 * system's request to stop would then crash the run. This takes the signal back. */
STAND_IN int gk_sigtrap(void) {
  int (*original)(void) = NULL;
  const void *symbol = dlsym(RTLD_NEXT, "gk_sigtrap");
  memcpy((void *)&original, (const void *)&symbol, sizeof original);
  struct sigaction ours;
  sigaction(SIGTERM, NULL, &ours);
  const int result = original();
  sigaction(SIGTERM, &ours, NULL);
  return result;
}

/* METIS draws on rand(), which any other thread may call meanwhile. With these, a graph always
 * gets the same parts. */
static _Thread_local unsigned short random_state[3];

STAND_IN void gk_randinit(uint64_t seed) {
  memcpy(random_state, (unsigned short[]){0x330E, (unsigned short)seed, 0}, sizeof random_state);
}

STAND_IN uint32_t gk_randint32(void) {
  return (uint32_t)nrand48(random_state);
}

STAND_IN uint64_t gk_randint64(void) {
  const uint64_t high = gk_randint32();
  return high << 32 | gk_randint32();
}
