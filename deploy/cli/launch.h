/* `--nodes N`: the command starts itself again, once for each node.
 *
 *   if (nodes > 1 && !launched_as_node())
 *     return launch_nodes(nodes, argv);
 */
#pragma once

#include "commands.h"

#include <stdbool.h>
#include <stdint.h>

/* Whether launch_nodes(), srun or mpirun started this process, and so has decided the nodes. */
bool launched_as_node(void);

/* Runs `count` copies of this command and waits for them. `argv` is the command's own: its name
 * first, and NULL last. Call it before starting any thread. */
enum exit_code launch_nodes(uint32_t count, char **argv);
