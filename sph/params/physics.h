/* Which sections a run reads, and what ties the keys of gravity and cosmology together. Private to
 * this folder. */
#pragma once

#include "sph/params/entries.h"
#include "sph/params/table.h"

/* Says what a key that this run does not read would need. */
void physics_warn_of_unread(const struct param *param, const struct param_entries *entries,
                            const struct params *params, struct warnings *warnings);

/* Once the flags have been read: checks them, and turns on the modules that are asked for. */
bool physics_follow_flags(const struct param_entries *entries, struct params *params,
                          struct error *error);

/* Once all keys have. */
bool physics_settle(const struct param_entries *entries, struct params *params,
                    struct error *error);

/* Warns of a key that was read, but that the other keys leave without effect. */
void physics_warn_of_idle(const struct param_entries *entries, const struct params *params,
                          struct warnings *warnings);
