#include "sph/cell/stored_fields.h"

#include "sph/physics/particle.h"

#include <string.h>

static const char TYPE[] = "gas";

enum {
  LONGEST_WORD = LONGEST_FIELD_LINE / MOST_STORED_FIELDS
};

const char version_1_field_line[] =
    "gas id:8 position:24 start:8 velocity:12 acceleration:12 energy:4 energy_rate:4 lag:4 mass:4 "
    "support:4 growth:4 kernel_mass:4 omega:4 balsara:4 bin:1 piled:1";

struct stored_fields stored_fields_of(const struct model *model) {
  struct stored_fields fields = {0};
  struct stored_field *next = fields.items;
  for (const struct field *field = common_fields; field < common_fields + COMMON_FIELDS; field++)
    if (field->name)
      *next++ = (struct stored_field){field->name, field->offset, field->size, false};
  fields.required = (size_t)(next - fields.items);
  for (uint32_t k = 0; k < model->fields.count; k++) {
    const struct registered_field field = model->fields.items[k];
    if (field.about->name)
      *next++ = (struct stored_field){field.about->name, field.first * sizeof(float),
                                      field_width(field.about) * sizeof(float), true};
  }
  if (model_has_gravity(model))
    *next++ = (struct stored_field)STORED_FIELD(particle, type);
  if (model->gravity.self)
    *next = (struct stored_field)STORED_FIELD(particle, gravity_bin);
  return fields;
}

static size_t print_word(const struct stored_field *field, char word[LONGEST_WORD]) {
  return (size_t)snprintf(word, LONGEST_WORD, " %.48s:%u", field->name, (uint8_t)field->size);
}

size_t stored_fields_print(const struct stored_fields *fields, char line[LONGEST_FIELD_LINE]) {
  size_t length = (size_t)snprintf(line, LONGEST_WORD, "%s", TYPE);
  for (const struct stored_field *field = fields->items; field->size; field++)
    length += print_word(field, line + length);
  return length;
}

/* The field's index, or that of the table's end. `word` begins with its space. */
static size_t find_word(const struct stored_fields *known, const char *word, size_t length) {
  size_t k = 0;
  for (char own[LONGEST_WORD]; known->items[k].size; k++)
    if (print_word(&known->items[k], own) == length && memcmp(own, word, length) == 0)
      break;
  return k;
}

bool stored_fields_parse(struct stored_fields *fields, const struct model *model, const char *line,
                         size_t length, struct error *error) {
  if (length < strlen(TYPE) || memcmp(line, TYPE, strlen(TYPE)) != 0)
    return fail(error, "a stored cell has particles of an unknown type");
  const struct stored_fields known = stored_fields_of(model);
  bool named[MOST_STORED_FIELDS + 1] = {false};
  *fields = (struct stored_fields){0};
  size_t count = 0;
  for (const char *word = line + strlen(TYPE), *end = line + length; word < end;) {
    const char *space = memchr(word + 1, ' ', (size_t)(end - word - 1));
    const size_t size = (size_t)((space ? space : end) - word), k = find_word(&known, word, size);
    if (!known.items[k].size || named[k])
      return fail(error, "a stored cell has a field twice, or one that this scheme lacks:%.*s",
                  (int)min_whole(size, LONGEST_WORD), word);
    named[k] = true;
    fields->items[count++] = known.items[k];
    word += size;
  }
  for (size_t k = 0; k < known.required; k++)
    if (!named[k])
      return fail(error, "a stored cell lacks the field %s", known.items[k].name);
  return true;
}
