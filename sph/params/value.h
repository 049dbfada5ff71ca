/* A parameter's value to and from text. Private to this folder. */
#pragma once

#include "sph/params/entries.h"
#include "sph/params/table.h"

/* Whether `text` is 0, false, no or off. */
bool value_is_off(const char *text);

/* Stores the key's entry, checked against its type and range, or else its default. */
bool value_assign(const struct param *param, const struct param_entries *entries,
                  struct params *params, struct error *error);

/* Of a parameter that is read. Text that parses back to the same bits. Empty for a derived value
 * that is not yet settled. */
void value_format(const struct param *param, const struct params *params,
                  char text[PARAMS_TEXT_SIZE]);
