/* Gadget's relatives, and where their parameter files differ in meaning. Private to this folder. */
#pragma once

#include "sph/params/gadget_entries.h"

struct gadget_code {
  const char *name;
  double newton;          /* its G, in cgs */
  double courant;         /* the CFL_condition that gives the steps of a CourantFac of 1 */
  const char *class_word; /* in the keys of softenings that types share; NULL if each has its own */
  const char *method;     /* for gas, unless that is SPH */
  bool asks_for_gravity;  /* which it lacks unless it is built with SELFGRAVITY */
};

extern const struct gadget_code gadget_2, gadget_3, gadget_4, arepo, gizmo;

/* No file names its code, but each code has keys of its own. */
const struct gadget_code *gadget_code_of(const struct gadget_entries *entries);
