#include "sph/base/vector_path.h"

#include <string.h>

static const char *const names[VECTOR_PATHS] = {"portable", "avx2", "avx512"};

enum vector_path vector_path_best(void) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
    return wide ? PATH_AVX512 : PATH_AVX2;
  }
#endif
  return PATH_PORTABLE;
}

const char *vector_path_name(enum vector_path path) {
  return names[path];
}

bool vector_path_parse(const char *name, enum vector_path *path, struct error *error) {
  for (*path = PATH_PORTABLE; *path < VECTOR_PATHS; (*path)++) {
    if (strcmp(name, names[*path]) != 0)
      continue;
    return *path <= vector_path_best() ||
           reject(error, "--simd %s: the best that this processor has is %s", name,
                  names[vector_path_best()]);
  }
  return reject(error, "--simd %s: expected avx512, avx2 or portable", name);
}
