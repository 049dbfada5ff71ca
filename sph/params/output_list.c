#include "sph/params/output_list.h"

#include "sph/base/elementary.h"
#include "sph/base/memory.h"
#include "sph/base/text.h"
#include "sph/cosmology/background.h"
#include "sph/params/value.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
  HIGHEST_LABEL = 999999999 /* leaves numbers for the snapshots that have no label */
};

enum quantity {
  TIME,
  REDSHIFT,
  SCALE_FACTOR,
  QUANTITIES
};
static const char *const quantities[QUANTITIES] = {"time", "redshift", "scale factor"};

/* Headings and comments both begin with #, so the line that is most like a heading is taken. */
enum likeness {
  COMMENT,
  PROSE,   /* "# times of the survey" */
  LOOSE,   /* "# Times (Gyr)" */
  HEADING, /* "# Time, Select Output" */
};

struct heading {
  enum likeness likeness;
  enum quantity quantity;
  size_t line;
  size_t selection, label; /* the places of these columns, or 0 */
};

struct list_reader {
  const struct params *params;
  struct output_list *list;
  size_t line;
  struct heading heading;
  size_t rival;          /* the line of an equally likely heading that says otherwise, or 0 */
  size_t first_unneeded; /* the first line with text that has no meaning, or 0 */
};

/* Cuts off what stands before the next comma, and gives it without the blanks around it. `line`
 * becomes NULL after the last column. */
static const char *take_column(char **line) {
  char *column = strsep(line, ",");
  for (size_t end = strlen(column); end > 0 && text_is_blank(column[end - 1]); end--)
    column[end - 1] = '\0';
  return column + strspn(column, " \t");
}

static bool begins_with(const char *column, const char *name) {
  return strncasecmp(column, name, strlen(name)) == 0;
}

/* Of a column that has this after the name of a quantity. */
static enum likeness likeness_of(const char *rest) {
  if (!*rest)
    return HEADING;
  rest += strspn(rest, "sS \t");
  return !*rest || strchr("([:", *rest) ? LOOSE : PROSE;
}

static struct heading parse_heading(char *words, size_t line) {
  struct heading heading = {.likeness = COMMENT, .line = line};
  const char *first = take_column(&words);
  for (enum quantity quantity = TIME; quantity < QUANTITIES; quantity++)
    if (begins_with(first, quantities[quantity])) {
      heading.likeness = likeness_of(first + strlen(quantities[quantity]));
      heading.quantity = quantity;
    }
  for (size_t place = 1; words && heading.likeness > PROSE; place++) {
    const char *column = take_column(&words);
    if (begins_with(column, "label"))
      heading.label = place;
    else if (place == 1 || begins_with(column, "select"))
      heading.selection = place;
    if (strcasecmp(column, "label") != 0 && strcasecmp(column, "select output") != 0)
      heading.likeness = LOOSE;
  }
  return heading;
}

static void read_comment(struct list_reader *reader, char *line) {
  line += strspn(line, "# \t");
  const struct heading found = parse_heading(strsep(&line, "#"), reader->line);
  struct heading *held = &reader->heading;
  const bool differs = found.quantity != held->quantity;
  const bool is_wider = found.selection + found.label > held->selection + held->label;
  if (reader->list->count > 0) {
    /* Among the entries, only an exact heading is more than a comment. It holds from there on. */
    if (found.likeness == HEADING && (differs || is_wider))
      *held = found;
  } else if (found.likeness > held->likeness) {
    *held = found;
    reader->rival = 0;
  } else if (found.likeness == held->likeness && found.likeness != COMMENT) {
    if (differs)
      reader->rival = found.line;
    else if (is_wider)
      *held = found;
  }
}

static bool check_heading(struct list_reader *reader, struct error *error) {
  const struct heading *heading = &reader->heading;
  const bool comoving = reader->params->physics.cosmology;
  if (reader->rival) {
    reader->line = reader->rival;
    return reject(error, "this and line %zu both look like the heading: reword one", heading->line);
  }
  if (!comoving && heading->quantity != TIME) {
    reader->line = heading->line;
    return reject(error, "without --cosmology, the list must be headed '# Time'");
  }
  if (comoving && heading->likeness == COMMENT)
    return reject(error, "with cosmology, the list must be headed '# Redshift', '# Scale Factor' "
                         "or '# Time', unless Snapshots:output_list_format is gadget");
  return true;
}

static bool place_on_time_line(const struct list_reader *reader, struct listed_time *listed,
                               struct error *error) {
  const enum quantity quantity = reader->heading.quantity;
  listed->time = listed->typed;
  if (!reader->params->physics.cosmology)
    return true;
  const double value = quantity == REDSHIFT ? 1 / (1 + listed->typed) : listed->typed;
  if (!(value > 0 && isfinite(value)))
    return reject(error, "%g is not after the big bang", listed->typed);
  listed->time = quantity == TIME ? background_log_scale_at(&reader->params->cosmology, value)
                                  : portable_log(value);
  return true;
}

static bool check_order(const struct list_reader *reader, const struct listed_time *listed,
                        struct error *error) {
  const struct output_list *list = reader->list;
  if (list->count == 0 || listed->time > list->items[list->count - 1].time)
    return true;
  return reject(error, "%s, but %g follows %g",
                reader->heading.quantity == REDSHIFT ? "redshifts must fall" : "times must ascend",
                listed->typed, list->items[list->count - 1].typed);
}

