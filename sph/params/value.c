#include "sph/params/value.h"

#include "sph/base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
  NUMBER_SIZE = 128
};

_Static_assert(sizeof(enum kernel_kind) == sizeof(uint32_t) &&
                   sizeof(enum snapshot_format) == sizeof(uint32_t) &&
                   sizeof(enum eos_kind) == sizeof(uint32_t) &&
                   sizeof(enum cooling_kind) == sizeof(uint32_t) &&
                   sizeof(enum statistics_format) == sizeof(uint32_t),
               "choices are stored as uint32_t");

static bool parse_ratio(const char *text, size_t length, double *number, struct error *error) {
  const char *slash = memchr(text, '/', length);
  if (!slash)
    return text_parse_number(text, length, number, error);
  const size_t before = (size_t)(slash - text);
  double divisor = 0;
  if (!text_parse_number(text, before, number, error) ||
      !text_parse_number(slash + 1, length - before - 1, &divisor, error))
    return false;
  if (divisor == 0 || !isfinite(*number / divisor))
    return reject(error, "'%s' is not a finite number", text);
  *number /= divisor;
  return true;
}

static bool parse_in_range(const struct param *param, const char *text, size_t length,
                           double *number, struct error *error) {
  if (!(param->type == PARAM_RATIO ? parse_ratio : text_parse_number)(text, length, number, error))
    return false;
  const struct param_range *range = param->range;
  if (range && (*number < range->low || *number > range->high ||
                (range->excludes_low && *number == range->low)))
    return reject(error, "must be %s, not %s", range->words, text);
  return true;
}

static bool parse_count(const struct param *param, const char *text, size_t length, uint32_t *count,
                        struct error *error) {
  double number = 0;
  if (!parse_in_range(param, text, length, &number, error))
    return false;
  if (number < 0 || number > UINT32_MAX || number != floor(number))
    return reject(error, "must be a whole number from 0 to %u, not %s", UINT32_MAX, text);
  *count = (uint32_t)number;
  return true;
}

/* Gives a `count` of 4 for more than three. */
static bool parse_list(const char *text, size_t length, double numbers[3], size_t *count,
                       struct error *error) {
  const char *next = text, *end = text + length;
  if (length >= 2 && text[0] == '[' && end[-1] == ']') {
    next++;
    end--;
  }
  for (*count = 1; *count <= 3; ++*count) {
    const char *comma = memchr(next, ',', (size_t)(end - next));
    if (!text_parse_number(next, (size_t)((comma ? comma : end) - next), &numbers[*count - 1],
                           error))
      return false;
    if (!comma)
      break;
    next = comma + 1;
  }
  return true;
}

static bool parse_vector(const char *text, size_t length, double vector[3], struct error *error) {
  size_t count = 0;
  return (parse_list(text, length, vector, &count, error) && count == 3) ||
         reject(error, "must be three numbers, such as [0.5, 0, 0], not '%s'", text);
}

/* Only brackets make a list, since 1,5 may have a decimal comma. */
static bool parse_sides(const char *text, size_t length, double sides[3], struct error *error) {
  size_t count = 1;
  if (!(text[0] == '[' ? parse_list(text, length, sides, &count, error)
                       : text_parse_number(text, length, sides, error)))
    return false;
  if (count == 1)
    sides[1] = sides[2] = sides[0];
  if (count > 3 || sides[0] <= 0 || sides[1] <= 0 || (count == 3 && sides[2] <= 0))
    return reject(error, "must be up to three numbers above 0, such as [4, 1, 1], not '%s'", text);
  return true;
}

static bool is_word(const char *text, size_t length, const char *word) {
  return strlen(word) == length && strncasecmp(text, word, length) == 0;
}

static bool parse_flag(const char *text, size_t length, bool *flag, struct error *error) {
  static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};
  for (size_t k = 0; k < sizeof words / sizeof *words; k++)
    if (is_word(text, length, words[k])) {
      *flag = k % 2 == 1;
      return true;
    }
  double number = 0;
  if (!text_parse_number(text, length, &number, error) || (number != 0 && number != 1))
    return reject(error, "must be 0 or 1 (or false or true), not '%s'", text);
  *flag = number == 1;
  return true;
}

bool value_is_off(const char *text) {
  bool flag = true;
  struct error ignored;
  return parse_flag(text, strcspn(text, "#"), &flag, &ignored) && !flag;
}

static bool parse_choice(const struct param_choices *choices, const char *text, size_t length,
                         uint32_t *choice, struct error *error) {
  char names[256] = "";
  for (uint32_t k = 0; k < choices->count; k++) {
    if (is_word(text, length, choices->names[k])) {
      *choice = k;
      return true;
    }
    text_add_item(names, sizeof names, "%s", choices->names[k]);
  }
  return reject(error, "must be one of %s, not '%s'", names, text);
}

