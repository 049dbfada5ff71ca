/* The text of timesteps.txt and statistics.txt, in Troupe's columns or in SWIFT's. */
#pragma once

#include "actors/output/log.h"
#include "actors/output/readings.h"
#include "actors/output/statistics.h"

#include <stdio.h>

struct step_row {
  uint64_t step, updates;
  double seconds;
  uint64_t collisionless_updates; /* among the others */
  tick_t now, previous;
};

void print_steps_head(FILE *file, const struct node *node);
/* It reads nothing that a step changes. */
void print_step(FILE *file, const struct node *node, const struct step_row *row);

struct statistics_row {
  uint64_t step;
  double time;
  struct totals totals;
  double kept; /* see energy_kept() */
};

/* The columns of statistics.txt. Returns their number. */
size_t statistics_values(const struct node *node, const struct statistics_row *row,
                         struct statistic statistics[MOST_STATISTICS]);

void print_statistics_head(FILE *file, const struct node *node);
/* A log that an earlier release has begun gets only the columns that it has. */
void print_statistics(const struct log *log, const struct node *node,
                      const struct statistics_row *row);

/* The column that ascends from row to row, and a row's value there as it reads back. */
uint32_t statistics_time_column(const struct node *node);
double statistics_time_as_printed(double time);
