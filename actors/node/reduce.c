/* Up a binomial tree to the group's first node, and down again. */
#include "actors/node/reduce.h"

#include "sph/base/exact_sum.h"

#include <stdlib.h>
#include <string.h>

static bool send_value(struct node *node, uint32_t to, const void *value, size_t size,
                       struct error *error) {
  struct fault fault;
  return cluster_send(node->cluster, to, packet_copy(value, size, &fault), &fault) ||
         error_from_fault(error, &fault);
}

static bool merge_from(struct node *node, uint32_t from, void *value, size_t size,
                       merge_function *merge, struct error *error) {
  struct packet *packet = node_receive_packet(node, from, error);
  if (!packet)
    return false;
  const size_t arrived = packet->size;
  if (arrived == size)
    merge(value, packet->bytes, size);
  free(packet);
  return arrived == size ||
         fail(error, "node %u sent %zu bytes where %zu were due", from, arrived, size);
}

static void replace(void *value, const void *other, size_t size) {
  memcpy(value, other, size);
}

bool node_reduce(struct node *node, struct node_group group, void *value, size_t size,
                 merge_function *merge, struct error *error) {
  const uint32_t place = node->rank - group.first;
  uint32_t stride = 1;
  for (; stride < group.count && !(place & stride); stride *= 2)
    if (place + stride < group.count &&
        !merge_from(node, node->rank + stride, value, size, merge, error))
      return false;
  if (place > 0 && !(send_value(node, node->rank - stride, value, size, error) &&
                     merge_from(node, node->rank - stride, value, size, replace, error)))
    return false;
  for (stride /= 2; stride > 0; stride /= 2)
    if (place + stride < group.count && !send_value(node, node->rank + stride, value, size, error))
      return false;
  return true;
}

void merge_maxima(void *value, const void *other, size_t size) {
  uint64_t *maxima = value;
  const uint64_t *others = other;
  for (size_t k = 0; k < size / sizeof *maxima; k++)
    maxima[k] = others[k] > maxima[k] ? others[k] : maxima[k];
}

void merge_sums(void *value, const void *other, size_t size) {
  uint64_t *sums = value;
  const uint64_t *others = other;
  for (size_t k = 0; k < size / sizeof *sums; k++)
    sums[k] += others[k];
}

bool node_sum(struct node *node, void *integers, size_t size, struct error *error) {
  return node_reduce(node, all_nodes(node), integers, size, merge_sums, error);
}

bool node_sum_rows(struct node *node, const double *rows, size_t count, size_t width, double *sums,
                   struct error *error) {
  struct exact_sum *exact = allocate(width, sizeof *exact, error);
  if (!exact)
    return false;
  for (size_t row = 0; row < count; row++)
    for (size_t k = 0; k < width; k++)
      exact_sum_add(&exact[k], rows[row * width + k]);
  const bool summed = node_sum(node, exact, width * sizeof *exact, error);
  for (size_t k = 0; k < width; k++)
    sums[k] = exact_sum_value(&exact[k]);
  free(exact);
  return summed;
}

bool node_any(struct node *node, bool *flag, struct error *error) {
  uint64_t count = *flag;
  const bool summed = node_sum(node, &count, sizeof count, error);
  *flag = count > 0;
  return summed;
}

/* Each node takes over its predecessor's values, and then doubles the run of nodes that it sums. */
bool node_sum_earlier(struct node *node, uint64_t *values, size_t count, struct error *error) {
  const size_t size = count * sizeof *values;
  const uint32_t rank = node->rank;
  if (rank + 1 < node->size && !send_value(node, rank + 1, values, size, error))
    return false;
  memset(values, 0, size);
  if (rank > 0 && !merge_from(node, rank - 1, values, size, replace, error))
    return false;
  for (uint32_t stride = 1; stride < node->size; stride *= 2)
    if ((rank + stride < node->size && !send_value(node, rank + stride, values, size, error)) ||
        (rank >= stride && !merge_from(node, rank - stride, values, size, merge_sums, error)))
      return false;
  return true;
}
