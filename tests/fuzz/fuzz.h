/* A fuzz target decodes any bytes, and checks what must hold if they are accepted. To fuzz one:
 *
 *   CC=clang cmake -S . -B build-fuzz -DTROUPE_FUZZ=ON
 *   cmake --build build-fuzz --target fuzz_params
 *   mkdir found && build-fuzz/tests/fuzz/fuzz_params -max_total_time=600 \
 *     found tests/fuzz/corpus/params
 */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

/* Returns 0. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Unlike assert(), it stays in an optimised build. */
#define REQUIRE(condition)                                                                         \
  ((condition)                                                                                     \
       ? (void)0                                                                                   \
       : (fprintf(stderr, "%s:%d: not true: %s\n", __FILE__, __LINE__, #condition), abort()))
