#include "sph/physics/source_terms.h"

static double *next_array(double **room, size_t rows, size_t first, size_t width) {
  double *array = *room + first * width;
  *room += rows * width;
  return array;
}

struct source_arrays source_arrays_in(double *room, size_t rows, size_t first) {
  struct source_arrays arrays;
  arrays.id = (uint64_t *)next_array(&room, rows, first, 1);
  arrays.type = (uint32_t *)next_array(&room, rows, 0, 1) + first;
  arrays.position = (double(*)[3])next_array(&room, rows, first, 3);
  arrays.velocity = (double(*)[3])next_array(&room, rows, first, 3);
  arrays.mass = next_array(&room, rows, first, 1);
  arrays.energy = next_array(&room, rows, first, 1);
  arrays.density = next_array(&room, rows, first, 1);
  arrays.smoothing_length = next_array(&room, rows, first, 1);
  arrays.acceleration = (double(*)[3])next_array(&room, rows, first, 3);
  arrays.energy_rate = next_array(&room, rows, first, 1);
  arrays.longest_step = next_array(&room, rows, first, 1);
  return arrays;
}

bool source_call(const struct source_term *term, struct source_arrays arrays, size_t count,
                 double time, struct error *error) {
  const struct troupe_batch batch = {term->context,
                                     time,
                                     count,
                                     arrays.id,
                                     arrays.type,
                                     (const double(*)[3])arrays.position,
                                     (const double(*)[3])arrays.velocity,
                                     arrays.mass,
                                     arrays.energy,
                                     arrays.density,
                                     arrays.smoothing_length,
                                     arrays.acceleration,
                                     arrays.energy_rate,
                                     arrays.longest_step};
  return term->function(&batch) || fail(error, "it has failed");
}
