/* The schemes that SPH:scheme chooses from. Each has a folder here. */
#pragma once

enum scheme_kind {
  SCHEME_GONNET,
  SCHEME_MINIMAL,
  SCHEME_SPHENIX,
  SCHEME_RECONSTRUCTED,
  SCHEME_KINDS
};

extern const char *const scheme_names[SCHEME_KINDS];
