/* Compiled once for each vector path. */
#include "sph/gravity/multipole.h"
#include "sph/gravity/vector_loops.h"
#include "sph/loops/vector/math.h"

/* Floats `first` to `first` + 3 of the records at LANES offsets. */
SPECIALISED void load_columns(const struct node_record *records, const uint32_t *offsets,
                              size_t first, vec columns[4]) {
  const uint32_t *rows[ROWS];
  for (size_t row = 0; row < ROWS; row++)
    rows[row] = offsets + row * QUAD;
  load_four((const float *)records + first, rows, 0, columns);
}

static inline struct vec3 splat3(const float values[3]) {
  return (struct vec3){splat(values[0]), splat(values[1]), splat(values[2])};
}

/* The differences of near numbers are exact, so nothing is lost. */
static inline struct vec3 between(struct vec3 high_a, struct vec3 low_a, struct vec3 high_b,
                                  struct vec3 low_b) {
  const struct vec3 high = difference(high_a, high_b), low = difference(low_a, low_b);
  return (struct vec3){high.x + low.x, high.y + low.y, high.z + low.z};
}

static inline vec cube(vec x) {
  return x * x * x;
}

static inline uint32_t *append_lanes(uint32_t *end, vec offsets, uint32_t lanes) {
  store(end, pack(offsets, lanes));
  return end + count_lanes(lanes);
}

/* The last vector's spare lanes repeat its first. */
static inline void pad(struct offsets *list) {
  const uint32_t filler = list->items[0];
  for (size_t k = 0; k < LANES; k++)
    list->items[list->count + k] = filler;
}

/* The first cache lines of the records that follow the vector at entry `k`. */
SPECIALISED void prefetch_next(const struct node_record *records, const struct offsets *list,
                               size_t k, size_t lines) {
  for (size_t lane = 0; lane < LANES && k + LANES < list->count; lane++)
    for (size_t line = 0; line < lines; line++)
      __builtin_prefetch((const float *)records + list->items[k + LANES + lane] + 16 * line);
}

/* multipole.h has the rule. */
static void sort(const struct node_record *records, const struct node_record *target,
                 float least_gap, struct offsets *candidates, const struct sorting *sorting) {
  struct offsets *const lists[] = {sorting->far, sorting->near, sorting->opened, sorting->kept};
  uint32_t *ends[4];
  for (size_t k = 0; k < 4; k++)
    ends[k] = lists[k]->items + lists[k]->count;
  const struct node_record own = *target;
  const uint32_t target_is_leaf = signbit(own.size) ? UINT32_MAX : 0;
  const vec own_split = splat(own.reach * (target_is_leaf ? 0.5F : 1));
  pad(candidates);
  for (size_t k = 0, count = candidates->count; k < count; k += LANES) {
    const uint32_t *offsets = candidates->items + k;
    prefetch_next(records, candidates, k, 1);
    vec high[4], low[4], about[4];
    load_columns(records, offsets, 0, high);
    load_columns(records, offsets, 4, low);
    load_columns(records, offsets, 8, about);
    const vec reach = high[3], mass = low[3], size = about[0], tolerance = about[1];
    const struct vec3 apart =
        between(splat3(own.high), splat3(own.low), vec3_of(high), vec3_of(low));
    const vec distance = vec_sqrt(dot(apart, apart)), per_distance = 1 / distance;
    const vec gap = distance - (reach + own.reach);
    const vec on_target = multiply_add(about[3] * BLUR_WEIGHT, per_distance,
                                       cube((vec_abs(size) + own.reach) * per_distance));
    const vec on_source = cube((reach + fabsf(own.size)) * per_distance);
    const vec least = vec_max(vec_max(about[2], splat(own.softening)), distance * least_gap);
    const uint32_t far =
        lanes_negative((gap > least) & (on_target * mass * per_distance <= own.tolerance * gap) &
                       (on_source * own.mass * per_distance <= tolerance * gap));

    const vec_bits is_leaf = (vec_bits)size < 0;
    const vec split = reach - only_where(is_leaf, reach * 0.5F);
    /* Between equals, a direction decides, so that both ends split the same one. */
    const vec direction = dot(apart, (struct vec3){splat(1), splat(0.618F), splat(0.414F)});
    const uint32_t larger =
        lanes_negative((split > own_split) | ((split == own_split) & (direction >= 0)));
    const uint32_t present = (1U << (count - k < LANES ? count - k : LANES)) - 1;
    const uint32_t rest = present & ~far, near = rest & target_is_leaf & lanes_negative(is_leaf);
    const vec entries = load(offsets);
    ends[0] = append_lanes(ends[0], entries, present & far);
    ends[1] = append_lanes(ends[1], entries, near);
    ends[2] = append_lanes(ends[2], entries, rest & ~near & larger);
    ends[3] = append_lanes(ends[3], entries, rest & ~near & ~larger);
  }
  for (size_t k = 0; k < 4; k++)
    lists[k]->count = (size_t)(ends[k] - lists[k]->items);
}