static bool read_label(const struct output_list *list, const char *column,
                       struct listed_time *listed, struct error *error) {
  double label = 0;
  if (!text_parse_number(column, strlen(column), &label, error) || label < 0 ||
      label > HIGHEST_LABEL || label != floor(label))
    return reject(error, "a label must be a whole number from 0 to %d, not '%s'", HIGHEST_LABEL,
                  column);
  listed->has_label = true;
  listed->label = (uint32_t)label;
  for (const struct listed_time *other = list->items; other < list->items + list->count; other++)
    if (other->has_label && other->label == listed->label)
      return reject(error, "line %zu has the label %u too, and its snapshot would be replaced",
                    other->line, listed->label);
  return true;
}

/* Those after the time. `line` is NULL if there are none. */
static bool read_columns(struct list_reader *reader, char *line, struct listed_time *listed,
                         struct error *error) {
  const struct heading *heading = &reader->heading;
  for (size_t place = 1; line; place++) {
    const char *column = take_column(&line);
    if (place == heading->label) {
      if (!read_label(reader->list, column, listed, error))
        return false;
      continue;
    }
    const size_t used = place == heading->selection ? strcspn(column, " \t") : 0;
    if (used > 0)
      snprintf(listed->selection, sizeof listed->selection, "%.*s", (int)used, column);
    if (column[used] && !reader->first_unneeded)
      reader->first_unneeded = reader->line;
  }
  if (heading->label && !listed->has_label)
    return reject(error, "the label is missing from column %zu", heading->label + 1);
  return true;
}

static bool read_swift_line(struct list_reader *reader, char *line, struct error *error) {
  line += strspn(line, " \t");
  if (*line == '#')
    read_comment(reader, line);
  if (*line == '#' || !*line)
    return true;
  line[strcspn(line, "#")] = '\0';
  const struct heading *heading = &reader->heading;
  struct listed_time listed = {.quantity = quantities[heading->quantity], .line = reader->line};
  const char *first = strsep(&line, heading->selection || heading->label ? "," : "");
  if (!check_heading(reader, error) ||
      !text_parse_number(first, strlen(first), &listed.typed, error) ||
      !place_on_time_line(reader, &listed, error) || !check_order(reader, &listed, error) ||
      !read_columns(reader, line, &listed, error))
    return false;
  return ARRAY_APPEND(reader->list, listed, error);
}

/* Gadget-2 takes any numbers. In Gadget-4 a second column of 0 or 1 turns a time off or on. */
static bool read_gadget_line(struct list_reader *reader, char *line, struct error *error) {
  struct output_list *list = reader->list;
  const bool comoving = reader->params->physics.cosmology;
  struct listed_time listed = {.quantity = quantities[comoving ? SCALE_FACTOR : TIME],
                               .line = reader->line};
  const size_t before = list->count;
  char *rest = NULL;
  line[strcspn(line, "%#")] = '\0';
  for (const char *word; (word = strtok_r(line, " \t", &rest)); line = NULL) {
    if (!text_parse_number(word, strlen(word), &listed.typed, error))
      return false;
    listed.time = listed.typed;
    if (comoving)
      listed.time = listed.typed > 0 ? portable_log(listed.typed) : -INFINITY;
    if (!ARRAY_APPEND(list, listed, error))
      return false;
  }
  if (list->count == before + 2 && (listed.typed == 0 || listed.typed == 1))
    list->count = before + (size_t)listed.typed;
  return true;
}

static int by_time(const void *left, const void *right) {
  const struct listed_time *a = left, *b = right;
  return (a->time > b->time) - (a->time < b->time);
}

static void sort_without_repeats(struct output_list *list) {
  qsort(list->items, list->count, sizeof *list->items, by_time);
  size_t kept = 1;
  for (size_t k = 1; k < list->count; k++)
    if (list->items[k].time > list->items[kept - 1].time)
      list->items[kept++] = list->items[k];
  list->count = kept;
}

bool output_list_read(struct output_list *list, const struct params *params,
                      struct warnings *warnings, struct error *error) {
  const char *path = params->snapshots.output_list;
  char *text = text_read(place_of_input(&params->places, path, file_exists).text, error);
  const bool from_gadget = params->snapshots.output_list_format == SNAPSHOT_GADGET;
  struct list_reader reader = {.params = params, .list = list, .line = 1};
  bool ok = text != NULL;
  for (char *rest = text; ok && rest; reader.line++)
    ok = (from_gadget ? read_gadget_line : read_swift_line)(&reader, strsep(&rest, "\n"), error) ||
         reject(error, "%s, line %zu: %s", path, reader.line, error->message);
  free(text);
  if (!ok)
    return false;
  if (list->count == 0)
    return reject(error, "%s lists no times", path);
  if (from_gadget)
    sort_without_repeats(list);
  if (reader.first_unneeded)
    warn(warnings,
         "%s, line %zu: part of it is not used: only the columns that are headed Select Output "
         "and Label are, as in '# Time, Select Output, Label'",
         path, reader.first_unneeded);
  return true;
}
