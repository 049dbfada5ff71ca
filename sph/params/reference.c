#include "sph/params/reference.h"

#include "sph/params/entries.h"
#include "sph/params/table.h"

#include <string.h>

static const char introduction[] =
    "# Parameters\n"
    "\n"
    "`troupe params` prints this page, from the tables in `sph/params/table.c` and "
    "`sph/modules/`.\n"
    "\n"
    "A parameter file is YAML with SWIFT's sections, keys and meanings. Values are in the units\n"
    "of `InternalUnitSystem`. `-P Section:key:value` overrides one. A run writes every value in\n"
    "effect to `used_parameters.yml`, which is itself a parameter file. The column Restart says\n"
    "whether `--restart` may change a key.\n";

static const char forms[] =
    "\n"
    "## How files are read\n"
    "\n"
    "| In the file | Result |\n"
    "|---|---|\n"
    "| A byte-order mark, UTF-16, any line ends, comments in any encoding | Accepted |\n"
    "| Tabs, uneven indentation, `key:value`, a section given twice | Accepted |\n"
    "| `1e-3`, `1d-3`, `1.`; `true`, `yes` or `on` for 1, and their opposites | Accepted |\n"
    "| SWIFT's tuning keys in `Scheduler`, `Restarts` and `DomainDecomposition` | No effect |\n"
    "| SWIFT's [other keys without effect](migrating.md#keys-without-effect) | A warning, unless "
    "off |\n"
    "| A value that is not UTF-8 | Read as Latin-1, with a warning |\n"
    "| A key of another scheme than `SPH:scheme` | No effect, and a warning |\n"
    "| Any other key | One warning, with the nearest key if it looks like a typing error |\n"
    "| A section without its flag, such as `Gravity`, `Cooling` or a potential's | No effect, and "
    "a "
    "warning |\n"
    "| Any other section | One warning |\n"
    "| A decimal comma, NaN, a key given twice, a missing key, a value out of range | Exit 2 |\n"
    "| Both `resolution_eta` and `neighbours` | Exit 2 unless they agree. `-P` for one replaces "
    "both |\n";

static void print_values(FILE *stream, const struct param *param) {
  static const char *const words[] = {[PARAM_REAL] = "number",
                                      [PARAM_RATIO] = "number or fraction",
                                      [PARAM_VECTOR] = "`[x, y, z]`",
                                      [PARAM_COUNT] = "whole number",
                                      [PARAM_FLAG] = "0 or 1",
                                      [PARAM_TEXT] = "text",
                                      [PARAM_NAME] = "text",
                                      [PARAM_CHOICE] = "",
                                      [PARAM_SIDES] = "number, `[x, y]` or `[x, y, z]`"};
  fputs(words[param->type], stream);
  if (param->range)
    fprintf(stream, ", %s", param->range->words);
  for (uint32_t k = 0; param->choices && k < param->choices->count; k++)
    fprintf(stream, "%s`%s`", k ? ", " : "", param->choices->names[k]);
}

static const char *default_words(const struct param *param) {
  if (param->fallback)
    return *param->fallback ? param->fallback : "none";
  return param->derived ? param->derived : "required";
}

void params_print_reference(FILE *stream) {
  fputs(introduction, stream);
  const char *section = "";
  for (const struct param *param = NULL; (param = param_next_by_section(param));) {
    if (strcmp(section, param->section) != 0)
      fprintf(stream,
              "\n## %s\n\n| Key | Meaning | Default | Values | Restart |\n|---|---|---|---|---|\n",
              param->section);
    section = param->section;
    fprintf(stream, "| `%s` | ", param->key);
    for (enum scheme_kind scheme = 0; param->schemes && scheme < SCHEME_KINDS; scheme++)
      if (param_belongs_to(param, scheme))
        fprintf(stream, "For `%s`. ", scheme_names[scheme]);
    fprintf(stream, "%s | %s | ", param->help, default_words(param));
    print_values(stream, param);
    fprintf(stream, " | %s |\n", param->restart_may_change ? "yes" : "no");
  }
  fputs(forms, stream);
  fprintf(stream, "\nA file may have 1 MiB, %d keys and %d levels of nesting; a path, %d bytes.\n",
          ENTRIES_MAX_KEYS, ENTRIES_MAX_DEPTH, PARAMS_TEXT_SIZE - 1);
  fprintf(stream,
          "A run may have %d neighbours, %d snapshots and %d rows of statistics.\n"
          "More is taken for a typing error, and refused.\n",
          MOST_NEIGHBOURS, MOST_SNAPSHOTS, MOST_STATISTICS_ROWS);
}
