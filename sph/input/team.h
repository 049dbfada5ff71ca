/* Readers that open one input together, so that each looks at only a share of its files. */
#pragma once

#include "sph/base/error.h"
#include "sph/base/minmax.h"

/* Embed each in a struct that carries state. */
struct input_job {
  bool (*run)(struct input_job *self, size_t part, struct error *error);
};

struct input_team {
  uint32_t member, size;
  /* Replaces each value by the greatest that any member has. Fails if a member has failed. May be
   * NULL in a team of one. */
  bool (*take_maxima)(struct input_team *self, uint64_t *values, size_t count, struct error *error);
  /* Optional: runs this member's parts side by side. Of several failures it gives the lowest's. */
  bool (*run_parts)(struct input_team *self, struct input_job *job, size_t parts,
                    struct error *error);
};

struct share {
  uint64_t first, end;
};

/* This member's part of `count` things. */
static inline struct share team_share(const struct input_team *team, uint64_t count) {
  const uint64_t each = (count + team->size - 1) / team->size;
  const uint64_t first = min_whole(each * team->member, count);
  return (struct share){first, min_whole(first + each, count)};
}

static inline bool team_take_maxima(struct input_team *team, uint64_t *values, size_t count,
                                    struct error *error) {
  return team->size == 1 || team->take_maxima(team, values, count, error);
}

static inline bool team_run_parts(struct input_team *team, struct input_job *job, size_t parts,
                                  struct error *error) {
  if (team->run_parts)
    return team->run_parts(team, job, parts, error);
  bool done = true;
  for (size_t part = 0; done && part < parts; part++)
    done = job->run(job, part, error);
  return done;
}
