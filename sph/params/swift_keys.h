/* Keys that SWIFT reads and that have no effect here. Private to this folder. */
#pragma once

struct swift_key {
  const char *section, *patterns;
  /* What Troupe does instead, for a warning unless the value is 0. NULL where the key changes no
   * result, or only refines a switch that has a warning of its own. */
  const char *instead;
};

/* NULL if it is not among them. */
const struct swift_key *swift_key_find(const char *section, const char *key);

/* For the warning about a section that has no parameter here. */
const char *swift_section_instead(const char *section);
