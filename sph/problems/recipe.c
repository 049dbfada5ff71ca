#include "sph/problems/recipe.h"

#include "sph/cell/box.h"

#include <stdarg.h>
#include <string.h>

struct plain_particle *setup_add(struct setup *setup, size_t count, struct error *error) {
  if (!reserve_items(&setup->particles, &setup->capacity, setup->count + count,
                     sizeof *setup->particles, error))
    return NULL;
  struct plain_particle *added = setup->particles + setup->count;
  setup->count += count;
  return memset(added, 0, count * sizeof *added);
}

bool setup_add_sink(struct setup *setup, double mass, const double position[3],
                    const double velocity[3], struct error *error) {
  struct plain_particle *sink = setup_add(setup, 1, error);
  if (!sink)
    return false;
  sink->type = SINK_TYPE;
  sink->mass = mass;
  memcpy(sink->position, position, sizeof sink->position);
  memcpy(sink->velocity, velocity, sizeof sink->velocity);
  setup_key(setup, "Physics:sinks", "1");
  return true;
}

static struct setup_key split_key(const char *key) {
  struct setup_key split = {.value = ""};
  const int length = (int)strcspn(key, ":");
  snprintf(split.section, sizeof split.section, "%.*s", length, key);
  snprintf(split.name, sizeof split.name, "%s", key + length + 1);
  return split;
}

/* The count of keys if it is not among them. */
static size_t find_key(const struct setup *setup, const struct setup_key *key) {
  for (size_t k = 0; k < setup->key_count; k++)
    if (strcmp(setup->keys[k].section, key->section) == 0 &&
        strcmp(setup->keys[k].name, key->name) == 0)
      return k;
  return setup->key_count;
}

void setup_key(struct setup *setup, const char *key, const char *format, ...) {
  struct setup_key entry = split_key(key);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(entry.value, sizeof entry.value, format, arguments);
  va_end(arguments);
  const size_t place = find_key(setup, &entry);
  if (place == SETUP_MOST_KEYS)
    return; /* setup_init() refuses a full table */
  setup->keys[place] = entry;
  if (place == setup->key_count)
    setup->key_count++;
}

const char *setup_key_value(const struct setup *setup, const char *key) {
  const struct setup_key wanted = split_key(key);
  const size_t place = find_key(setup, &wanted);
  return place < setup->key_count ? setup->keys[place].value : NULL;
}

void setup_note(struct setup *setup, const char *format, ...) {
  char line[512];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  const size_t used = strlen(setup->notes);
  if (used + strlen(line) + 1 < sizeof setup->notes)
    snprintf(setup->notes + used, sizeof setup->notes - used, "%s\n", line);
}

void setup_use_units(struct setup *setup, double mass, double length) {
  setup->units.mass = mass;
  setup->units.length = length;
  setup->units.velocity = sqrt(NEWTON * mass / length);
  setup_key(setup, "PhysicalConstants:G", "1");
}

void setup_use_cube(struct setup *setup, double side) {
  for (size_t axis = 0; axis < 3; axis++)
    setup->setting.box[axis] = side;
}

void setup_use_softening(struct setup *setup, double softening) {
  setup_key(setup, "PhysicalConstants:G", "1");
  setup_key(setup, "Gravity:eta", "0.025");
  setup_key(setup,
            setup->problem->recipe->type == GAS_TYPE ? "Gravity:max_physical_baryon_softening"
                                                     : "Gravity:max_physical_DM_softening",
            "%.2g", softening);
}

void setup_soften(struct setup *setup, double length) {
  setup_use_softening(setup, length / cbrt((double)setup->count));
}

size_t lattice_side(double cells, uint32_t dimension) {
  return (size_t)fmax(2, round(pow(cells, 1.0 / dimension)));
}

struct lattice lattice_cube(size_t side, double pressure) {
  return (struct lattice){
      .size = {1, 1, 1}, .cells = {side, side, side}, .density = 1, .pressure = pressure};
}

struct lattice lattice_packed(size_t particles, uint32_t dimension, double pressure) {
  const double cells = (double)particles / (dimension == 3 ? 4 : dimension == 2 ? 2 / sqrt(3) : 1);
  struct lattice lattice = lattice_cube(lattice_side(cells, dimension), pressure);
  lattice.face_centred = true;
  if (dimension == 2)
    lattice.cells[1] = lattice_side((double)lattice.cells[0] / sqrt(3), 1);
  return lattice;
}

