/* The call to METIS, and the guards around it. */
#include "runtime/partition/metis_graph.h"

#include <signal.h>
#include <stdlib.h>

static int call_metis(const struct metis_graph *adjacency, idx_t *work, idx_t part_count,
                      idx_t *parts) {
  idx_t options[METIS_NOPTIONS], count = adjacency->count, cut = 0;
  idx_t constraints = adjacency->groups > 1 ? adjacency->groups : 1;
  METIS_SetDefaultOptions(options);
  options[METIS_OPTION_SEED] = 1;
  options[METIS_OPTION_UFACTOR] = constraints > 1 ? 30 : 10; /* in thousandths above the mean */

  /* METIS gives the handlers back, but not their flags and masks. See also stand_ins.c. */
  struct sigaction on_term, on_abort;
  sigaction(SIGTERM, NULL, &on_term);
  sigaction(SIGABRT, NULL, &on_abort);
  const int status =
      METIS_PartGraphKway(&count, &constraints, adjacency->starts, adjacency->neighbours, work,
                          NULL, adjacency->weights, &part_count, NULL, NULL, options, &cut, parts);
  sigaction(SIGTERM, &on_term, NULL);
  sigaction(SIGABRT, &on_abort, NULL);
  return status;
}

/* METIS leaves parts empty, and prints warnings, if a vertex comes near the weight of a part. So it
 * is shown weights that are capped until none is above a third of that. */
static void cap_work(const idx_t *given, size_t count, size_t stride, idx_t part_count,
                     idx_t *work) {
  for (int64_t cap = INT32_MAX;;) {
    int64_t total = 0;
    for (size_t k = 0; k < count * stride; k += stride) {
      work[k] = given[k] < cap ? given[k] : (idx_t)cap;
      total += work[k];
    }
    const int64_t third = total / 3 / part_count;
    if (cap <= third)
      return;
    cap = third > 10 ? third - third / 10 : 1;
  }
}

bool metis_graph_cut(const struct metis_graph *adjacency, idx_t part_count, idx_t *parts,
                     struct fault *fault) {
  if (part_count == 1 || adjacency->count < 4 * (int64_t)part_count) {
    for (idx_t v = 0; v < adjacency->count; v++)
      parts[v] = (idx_t)((int64_t)v * part_count / adjacency->count);
    return true;
  }
  const size_t count = (size_t)adjacency->count,
               groups = adjacency->groups > 1 ? (size_t)adjacency->groups : 1;
  const idx_t *given = groups > 1 ? adjacency->group_work : adjacency->work;
  idx_t *work = fault_calloc(count * groups, sizeof *work, fault);
  if (!work)
    return false;
  for (size_t group = 0; group < groups; group++)
    cap_work(given + group, count, groups, part_count, work + group);
  const int status = call_metis(adjacency, work, part_count, parts);
  free(work);
  if (status != METIS_OK)
    return fault_set(fault, "METIS %s on a graph of %d vertices",
                     status == METIS_ERROR_MEMORY ? "ran out of memory" : "failed",
                     (int)adjacency->count);
  for (idx_t v = 0; v < adjacency->count; v++)
    if (parts[v] < 0 || parts[v] >= part_count)
      return fault_set(fault, "METIS gave part %d of %d", (int)parts[v], (int)part_count);
  return true;
}
