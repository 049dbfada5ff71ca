#include "sph/plot/raster.h"

#include "sph/base/memory.h"

#include <math.h>

enum {
  TABLE_SIZE = 4096,
  COLUMN_STEPS = 64,
  FEWEST_PIXELS = 16,
  /* A kernel with a radius of fewer pixels is sampled too coarsely to keep its mass unaided. */
  RESOLVED_RADIUS = 8
};

struct painter {
  const struct snapshot *snapshot;
  const struct plot_request *request;
  struct raster *raster;
  double *mass, *moment; /* sums of m W, and of m W times the quantity if it is not density */
  double pixel[2];
  double table[TABLE_SIZE]; /* the kernel or its column at H = 1, by (r / H)^2 */
};

/* One image of a particle, in pixels from the centre of the first. */
struct splat {
  double at[2], radius[2];
  double depth_squared; /* its distance from a slice, over H, squared */
  double weight, value;
};

static void tabulate_kernel(struct painter *painter) {
  const struct kernel *kernel = &painter->snapshot->kernel;
  const bool column = painter->raster->is_column;
  for (size_t i = 0; i < TABLE_SIZE; i++) {
    const double q = sqrt(((double)i + 0.5) / TABLE_SIZE), step = sqrt(1 - q * q) / COLUMN_STEPS;
    double sum = 0;
    for (size_t k = 0; column && k < COLUMN_STEPS; k++)
      sum += 2 * step * kernel_value(kernel, hypot(q, ((double)k + 0.5) * step), 1);
    painter->table[i] = column ? sum : kernel_value(kernel, q, 1);
  }
}

static double kernel_at(const struct painter *painter, double q_squared) {
  return q_squared < 1 ? painter->table[(int32_t)(q_squared * TABLE_SIZE)] : 0;
}

/* The sum of the kernel over all pixels, also those beyond the picture. */
static double sample_sum(const struct painter *painter, const struct splat *splat) {
  double first[2], sum = 0;
  for (size_t k = 0; k < 2; k++)
    first[k] = ceil(splat->at[k] - splat->radius[k]) - splat->at[k];
  const double per_column = 1 / splat->radius[0];
  for (int32_t row = 0; first[1] + row < splat->radius[1]; row++) {
    const double y = (first[1] + row) / splat->radius[1];
    for (int32_t column = 0; first[0] + column < splat->radius[0]; column++) {
      const double x = (first[0] + column) * per_column;
      sum += kernel_at(painter, x * x + y * y);
    }
  }
  return sum;
}

/* The pixels from `begin` to before `end` along one axis. */
struct span {
  int32_t begin, end;
};

static struct span covered(double at, double radius, size_t pixels) {
  return (struct span){(int32_t)fmin(fmax(ceil(at - radius), 0), (double)pixels),
                       (int32_t)fmin(fmax(floor(at + radius) + 1, 0), (double)pixels)};
}

static void deposit(struct painter *painter, struct splat splat) {
  const size_t *pixels = painter->raster->pixels;
  const struct span rows = covered(splat.at[1], splat.radius[1], pixels[1]);
  const struct span widest = covered(splat.at[0], splat.radius[0], pixels[0]);
  if (rows.begin == rows.end || widest.begin == widest.end)
    return;
  if (painter->request->kind == PLOT_PROJECTION)
    splat.weight /= fmin(splat.radius[0], splat.radius[1]) < RESOLVED_RADIUS
                        ? sample_sum(painter, &splat)
                        : splat.radius[0] * splat.radius[1];

  const double per_column = 1 / splat.radius[0];
  for (int32_t row = rows.begin; row < rows.end; row++) {
    const double y = (row - splat.at[1]) / splat.radius[1], rest = y * y + splat.depth_squared;
    const struct span columns =
        covered(splat.at[0], splat.radius[0] * sqrt(fmax(1 - rest, 0)), pixels[0]);
    const size_t start = (size_t)row * pixels[0];
    for (int32_t column = columns.begin; column < columns.end; column++) {
      const double x = (column - splat.at[0]) * per_column;
      const double weight = splat.weight * kernel_at(painter, x * x + rest);
      painter->mass[start + (size_t)column] += weight;
      if (painter->moment)
        painter->moment[start + (size_t)column] += weight * splat.value;
    }
  }
}

/* The periodic images of a particle that lie within `reach` of the centre along an axis. */
static struct span images(const struct snapshot *snapshot, uint32_t axis, double offset,
                          double reach) {
  if (!snapshot->periodic || axis >= snapshot->dimension)
    return (struct span){0, fabs(offset) < reach};
  return (struct span){(int32_t)ceil((-reach - offset) / snapshot->box[axis]),
                       (int32_t)floor((reach - offset) / snapshot->box[axis]) + 1};
}

