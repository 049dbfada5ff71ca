/* A manifest and a part are refused, or else give a model and cells. The checksums are put right or
 * passed over, since they would stop nearly every input. */
#include "stored_cell.h"

#include "sph/checkpoint/manifest.h"
#include "sph/params/reader.h"
#include "sph/physics/assembly.h"

#include <xxhash.h>

static void check_cells(const struct manifest *manifest, struct half part) {
  struct params params;
  struct model model;
  struct error error;
  const struct setting *setting = &manifest->setting;
  if (!params_from_yaml(&params, manifest->params, strlen(manifest->params), &error) ||
      !params_complete(&params, setting->dimension, setting->extent, &error) ||
      !model_init(&model, &params, setting, &error))
    return;
  for (uint32_t id = 0; id < manifest->cell_count; id++) {
    const struct stored_cell *cell = &manifest->cells[id];
    if (cell->offset > part.size || cell->size > part.size - cell->offset)
      continue;
    const struct half stored = copy_half(part.bytes + cell->offset, cell->size);
    check_stored_cell(&model, manifest->now, stored);
    free(stored.bytes);
  }
}

static void check_encoding(const struct manifest *manifest) {
  struct manifest again;
  struct error error;
  size_t size = 0;
  uint8_t *bytes = manifest_encode(manifest, &size, &error);
  REQUIRE(bytes && manifest_decode(&again, bytes, size, &error));
  REQUIRE(again.now == manifest->now && again.cell_count == manifest->cell_count);
  REQUIRE(memcmp(again.cells, manifest->cells, again.cell_count * sizeof *again.cells) == 0);
  manifest_free(&again);
  bytes[manifest->round % size] ^= 1;
  REQUIRE(!manifest_decode(&again, bytes, size, &error));
  manifest_free(&again);
  free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < 2)
    return 0;
  struct half files[2];
  split_halves(data, size, files);
  uint64_t checksum = 0;
  if (files[0].size >= sizeof checksum) {
    const size_t summed = files[0].size - sizeof checksum;
    checksum = XXH3_64bits(files[0].bytes, summed);
    memcpy(files[0].bytes + summed, &checksum, sizeof checksum);
  }
  struct manifest manifest;
  struct error error;
  if (manifest_decode(&manifest, files[0].bytes, files[0].size, &error)) {
    check_encoding(&manifest);
    check_cells(&manifest, files[1]);
  } else {
    REQUIRE(error.kind == ERROR_BAD_INPUT && error.message[0]);
  }
  manifest_free(&manifest);
  free(files[0].bytes);
  free(files[1].bytes);
  return 0;
}
