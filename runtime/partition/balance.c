/* Evens out parts. Every change takes work from the heaviest part to one that stays lighter than
 * that was, so the sum of the squared loads falls, and it comes to an end. */
#include "runtime/partition/metis_graph.h"

#include <stdlib.h>

struct move {
  idx_t vertex, to; /* `to` is -1 if no part can take the vertex */
  double merit;     /* the fall in cut weight, for each unit of work moved */
};

struct balance {
  const struct metis_graph *adjacency;
  idx_t *parts, part_count;
  int64_t *loads, limit;
  int64_t *ties; /* by part: scratch, all 0 between uses */
  struct move *moves;
};

static idx_t extreme_part(const struct balance *balance, int sign) {
  idx_t best = 0;
  for (idx_t part = 1; part < balance->part_count; part++)
    if (sign * balance->loads[part] > sign * balance->loads[best])
      best = part;
  return best;
}

static void move_vertex(struct balance *balance, idx_t vertex, idx_t to) {
  balance->loads[balance->parts[vertex]] -= balance->adjacency->work[vertex];
  balance->loads[to] += balance->adjacency->work[vertex];
  balance->parts[vertex] = to;
}

/* To the part with room that the vertex is most tied to, or else to the lightest. */
static struct move best_move(const struct balance *balance, idx_t vertex) {
  const struct metis_graph *adjacency = balance->adjacency;
  const idx_t from = balance->parts[vertex], work = adjacency->work[vertex];
  const idx_t first = adjacency->starts[vertex], end = adjacency->starts[vertex + 1];
  for (idx_t entry = first; entry < end; entry++)
    balance->ties[balance->parts[adjacency->neighbours[entry]]] += adjacency->weights[entry];

  idx_t to = extreme_part(balance, -1);
  for (idx_t entry = first; entry < end; entry++) {
    const idx_t part = balance->parts[adjacency->neighbours[entry]];
    if (balance->loads[part] + work <= balance->limit && balance->ties[part] > balance->ties[to])
      to = part;
  }
  const struct move move = {.vertex = vertex,
                            .to = balance->loads[to] + work < balance->loads[from] ? to : -1,
                            .merit = (double)(balance->ties[to] - balance->ties[from]) / work};
  for (idx_t entry = first; entry < end; entry++)
    balance->ties[balance->parts[adjacency->neighbours[entry]]] = 0;
  return move;
}

static int by_merit(const void *left, const void *right) {
  const struct move *a = left, *b = right;
  if (a->merit != b->merit)
    return a->merit > b->merit ? -1 : 1;
  return a->vertex < b->vertex ? -1 : 1;
}

/* A vertex of the least weight stands for one with no work, which it is no use to move. */
static bool is_worth_moving(const struct balance *balance, idx_t vertex) {
  return balance->adjacency->work[vertex] > 1 ||
         balance->limit <= 2 * (int64_t)balance->adjacency->count;
}

static bool shed_vertices(struct balance *balance, idx_t heavy) {
  size_t count = 0;
  for (idx_t vertex = 0; vertex < balance->adjacency->count; vertex++)
    if (balance->parts[vertex] == heavy && is_worth_moving(balance, vertex))
      balance->moves[count++] = best_move(balance, vertex);
  qsort(balance->moves, count, sizeof *balance->moves, by_merit);

  const int64_t before = balance->loads[heavy];
  for (size_t i = 0; i < count && balance->loads[heavy] > balance->limit; i++) {
    const struct move move = best_move(balance, balance->moves[i].vertex);
    if (move.to >= 0)
      move_vertex(balance, move.vertex, move.to);
  }
  return balance->loads[heavy] < before;
}

/* For when all of the part's vertices are too heavy to move, and therefore few. */
static bool swap_vertices(struct balance *balance, idx_t heavy) {
  const struct metis_graph *adjacency = balance->adjacency;
  int64_t best_relief = balance->limit / 1000; /* less is not worth the search that follows */
  idx_t out = -1, in = -1;
  for (idx_t a = 0; a < adjacency->count; a++) {
    if (balance->parts[a] != heavy || !is_worth_moving(balance, a))
      continue;
    for (idx_t b = 0; b < adjacency->count; b++) {
      const int64_t shift = adjacency->work[a] - adjacency->work[b];
      const int64_t slack = balance->loads[heavy] - balance->loads[balance->parts[b]] - shift;
      const int64_t relief = shift < slack ? shift : slack;
      if (relief > best_relief) {
        best_relief = relief;
        out = a;
        in = b;
      }
    }
  }
  if (out < 0)
    return false;
  move_vertex(balance, out, balance->parts[in]);
  move_vertex(balance, in, heavy);
  return true;
}

static void even_out(struct balance *balance) {
  int64_t total = 0;
  for (idx_t vertex = 0; vertex < balance->adjacency->count; vertex++) {
    balance->loads[balance->parts[vertex]] += balance->adjacency->work[vertex];
    total += balance->adjacency->work[vertex];
  }
  balance->limit = (int64_t)(1.029 * (double)total / balance->part_count);
  for (;;) {
    const idx_t heavy = extreme_part(balance, 1);
    if (balance->loads[heavy] <= balance->limit ||
        !(shed_vertices(balance, heavy) || swap_vertices(balance, heavy)))
      return;
  }
}

bool metis_graph_balance(const struct metis_graph *adjacency, idx_t part_count, idx_t *parts,
                         struct fault *fault) {
  struct balance balance = {.adjacency = adjacency,
                            .part_count = part_count,
                            .loads = fault_calloc((size_t)part_count, sizeof(int64_t), fault),
                            .ties = fault_calloc((size_t)part_count, sizeof(int64_t), fault),
                            .moves =
                                fault_calloc((size_t)adjacency->count, sizeof(struct move), fault)};
  balance.parts = parts;
  const bool ok = balance.loads && balance.ties && balance.moves;
  if (ok)
    even_out(&balance);
  free(balance.loads);
  free(balance.ties);
  free(balance.moves);
  return ok;
}
