/* Replays a recording on each number of cores, and prints a line of JSON for each. */
#include "machine.h"
#include "reader.h"

#include "runtime/journal/entry.h"

#include <stdio.h>
#include <stdlib.h>

enum argument {
  RECORDING = 1,
  COUNTS_BLOCKED,
  LATENCY,
  BANDWIDTH,
  WAKE_COST,
  WAKE_LATENCY,
  LOOP_PER_PACKET, /* these two are negative for the recording's own */
  LOOP_PER_BYTE,
  FIRST_CORES
};

static void print_accounts(const struct graph *graph, const struct account *accounts) {
  const char *comma = "";
  for (size_t k = 0; k < (size_t)graph->stretches.count * LABELS; k++) {
    const struct stretch *stretch = &graph->stretches.items[k / LABELS];
    const struct account *a = &accounts[k];
    if (a->pieces == 0)
      continue;
    printf("%s[%u,\"%s\",\"%s\",%.0f,%.0f,%.0f,%.0f,%.0f,%.0f,%.0f,%.0f,%.0f]", comma,
           stretch->step, graph->names[JOURNAL_PHASE_LABELS + stretch->phase],
           graph->names[k % LABELS], a->pieces, a->longest, a->work, a->occupied, a->running,
           a->running_idle, a->blocked, a->queued, a->queued_idle);
    comma = ",";
  }
}

static void print_replay(const struct graph *graph, const struct hardware *hardware) {
  struct account *accounts = replay(graph, hardware);
  printf("{\"nodes\":%u,\"cores\":%u,\"dispatch\":%g,\"loop\":{", graph->nodes, hardware->cores,
         graph->dispatch);
  for (uint32_t phase = 0; phase < MOST_PHASES; phase++)
    printf("%s\"%s\":[%g,%g,%g]", phase ? "," : "", graph->names[JOURNAL_PHASE_LABELS + phase],
           graph->loop[phase].of[PER_PACKET], graph->loop[phase].of[PER_BYTE],
           graph->loop[phase].of[PER_SPELL]);
  printf("},\"accounts\":[");
  print_accounts(graph, accounts);
  puts("]}");
  free(accounts);
}

int main(int argc, char **argv) {
  if (argc <= FIRST_CORES)
    give_up("this is a part of tests/bench/replay.py");
  double numbers[FIRST_CORES] = {0};
  for (int k = COUNTS_BLOCKED; k < FIRST_CORES; k++)
    numbers[k] = strtod(argv[k], NULL);
  struct graph graph;
  read_recording(&graph, argv[RECORDING], numbers[COUNTS_BLOCKED] != 0);
  for (uint32_t phase = 0; numbers[LOOP_PER_PACKET] >= 0 && phase < MOST_PHASES; phase++)
    graph.loop[phase] = (struct loop_cost){{numbers[LOOP_PER_PACKET], numbers[LOOP_PER_BYTE], 0}};
  for (int k = FIRST_CORES; k < argc; k++) {
    const long cores = strtol(argv[k], NULL, 10);
    if (cores < 1 || cores > 4096)
      give_up("a node has from 1 to 4096 cores, not %s", argv[k]);
    print_replay(&graph, &(struct hardware){(uint32_t)cores, numbers[LATENCY], numbers[BANDWIDTH],
                                            numbers[WAKE_COST], numbers[WAKE_LATENCY]});
  }
  graph_free(&graph);
  return EXIT_SUCCESS;
}