/* The derivatives of 1 / r at a unit vector, with up to two in z. With f_0 = 1 / r and
 * f_(m+1) = f_m' / r, one more derivative in x is x times that of the next f, plus the number so
 * far times the one before. */
SPECIALISED void derivatives_at(struct vec3 unit, vec d[ORDER + 1][ORDER + 1][3]) {
  static const float radial[ORDER + 1] = {1, -1, 3, -15, 105, -945};
  vec f[ORDER + 1][ORDER + 1][ORDER + 1];
  UNROLLED
  for (int x = 0; x <= ORDER; x++)
    FOR_EACH_POWER (m, unused, y, ORDER) {
      if (unused > 0 || x + y + m > ORDER)
        continue;
      if (x + y == 0)
        f[0][0][m] = splat(radial[m]);
      else if (y == 0)
        f[x][0][m] = x == 1 ? unit.x * f[0][0][m + 1]
                            : multiply_add(unit.x, f[x - 1][0][m + 1],
                                           (float)(x - 1) * f[x < 2 ? 0 : x - 2][0][m + 1]);
      else
        f[x][y][m] = y == 1 ? unit.y * f[x][0][m + 1]
                            : multiply_add(unit.y, f[x][y - 1][m + 1],
                                           (float)(y - 1) * f[x][y < 2 ? 0 : y - 2][m + 1]);
    }
  FOR_EACH_POWER (x, y, z, ORDER) {
    if (z < 2)
      d[x][y][z] = z == 0 ? f[x][y][0] : unit.z * f[x][y][1];
    else if (z == 2)
      d[x][y][2] = -f[x + 2][y][0] - f[x][y + 2][0];
  }
}

SPECIALISED void add_sources(const struct node_record *records, const uint32_t *offsets,
                             size_t count, const struct node_record *target, float scale,
                             float *sums) {
  static const float lane_numbers[GRAVITY_LANES] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                    8, 9, 10, 11, 12, 13, 14, 15};
  vec high[4], low[4], shape[24];
  load_columns(records, offsets, 0, high);
  load_columns(records, offsets, 4, low);
  const struct vec3 apart =
      between(splat3(target->high), splat3(target->low), vec3_of(high), vec3_of(low));
  const vec per_distance = 1 / vec_sqrt(dot(apart, apart));
  UNROLLED
  for (size_t first = 0; first < 1 + MOMENTS; first += 4)
    load_columns(records, offsets, offsetof(struct node_record, radius) / sizeof(float) + first,
                 shape + first);

  vec of_source[ORDER] = {splat(1)},
      of_target[ORDER + 1] = {only_where(load(lane_numbers) < (float)count, low[3] * per_distance)};
  UNROLLED
  for (int n = 1; n <= ORDER; n++) {
    of_target[n] = of_target[n - 1] * (scale * per_distance);
    if (n < ORDER)
      of_source[n] = of_source[n - 1] * -(shape[0] * per_distance);
  }
  vec moments[MOMENTS], d[ORDER + 1][ORDER + 1][3];
  UNROLLED
  for (int m = 0; m < MOMENTS; m++)
    moments[m] = shape[1 + m] * of_source[order_of(term_powers[FIRST_MOMENT + m])];
  derivatives_at(scaled(apart, per_distance), d);

  UNROLLED
  for (int k = 0; k < LOCAL_TERMS; k++) {
    const struct powers own = term_powers[k];
    vec sum = d[own.x][own.y][own.z];
    UNROLLED
    for (int m = 0; m < MOMENTS; m++) {
      const struct powers term = term_powers[FIRST_MOMENT + m];
      if (order_of(own) + order_of(term) <= ORDER)
        sum = multiply_add(moments[m], d[own.x + term.x][own.y + term.y][own.z + term.z], sum);
    }
    float *total = sums + (size_t)k * GRAVITY_LANES;
    store(total, multiply_add(sum, of_target[order_of(own)], load(total)));
  }
}

