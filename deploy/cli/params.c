#include "options.h"

#include "sph/input/probe.h"
#include "sph/params/gadget.h"
#include "sph/params/reference.h"

#include <stdlib.h>

enum exit_code command_params(int argc, char **argv) {
  const char *gadget = NULL;
  const struct option_spec options[] = {
      {"from-gadget", 0, "FILE", "Print the parameters that a file of Gadget, Arepo or GIZMO means",
       .text = &gadget},
      {0},
  };
  const struct syntax syntax = {
      .operands = "",
      .about = "Prints every parameter with its meaning and default, as Markdown.",
      .options = options};
  parse_arguments(&syntax, argc, argv);
  struct error error;
  if (gadget) {
    char *yaml = params_from_gadget(gadget, input_probe, &(struct warnings){print_warning}, &error);
    if (!yaml)
      return report_error(&error);
    fputs(yaml, stdout);
    free(yaml);
  } else {
    params_print_reference(stdout);
  }
  if (fflush(stdout) == 0 && !ferror(stdout))
    return EXIT_DONE;
  fail(&error, "cannot write to standard output");
  return report_error(&error);
}
