/* The instruction sets that the loops are compiled for. */
#pragma once

#include "sph/base/error.h"

/* A processor that has one has all before it. */
enum vector_path {
  PATH_PORTABLE,
  PATH_AVX2,
  PATH_AVX512,
  VECTOR_PATHS
};

enum vector_path vector_path_best(void);
const char *vector_path_name(enum vector_path path);

/* Rejects a name that is unknown, or that this processor lacks. */
bool vector_path_parse(const char *name, enum vector_path *path, struct error *error);

/* An array of what is compiled for each path. */
#ifdef __x86_64__
#define ON_EACH_PATH(name)                                                                         \
  { name##_portable, name##_avx2, name##_avx512 }
#else
#define ON_EACH_PATH(name)                                                                         \
  { name##_portable }
#endif
