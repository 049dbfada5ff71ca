#include "graph.h"

#include <stdlib.h>

void graph_init(struct graph *self) {
  *self = (struct graph){.nodes = 1,
                         .names = {[LABEL_COORDINATOR] = "coordinator",
                                   [LABEL_BACKGROUND] = "background",
                                   [LABEL_LOOP] = "loop",
                                   [LABEL_NETWORK] = "network"}};
  APPEND(self->pieces, (struct piece){0});
  APPEND(self->tasks, (struct graph_task){0});
  APPEND(self->actors, (struct home){0});
  APPEND(self->packets, (struct graph_packet){0});
  APPEND(self->stretches, (struct stretch){0});
}

void graph_free(struct graph *self) {
  free(self->pieces.items);
  free(self->edges.items);
  free(self->tasks.items);
  free(self->claims.items);
  free(self->actors.items);
  free(self->packets.items);
  free(self->stretches.items);
}

void graph_link(struct graph *self, uint32_t from, float offset, uint32_t to) {
  if (from == 0 || to == 0)
    return;
  APPEND(self->edges, (struct edge){from, to, offset});
  self->pieces.items[to].waits++;
}

void graph_sort(struct graph *self) {
  struct piece *pieces = self->pieces.items;
  uint32_t *counts = zeroed(self->pieces.count, sizeof *counts);
  for (uint32_t k = 0; k < self->edges.count; k++)
    counts[self->edges.items[k].from]++;
  for (uint32_t id = 0, first = 0; id < self->pieces.count; id++) {
    pieces[id].first_edge = first;
    first += counts[id];
    counts[id] = 0;
  }
  /* By insertion, since a piece's edges come nearly in order. */
  struct edge *sorted = zeroed(self->edges.count + 1, sizeof *sorted);
  for (uint32_t k = 0; k < self->edges.count; k++) {
    const struct edge edge = self->edges.items[k];
    struct edge *own = sorted + pieces[edge.from].first_edge;
    uint32_t place = counts[edge.from]++;
    for (; place > 0 && own[place - 1].offset > edge.offset; place--)
      own[place] = own[place - 1];
    own[place] = edge;
  }
  free(self->edges.items);
  free(counts);
  self->edges.items = sorted;
  self->edges.capacity = self->edges.count;
}
