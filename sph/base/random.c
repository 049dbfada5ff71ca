#include "sph/base/random.h"

#include "sph/base/elementary.h"

#include <math.h>

__extension__ typedef unsigned __int128 double_word;

struct random_words random_bits(struct random_key key, struct random_words counter) {
  for (int round = 0; round < 10; round++) {
    const double_word first = (double_word)counter.of[0] * 0xD2E7470EE14C6C93;
    const double_word second = (double_word)counter.of[2] * 0xCA5A826395121157;
    counter = (struct random_words){
        {(uint64_t)(second >> 64) ^ counter.of[1] ^ key.seed, (uint64_t)second,
         (uint64_t)(first >> 64) ^ counter.of[3] ^ key.purpose, (uint64_t)first}};
    key.seed += 0x9E3779B97F4A7C15;
    key.purpose += 0xBB67AE8584CAA73B;
  }
  return counter;
}

double random_uniform(uint64_t bits) {
  return ((double)(bits >> 12) + 0.5) * 0x1p-52;
}

/* After Box and Muller (1958). */
void random_normals(struct random_key key, struct random_words counter, double normals[2]) {
  const struct random_words bits = random_bits(key, counter);
  const double radius = sqrt(-2 * portable_log(random_uniform(bits.of[0])));
  const double turns = random_uniform(bits.of[1]);
  normals[0] = radius * cosine_of_turns(turns);
  normals[1] = radius * sine_of_turns(turns);
}
