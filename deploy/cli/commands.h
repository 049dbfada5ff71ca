/* The commands of `troupe`. Each gets its own name as argv[0], and returns the exit code. */
#pragma once

#include "sph/base/error.h"

#include <stdint.h>

enum exit_code {
  EXIT_DONE = 0,
  EXIT_FAILED = 1,
  EXIT_BAD_INPUT = 2,
  EXIT_STOPPED = 75
};

/* Exits with this code, or with a failure if standard output could not be written. */
_Noreturn void end_program(enum exit_code exit_code);

/* Prints the message to standard error, and gives the exit code of its kind. */
enum exit_code report_error(const struct error *error);
/* For a struct warnings. Prints to standard error too. */
void print_warning(struct warnings *self, const char *message);

/* For `--nodes N`: runs `count` copies of this command and waits for them. `argv` is the command's
 * own: its name first, and NULL last. Call it before starting any thread. */
enum exit_code launch_nodes(uint32_t count, char **argv);

enum exit_code command_run(int argc, char **argv);
enum exit_code command_doctor(int argc, char **argv);
enum exit_code command_diff(int argc, char **argv);
enum exit_code command_plot(int argc, char **argv);
enum exit_code command_monitor(int argc, char **argv);
enum exit_code command_ctl(int argc, char **argv);
enum exit_code command_ic(int argc, char **argv);
enum exit_code command_relax(int argc, char **argv);
enum exit_code command_verify(int argc, char **argv);
enum exit_code command_params(int argc, char **argv);
