#include "sph/params/gadget_code.h"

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
