/* The files that together hold one type of particle: one, or NAME.0, NAME.1 and so on. Only one is
 * open at a time. */
#pragma once

#include "sph/input/file.h"
#include "sph/input/team.h"

#include <limits.h>

struct file_set {
  /* Of the first file with particles of the type, but `count` and `types` are of the whole set. */
  struct input_contents contents;
  char name[PATH_MAX + 16];        /* of any one file */
  size_t number_start, number_end; /* where that name has the file's number; 0 for a lone file */
  struct file_request request;
  file_opener *open; /* for the format of the first file */
  size_t parts;
  uint64_t *ends; /* particles in each file and those before it */

  struct input_file *file;  /* the open one */
  size_t index;             /* its number */
  char path[PATH_MAX + 48]; /* and its name */
};

/* Whether `name` stands for a file. */
bool file_set_exists(const char *name);

/* Opens the file that `name` stands for, and finds how many there are. `set` starts zeroed; close
 * it also after a failure. */
bool file_set_find(struct file_set *set, const char *name, struct file_request request,
                   struct error *error);
/* Opens one of them, for the set's present `request`. */
bool file_set_open_part(struct file_set *set, size_t index, struct error *error);

/* As file_set_find(), but it also checks that all files are there, agree, and have what a run
 * needs. */
bool file_set_open(struct file_set *set, const char *name, struct file_request request,
                   struct input_team *team, struct error *error);
void file_set_close(struct file_set *set);

/* Opens the file that holds `particle`, gives its row there, and cuts `*count` down to the rows
 * that the file has from there on. */
bool file_set_seek(struct file_set *set, uint64_t particle, uint64_t *row, size_t *count,
                   struct error *error);
