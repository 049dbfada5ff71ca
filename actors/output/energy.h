/* The last defence against a wrong result: the energy that a run should keep. Its record is
 * among the node's counters. */
#pragma once

#include "actors/output/statistics.h"

/* The total energy, with the losses that modules have booked and without their gains. With
 * cosmology it includes what the expansion has taken by the Layzer-Irvine equation, d(K + U + W) /
 * d ln a = -(2 K + 3 (gamma - 1) U + W), and by the viscosity. */
double energy_kept(const struct node *node, double time, const struct totals *totals);

/* Carries that integral on to `time`. It needs no finer steps than the longest of the run. */
void energy_note_expansion(struct node *node, double time, const struct totals *totals);

/* Warns when it has drifted by 1%, and again at each doubling. */
void energy_watch(struct node *node, double time, const struct totals *totals);
