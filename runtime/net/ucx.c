#include "runtime/net/ucx.h"

#include "runtime/base/descriptors.h"

#include <dlfcn.h>
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucs/config/global_opts.h>
#include <ucs/debug/debug.h>
#include <ucs/debug/log_def.h>

enum {
  UCX_DESCRIPTORS = 32 /* for its devices and the first links */
};

/* UCX warns if it is asked for a signal that it does not have. */
static void release_signal(int number) {
  struct sigaction action;
  sigaction(number, NULL, &action);
  const void *handler = NULL;
  memcpy((void *)&handler, (const void *)&action.sa_handler, sizeof handler);
  Dl_info owner;
  if (dladdr(handler, &owner) && strstr(owner.dli_fname, "libucs"))
    ucs_debug_disable_signal(number);
}

void ucx_release_hangup(void) {
  release_signal(SIGHUP);
}

void ucx_release_signals(void) {
  for (int number = 1; number <= SIGSYS; number++)
    release_signal(number);
}

void ucx_quieten(void) {
  if (!getenv("UCX_LOG_LEVEL") && !getenv("UCX_LOG_FILE"))
    ucs_global_opts_set_value("LOG_LEVEL", "fatal");
}

bool ucx_ok(ucs_status_t status, const char *action, struct fault *fault) {
  return status == UCS_OK ||
         fault_set(fault, "UCX cannot %s: %s", action, ucs_status_string(status));
}

/* UCX reads the settings of single transports from the environment alone. */
static const char *const defaults[][2] = {
    /* Endpoints that report errors would otherwise not use shared memory. */
    {"UCX_POSIX_ERROR_HANDLING", "y"},
    {"UCX_SYSV_ERROR_HANDLING", "y"},
    {"UCX_KEEPALIVE_INTERVAL", "1s"},
    /* Room for a burst of messages while the receiver waits for a core. */
    {"UCX_MM_FIFO_SIZE", "256"},
    /* A rendezvous costs two more wake-ups, which outweigh the copy of a smaller message. */
    {"UCX_RNDV_THRESH", "256k"},
};

/* The user's come first. Returns a bit for each that it has set. */
static uint32_t set_defaults(void) {
  uint32_t set = 0;
  for (size_t i = 0; i < sizeof defaults / sizeof *defaults; i++)
    if (!getenv(defaults[i][0]) && setenv(defaults[i][0], defaults[i][1], 0) == 0)
      set |= 1U << i;
  /* Those of transports that are not in use would draw a warning. */
  ucs_global_opts_set_value("WARN_UNUSED_ENV_VARS", "n");
  return set;
}

static void unset_defaults(uint32_t set) {
  for (size_t i = 0; i < sizeof defaults / sizeof *defaults; i++)
    if (set >> i & 1)
      unsetenv(defaults[i][0]);
}

/* UCX would print its warnings and errors amid the run's own output. */
static ucs_log_func_rc_t log_trouble(const char *file, unsigned line, const char *function,
                                     ucs_log_level_t level,
                                     const ucs_log_component_config_t *component,
                                     const char *format, va_list arguments) {
  (void)file, (void)line, (void)function, (void)component;
  if ((level != UCS_LOG_LEVEL_ERROR && level != UCS_LOG_LEVEL_WARN) || getenv("UCX_LOG_FILE"))
    return UCS_LOG_FUNC_RC_CONTINUE;
  char message[1024];
  vsnprintf(message, sizeof message, format, arguments);
  fprintf(stderr, "UCX: %s\n", message);
  return UCS_LOG_FUNC_RC_STOP;
}

static void stay_local(ucp_config_t *config) {
  const char *transports = getenv("UCX_TLS");
  if (!transports) {
    /* Unlike POSIX shared memory, it does not depend on the size of a container's /dev/shm. */
    ucp_config_modify(config, "TLS", "sysv");
    ucp_config_modify(config, "NET_DEVICES", "all");
  } else if (!getenv("UCX_NET_DEVICES") &&
             (strstr(transports, "tcp") || strstr(transports, "all") || transports[0] == '^')) {
    ucp_config_modify(config, "NET_DEVICES", "lo");
  }
}

