#include "options.h"

#include "sph/params/params.h"

enum exit_code command_params(int argc, char **argv) {
  const struct syntax syntax = {
      .operands = "", .about = "Prints every parameter with its meaning and default, as Markdown."};
  const struct arguments arguments = parse_arguments(&syntax, argc, argv);
  if (arguments.done)
    return arguments.exit_code;
  params_print_reference(stdout);
  if (fflush(stdout) == 0 && !ferror(stdout))
    return EXIT_DONE;
  struct error error;
  fail(&error, "cannot write to standard output");
  return report_error(&error);
}
