/* The schemes that SPH:scheme chooses from. Each has a folder here. */
#pragma once

#define SCHEME_LIST(each)                                                                          \
  each(GONNET, gonnet) each(MINIMAL, minimal) each(SPHENIX, sphenix)                               \
      each(RECONSTRUCTED, reconstructed)

#define SCHEME_KIND(kind, name) SCHEME_##kind,
#define SCHEME_WORD(kind, name) " " #name

enum scheme_kind {
  SCHEME_LIST(SCHEME_KIND) SCHEME_KINDS
};

extern const char *const scheme_names[SCHEME_KINDS];
extern const struct scheme *const schemes[SCHEME_KINDS];

/* SCHEME_KINDS if there is none. */
enum scheme_kind scheme_named(const char *name);
