/* What a translation of Gadget's parameters did not take. Private to this folder. */
#pragma once

#include "sph/params/gadget_entries.h"

#include <stdio.h>

/* Names them in comments, with the reason, and warns of those that may change the run. */
void gadget_leftovers_print(struct gadget_entries *entries, struct gadget_entries *options,
                            bool lacks_gas, FILE *out, struct warnings *warnings);
