#include "options.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
  MOST_OPTIONS = 96,
  FIRST_LONG_CODE = 256, /* getopt's code for row i of the table, clear of all letters */
  HELP_COLUMN = 32
};

static const struct option_spec help_option = {"help", 'h', .help = "Print this help"};

/* The table with --help added, and in the forms that getopt_long wants. */
struct parser {
  const struct syntax *syntax;
  const struct option_spec *specs[MOST_OPTIONS];
  size_t count;
  struct option long_options[MOST_OPTIONS + 1];
  char letters[2 * MOST_OPTIONS + 2];
};

static void add_option(struct parser *parser, const struct option_spec *spec) {
  parser->long_options[parser->count] =
      (struct option){spec->name, spec->value ? required_argument : no_argument, NULL,
                      FIRST_LONG_CODE + (int)parser->count};
  parser->specs[parser->count++] = spec;
  char *end = strchr(parser->letters, '\0');
  end[0] = spec->letter;
  if (spec->letter && spec->value)
    end[1] = ':';
}

static bool parser_init(struct parser *parser, const struct syntax *syntax, struct error *error) {
  *parser = (struct parser){.syntax = syntax, .letters = ":"};
  const struct option_spec *const tables[] = {syntax->options, syntax->more_options};
  for (size_t k = 0; k < 2; k++)
    for (const struct option_spec *spec = tables[k]; spec && spec->name; spec++) {
      if (parser->count == MOST_OPTIONS - 1)
        return fail(error, "a command may have at most %d options", MOST_OPTIONS);
      add_option(parser, spec);
    }
  add_option(parser, &help_option);
  return true;
}

static const struct option_spec *find_option(const struct parser *parser, int code) {
  if (code >= FIRST_LONG_CODE)
    return parser->specs[code - FIRST_LONG_CODE];
  for (size_t i = 0; code != 0 && i < parser->count; i++)
    if (parser->specs[i]->letter == code)
      return parser->specs[i];
  return NULL;
}

static void print_option(const struct option_spec *spec) {
  int width = spec->letter ? printf("  -%c, ", spec->letter) : printf("      ");
  width += printf("--%s %s", spec->name, spec->value ? spec->value : "");
  printf("%*s %s\n", width < HELP_COLUMN ? HELP_COLUMN - width : 0, "", spec->help);
}

static void print_help(const struct parser *parser, const char *command) {
  printf("Usage: troupe %s [OPTIONS] %s\n\n%s\n\nOptions:\n", command, parser->syntax->operands,
         parser->syntax->about);
  for (size_t i = 0; i < parser->count; i++)
    if (parser->specs[i]->help)
      print_option(parser->specs[i]);
}

const char *scan_count(const char *text, uint64_t *count) {
  if (!isdigit((unsigned char)text[0]))
    return NULL;
  char *end = NULL;
  errno = 0;
  *count = strtoull(text, &end, 10);
  if (*end != '.' && *end != 'e' && *end != 'E')
    return errno == 0 ? end : NULL;
  const double number = strtod(text, &end);
  if (number > 0x1p53 || number != floor(number))
    return NULL;
  *count = (uint64_t)number;
  return end;
}

bool scan_vector(const char *text, double vector[3]) {
  for (size_t axis = 0; axis < 3; axis++) {
    char *end = NULL;
    vector[axis] = strtod(text, &end);
    if (end == text || !isfinite(vector[axis]))
      return false;
    if (*end != ',')
      return *end == '\0';
    text = end + 1;
  }
  return false;
}

static bool store_count(const struct option_spec *spec, const char *value, struct error *error) {
  const char *end = scan_count(value, spec->count);
  if (end && !*end && *spec->count >= spec->least && (!spec->most || *spec->count <= spec->most))
    return true;
  if (spec->most)
    return reject(error, "--%s needs a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'",
                  spec->name, spec->least, spec->most, value);
  return reject(error, "--%s needs a whole number, %" PRIu64 " or more, not '%s'", spec->name,
                spec->least, value);
}

static bool store_real(const struct option_spec *spec, const char *value, struct error *error) {
  char *end = NULL;
  *spec->real = strtod(value, &end);
  if (*end || !isfinite(*spec->real))
    return reject(error, "--%s needs a number, not '%s'", spec->name, value);
  return true;
}

static bool store(const struct option_spec *spec, const char *value, struct error *error) {
  if (spec->refusal && spec->letter)
    return reject(error, "--%s (-%c) %s", spec->name, spec->letter, spec->refusal);
  if (spec->refusal)
    return reject(error, "--%s %s", spec->name, spec->refusal);
  if (spec->flag)
    *spec->flag = true;
  if (!spec->value)
    return true;
  if (!value[0])
    return reject(error, "--%s needs a value: %s", spec->name, spec->value);
  if (spec->text)
    *spec->text = value;
  if (spec->list)
    spec->list->items[spec->list->count++] = value;
  if (spec->real)
    return store_real(spec, value, error);
  return !spec->count || store_count(spec, value, error);
}

/* Explains the word at which getopt_long has just stopped. */
static bool reject_option(const struct parser *parser, char **argv, struct error *error) {
  const struct option_spec *spec = find_option(parser, optopt);
  if (spec && spec->value)
    return reject(error, "--%s needs a value: %s", spec->name, spec->value);
  if (spec)
    return reject(error, "--%s takes no value", spec->name);
  const char letter[] = {'-', (char)optopt, '\0'};
  return reject(error, "no option '%s'; `troupe %s --help` lists them",
                optopt ? letter : argv[optind - 1], argv[0]);
}

static bool read_options(const struct parser *parser, int argc, char **argv, struct error *error) {
  optind = 0;
  for (int code = 0;
       (code = getopt_long(argc, argv, parser->letters, parser->long_options, NULL)) != -1;) {
    const struct option_spec *spec = find_option(parser, code);
    if (!spec)
      return reject_option(parser, argv, error);
    if (spec == &help_option) {
      print_help(parser, argv[0]);
      end_program(EXIT_DONE);
    }
    if (!store(spec, optarg, error))
      return false;
  }
  return true;
}

struct text_list parse_arguments(const struct syntax *syntax, int argc, char **argv) {
  struct parser parser;
  struct error error;
  if (!parser_init(&parser, syntax, &error) || !read_options(&parser, argc, argv, &error))
    end_program(report_error(&error));
  const struct text_list operands = {(const char **)argv + optind, (size_t)(argc - optind)};
  if (operands.count > syntax->most_operands)
    reject(&error, "unexpected argument '%s'", operands.items[syntax->most_operands]);
  else if (operands.count < syntax->least_operands)
    reject(&error, "an argument is missing");
  else
    return operands;
  reject(&error, "%s; usage: troupe %s [OPTIONS] %s", error.message, argv[0], syntax->operands);
  end_program(report_error(&error));
}
