#include "sph/problems/parameters.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Beyond these, a cube or a float of the value is out of range. */
static const double LEAST_SIZE = 1e-30, MOST_SIZE = 1e30;

static void add_word(char *list, size_t size, const char *word) {
  const size_t used = strlen(list);
  snprintf(list + used, size - used, "%s%s", used ? ", " : "", word);
}

struct allowed_values parameter_allows(const struct setup_parameter *parameter) {
  struct allowed_values allowed = {""};
  for (const char *const *word = parameter->choices; word && *word; word++)
    add_word(allowed.text, sizeof allowed.text, *word);
  if (parameter->range)
    add_word(allowed.text, sizeof allowed.text, parameter->range->words);
  return allowed;
}

static bool parse_choice(const struct setup_parameter *parameter, const char *text, double *value,
                         struct error *error) {
  for (size_t k = 0; parameter->choices[k]; k++)
    if (strcasecmp(text, parameter->choices[k]) == 0) {
      *value = (double)k;
      return true;
    }
  return reject(error, "%s must be one of %s, not '%s'", parameter->name,
                parameter_allows(parameter).text, text);
}

static bool parse_value(const struct setup_parameter *parameter, const char *text, double *value,
                        struct error *error) {
  if (parameter->choices)
    return parse_choice(parameter, text, value, error);
  char *end = NULL;
  *value = strtod(text, &end);
  if (end == text || *end || !isfinite(*value))
    return reject(error, "%s needs a number%s%s, not '%s'", parameter->name,
                  parameter->unit ? " alone, in " : "", parameter->unit ? parameter->unit : "",
                  text);
  const struct param_range *range = parameter->range;
  if (range && (*value < range->low || *value > range->high ||
                (range->excludes_low && *value == range->low)))
    return reject(error, "%s must be %s, not %s", parameter->name, range->words, text);
  if (parameter->is_whole && *value != floor(*value))
    return reject(error, "%s must be a whole number, not %s", parameter->name, text);
  if (*value != 0 && (fabs(*value) < LEAST_SIZE || fabs(*value) > MOST_SIZE))
    return reject(error, "%s is %s, which is too far from 1 to compute with", parameter->name,
                  text);
  return true;
}

static bool begins_with(const char *text, const char *word, const char *separators) {
  const size_t length = strcspn(text, separators);
  return text[length] && length == strlen(word) && strncasecmp(text, word, length) == 0;
}

static bool reject_name(const struct setup_parameter *table, const char *problem, const char *text,
                        struct error *error) {
  const int length = (int)strcspn(text, ":=");
  if (!text[length])
    return reject(error, "-P needs NAME=VALUE, not '%s'", text);
  char names[512] = "";
  for (const struct setup_parameter *parameter = table; parameter->name; parameter++)
    add_word(names, sizeof names, parameter->name);
  return reject(error, "%s has no parameter '%.*s'; it has %s%s", problem, length, text, names,
                strpbrk(text + length + 1, ":=") ? ". A key of params.yml goes to `troupe run -P`"
                                                 : "");
}

static bool read_one(double *values, const struct setup_parameter *table, const char *problem,
                     const char *text, struct error *error) {
  if (begins_with(text, problem, ":"))
    text += strlen(problem) + 1;
  for (size_t k = 0; table[k].name; k++)
    if (begins_with(text, table[k].name, ":="))
      return parse_value(&table[k], text + strlen(table[k].name) + 1, &values[k], error);
  return reject_name(table, problem, text, error);
}

bool parameters_read(double values[SETUP_MOST_PARAMETERS], const struct setup_parameter *table,
                     const char *problem, const char *const *texts, size_t count,
                     struct error *error) {
  if (!table)
    return count == 0 || reject(error, "%s is a fixed test problem, and takes no -P", problem);
  for (size_t k = 0; table[k].name; k++) {
    values[k] = NAN;
    if (table[k].fallback && !parse_value(&table[k], table[k].fallback, &values[k], error))
      return false;
  }
  for (size_t i = 0; i < count; i++)
    if (!read_one(values, table, problem, texts[i], error))
      return false;
  return true;
}
