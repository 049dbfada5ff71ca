#include "sph/params/entries.h"

#include "sph/base/memory.h"
#include "sph/base/text.h"
#include "sph/params/tidy.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

enum {
  MAX_EVENTS = 8 * ENTRIES_MAX_KEYS,
  MAX_NAME = 255,
  MAX_VALUE = 8191
};

struct param_entry *entries_find(const struct param_entries *entries, const char *section,
                                 const char *key) {
  for (size_t k = 0; k < entries->count; k++) {
    struct param_entry *entry = &entries->items[k];
    if ((!key || strcmp(entry->key, key) == 0) && strcmp(entry->section, section) == 0)
      return entry;
  }
  return NULL;
}

static const char GIVEN_BY_PROGRAM[] = "params";

static const char *overrides_name(const struct param_entries *entries) {
  return entries->is_from_program ? GIVEN_BY_PROGRAM : "option -P";
}

struct place entries_place(const struct param_entries *entries, const struct param_entry *entry) {
  struct place place;
  if (entry->line)
    snprintf(place.text, sizeof place.text, "%s, line %zu", entries->name, entry->line);
  else
    snprintf(place.text, sizeof place.text, "%s", overrides_name(entries));
  return place;
}

void entries_free(struct param_entries *entries) {
  for (size_t k = 0; k < entries->count; k++)
    free(entries->items[k].section);
  free(entries->items);
  free(entries->text);
}

/* Stores a copy of `given`. An override replaces an earlier value, and a line of a file may not. */
static bool store(struct param_entries *entries, const char *section, struct param_entry given,
                  struct error *error) {
  const struct place place = entries_place(entries, &given);
  struct param_entry *earlier = entries_find(entries, section, given.key);
  if (earlier && given.line)
    return reject(error, "%s: %s:%s is given twice, first on line %zu", place.text, section,
                  given.key, earlier->line);
  if (entries->count == ENTRIES_MAX_KEYS)
    return reject(error, "%s: more keys than the limit of %d", place.text, ENTRIES_MAX_KEYS);
  if (!ARRAY_RESERVE(entries, entries->count + !earlier, error))
    return false;
  given.section = allocate(strlen(section) + strlen(given.key) + strlen(given.value) + 3, 1, error);
  if (!given.section)
    return false;
  char *key = stpcpy(given.section, section) + 1;
  char *value = stpcpy(key, given.key) + 1;
  stpcpy(value, given.value);
  given.key = key;
  given.value = value;
  if (earlier)
    free(earlier->section);
  *(earlier ? earlier : &entries->items[entries->count++]) = given;
  return true;
}

static bool read_override(struct param_entries *entries, const char *override, bool replaces,
                          struct error *error) {
  char section[MAX_NAME + 1], key[MAX_NAME + 1];
  int used = 0;
  if (sscanf(override, "%255[^:]:%255[^:]: %n", section, key, &used) != 2 || used == 0)
    return reject(error, "%s: '%s' is not of the form Section:key:value", overrides_name(entries),
                  override);
  if (!replaces && entries_find(entries, section, key))
    return true;
  const struct param_entry given = {.key = key, .value = override + used, .is_scalar = true};
  return store(entries, section, given, error);
}

struct reader {
  struct param_entries *entries;
  yaml_document_t document;
  struct error *error;
};

static bool refuse(const struct reader *reader, yaml_mark_t mark, const char *problem) {
  return reject(reader->error, "%s, line %zu: %s", reader->entries->name, mark.line + 1, problem);
}

/* The text of a scalar of at most `limit` bytes, which is empty for YAML's null. Else NULL. */
static const char *scalar_text(const yaml_node_t *node, size_t limit) {
  if (node->type != YAML_SCALAR_NODE || node->data.scalar.length > limit)
    return NULL;
  const char *text = (const char *)node->data.scalar.value;
  if (node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
      (strcmp(text, "~") == 0 || strcmp(text, "null") == 0))
    return "";
  return strlen(text) == node->data.scalar.length ? text : NULL;
}

/* What is not a short list of scalars has "..." in it, which no parameter accepts. */
static void flatten(struct reader *reader, const yaml_node_t *node, char *text, size_t size) {
  snprintf(text, size, "...");
  if (node->type != YAML_SEQUENCE_NODE)
    return;
  size_t used = 0;
  for (const yaml_node_item_t *item = node->data.sequence.items.start;
       item < node->data.sequence.items.top && used < size; item++) {
    const char *part = scalar_text(yaml_document_get_node(&reader->document, *item), MAX_NAME);
    used +=
        (size_t)snprintf(text + used, size - used, "%s%s", used ? ", " : "[", part ? part : "...");
  }
  if (used < size)
    snprintf(text + used, size - used, used ? "]" : "[]");
}

static bool read_setting(struct reader *reader, const char *section, const yaml_node_pair_t *pair) {
  const yaml_node_t *key = yaml_document_get_node(&reader->document, pair->key);
  const yaml_node_t *value = yaml_document_get_node(&reader->document, pair->value);
  struct param_entry given = {.key = scalar_text(key, MAX_NAME),
                              .value = scalar_text(value, MAX_VALUE),
                              .is_scalar = value->type == YAML_SCALAR_NODE,
                              .line = key->start_mark.line + 1};
  if (!given.key || strcmp(given.key, "<<") == 0)
    return refuse(reader, key->start_mark, "a key must be a plain name");
  if (given.is_scalar && !given.value)
    return refuse(reader, key->start_mark, "the value is too long, or holds a zero byte");
  /* This is how YAML reads {key: 0,5}. */
  if (isdigit((unsigned char)given.key[0]) && given.value && !*given.value)
    return refuse(reader, key->start_mark, "a number has a comma; write a decimal point");
  char list[4 * MAX_NAME];
  if (!given.is_scalar) {
    flatten(reader, value, list, sizeof list);
    given.value = list;
  }
  return store(reader->entries, section, given, reader->error);
}

