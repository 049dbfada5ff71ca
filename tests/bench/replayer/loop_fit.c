#include "loop_fit.h"

#include <stdbool.h>
#include <string.h>

/* Samples count inversely to their size, or a few large ones would decide the fit. */
void loop_fit_end_sample(struct loop_fit *self) {
  const double *counts = self->counts;
  if (counts[PER_PACKET] == 0)
    return;
  const double weight = 1 / (counts[PER_BYTE] + 4096 * (counts[PER_PACKET] + counts[PER_SPELL]));
  for (int i = 0; i < LOOP_TERMS; i++) {
    self->with_time[i] += weight * counts[i] * self->time;
    for (int j = 0; j < LOOP_TERMS; j++)
      self->products[i][j] += weight * counts[i] * counts[j];
  }
  memset(self->counts, 0, sizeof self->counts);
  self->time = 0;
}

/* By Gauss and Jordan. It fails if the samples cannot tell the terms apart, or one is negative. */
static bool solve_for(struct loop_fit fit, unsigned terms, struct loop_cost *cost) {
  const struct loop_fit whole = fit;
  for (int i = 0; i < LOOP_TERMS; i++) {
    if (!(terms >> i & 1))
      continue;
    if (fit.products[i][i] <= 1e-9 * whole.products[i][i])
      return false;
    for (int row = 0; row < LOOP_TERMS; row++) {
      const double factor = row == i ? 0 : fit.products[row][i] / fit.products[i][i];
      fit.with_time[row] -= factor * fit.with_time[i];
      for (int j = 0; j < LOOP_TERMS; j++)
        fit.products[row][j] -= factor * fit.products[i][j];
    }
  }
  bool is_possible = true;
  for (int i = 0; i < LOOP_TERMS; i++) {
    cost->of[i] = terms >> i & 1 ? fit.with_time[i] / fit.products[i][i] : 0;
    is_possible &= cost->of[i] >= 0;
  }
  return is_possible;
}

struct loop_cost loop_fit_solve(struct loop_fit *self) {
  loop_fit_end_sample(self);
  struct loop_cost best = {0};
  double most_explained = 0;
  for (unsigned terms = 1; terms < 1U << LOOP_TERMS; terms++) {
    struct loop_cost cost;
    if (!solve_for(*self, terms, &cost))
      continue;
    double explained = 0;
    for (int i = 0; i < LOOP_TERMS; i++)
      explained += cost.of[i] * self->with_time[i];
    if (explained > (1 + 1e-9) * most_explained) {
      most_explained = explained;
      best = cost;
    }
  }
  return best;
}