static bool open_context(struct ucx *ucx, bool local, uint32_t nodes, struct fault *fault) {
  ucp_config_t *config = NULL;
  if (!ucx_ok(ucp_config_read(NULL, NULL, &config), "read its UCX_ variables", fault))
    return false;
  if (local)
    stay_local(config);
  /* By the number of endpoints, UCX chooses between InfiniBand's RC, which keeps queues for each
   * peer, and DC, which does not. */
  const ucp_params_t params = {.field_mask =
                                   UCP_PARAM_FIELD_FEATURES | UCP_PARAM_FIELD_ESTIMATED_NUM_EPS,
                               .features = UCP_FEATURE_AM | UCP_FEATURE_WAKEUP,
                               .estimated_num_eps = nodes};
  const ucs_status_t status = ucp_init(&params, config, &ucx->context);
  ucp_config_release(config);
  return ucx_ok(status, "find a transport (see UCX_TLS and UCX_NET_DEVICES)", fault);
}

bool ucx_open(struct ucx *ucx, bool local, uint32_t nodes, struct fault *fault) {
  *ucx = (struct ucx){0};
  ucs_log_push_handler(log_trouble);
  const ucp_worker_params_t params = {.field_mask = UCP_WORKER_PARAM_FIELD_THREAD_MODE,
                                      .thread_mode = UCS_THREAD_MODE_SERIALIZED};
  const uint32_t set = set_defaults();
  const bool started =
      descriptors_are_spare(UCX_DESCRIPTORS, "UCX", fault) &&
      open_context(ucx, local, nodes, fault) &&
      ucx_ok(ucp_worker_create(ucx->context, &params, &ucx->worker), "start", fault);
  unset_defaults(set);
  return started &&
         ucx_ok(ucp_worker_get_efd(ucx->worker, &ucx->events), "wait for events", fault) &&
         ucx_ok(ucp_worker_get_address(ucx->worker, &ucx->address, &ucx->address_size),
                "tell its address", fault);
}

void ucx_close(struct ucx *ucx) {
  if (ucx->address)
    ucp_worker_release_address(ucx->worker, ucx->address);
  if (ucx->worker)
    ucp_worker_destroy(ucx->worker);
  if (ucx->context)
    ucp_cleanup(ucx->context);
  *ucx = (struct ucx){0};
}

/* Before 1.14 UCX tells only in print, with a line for each lane:
 *   #   lane[0]:  2:tcp/eth0.0 md[1]  -> md[1]/tcp/sysdev[255] rma_bw#0 am am_bw#0 */
static void describe_lane(char *line, char *text, size_t size) {
  char transport[32], device[64];
  if (!strstr(line, " am ") && !strstr(line, " am\n"))
    return;
  if (sscanf(line, "# lane[%*[0-9]]: %*[0-9]:%31[^/]/%63s", transport, device) != 2)
    return;
  char *path_index = strrchr(device, '.');
  if (path_index)
    *path_index = '\0';
  if (strcmp(device, "memory") == 0)
    snprintf(text, size, "shared memory (%s)", transport);
  else
    snprintf(text, size, "%s on %s", transport, device);
}

void ucx_describe(ucp_ep_h endpoint, char *text, size_t size) {
  snprintf(text, size, "unknown");
  char report[8192] = "", line[512];
  FILE *stream = fmemopen(report, sizeof report, "w+");
  if (!stream)
    return;
  ucp_ep_print_info(endpoint, stream);
  if (fseek(stream, 0, SEEK_SET) == 0)
    while (fgets(line, sizeof line, stream))
      describe_lane(line, text, size);
  fclose(stream);
}

bool infiniband_present(void) {
  glob_t devices;
  const bool present = glob("/sys/class/infiniband/*", GLOB_NOSORT, NULL, &devices) == 0;
  globfree(&devices);
  return present;
}
