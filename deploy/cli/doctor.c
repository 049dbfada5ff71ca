#include "options.h"

#include "actors/doctor.h"
#include "runtime/net/launcher.h"
#include "runtime/net/spawn.h"

enum exit_code command_doctor(int argc, char **argv) {
  uint64_t nodes = 1, round_trips = 200;
  const struct option_spec options[] = {
      {"nodes", 0, "N", "Start N nodes on this machine", .count = &nodes, .least = 1,
       .most = SPAWN_MAX_NODES},
      {"round-trips", 0, "N", "Small messages that time each link (default: 200)",
       .count = &round_trips, .least = 1, .most = UINT32_MAX},
      {0},
  };
  const struct syntax syntax = {
      .operands = "",
      .about = "Prints each node's cores, vector path, locked-memory limit and transport, and the\n"
               "latency and bandwidth to the next node. Launch it as you would a run.",
      .options = options};
  parse_arguments(&syntax, argc, argv);
  if (nodes > 1 && !launcher_present())
    return launch_nodes((uint32_t)nodes, argv);
  struct error error = {0};
  return doctor_examine(round_trips, stdout, &error) ? EXIT_DONE : report_error(&error);
}