bool lattice_add(struct setup *setup, struct lattice lattice, struct error *error) {
  static const double simple[1][3] = {{0.5, 0.5, 0.5}};
  static const double faces[4][3] = {
      {0.25, 0.25, 0.25}, {0.75, 0.75, 0.25}, {0.75, 0.25, 0.75}, {0.25, 0.75, 0.75}};
  const double(*sites)[3] = lattice.face_centred ? faces : simple;
  const uint32_t dimension = setup->setting.dimension;
  const size_t per_cell = lattice.face_centred ? (size_t)1 << (dimension - 1) : 1;
  size_t count = per_cell;
  double mass = lattice.density;
  for (uint32_t axis = 0; axis < dimension; axis++) {
    count *= lattice.cells[axis];
    mass *= lattice.size[axis];
  }
  struct plain_particle *added = setup_add(setup, count, error);
  if (!added)
    return false;
  for (size_t i = 0; i < count; i++) {
    struct plain_particle particle = {.mass = mass / (double)count,
                                      .density = lattice.density,
                                      .energy = lattice.pressure /
                                                ((setup->setting.gamma - 1) * lattice.density)};
    size_t cell = i / per_cell;
    for (uint32_t axis = 0; axis < dimension; axis++) {
      const size_t cells = lattice.cells[axis];
      const double place = ((double)(cell % cells) + sites[i % per_cell][axis]) / (double)cells;
      particle.position[axis] = lattice.low[axis] + lattice.size[axis] * place;
      cell /= cells;
    }
    added[i] = particle;
  }
  return true;
}

bool lattice_add_ball(struct setup *setup, size_t particles, double middle, struct error *error) {
  const double centre[3] = {middle, middle, middle};
  struct lattice lattice = lattice_packed((size_t)((double)particles * 6 / M_PI), 3, 1);
  for (size_t axis = 0; axis < 3; axis++) {
    lattice.low[axis] = middle - 1;
    lattice.size[axis] = 2;
  }
  const size_t first = setup->count;
  if (!lattice_add(setup, lattice, error))
    return false;
  size_t count = first;
  for (size_t i = first; i < setup->count; i++)
    if (distance_between(setup->particles[i].position, centre) <= 1)
      setup->particles[count++] = setup->particles[i];
  setup->count = count;
  for (size_t i = first; i < count; i++)
    setup->particles[i].mass = 1 / (double)(count - first);
  return true;
}

/* SplitMix64, so that a seed means the same with every C library. */
double draw_uniform(uint64_t *state) {
  uint64_t bits = *state += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return ((double)((bits ^ (bits >> 31)) >> 12) + 0.5) * 0x1p-52;
}

double draw_normal(uint64_t *state) {
  const double radius = sqrt(-2 * log(draw_uniform(state)));
  return radius * cos(2 * M_PI * draw_uniform(state));
}

void draw_vector(double length, uint64_t *state, double vector[3]) {
  const double cosine = 2 * draw_uniform(state) - 1, sine = sqrt(1 - cosine * cosine);
  const double angle = 2 * M_PI * draw_uniform(state);
  vector[0] = length * sine * cos(angle);
  vector[1] = length * sine * sin(angle);
  vector[2] = length * cosine;
}

int compare_particle_ids(const void *left, const void *right) {
  const struct plain_particle *a = left, *b = right;
  return (a->id > b->id) - (a->id < b->id);
}

double distance_between(const double a[3], const double b[3]) {
  return sqrt(squared_distance(a, b));
}

double offset_from_middle(const struct problem_setting *setting, const double position[3],
                          double offset[3]) {
  double square = 0;
  for (uint32_t axis = 0; axis < 3; axis++) {
    offset[axis] = axis < setting->dimension ? position[axis] - setting->box[axis] / 2 : 0;
    square += offset[axis] * offset[axis];
  }
  return sqrt(square);
}

void score_add(struct score *score, const char *name, double error, double bound) {
  score->measures[score->count++] = (struct measure){name, error, bound};
}
