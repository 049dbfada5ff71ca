#include "commands.h"

#include "runtime/base/container.h"
#include "runtime/net/spawn.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct same_command {
  struct node_program program;
  char path[PATH_MAX];
  char **argv;
};

static int execute(struct node_program *program) {
  struct same_command *command = CONTAINER_OF(program, struct same_command, program);
  command->argv[0] = command->path;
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

enum exit_code launch_nodes(uint32_t count, char **argv) {
  struct same_command command = {.program.run = execute, .argv = argv - 1};
  struct fault fault = {0};
  int codes[SPAWN_MAX_NODES];
  if (readlink("/proc/self/exe", command.path, sizeof command.path - 1) < 0)
    fault_set(&fault, "cannot find this program: /proc/self/exe: %s", strerror(errno));
  else if (spawn_nodes(count, &command.program, codes, &fault))
    return combine(codes, count);
  fprintf(stderr, "troupe: %s\n", fault.message);
  return fault.misuse ? EXIT_BAD_INPUT : EXIT_FAILED;
}