static bool parse_text(const char *text, char *stored, struct error *error) {
  const size_t length = strlen(text);
  if (length >= PARAMS_TEXT_SIZE)
    return reject(error, "is longer than %d bytes", PARAMS_TEXT_SIZE - 1);
  if (!text_is_utf8(text, length))
    return reject(error, "is not UTF-8 text");
  memset(stored, 0, PARAMS_TEXT_SIZE);
  memcpy(stored, text, length + 1);
  return true;
}

static bool value_parse(const struct param *param, const char *text, struct params *params,
                        struct error *error) {
  void *member = (char *)params + param_place(param, params);
  if (!*text && param->type != PARAM_TEXT)
    return reject(error, "has no value");
  /* SWIFT's files may have a comment right after a value, which YAML takes as part of it. */
  const size_t length = strcspn(text, "#");
  switch (param->type) {
  case PARAM_REAL:
  case PARAM_RATIO:
    return parse_in_range(param, text, length, member, error);
  case PARAM_VECTOR:
    return parse_vector(text, length, member, error);
  case PARAM_SIDES:
    return parse_sides(text, length, member, error);
  case PARAM_COUNT:
    return parse_count(param, text, length, member, error);
  case PARAM_FLAG:
    return parse_flag(text, length, member, error);
  case PARAM_CHOICE:
    return parse_choice(param->choices, text, length, member, error);
  case PARAM_TEXT:
  case PARAM_NAME:
    break;
  }
  return parse_text(text, member, error);
}

bool value_assign(const struct param *param, const struct param_entries *entries,
                  struct params *params, struct error *error) {
  const struct param_entry *entry = entries_find(entries, param->section, param->key);
  if (!entry && param->fallback)
    return value_parse(param, param->fallback, params, error);
  if (!entry)
    return param->derived ||
           reject(error, "%s: %s:%s is missing", entries->name, param->section, param->key);
  if (!entry->is_scalar && param->type != PARAM_VECTOR && param->type != PARAM_SIDES)
    reject(error, "must be a single value, not %s", entry->value);
  else if (value_parse(param, entry->value, params, error))
    return true;
  return reject(error, "%s: %s:%s: %s", entries_place(entries, entry).text, param->section,
                param->key, error->message);
}

static void format_number(double number, char text[NUMBER_SIZE]) {
  for (int digits = 15; digits <= 17; digits++) {
    snprintf(text, NUMBER_SIZE, "%.*g", digits, number);
    if (strtod(text, NULL) == number)
      break;
  }
  /* YAML 1.1 readers take 1e-06 for a string, and 1.0e-06 for a number. */
  if (strchr(text, 'e') && !strchr(text, '.'))
    snprintf(text, NUMBER_SIZE, "%.1e", number);
}

static void format_vector(const double vector[3], char text[PARAMS_TEXT_SIZE]) {
  char parts[3][NUMBER_SIZE];
  for (size_t axis = 0; axis < 3; axis++)
    format_number(vector[axis], parts[axis]);
  snprintf(text, PARAMS_TEXT_SIZE, "[%s, %s, %s]", parts[0], parts[1], parts[2]);
}

static void format_sides(const double sides[3], char text[PARAMS_TEXT_SIZE]) {
  char x[NUMBER_SIZE], y[NUMBER_SIZE];
  format_number(sides[0], x);
  format_number(sides[1], y);
  if (sides[2] > 0)
    format_vector(sides, text);
  else if (sides[0] > 0)
    snprintf(text, PARAMS_TEXT_SIZE, "[%s, %s]", x, y);
}

void value_format(const struct param *param, const struct params *params,
                  char text[PARAMS_TEXT_SIZE]) {
  const void *member = (const char *)params + param_place(param, params);
  text[0] = '\0';
  switch (param->type) {
  case PARAM_REAL:
  case PARAM_RATIO:
    if (!param->derived || *(const double *)member != 0)
      format_number(*(const double *)member, text);
    break;
  case PARAM_VECTOR:
    format_vector(member, text);
    break;
  case PARAM_SIDES:
    format_sides(member, text);
    break;
  case PARAM_COUNT:
    if (!param->derived || *(const uint32_t *)member != 0)
      snprintf(text, PARAMS_TEXT_SIZE, "%u", *(const uint32_t *)member);
    break;
  case PARAM_FLAG:
    snprintf(text, PARAMS_TEXT_SIZE, "%d", *(const bool *)member);
    break;
  case PARAM_CHOICE:
    snprintf(text, PARAMS_TEXT_SIZE, "%s", param->choices->names[*(const uint32_t *)member]);
    break;
  case PARAM_TEXT:
  case PARAM_NAME:
    snprintf(text, PARAMS_TEXT_SIZE, "%s", (const char *)member);
    break;
  }
}
