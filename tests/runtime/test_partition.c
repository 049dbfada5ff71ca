#include "runtime/partition/partition.h"
#include "support/suite.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
  MAX_SIDE = 16,
  MAX_VERTICES = MAX_SIDE * MAX_SIDE * MAX_SIDE,
  MAX_PARTS = 128
};

/* A periodic cubic grid. Small ones have repeated edges and loops. */
struct grid {
  struct graph graph;
  double work[MAX_VERTICES];
  struct graph_edge edges[3 * MAX_VERTICES];
  uint32_t parts[MAX_VERTICES];
};

static struct grid *make_grid(uint32_t side, double work, double edge_weight) {
  struct grid *grid = calloc(1, sizeof *grid);
  ck_assert_ptr_nonnull(grid);
  const uint32_t count = side * side * side;
  struct graph_edge *edge = grid->edges;
  for (uint32_t v = 0; v < count; v++) {
    grid->work[v] = work;
    for (uint32_t axis = 0, stride = 1; axis < 3; axis++, stride *= side) {
      const bool wraps = v / stride % side == side - 1;
      *edge++ = (struct graph_edge){v, wraps ? v - (side - 1) * stride : v + stride, edge_weight};
    }
  }
  grid->graph =
      (struct graph){count, 3 * (size_t)count, grid->work, grid->work, grid->edges, 0, NULL};
  return grid;
}

/* Divides the grid, and returns the work of the heaviest part. */
static double divide(struct grid *grid, uint32_t part_count, const uint32_t *current) {
  struct fault fault = {0};
  ck_assert_msg(partition_graph(&grid->graph, part_count, current, grid->parts, &fault), "%s",
                fault.message);
  double loads[MAX_PARTS] = {0}, heaviest = 0;
  for (size_t v = 0; v < grid->graph.vertex_count; v++) {
    if (grid->parts[v] >= part_count)
      ck_abort_msg("vertex %zu is in part %u of %u", v, grid->parts[v], part_count);
    heaviest = fmax(heaviest, loads[grid->parts[v]] += grid->work[v]);
  }
  return heaviest;
}

static size_t cut_edges(const struct grid *grid) {
  size_t cut = 0;
  for (size_t e = 0; e < grid->graph.edge_count; e++)
    cut += grid->parts[grid->edges[e].from] != grid->parts[grid->edges[e].to];
  return cut;
}

START_TEST(any_scale_of_weights_gives_even_compact_parts) {
  const double scales[][2] = {{1, 1}, {1e33, 1e24}, {1e-30, 1e-30}, {1, 0}};
  struct grid *grid = make_grid(16, scales[_i][0], scales[_i][1]);
  ck_assert_double_le(divide(grid, 8, NULL), 1.03 * 512 * scales[_i][0]);
  ck_assert_uint_le(cut_edges(grid), 2000); /* eight cubes cut 1536, and chance 10752 */
  free(grid);
}

START_TEST(vertices_without_work_are_shared_by_number) {
  struct grid *grid = make_grid(8, 0, 0);
  divide(grid, 4, NULL);
  size_t counts[4] = {0};
  for (size_t v = 0; v < 512; v++)
    ck_assert_uint_le(++counts[grid->parts[v]], 131);
  free(grid);
}

START_TEST(any_numbers_of_vertices_and_parts_work) {
  for (uint32_t side = 0; side <= 4; side++) {
    struct grid *grid = make_grid(side, 1, 1);
    for (uint32_t parts = 1; parts <= 70; parts++) {
      const double mean = (double)grid->graph.vertex_count / parts;
      ck_assert_double_le(divide(grid, parts, grid->parts), fmax(ceil(mean), 1.03 * mean));
    }
    free(grid);
  }
}

START_TEST(a_dominant_vertex_leaves_the_rest_even) {
  struct grid *grid = make_grid(8, 1, 1);
  grid->work[100] = 1e9;
  ck_assert_double_eq(divide(grid, 8, NULL), 1e9);
  size_t counts[8] = {0};
  for (size_t v = 0; v < 512; v++)
    ck_assert_uint_le(++counts[grid->parts[v]], 75);
  free(grid);
}

