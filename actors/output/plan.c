#include "actors/output/plan.h"

#include "sph/snapshot/columns.h"

#include <inttypes.h>

enum {
  LOW_ORDER_BYTES = 32, /* of gravity's tree and points, for each particle */
  HIGH_ORDER_BYTES = 52,
  SNAPSHOT_HEADER_BYTES = 50000,
  STATISTICS_ROW_BYTES = 300
};

struct size_text {
  char text[32];
};

static struct size_text describe_size(double bytes) {
  static const char *const units[] = {"kB", "MB", "GB", "TB", "PB"};
  size_t unit = 0;
  for (bytes /= 1000; bytes >= 999.5 && unit + 1 < sizeof units / sizeof *units; unit++)
    bytes /= 1000;
  struct size_text size;
  snprintf(size.text, sizeof size.text, "%.3g %s", bytes, units[unit]);
  return size;
}

/* Trees, sorts, proxies and the allocator's waste add about 30% to the particles. */
static double megabytes_per_node(const struct node *node) {
  const struct model *model = &node->model;
  const size_t of_gravity = model->gravity.order == HIGH_ORDER ? HIGH_ORDER_BYTES : LOW_ORDER_BYTES;
  const size_t of_any = sizeof(struct particle) + model->field_count * sizeof(float) +
                        (model->gravity.self ? of_gravity : 0);
  const double bytes = (double)of_any * (double)model->setting.particles +
                       (double)sizeof(struct source) * (double)model->setting.of_type[GAS_TYPE];
  return 25 + 2.0 * node->workers + 1.3 * bytes / node->size / 1e6;
}

static double snapshot_bytes(const struct output *output) {
  const struct node *node = output->node;
  const struct snapshot_header header = {.params = &node->params,
                                         .dimension = node->model.setting.dimension,
                                         .total = {1, 1, 1, 1, 1, 1},
                                         .model = &node->model,
                                         .selection = {output->selections, DEFAULT_SELECTION}};
  double bytes = SNAPSHOT_HEADER_BYTES;
  for (uint32_t type = 0; type < PARTICLE_TYPES; type++)
    bytes += (double)columns_of(&header, type).row_size * (double)node->model.setting.of_type[type];
  return bytes;
}

void plan_print(const struct output *output) {
  const struct node *node = output->node;
  if (node->rank > 0)
    return;
  const uint64_t snapshots = schedule_count(&output->snapshots.schedule);
  const uint64_t rows = schedule_count(&output->statistics.schedule);
  const double each = snapshot_bytes(output);
  printf("Memory: about %.0f MB on each node\n", megabytes_per_node(node));
  printf("Snapshots: %" PRIu64 " of about %s each, %s in all%s\n", snapshots,
         describe_size(each).text, describe_size(each * (double)snapshots).text,
         node->params.snapshots.compression > 0 ? ", before compression" : "");
  printf("Statistics: %" PRIu64 " rows, about %s\n", rows,
         describe_size((double)rows * STATISTICS_ROW_BYTES).text);
  fflush(stdout);
}
