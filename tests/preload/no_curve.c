/* A ZeroMQ that was built without CURVE. */
#include <errno.h>

int zmq_curve_keypair(const char *public_key, const char *secret_key) {
  (void)public_key, (void)secret_key;
  errno = ENOTSUP;
  return -1;
}