START_TEST(heavy_edges_are_not_cut) {
  struct grid *grid = make_grid(8, 1, 1);
  for (size_t e = 0; e < grid->graph.edge_count; e++)
    grid->edges[e].weight = e % 3 == 1 ? 1 : 1000;
  divide(grid, 2, NULL);
  for (size_t e = 0; e < grid->graph.edge_count; e++)
    ck_assert(e % 3 == 1 || grid->parts[grid->edges[e].from] == grid->parts[grid->edges[e].to]);
  free(grid);
}

/* No part can be above the mean by more than a vertex, or that vertex could move. */
START_TEST(skewed_work_is_balanced_in_silence) {
  FILE *output = tmpfile();
  fflush(stdout);
  const int saved = dup(STDOUT_FILENO);
  dup2(fileno(output), STDOUT_FILENO);
  unsigned short seed[3] = {1, 2, 3};
  for (uint32_t trial = 0; trial < 300; trial++) {
    struct grid *grid = make_grid(2 + trial % 9, 1, 1);
    const uint32_t parts = 2 + (uint32_t)(erand48(seed) * erand48(seed) * 100);
    double total = 0, largest = 0;
    for (size_t v = 0; v < grid->graph.vertex_count; v++) {
      total += grid->work[v] = pow(erand48(seed), trial % 7 * (trial % 7));
      largest = fmax(largest, grid->work[v]);
    }
    const double mean = total / parts, heaviest = divide(grid, parts, NULL);
    ck_assert_double_le(heaviest, fmax(1.03 * mean, mean + largest));
    free(grid);
  }
  fflush(stdout);
  dup2(saved, STDOUT_FILENO);
  ck_assert_int_eq(lseek(fileno(output), 0, SEEK_END), 0);
  fclose(output);
}

START_TEST(a_clump_is_divided_within_three_percent) {
  struct grid *grid = make_grid(16, 1, 1);
  double total = 0;
  for (int v = 0; v < MAX_VERTICES; v++) {
    const div_t row = div(v, 16), plane = div(row.quot, 16);
    const double r2 = pow(row.rem - 7.3, 2) + pow(plane.rem - 8.1, 2) + pow(plane.quot - 5, 2);
    total += grid->work[v] = 1 + 3000 * exp(-r2 / 6);
  }
  for (uint32_t parts = 2; parts <= 64; parts *= 2)
    ck_assert_double_le(divide(grid, parts, NULL), 1.03 * total / parts);
  free(grid);
}

START_TEST(nothing_moves_if_only_the_labels_differ) {
  struct grid *grid = make_grid(10, 1, 1);
  divide(grid, 7, NULL);
  uint32_t current[1000];
  for (size_t v = 0; v < 1000; v++)
    current[v] = (3 * grid->parts[v] + 2) % 7;
  divide(grid, 7, current);
  ck_assert_mem_eq(grid->parts, current, sizeof current);
  free(grid);
}

START_TEST(a_broken_graph_is_refused) {
  struct grid *grid = make_grid(3, 1, 1);
  struct fault fault;
  grid->edges[5].to = 27;
  ck_assert(!partition_graph(&grid->graph, 2, NULL, grid->parts, &fault));
  ck_assert_ptr_nonnull(strstr(fault.message, "to 27"));
  grid->work[4] = NAN;
  ck_assert(!partition_graph(&grid->graph, 2, NULL, grid->parts, &fault));
  ck_assert_ptr_nonnull(strstr(fault.message, "vertex 4"));
  free(grid);
}

static void on_term(int signal, siginfo_t *info, void *context) {
  (void)signal;
  (void)info;
  (void)context;
}

START_TEST(the_handler_of_sigterm_is_kept) {
  struct sigaction action = {.sa_sigaction = on_term, .sa_flags = SA_SIGINFO}, former;
  sigaction(SIGTERM, &action, &former);
  struct grid *grid = make_grid(6, 1, 1);
  divide(grid, 3, NULL);
  sigaction(SIGTERM, &former, &action);
  ck_assert(action.sa_sigaction == on_term && (action.sa_flags & SA_SIGINFO));
  free(grid);
}