typedef float quad __attribute__((vector_size(16)));

static void add_far(const struct node_record *records, const struct node_record *target,
                    struct offsets *far, struct local *local) {
  union {
    _Alignas(64) float lanes[LOCAL_TERMS * GRAVITY_LANES];
    quad quads[LOCAL_TERMS][GRAVITY_LANES / 4];
  } sums = {{0}};
  pad(far);
  for (size_t k = 0; k < far->count; k += LANES) {
    prefetch_next(records, far, k, sizeof *records / 64);
    add_sources(records, far->items + k, far->count - k, target, local->scale,
                sums.lanes + k % GRAVITY_LANES);
  }
  for (size_t k = 0; k < LOCAL_TERMS; k++) {
    const quad sum = (sums.quads[k][0] + sums.quads[k][2]) + (sums.quads[k][1] + sums.quads[k][3]);
    local->terms[k] += (sum[0] + sum[2]) + (sum[1] + sum[3]);
  }
}

static inline struct vec3 load3(const float rows[3][GRAVITY_LANES], size_t first) {
  return (struct vec3){load(rows[0] + first), load(rows[1] + first), load(rows[2] + first)};
}

static inline void add_to_targets(struct target_points *targets, size_t first, struct vec3 pull,
                                  vec depth) {
  store(targets->pull[0] + first, load(targets->pull[0] + first) + pull.x);
  store(targets->pull[1] + first, load(targets->pull[1] + first) + pull.y);
  store(targets->pull[2] + first, load(targets->pull[2] + first) + pull.z);
  store(targets->depth + first, load(targets->depth + first) + depth);
}

/* What stands for m / r and m / r^3. */
struct law {
  vec depth, pull;
};

static inline struct law newton(vec per_distance, vec mass) {
  const vec depth = mass * per_distance;
  return (struct law){depth, depth * (per_distance * per_distance)};
}

/* Wendland's C2 kernel. Beyond the support it has the bits of newton(). */
static inline struct law softened(vec squared, vec mass, vec support) {
  const vec distance = vec_sqrt(squared), per_length = 1 / vec_max(distance, support);
  const vec q = distance * per_length, square = q * q;
  const vec pull =
      multiply_add(multiply_add(multiply_add(multiply_add(q, splat(21), splat(-90)), q, splat(140)),
                                q, splat(-84)),
                   square, splat(14));
  const vec high = multiply_add(multiply_add(multiply_add(q, splat(-3), splat(15)), q, splat(-28)),
                                q, splat(21));
  const vec depth = multiply_add(multiply_add(high, square, splat(-7)), square, splat(3));
  const vec_bits inside = distance < support;
  const vec at_length = mass * per_length;
  return (struct law){choose(inside, depth, splat(1)) * at_length,
                      choose(inside, pull, splat(1)) * (at_length * (per_length * per_length))};
}

/* The point as seen from the targets. Those that are very close get it from the whole positions. */
static inline struct vec3 refined(struct vec3 apart, vec_bits is_close,
                                  const struct point_record *point,
                                  const struct target_points *targets, size_t first) {
  const struct vec3 exact = between(splat3(point->high), splat3(point->low),
                                    load3(targets->high, first), load3(targets->low, first));
  return (struct vec3){choose(is_close, exact.x, apart.x), choose(is_close, exact.y, apart.y),
                       choose(is_close, exact.z, apart.z)};
}

