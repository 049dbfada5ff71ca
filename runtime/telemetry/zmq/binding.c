#include "runtime/telemetry/zmq/binding.h"

#include "runtime/telemetry/zmq/frames.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum {
  LONGEST_TMPDIR = 64,
  SOCKET_PATH_SIZE = sizeof((struct sockaddr_un){0}.sun_path)
};

static bool cannot_listen(const char *endpoint, const char *cause, struct fault *fault) {
  fault_set(fault, "cannot publish status at %s: %s", endpoint, cause);
  fault->misuse = true;
  return false;
}

static bool is_socket(const char *path) {
  struct stat file;
  return path && lstat(path, &file) == 0 && S_ISSOCK(file.st_mode);
}

static bool has_listener(const char *path) {
  struct sockaddr_un name = {.sun_family = AF_UNIX};
  snprintf(name.sun_path, sizeof name.sun_path, "%s", path);
  const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (probe < 0)
    return false;
  const bool answered = connect(probe, (struct sockaddr *)&name, sizeof name) == 0;
  close(probe);
  return answered;
}

/* ZeroMQ deletes whatever is at the path, so that is checked first. The filter on the user covers
 * the moment before chmod(), and sockets without a file. */
static bool bind_ipc(void *socket, const char *wanted, char *bound, struct fault *fault) {
  const char *path = endpoint_path(wanted);
  if (access(path, F_OK) == 0 && (!is_socket(path) || has_listener(path)))
    return cannot_listen(wanted, "that path is in use", fault);
  const uid_t owner = geteuid();
  if (zmq_setsockopt(socket, ZMQ_IPC_FILTER_UID, &owner, sizeof owner) != 0 ||
      zmq_bind(socket, wanted) != 0)
    return cannot_listen(wanted, zmq_strerror(errno), fault);
  chmod(path, S_IRUSR | S_IWUSR);
  snprintf(bound, ENDPOINT_SIZE, "%s", wanted);
  return true;
}

static bool bind_ipc_pair(struct socket_pair sockets, const char *endpoint, struct endpoints *bound,
                          struct fault *fault) {
  const char *path = endpoint_path(endpoint);
  if (*path == '\0' || *path == '*')
    return cannot_listen(endpoint, "it needs a path", fault);
  if (strlen(path) + sizeof CONTROL_SUFFIX > SOCKET_PATH_SIZE)
    return cannot_listen(endpoint, "the path is too long for a socket", fault);
  char control[ENDPOINT_SIZE];
  snprintf(control, sizeof control, "%s" CONTROL_SUFFIX, endpoint);
  return bind_ipc(sockets.status, endpoint, bound->status, fault) &&
         bind_ipc(sockets.control, control, bound->control, fault);
}

static bool make_private_folder(const char *parent, char *folder, size_t size) {
  if (!parent || *parent != '/' || strlen(parent) > LONGEST_TMPDIR)
    return false;
  snprintf(folder, size, "%s/troupe-XXXXXX", parent);
  return mkdtemp(folder) != NULL;
}

bool bind_local(struct socket_pair sockets, struct address *address, struct fault *fault) {
  char folder[SOCKET_PATH_SIZE];
  if (!make_private_folder(getenv("TMPDIR"), folder, sizeof folder) &&
      !make_private_folder("/tmp", folder, sizeof folder))
    return fault_set(fault, "cannot make a folder in /tmp for the status socket: %s",
                     strerror(errno));
  char endpoint[ENDPOINT_SIZE];
  snprintf(endpoint, sizeof endpoint, "ipc://%s/status", folder);
  if (bind_ipc_pair(sockets, endpoint, &address->local, fault))
    return true;
  rmdir(folder);
  return false;
}