START_TEST(adjusting_moves_little) {
  struct grid *grid = make_grid(16, 1, 1);
  divide(grid, 8, NULL);
  uint32_t before[MAX_VERTICES];
  memcpy(before, grid->parts, sizeof before);
  for (size_t v = 0; v < MAX_VERTICES; v++)
    grid->work[v] = before[v] == 0 ? 1.2 : 1;
  struct fault fault = {0};
  ck_assert(partition_adjust(&grid->graph, 8, grid->parts, &fault));

  double loads[8] = {0}, total = 0;
  size_t moved = 0;
  for (size_t v = 0; v < MAX_VERTICES; v++) {
    loads[grid->parts[v]] += grid->work[v];
    total += grid->work[v];
    moved += grid->parts[v] != before[v];
  }
  for (size_t part = 0; part < 8; part++)
    ck_assert_double_le(loads[part], 1.03 * total / 8);
  ck_assert_uint_le(moved, 80); /* 75 would bring the heavy part down to the mean */
  ck_assert_uint_le(cut_edges(grid), 2000);
  free(grid);
}

/* The second group's work is all in one corner, which an even sum would leave to few parts. */
START_TEST(each_group_is_even_on_its_own) {
  struct grid *grid = make_grid(12, 1, 1);
  const size_t count = grid->graph.vertex_count;
  double *work = calloc(2 * count, sizeof *work);
  ck_assert_ptr_nonnull(work);
  for (size_t v = 0; v < count; v++) {
    work[2 * v] = 1;
    work[2 * v + 1] = v % 12 < 6 && v / 12 % 12 < 6 && v / 144 < 6 ? 8 : 0;
    grid->work[v] = work[2 * v] + work[2 * v + 1];
    grid->parts[v] = (uint32_t)(v * 8 / count);
  }
  grid->graph.groups = 2;
  grid->graph.group_work = work;
  struct fault fault;
  ck_assert(_i ? partition_adjust(&grid->graph, 8, grid->parts, &fault)
               : partition_graph(&grid->graph, 8, NULL, grid->parts, &fault));
  double loads[8][2] = {{0}};
  for (size_t k = 0; k < 2 * count; k++)
    loads[grid->parts[k / 2]][k % 2] += work[k];
  for (size_t k = 0; k < 16; k++)
    ck_assert_double_le(loads[k / 2][k % 2], 1.05 * (double)count / 8);
  free(work);
  free(grid);
}

START_TEST(the_parts_owe_nothing_to_rand) {
  struct grid *grid = make_grid(8, 1, 1);
  srand(5);                    /* NOLINT(cert-msc32-c,cert-msc51-cpp) */
  const int expected = rand(); /* NOLINT(cert-msc30-c,cert-msc50-cpp) */
  srand(5);                    /* NOLINT(cert-msc32-c,cert-msc51-cpp) */
  divide(grid, 5, NULL);
  ck_assert_int_eq(rand(), expected); /* NOLINT(cert-msc30-c,cert-msc50-cpp) */
  free(grid);
}

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, each_group_is_even_on_its_own, 0, 2);
  tcase_add_test(tests, adjusting_moves_little);
  tcase_add_loop_test(tests, any_scale_of_weights_gives_even_compact_parts, 0, 4);
  tcase_add_test(tests, vertices_without_work_are_shared_by_number);
  tcase_add_test(tests, any_numbers_of_vertices_and_parts_work);
  tcase_add_test(tests, a_dominant_vertex_leaves_the_rest_even);
  tcase_add_test(tests, heavy_edges_are_not_cut);
  tcase_add_test(tests, skewed_work_is_balanced_in_silence);
  tcase_add_test(tests, a_clump_is_divided_within_three_percent);
  tcase_add_test(tests, nothing_moves_if_only_the_labels_differ);
  tcase_add_test(tests, a_broken_graph_is_refused);
  tcase_add_test(tests, the_handler_of_sigterm_is_kept);
  tcase_add_test(tests, the_parts_owe_nothing_to_rand);
}
