/* Where a run can be reached, and with which keys: the owner-only file in the run's folder. */
#pragma once

#include "runtime/base/fault.h"

#include <jansson.h>

#define ADDRESS_FILE "monitor.json"
#define CONTROL_SUFFIX ".ctl" /* makes an ipc:// status endpoint into its control endpoint */

enum {
  ENDPOINT_SIZE = 320,
  HOST_SIZE = 256,
  KEY_SIZE = 41 /* in ZeroMQ's Z85 text */
};

/* Strings that do not apply are empty. */
struct endpoints {
  char status[ENDPOINT_SIZE], control[ENDPOINT_SIZE];
};

struct address {
  char host[HOST_SIZE];
  int pid;
  struct endpoints local; /* in a private folder */
  struct endpoints extra; /* those that the user asked for */
  char server_key[KEY_SIZE], public_key[KEY_SIZE], secret_key[KEY_SIZE];
};

/* Fills in this process's host and pid, and empties the rest. */
void address_init(struct address *address);

/* Both replace the file at once. The second leaves only the run's last status in it. */
bool address_write(const char *path, const struct address *address, struct fault *fault);
bool address_write_ended(const char *path, json_t *last_status, struct fault *fault);

/* `*last_status` becomes NULL or, if the run has ended, a reference for the caller. */
bool address_read(const char *path, struct address *address, json_t **last_status,
                  struct fault *fault);

bool address_is_here(const struct address *address);
/* Whether the run was on this host, and its process is gone. */
bool address_is_dead(const struct address *address);

/* The file of an ipc:// endpoint, within `endpoint`. NULL for any other. */
const char *endpoint_path(const char *endpoint);
bool endpoint_is_tcp(const char *endpoint);
/* Whether it leaves the choice of a TCP port to the system. */
bool endpoint_takes_any_port(const char *endpoint);