/* A port of 0 lets the system choose. Returns the port, or 0 on failure. */
static unsigned long bind_port(void *socket, const char *interface, unsigned long port,
                               const char *host, char *bound) {
  char endpoint[2 * ENDPOINT_SIZE];
  size_t size = sizeof endpoint;
  snprintf(endpoint, size, "tcp://%s:%lu", interface, port);
  if (zmq_bind(socket, endpoint) != 0 ||
      zmq_getsockopt(socket, ZMQ_LAST_ENDPOINT, endpoint, &size) != 0)
    return 0;
  port = strtoul(strrchr(endpoint, ':') + 1, NULL, 10);
  /* Others cannot connect to "every interface", but they can to the host's name. */
  if (strstr(endpoint, "//0.0.0.0:") || strstr(endpoint, "//[::]:"))
    snprintf(bound, ENDPOINT_SIZE, "tcp://%s:%lu", host, port);
  else
    snprintf(bound, ENDPOINT_SIZE, "%.*s", ENDPOINT_SIZE - 1, endpoint);
  return port;
}

static bool split_tcp(const char *endpoint, char *interface, unsigned long *port) {
  const char *start = endpoint + strlen("tcp://");
  const char *colon = strrchr(start, ':');
  if (!colon || colon == start || colon - start >= HOST_SIZE)
    return false;
  snprintf(interface, HOST_SIZE, "%.*s", (int)(colon - start), start);
  char *end = NULL;
  *port = strtoul(colon + 1, &end, 10);
  return strcmp(colon, ":*") == 0 || (end != colon + 1 && *end == '\0' && *port <= UINT16_MAX);
}

/* Options hold for the binds that follow them, so the local sockets stay free of keys. With a
 * domain, ZeroMQ lets in only those whom the server's authenticator accepts. */
static bool require_keys(void *socket, const char *server_secret, bool ipv6) {
  return set_number(socket, ZMQ_CURVE_SERVER, 1) &&
         set_text(socket, ZMQ_CURVE_SECRETKEY, server_secret) &&
         set_text(socket, ZMQ_ZAP_DOMAIN, "troupe") && set_number(socket, ZMQ_IPV6, ipv6);
}

static bool bind_tcp_pair(struct socket_pair sockets, const char *endpoint, struct address *address,
                          struct fault *fault) {
  char interface[HOST_SIZE];
  unsigned long wanted = 0;
  if (!split_tcp(endpoint, interface, &wanted))
    return cannot_listen(endpoint, "expected tcp://ADDRESS:PORT, where either may be *", fault);
  char secret[KEY_SIZE];
  if (zmq_curve_keypair(address->server_key, secret) != 0 ||
      zmq_curve_keypair(address->public_key, address->secret_key) != 0 ||
      !require_keys(sockets.status, secret, *interface == '[') ||
      !require_keys(sockets.control, secret, *interface == '[')) {
    cannot_listen(endpoint, NO_CURVE, fault);
    fault->misuse = wanted != 0;
    return false;
  }

  struct endpoints *bound = &address->extra;
  const char *host = address->host;
  const unsigned long port = bind_port(sockets.status, interface, wanted, host, bound->status);
  /* Requests go to the next port if it is free, which suits tunnels and firewalls. */
  if (port != 0 &&
      (bind_port(sockets.control, interface, (port + 1) & UINT16_MAX, host, bound->control) ||
       bind_port(sockets.control, interface, 0, host, bound->control)))
    return true;
  return cannot_listen(endpoint, zmq_strerror(errno), fault);
}

bool bind_extra(struct socket_pair sockets, const char *endpoint, struct address *address,
                struct fault *fault) {
  if (endpoint_is_tcp(endpoint))
    return bind_tcp_pair(sockets, endpoint, address, fault);
  if (endpoint_path(endpoint))
    return bind_ipc_pair(sockets, endpoint, &address->extra, fault);
  return cannot_listen(endpoint, "expected tcp://ADDRESS:PORT or ipc://PATH", fault);
}

static void remove_sockets(const struct endpoints *endpoints) {
  const char *const paths[] = {endpoint_path(endpoints->status), endpoint_path(endpoints->control)};
  for (size_t i = 0; i < 2; i++)
    if (paths[i] && is_socket(paths[i]))
      unlink(paths[i]);
}

void unbind_local(const struct address *address) {
  const char *path = endpoint_path(address->local.status);
  if (!path || !strstr(path, "/troupe-"))
    return;
  remove_sockets(&address->local);
  char folder[ENDPOINT_SIZE];
  snprintf(folder, sizeof folder, "%s", path);
  rmdir(dirname(folder));
}

void unbind_extra(const struct address *address) {
  remove_sockets(&address->extra);
}
