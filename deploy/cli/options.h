/* A command's options, as one table that drives both parsing and --help:
 *
 *   const struct option_spec options[] = {
 *       {"output", 'o', "FILE", "Where the picture goes", .text = &output},
 *       {0},
 *   };
 *   const struct syntax syntax = {"SNAPSHOT", "Draws a snapshot.", options,
 *                                 .least_operands = 1, .most_operands = 1};
 *   const struct text_list operands = parse_arguments(&syntax, argc, argv);
 *
 * For the main thread only. All strings that it stores point into argv. */
#pragma once

#include "commands.h"

struct text_list {
  const char **items;
  size_t count;
};

struct option_spec {
  const char *name;  /* without the dashes; NULL ends the table */
  char letter;       /* 0 for none */
  const char *value; /* the value's name in the help; NULL if the option takes none */
  const char *help;  /* NULL keeps the option out of the help */

  /* Where it goes, untouched if the option is absent. With none set, the option is ignored. */
  bool *flag; /* set when the option is given; may accompany one of the others */
  const char **text;
  struct text_list *list; /* a repeatable option; it needs room for argc items */
  double *real;           /* finite */
  uint64_t *count;        /* a whole number from `least` to `most`; 1e6 is one */
  uint64_t least, most;   /* a `most` of 0 means no limit */

  const char *refusal; /* if set, the option is an error: "--NAME REFUSAL" */
};

struct syntax {
  const char *operands; /* as the usage line shows them */
  const char *about;
  const struct option_spec *options; /* NULL for none */
  size_t least_operands, most_operands;
  const struct option_spec *more_options; /* a second table, or NULL */
};

/* argv[0] is the command's name. Gives the operands, which it moves to the end of argv. After
 * --help or a mistake it ends the program, so call it before any work is begun. */
struct text_list parse_arguments(const struct syntax *syntax, int argc, char **argv);

/* Reads the whole number at the start of `text`. Returns what follows it, or NULL for none. */
const char *scan_count(const char *text, uint64_t *count);

/* Whether `text` is one to three finite numbers with commas between them, which it then stores. */
bool scan_vector(const char *text, double vector[3]);
