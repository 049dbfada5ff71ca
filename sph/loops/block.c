#include "sph/loops/block.h"

void density_notes_add_unconverged(struct density_notes *notes, uint64_t id) {
  if (notes->unconverged < REPORTED_IDS)
    notes->unconverged_ids[notes->unconverged] = id;
  notes->unconverged++;
}

void density_notes_add(struct density_notes *total, const struct density_notes *part) {
  const uint64_t listed = min_whole(part->unconverged, REPORTED_IDS);
  for (uint64_t k = 0; k < listed; k++)
    density_notes_add_unconverged(total, part->unconverged_ids[k]);
  total->unconverged += part->unconverged - listed;
  total->outgrown += part->outgrown;
  total->capped += part->capped;
}
