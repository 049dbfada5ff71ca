#include "sph/input/gadget_header.h"

#include <inttypes.h>

enum {
  CLASSIC_TYPES = 6,
  CLASSIC_BYTES = 256,
  MOST_TYPES = 16,
  /* Gadget-4 has a count, a total and a mass for each of its types, and then the rest. */
  TYPE_BYTES = 24,
  REST_BYTES = 32,
  TREE_BYTES = 16, /* two counts of merger trees, which not all versions have */
  MOST_BYTES = MOST_TYPES * TYPE_BYTES + REST_BYTES + TREE_BYTES
};

/* What only the classic header has. */
enum {
  AT_COOLING = 120,
  AT_OMEGA = 136,
  AT_HUBBLE = 152,
  AT_HIGH_WORDS = 168,
  AT_ENTROPY = 192
};

/* The counts come first. The rest are offsets. */
struct layout {
  size_t types, count_width;
  size_t totals, masses, time, redshift, box, files;
};

static const struct layout classic = {
    CLASSIC_TYPES, 4,         .masses = 24, .time = 72, .redshift = 80, .totals = 96,
    .files = 124,  .box = 128};

/* Of no types, if no header has this size. */
static struct layout layout_of(uint32_t size) {
  if (size == CLASSIC_BYTES)
    return classic;
  for (size_t types = 1; types <= MOST_TYPES; types++) {
    const size_t rest = types * TYPE_BYTES;
    if (size == rest + REST_BYTES || size == rest + REST_BYTES + TREE_BYTES)
      return (struct layout){types,
                             8,
                             .totals = 8 * types,
                             .masses = 16 * types,
                             .time = rest,
                             .redshift = rest + 8,
                             .box = rest + 16,
                             .files = rest + 24};
  }
  return (struct layout){0};
}

static bool detect_format(struct records *file, bool lenient, bool *labelled, struct error *error) {
  for (int order = 0; order < 2 && file->size >= MARKER_BYTES; order++) {
    uint32_t marker;
    file->big_endian = order == 1;
    if (!records_marker(file, 0, &marker, error))
      return false;
    *labelled = marker == LABEL_BYTES;
    if (*labelled || layout_of(marker).types > 0)
      return true;
  }
  if (file->size == 0)
    return reject(error, "the file is empty");
  return reject(error, "%s nor Gadget's binary format 1 or 2",
                lenient ? "not an HDF5 file," : "neither HDF5");
}

static bool count_particles(const struct records *file, const uint8_t *bytes,
                            const struct layout *layout, struct gadget_header *header,
                            struct input_contents *contents, struct error *error) {
  const size_t width = layout->count_width;
  for (size_t type = 0; type < layout->types; type++) {
    const uint64_t count = records_whole(file, bytes + width * type, width);
    const uint64_t total = records_whole(file, bytes + layout->totals + width * type, width);
    const double mass = records_real(file, bytes + layout->masses + 8 * type, 8);
    /* So that no block's size overflows. */
    if (count >> 48)
      return reject(error,
                    "the header, in Gadget-4's layout, claims %" PRIu64 " particles of type %zu",
                    count, type);
    if (type == contents->type) {
      contents->count = count;
      contents->total = total;
      contents->common_mass = mass;
      header->before = header->all;
      header->before_with_mass = header->with_mass;
    }
    contents->types |= (uint32_t)(count > 0 || total > 0) << type;
    header->gas = type == 0 ? count : header->gas;
    header->all += count;
    header->with_mass += mass == 0 ? count : 0;
  }
  return true;
}

static struct input_contents decode(const struct records *file, const uint8_t *bytes,
                                    const struct layout *layout, uint32_t type) {
  const uint32_t files = (uint32_t)records_whole(file, bytes + layout->files, 4);
  const double box = records_real(file, bytes + layout->box, 8);
  return (struct input_contents){.type = type,
                                 .files = files ? files : 1,
                                 .box = {box, box, box},
                                 .smoothing_is_support = true,
                                 .time = records_real(file, bytes + layout->time, 8),
                                 .redshift = records_real(file, bytes + layout->redshift, 8)};
}

bool gadget_header_read(struct records *file, struct file_request request,
                        struct gadget_header *header, struct input_contents *contents,
                        struct error *error) {
  const uint32_t type = request.type;
  *header = (struct gadget_header){0};
  uint8_t bytes[MOST_BYTES];
  uint32_t size;
  if (!detect_format(file, request.lenient, &header->labelled, error) ||
      (header->labelled && !records_read(file, bytes, LABEL_BYTES, error)) ||
      !records_marker(file, file->cursor, &size, error))
    return false;
  const struct layout layout = layout_of(size);
  if (layout.types == 0)
    return reject(error, "the header has %u bytes, and is neither Gadget-2's nor Gadget-4's", size);
  if (!records_read(file, bytes, size, error))
    return false;
  *contents = decode(file, bytes, &layout, type);
  if (!count_particles(file, bytes, &layout, header, contents, error))
    return false;
  contents->states_redshift = contents->redshift > 0;
  if (size != CLASSIC_BYTES) {
    contents->format = header->labelled ? "Gadget-4 binary format 2" : "Gadget-4 binary format 1";
    return true;
  }
  contents->format = header->labelled ? "Gadget binary format 2" : "Gadget binary format 1";
  /* Older writers left the place of the high words as padding. */
  if (contents->files > 1)
    contents->total |= records_whole(file, bytes + AT_HIGH_WORDS + (size_t)4 * type, 4) << 32;
  contents->energy_is_entropy = records_whole(file, bytes + AT_ENTROPY, 4) == 1;
  contents->omega = records_real(file, bytes + AT_OMEGA, 8);
  contents->hubble = records_real(file, bytes + AT_HUBBLE, 8);
  header->cooling = records_whole(file, bytes + AT_COOLING, 4) != 0;
  return true;
}
