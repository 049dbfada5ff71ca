/* Random numbers that are a function of what they are for. So no state is kept, and they do not
 * depend on the node, the thread or the order in which they are drawn. The generator is
 * Philox4x64-10, of Salmon, Moraes, Dror and Shaw (2011). */
#pragma once

#include <stdint.h>

/* Each has numbers of its own. Its value is part of a run's bits. */
enum random_purpose {
  RANDOM_FOR_DRIVING = 1
};

struct random_key {
  uint64_t seed, purpose;
};

struct random_words {
  uint64_t of[4];
};

/* The `counter` tells a draw from all others of its purpose: IDs and a tick, say. */
struct random_words random_bits(struct random_key key, struct random_words counter);

/* From one of those words: above 0 and below 1. */
double random_uniform(uint64_t bits);

/* Two independent numbers from the unit Gaussian. */
void random_normals(struct random_key key, struct random_words counter, double normals[2]);