static bool read_section(struct reader *reader, const yaml_node_pair_t *pair) {
  const char *name = scalar_text(yaml_document_get_node(&reader->document, pair->key), MAX_NAME);
  const yaml_node_t *body = yaml_document_get_node(&reader->document, pair->value);
  if (name && scalar_text(body, 0))
    return true;
  if (!name || body->type != YAML_MAPPING_NODE)
    return read_setting(reader, "", pair);
  for (const yaml_node_pair_t *entry = body->data.mapping.pairs.start;
       entry < body->data.mapping.pairs.top; entry++)
    if (!read_setting(reader, name, entry))
      return false;
  return true;
}

static bool read_document(struct reader *reader, const yaml_node_t *root) {
  if (scalar_text(root, 0))
    return true;
  if (root->type != YAML_MAPPING_NODE)
    return refuse(reader, root->start_mark, "expected a section, such as 'TimeIntegration:'");
  for (const yaml_node_pair_t *pair = root->data.mapping.pairs.start;
       pair < root->data.mapping.pairs.top; pair++)
    if (!read_section(reader, pair))
      return false;
  return true;
}

static bool refuse_syntax(const struct reader *reader, const yaml_parser_t *parser,
                          const char *yaml) {
  if (parser->error == YAML_MEMORY_ERROR)
    return fail(reader->error, "out of memory while reading %s", reader->entries->name);
  yaml_mark_t mark = parser->problem_mark;
  if (parser->error == YAML_READER_ERROR)
    for (size_t k = 0; k < parser->problem_offset && yaml[k]; k++)
      mark.line += yaml[k] == '\n';
  const char *line = yaml;
  for (size_t k = 0; k < mark.line && strchr(line, '\n'); k++)
    line = strchr(line, '\n') + 1;
  line += strspn(line, " ");
  char problem[512], context[128] = "";
  if (parser->context && parser->context_mark.line != mark.line)
    snprintf(context, sizeof context, ", %s from line %zu", parser->context,
             parser->context_mark.line + 1);
  snprintf(problem, sizeof problem, "not valid YAML (%s%s): %.*s", parser->problem, context,
           (int)strcspn(line, "\n"), line);
  return refuse(reader, mark, problem);
}

/* A pass of its own, because libyaml's loader takes quadratic time over deep nesting. */
static bool check_limits(struct reader *reader, yaml_parser_t *parser, const char *yaml) {
  size_t depth = 0;
  for (size_t events = 0;; events++) {
    yaml_event_t event;
    if (!yaml_parser_parse(parser, &event))
      return refuse_syntax(reader, parser, yaml);
    const yaml_event_type_t type = event.type;
    const size_t line = event.start_mark.line + 1;
    yaml_event_delete(&event);
    if (type == YAML_STREAM_END_EVENT)
      return true;
    depth += type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT;
    depth -= type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT;
    if (depth > ENTRIES_MAX_DEPTH)
      return reject(reader->error, "%s, line %zu: nested deeper than the limit of %d levels",
                    reader->entries->name, line, ENTRIES_MAX_DEPTH);
    if (events > MAX_EVENTS)
      return reject(reader->error, "%s, line %zu: more keys and values than the limit of %d",
                    reader->entries->name, line, MAX_EVENTS);
  }
}

static bool read_documents(struct reader *reader, yaml_parser_t *parser, const char *yaml) {
  for (;;) {
    if (!yaml_parser_load(parser, &reader->document))
      return refuse_syntax(reader, parser, yaml);
    const yaml_node_t *root = yaml_document_get_root_node(&reader->document);
    const bool ended = !root, ok = ended || read_document(reader, root);
    yaml_document_delete(&reader->document);
    if (ended || !ok)
      return ok;
  }
}

static bool run_pass(struct reader *reader, const char *yaml,
                     bool (*pass)(struct reader *, yaml_parser_t *, const char *)) {
  yaml_parser_t parser;
  if (!yaml_parser_initialize(&parser))
    return fail(reader->error, "out of memory while reading %s", reader->entries->name);
  yaml_parser_set_input_string(&parser, (const unsigned char *)yaml, strlen(yaml));
  const bool ok = pass(reader, &parser, yaml);
  yaml_parser_delete(&parser);
  return ok;
}

struct param_entries entries_of(const struct params_origin *origin, struct error *error) {
  if (origin->path)
    return (struct param_entries){origin->path, .text = text_read(origin->path, error)};
  return (struct param_entries){GIVEN_BY_PROGRAM, .text = allocate(1, 1, error)};
}

bool entries_parse(struct param_entries *entries, const struct params_origin *origin,
                   struct warnings *warnings, struct error *error) {
  entries->is_from_program = origin->is_from_program;
  char *yaml = entries->text ? tidy_yaml(entries->name, entries->text, warnings, error) : NULL;
  struct reader reader = {.entries = entries, .error = error};
  bool ok =
      yaml && run_pass(&reader, yaml, check_limits) && run_pass(&reader, yaml, read_documents);
  free(yaml);
  for (size_t k = 0; ok && k < origin->override_count; k++)
    ok = read_override(entries, origin->overrides[k], true, error);
  for (const char *const *next = origin->defaults; ok && next && *next; next++)
    ok = read_override(entries, *next, false, error);
  return ok;
}
