#include "runtime/telemetry/address.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TEXT_FIELD(name, member)                                                                   \
  { name, offsetof(struct address, member), sizeof(((struct address *)NULL)->member) }

static const struct text_field {
  const char *name;
  size_t offset, size;
} text_fields[] = {
    TEXT_FIELD("host", host),
    TEXT_FIELD("status", local.status),
    TEXT_FIELD("control", local.control),
    TEXT_FIELD("extra_status", extra.status),
    TEXT_FIELD("extra_control", extra.control),
    TEXT_FIELD("server_key", server_key),
    TEXT_FIELD("public_key", public_key),
    TEXT_FIELD("secret_key", secret_key),
    {0},
};

void address_init(struct address *address) {
  *address = (struct address){.pid = getpid()};
  gethostname(address->host, sizeof address->host - 1);
}

/* Takes `content`. mkostemp() makes the file its owner's alone before anything is in it. */
static bool replace_file(const char *path, json_t *content, struct fault *fault) {
  char draft[PATH_MAX + 16];
  snprintf(draft, sizeof draft, "%s.XXXXXX", path);
  char *text = json_dumps(content, JSON_INDENT(2));
  json_decref(content);
  const int file = text ? mkostemp(draft, O_CLOEXEC) : -1;
  bool ok = file >= 0 && dprintf(file, "%s\n", text) > 0;
  ok = file >= 0 && close(file) == 0 && ok && rename(draft, path) == 0;
  if (!ok)
    fault_set(fault, "cannot write %s: %s", path, strerror(errno));
  if (!ok && file >= 0)
    unlink(draft);
  free(text);
  return ok;
}

bool address_write(const char *path, const struct address *address, struct fault *fault) {
  json_t *content = json_pack("{s:i}", "pid", address->pid);
  for (const struct text_field *field = text_fields; field->name; field++) {
    const char *text = (const char *)address + field->offset;
    if (*text)
      json_object_set_new(content, field->name, json_string(text));
  }
  return replace_file(path, content, fault);
}

bool address_write_ended(const char *path, json_t *last_status, struct fault *fault) {
  return replace_file(path, json_pack("{s:O}", "last_status", last_status), fault);
}

bool address_read(const char *path, struct address *address, json_t **last_status,
                  struct fault *fault) {
  *address = (struct address){0};
  *last_status = NULL;
  FILE *file = fopen(path, "re");
  if (!file)
    return fault_set(fault, "cannot read %s: %s", path, strerror(errno));
  json_t *content = json_loadf(file, 0, NULL);
  fclose(file);

  address->pid = (int)json_integer_value(json_object_get(content, "pid"));
  for (const struct text_field *field = text_fields; field->name; field++) {
    const char *text = json_string_value(json_object_get(content, field->name));
    snprintf((char *)address + field->offset, field->size, "%s", text ? text : "");
  }
  if (json_is_object(json_object_get(content, "last_status")))
    *last_status = json_incref(json_object_get(content, "last_status"));
  json_decref(content);
  return *last_status || (address->pid > 0 && endpoint_path(address->local.status)) ||
         fault_set(fault, "%s does not hold the address of a run", path);
}

bool address_is_here(const struct address *address) {
  struct address own;
  address_init(&own);
  return strcmp(own.host, address->host) == 0;
}

bool address_is_dead(const struct address *address) {
  return address->pid > 0 && address_is_here(address) && kill(address->pid, 0) != 0 &&
         errno == ESRCH;
}

const char *endpoint_path(const char *endpoint) {
  return strncmp(endpoint, "ipc://", 6) == 0 ? endpoint + 6 : NULL;
}

bool endpoint_is_tcp(const char *endpoint) {
  return strncmp(endpoint, "tcp://", 6) == 0;
}

bool endpoint_takes_any_port(const char *endpoint) {
  const char *port = strrchr(endpoint, ':');
  return endpoint_is_tcp(endpoint) && (strcmp(port, ":*") == 0 || strcmp(port, ":0") == 0);
}
