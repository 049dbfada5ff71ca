/* Stands in for libFuzzer: runs the target on each file named, whole and cut short. */
#include "fuzz.h"

#include <string.h>

enum {
  MAX_SEED_BYTES = 1 << 20,
  CUTS = 32
};

/* A copy of the exact size lets a sanitizer see a read past its end. */
static void run_target(const uint8_t *bytes, size_t size) {
  uint8_t *copy = malloc(size ? size : 1);
  REQUIRE(copy);
  memcpy(copy, bytes, size);
  LLVMFuzzerTestOneInput(copy, size);
  free(copy);
}

int main(int argc, char **argv) {
  REQUIRE(argc > 1);
  uint8_t *bytes = malloc(MAX_SEED_BYTES);
  for (int k = 1; k < argc; k++) {
    FILE *file = fopen(argv[k], "rb");
    REQUIRE(bytes && file);
    const size_t size = fread(bytes, 1, MAX_SEED_BYTES, file);
    REQUIRE(feof(file));
    fclose(file);
    fprintf(stderr, "%s\n", argv[k]);
    for (size_t cut = 0; cut <= CUTS; cut++)
      run_target(bytes, size * cut / CUTS);
  }
  free(bytes);
  return EXIT_SUCCESS;
}
