#include "commands.h"

#include "runtime/base/container.h"
#include "runtime/net/spawn.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct same_command {
  struct node_program program;
  char path[PATH_MAX];
  char **argv;
};

static int execute(struct node_program *program) {
  const struct same_command *command = CONTAINER_OF(program, struct same_command, program);
  execv(command->path, command->argv);
  fprintf(stderr, "troupe: cannot start %s: %s\n", command->path, strerror(errno));
  return EXIT_FAILED;
}

/* Nodes that could not have run report a failure too, so the most specific code wins. */
static enum exit_code combine(const int *codes, uint32_t count) {
  enum exit_code all = EXIT_DONE;
  for (uint32_t node = 0; node < count; node++) {
    if (codes[node] == EXIT_BAD_INPUT)
      return EXIT_BAD_INPUT;
    if (codes[node] != EXIT_DONE && all != EXIT_FAILED)
      all = codes[node] == EXIT_STOPPED ? EXIT_STOPPED : EXIT_FAILED;
  }
  return all;
}

static bool prepare(struct same_command *command, char **argv, struct fault *fault) {
  if (readlink("/proc/self/exe", command->path, sizeof command->path - 1) < 0)
    return fault_set(fault, "cannot find this program: /proc/self/exe: %s", strerror(errno));
  size_t argc = 0;
  while (argv[argc])
    argc++;
  command->argv = fault_calloc(argc + 2, sizeof *command->argv, fault);
  if (!command->argv)
    return false;
  command->argv[0] = command->path;
  memcpy(command->argv + 1, argv, argc * sizeof *argv);
  return true;
}

enum exit_code launch_nodes(uint32_t count, char **argv) {
  struct same_command command = {.program.run = execute};
  struct fault fault = {0};
  int codes[SPAWN_MAX_NODES];
  const bool ran =
      prepare(&command, argv, &fault) && spawn_nodes(count, &command.program, codes, &fault);
  free(command.argv);
  if (ran)
    return combine(codes, count);
  fprintf(stderr, "troupe: %s\n", fault.message);
  return fault.misuse ? EXIT_BAD_INPUT : EXIT_FAILED;
}
