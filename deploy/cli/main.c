#include "commands.h"

#include "runtime/base/descriptors.h"
#include "sph/input/hdf5_dataset.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct command {
  const char *name;
  enum exit_code (*run)(int argc, char **argv);
  const char *summary;
};

static const struct command commands[] = {
    {"run", command_run, "Run a simulation"},
    {"diff", command_diff, "Compare two snapshots by particle ID"},
    {"plot", command_plot, "Draw a snapshot, or the history of a run"},
    {"monitor", command_monitor, "Watch a run as it goes"},
    {"ctl", command_ctl, "Ask a run for a checkpoint, a snapshot or a stop"},
    {"ic", command_ic, "Write the input of a test problem or a set-up, or list them"},
    {"relax", command_relax, "Damp an input into equilibrium, or a box into a glass"},
    {"verify", command_verify, "Compare a snapshot with the exact solution"},
    {"params", command_params, "List the parameters, with their meanings and defaults"},
    {"doctor", command_doctor, "Show what each node has, and time the links"},
    {NULL, NULL, NULL},
};

void end_program(enum exit_code exit_code) {
  /* A reader that has seen enough, such as head, is no failure. */
  if (fflush(stdout) == 0 || errno == EPIPE)
    exit((int)exit_code);
  fprintf(stderr, "troupe: cannot write to standard output: %s\n", strerror(errno));
  exit(exit_code == EXIT_DONE ? EXIT_FAILED : (int)exit_code);
}

enum exit_code report_error(const struct error *error) {
  if (error->message[0])
    fprintf(stderr, "troupe: %s\n", error->message);
  return error->kind == ERROR_BAD_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED;
}

void print_warning(struct warnings *self, const char *message) {
  (void)self;
  fprintf(stderr, "troupe: warning: %s\n", message);
}

static void print_usage(FILE *stream) {
  fputs("Usage: troupe COMMAND [OPTIONS]\n\nCommands:\n", stream);
  for (const struct command *command = commands; command->name; command++)
    fprintf(stream, "  %-8s %s\n", command->name, command->summary);
  fputs("\n`troupe COMMAND --help` describes a command; `troupe --version` prints the version.\n",
        stream);
}

/* A flag or a file in the place of the command is most likely a command line of SWIFT's. */
static enum exit_code reject_command(int argc, char **argv) {
  fprintf(stderr, "troupe: no command '%s'; `troupe --help` lists them\n", argv[1]);
  if (argv[1][0] == '-' || strchr(argv[1], '.')) {
    fputs("To start a simulation: troupe run", stderr);
    for (int i = 1; i < argc; i++)
      fprintf(stderr, " %s", argv[i]);
    fputc('\n', stderr);
  }
  return EXIT_BAD_INPUT;
}

static enum exit_code dispatch(int argc, char **argv) {
  if (argc < 2) {
    print_usage(stderr);
    return EXIT_BAD_INPUT;
  }
  if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
      strcmp(argv[1], "help") == 0) {
    print_usage(stdout);
    return EXIT_DONE;
  }
  if (strcmp(argv[1], "--version") == 0) {
    puts("troupe " TROUPE_VERSION TROUPE_VERSION_SUFFIX);
    return EXIT_DONE;
  }
  for (const struct command *command = commands; command->name; command++)
    if (strcmp(argv[1], command->name) == 0)
      return command->run(argc - 1, argv + 1);
  return reject_command(argc, argv);
}

int main(int argc, char **argv) {
  /* A limit on the size of files is then an error with a message, like a full disk. */
  signal(SIGXFSZ, SIG_IGN);
  descriptors_raise_limit();
  hdf5_forgo_locks();
  end_program(dispatch(argc, argv));
}
