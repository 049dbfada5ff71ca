/* SWIFT reads its parameter files line by line, and so takes some that are not YAML. This makes
 * YAML of them. Private to this folder. */
#pragma once

#include "sph/base/error.h"

/* Drops comments, evens out the indentation of a section, puts a space in `key:value`, and reads
 * what is not UTF-8 as Latin-1. Every line keeps its number. `text` comes from text_decode(). The
 * caller frees the result. */
char *tidy_yaml(const char *name, const char *text, struct warnings *warnings, struct error *error);
