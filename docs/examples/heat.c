/* Doubles the gas's internal energy halfway through a run. Build it with
 *   cc heat.c $(pkg-config --cflags --libs troupe) -o heat
 * and give it a parameter file. */
#include <troupe.h>

#include <stdio.h>
#include <stdlib.h>

static bool double_energies(struct troupe *run, struct troupe_error *error) {
  struct troupe_array energies = {.type = 0, .name = "InternalEnergies"};
  if (!troupe_read(run, &energies, error))
    return false;
  for (size_t i = 0; i < energies.count; i++)
    energies.values[i] *= 2;
  const bool set = troupe_set(run, &energies, error);
  troupe_array_free(&energies);
  return set;
}

static bool simulate(struct troupe *run, struct troupe_error *error) {
  struct troupe_state state;
  if (!troupe_state(run, &state, error) ||
      !troupe_advance(run, (state.time + state.end) / 2, error))
    return false;
  if (!double_energies(run, error) || !troupe_advance(run, TROUPE_END, error))
    return false;
  const struct troupe_statistic *statistic = troupe_statistics(run, error);
  if (!statistic)
    return false;
  for (; statistic->name && state.node == 0; statistic++)
    printf("%s %.17g\n", statistic->name, statistic->value);
  return true;
}

int main(int argc, char **argv) {
  const struct troupe_options options = {.params = argc > 1 ? argv[1] : "params.yml"};
  struct troupe *run = NULL;
  struct troupe_error error;
  const bool done = troupe_open(&run, &options, &error) && simulate(run, &error);
  if (!done)
    fprintf(stderr, "%s\n", error.message);
  troupe_close(&run, NULL);
  return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