/* Its branches only save time: no lane's result depends on another's. */
static inline void add_bunch(const struct node_record *source, const struct point_record *points,
                             const struct node_record *target, struct target_points *targets,
                             size_t first) {
  const struct target_points *own = targets;
  const struct vec3 centre =
      between(splat3(source->high), splat3(source->low), splat3(target->high), splat3(target->low));
  const struct vec3 position = difference(load3(own->offset, first), centre);
  /* Below this, offsets from the centres are too coarse. A lone point has none. */
  const float coarse = source->node ? 4e-3F * (target->reach + source->reach) : INFINITY;
  const float limit = max_float(coarse, 1.001F * max_float(target->softening, source->softening));
  struct vec3 pull = {splat(0), splat(0), splat(0)};
  vec depth = splat(0);
  const struct point_record *point = points + source->first_point;
  for (const struct point_record *end = point + source->count; point < end; point++) {
    struct vec3 apart = difference(splat3(point->offset), position);
    vec squared = dot(apart, apart), mass = splat(point->mass);
    struct law law;
    if (__builtin_expect(lanes_below(squared, splat(limit * limit)) == 0, true)) {
      law = newton(1 / vec_sqrt(squared), mass);
    } else {
      if (lanes_below(squared, splat(coarse * coarse))) {
        apart = refined(apart, squared < coarse * coarse, point, own, first);
        squared = dot(apart, apart);
        mass = only_where((vec_bits)load(own->point + first) != (int32_t)(point - points), mass);
      }
      law = softened(squared, mass, vec_max(load(own->softening + first), splat(point->softening)));
    }
    depth += law.depth;
    pull = add_scaled(pull, apart, law.pull);
  }
  add_to_targets(targets, first, pull, depth);
}

static void add_near(const struct node_record *records, const struct point_record *points,
                     const struct offsets *near, const struct node_record *target,
                     struct target_points *targets) {
  for (size_t k = 0; k < near->count; k++) {
    const struct node_record *source =
        (const struct node_record *)((const float *)records + near->items[k]);
    for (size_t first = 0; first < targets->count; first += LANES)
      add_bunch(source, points, target, targets, first);
  }
}

static void add_local(const struct local *local, struct target_points *targets) {
  struct tensor d;
  local_expand(local, &d);
  const float per_scale = 1 / local->scale;
  for (size_t first = 0; first < targets->count; first += LANES) {
    const struct vec3 apart = load3((const float(*)[GRAVITY_LANES])targets->offset, first);
    vec weights[3][ORDER + 1] = {{splat(1), apart.x * per_scale},
                                 {splat(1), apart.y * per_scale},
                                 {splat(1), apart.z * per_scale}};
    UNROLLED
    for (int n = 2; n <= ORDER; n++)
      for (size_t axis = 0; axis < 3; axis++)
        weights[axis][n] = weights[axis][n - 1] * (weights[axis][1] * (1.0F / (float)n));
    struct vec3 slope = {splat(0), splat(0), splat(0)};
    vec depth = local->curvature * dot(apart, apart);
    FOR_EACH_POWER (x, y, z, ORDER) {
      const vec weight = weights[2][z] * weights[1][y] * weights[0][x];
      depth = multiply_add(weight, splat(d.at[x][y][z]), depth);
      if (x + y + z < ORDER)
        slope = add_scaled(slope,
                           (struct vec3){splat(d.at[x + 1][y][z]), splat(d.at[x][y + 1][z]),
                                         splat(d.at[x][y][z + 1])},
                           weight);
    }
    add_to_targets(targets, first,
                   add_scaled(scaled(slope, splat(per_scale)), apart, splat(2 * local->curvature)),
                   depth);
  }
}

const struct gravity_loops ON_THIS_PATH(gravity_loops) = {sort, add_far, add_near, add_local};
