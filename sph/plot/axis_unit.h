/* The units in which the axes and colour bars of a picture are. */
#pragma once

#include "sph/base/error.h"
#include "sph/base/unit.h"
#include "sph/physics/params.h"
#include "sph/plot/draw/label.h"

#define POWERS_OF_LENGTH ((struct unit_powers){.length = 1})
#define POWERS_OF_MASS ((struct unit_powers){.mass = 1})

/* What the user and the file say. All zero is code units. */
struct unit_choice {
  uint64_t chosen; /* a bit for each named unit; it serves all axes of its dimension */
  bool physical;
  bool as_stored; /* the file's units, by name, in place of the usual ones */
  struct unit_system stored;
  double size; /* of the region, in cm: a cloud is not measured as a galaxy is */
};

/* Adds a list of names, with commas between them. */
bool units_choose(struct unit_choice *choice, const char *names, struct error *error);
/* Rejects a chosen unit that is not of length, of time or of these powers. */
bool units_check_fit(const struct unit_choice *choice, struct unit_powers powers,
                     struct error *error);
bool units_have_chosen(const struct unit_choice *choice, struct unit_powers powers);
bool units_are_galactic(const struct unit_choice *choice);

/* Units of 1 cm and 1 cm/s stand for none, unless the total mass or energy shows them to be cgs. */
bool units_look_physical(const struct unit_system *stored, double mass, double energy);

struct axis_unit {
  char name[64]; /* empty for a pure number */
  double per_stored;
};

/* The chosen unit, or else the usual one. */
struct axis_unit axis_unit_of(const struct unit_choice *choice, struct unit_powers powers);
/* For a time of about this length, in the file's unit. */
struct axis_unit axis_unit_of_time(const struct unit_choice *choice, double time);

/* Such as "x [kpc]". */
struct label axis_unit_label(struct axis_unit unit, const char *subject);
/* Such as "2.5 Myr". */
struct label axis_unit_amount(struct axis_unit unit, double stored);
