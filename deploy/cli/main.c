#include "commands.h"

#include <stdio.h>
#include <string.h>

struct command {
  const char *name;
  enum exit_code (*run)(int argc, char **argv);
  const char *summary;
};

static const struct command commands[] = {
    {"run", command_run, "Run a simulation"},
    {NULL, NULL, NULL},
};

enum exit_code report_error(const struct error *error) {
  if (error->message[0])
    fprintf(stderr, "troupe: %s\n", error->message);
  return error->kind == ERROR_BAD_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED;
}

static void print_usage(FILE *stream) {
  fputs("Usage: troupe COMMAND [OPTIONS]\n\nCommands:\n", stream);
  for (const struct command *command = commands; command->name; command++)
    fprintf(stream, "  %-8s %s\n", command->name, command->summary);
  fputs("\n`troupe COMMAND --help` describes a command; `troupe --version` prints the version.\n",
        stream);
}

int main(int argc, char **argv) {
  if (argc < 2) {
    print_usage(stderr);
    return EXIT_BAD_INPUT;
  }
  if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0) {
    print_usage(stdout);
    return EXIT_DONE;
  }
  if (strcmp(argv[1], "--version") == 0) {
    puts("troupe " TROUPE_VERSION TROUPE_VERSION_SUFFIX);
    return EXIT_DONE;
  }
  for (const struct command *command = commands; command->name; command++)
    if (strcmp(argv[1], command->name) == 0)
      return (int)command->run(argc - 1, argv + 1);
  fprintf(stderr, "troupe: no command '%s'; `troupe --help` lists them\n", argv[1]);
  return EXIT_BAD_INPUT;
}
