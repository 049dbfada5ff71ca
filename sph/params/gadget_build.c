#include "sph/params/gadget_build.h"

#include "sph/base/files.h"
#include "sph/base/text.h"
#include "sph/params/value.h"

#include <math.h>
#include <string.h>

/* Gadget's Courant condition has the kernel's radius, Arepo's a cell's radius, and GIZMO's the side
 * of a cube of a particle's volume. The ratios are for 48 neighbours in 3D. */
const struct gadget_code gadget_2 = {"Gadget-2", .newton = 6.672e-8, .courant = 1};
const struct gadget_code gadget_3 = {"Gadget-3", .newton = 6.672e-8, .courant = 1};
const struct gadget_code gadget_4 = {"Gadget-4", .newton = 6.6738e-8, .courant = 1,
                                     .class_word = "Class", .asks_for_gravity = true};
const struct gadget_code arepo = {"Arepo",
                                  .newton = 6.6738e-8,
                                  .courant = 0.275,
                                  .class_word = "Type",
                                  .method = "a moving mesh",
                                  .asks_for_gravity = true};
const struct gadget_code gizmo = {"GIZMO", .newton = 6.672e-8, .courant = 0.444,
                                  .method = "meshless finite volumes, as a rule"};

const struct gadget_code *gadget_code_of(const struct gadget_entries *entries) {
  if (gadget_entries_have(entries, "SofteningClassOfPartType*"))
    return &gadget_4;
  if (gadget_entries_have(entries, "SofteningTypeOfPartType* CellShaping* CellMaxAngleFactor"))
    return &arepo;
  bool has_other_names = false;
  for (size_t k = 0; k < entries->count; k++)
    has_other_names |= entries->items[k].key != entries->items[k].written;
  const bool has_its_keys = gadget_entries_have(entries, "AGS_DesNumNgb MaxHsml") ||
                            !gadget_entries_have(entries, "ArtBulkViscConst");
  if (has_other_names || (has_its_keys && !gadget_entries_have(entries, "PeriodicBoundariesOn")))
    return &gizmo;
  return gadget_entries_have(entries, "CoolingOn StarformationOn MaxMemSize TimebinFile")
             ? &gadget_3
             : &gadget_2;
}

/* Takes an option that is a number, 0 or more, or a ratio such as (7.0/5.0). Otherwise gives 0, and
 * leaves it for a warning. */
static double take_number(struct gadget_entries *options, const char *patterns) {
  for (size_t k = 0; k < options->count; k++) {
    struct gadget_entry *option = &options->items[k];
    if (!text_fits(option->key, patterns))
      continue;
    const char *text = option->value + strspn(option->value, " \t(");
    const size_t length = strcspn(text, "/)");
    const char *rest = text + length + (text[length] == '/');
    double value = 0, divisor = 1;
    struct error ignored;
    bool ok = text_parse_number(text, length, &value, &ignored);
    if (ok && text[length] == '/') {
      ok = text_parse_number(rest, strcspn(rest, ")"), &divisor, &ignored);
      rest += strcspn(rest, ")");
    }
    option->taken = ok && !rest[strspn(rest, " \t)")] && value >= 0 && divisor > 0;
    return option->taken ? value / divisor : 0;
  }
  return 0;
}

static void interpret(struct gadget_build *build, const struct gadget_code *code) {
  static const char *const factors[] = {"LONG_X BOX_LONG_X", "LONG_Y BOX_LONG_Y",
                                        "LONG_Z BOX_LONG_Z"};
  static const char *const halvings[] = {"LONG_X_BITS", "LONG_Y_BITS", "LONG_Z_BITS"};
  struct gadget_entries *options = &build->options;
  build->periodic = gadget_entries_have(options, "PERIODIC BOX_PERIODIC");
  build->self_gravity = code->asks_for_gravity && build->source != BUILD_UNKNOWN
                            ? gadget_entries_have(options, "SELFGRAVITY")
                            : !gadget_entries_have(options, "NOGRAVITY SELFGRAVITY_OFF");
  build->dimension = (uint32_t)fmin(take_number(options, "BOX_SPATIAL_DIMENSION"), UINT32_MAX);
  if (gadget_entries_have(options, "TWODIMS"))
    build->dimension = 2;
  if (gadget_entries_have(options, "ONEDIM ONEDIMS"))
    build->dimension = 1;
  build->gamma = take_number(options, "GAMMA EOS_GAMMA");
  for (size_t axis = 0; axis < 3; axis++) {
    const double factor = take_number(options, factors[axis]);
    build->stretch[axis] = factor > 0 ? factor : exp2(-take_number(options, halvings[axis]));
  }
}

bool gadget_build_find(struct gadget_build *build, const struct gadget_code *code,
                       const char *parameter_file, const struct gadget_input *input,
                       struct error *error) {
  const char *slash = strrchr(parameter_file, '/');
  snprintf(build->path, sizeof build->path, "%.*sConfig.sh",
           slash ? (int)(slash + 1 - parameter_file) : 0, parameter_file);
  bool ok = true;
  /* Gadget-2 has no such file, and only the two codes that ask for gravity write /Config. */
  if (code != &gadget_2 && file_exists(build->path)) {
    build->source = BUILD_OF_RUN;
    ok = gadget_options_read(&build->options, build->path, NULL, error);
  } else if (code->asks_for_gravity && input->options[0]) {
    build->source = BUILD_OF_INPUT;
    ok = gadget_options_read(&build->options, "the input's /Config", input->options, error);
  }
  interpret(build, code);
  return ok;
}