static void deposit_images(struct painter *painter, struct splat splat, const double offset[3]) {
  const struct raster *raster = painter->raster;
  struct span spans[2];
  double middle[2], stride[2];
  for (size_t k = 0; k < 2; k++) {
    const uint32_t axis = raster->axes[k];
    const double reach = raster->viewport.size[axis] / 2 + splat.radius[k] * painter->pixel[k];
    spans[k] = images(painter->snapshot, axis, offset[axis], reach);
    middle[k] = offset[axis] / painter->pixel[k] + ((double)raster->pixels[k] - 1) / 2;
    stride[k] = painter->snapshot->periodic ? painter->snapshot->box[axis] / painter->pixel[k] : 0;
  }
  for (int32_t i = spans[0].begin; i < spans[0].end; i++)
    for (int32_t j = spans[1].begin; j < spans[1].end; j++) {
      splat.at[0] = middle[0] + i * stride[0];
      splat.at[1] = middle[1] + j * stride[1];
      deposit(painter, splat);
    }
}

static void paint_particle(struct painter *painter, const struct plain_particle *particle) {
  const struct snapshot *snapshot = painter->snapshot;
  const struct plot_request *request = painter->request;
  const double support = viewport_support(&painter->raster->viewport, snapshot, particle);
  double offset[3];
  for (uint32_t axis = 0; axis < 3; axis++)
    offset[axis] = viewport_offset(&painter->raster->viewport, snapshot, particle, axis);
  struct splat splat = {
      .radius = {support / painter->pixel[0], support / painter->pixel[1]},
      .value = painter->moment ? quantity_value(request->quantity, particle, snapshot) : 0};
  if (!isfinite(offset[0] + offset[1] + offset[2] + particle->mass + splat.value))
    return;

  if (request->kind == PLOT_PROJECTION) {
    /* Widened to a pixel, so that none falls between the samples. */
    splat.radius[0] = fmax(splat.radius[0], 1);
    splat.radius[1] = fmax(splat.radius[1], 1);
    splat.weight = particle->mass / (painter->pixel[0] * painter->pixel[1]);
    deposit_images(painter, splat, offset);
    return;
  }
  splat.weight = particle->mass / pow(support, snapshot->dimension);
  const struct span layers = images(snapshot, request->axis, offset[request->axis], support);
  for (int32_t layer = layers.begin; layer < layers.end; layer++) {
    const double depth = (offset[request->axis] + layer * snapshot->box[request->axis]) / support;
    splat.depth_squared = depth * depth;
    deposit_images(painter, splat, offset);
  }
}

static void lay_out(struct raster *raster, const struct snapshot *snapshot,
                    const struct plot_request *request) {
  *raster =
      (struct raster){.viewport = viewport_choose(snapshot, request),
                      .is_column = request->kind == PLOT_PROJECTION && snapshot->dimension == 3,
                      .axes = {request->axis == 0 ? 1 : 0, request->axis == 2 ? 1 : 2}};
  const double *size = raster->viewport.size;
  const double longer = fmax(size[raster->axes[0]], size[raster->axes[1]]);
  for (size_t k = 0; k < 2; k++)
    raster->pixels[k] =
        (size_t)fmax(round(request->pixels * size[raster->axes[k]] / longer), FEWEST_PIXELS);
}

/* What makes a comoving density physical. A column has one length fewer. */
static double density_factor(const struct raster *raster, const struct snapshot *snapshot,
                             const struct plot_request *request) {
  if (!snapshot->comoving ||
      (request->quantity && request->quantity->component == QUANTITY_COMOVING))
    return 1;
  return pow(snapshot->scale_factor, raster->is_column ? -2 : -3);
}

bool raster_render(struct raster *raster, const struct snapshot *snapshot,
                   const struct plot_request *request, struct error *error) {
  lay_out(raster, snapshot, request);
  const size_t area = raster->pixels[0] * raster->pixels[1];
  const bool mean = !shows_density(request);
  raster->values = allocate(mean ? 2 * area : area, sizeof *raster->values, error);
  if (!raster->values)
    return false;
  struct painter painter = {.snapshot = snapshot,
                            .request = request,
                            .raster = raster,
                            .mass = raster->values,
                            .moment = mean ? raster->values + area : NULL};
  for (size_t k = 0; k < 2; k++)
    painter.pixel[k] = raster->viewport.size[raster->axes[k]] / (double)raster->pixels[k];
  tabulate_kernel(&painter);
  FOR_EACH_PARTICLE (p, snapshot)
    paint_particle(&painter, p);
  const double factor = density_factor(raster, snapshot, request);
  for (size_t i = 0; i < area; i++)
    if (mean)
      raster->values[i] = painter.mass[i] > 0 ? painter.moment[i] / painter.mass[i] : NAN;
    else
      raster->values[i] *= factor;
  return true;
}
