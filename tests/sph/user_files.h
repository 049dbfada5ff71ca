/* What the tests of parameters and input have in common. */
#pragma once

#include "sph/physics/params.h"
#include "support/suite.h"

#include <string.h>

#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

#define assert_mentions(text, part)                                                                \
  ck_assert_msg(strstr(text, part), "'%s' does not mention '%s'", text, part)

/* A short file with every required key. It has 13 lines. */
extern const char plain_params[];

struct heard {
  struct warnings warnings;
  size_t count;
  char last[1024];
};

struct heard hear_warnings(void);

/* `plain_params` with overrides, the last of which is NULL. */
struct params params_with(const char *const *overrides);
#define PARAMS_WITH(...) params_with((const char *const[]){__VA_ARGS__, NULL})

/* Runs each test of `tests` in an empty folder, which is removed afterwards. */
void use_empty_folder(TCase *tests);

void save_bytes(const char *path, const void *bytes, size_t size);
