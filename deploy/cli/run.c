#include "options.h"

#include "actors/preflight.h"
#include "actors/simulation.h"
#include "runtime/journal/journal.h"
#include "runtime/net/launcher.h"
#include "runtime/net/spawn.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdlib.h>

enum {
  PHYSICS_FLAGS = 6
};

static const char lacked[] = "is SWIFT's flag for physics that Troupe lacks";
static const char unwritten[] = "is SWIFT's flag for an output that Troupe does not write";

/* So that SWIFT's command lines either work as they are, or fail for a stated reason. */
static const struct option_spec swift_options[] = {
    {"hydro", 's', .help = "Accepted as SWIFT's; always in effect"},
    {"limiter", .help = "Accepted as SWIFT's; always in effect"},
    {"sync", .help = "Accepted as SWIFT's; always in effect"},

    {"drift-all", .letter = 'D'},
    {"fpe", .letter = 'e'},
    {"multipole-reconstruction", .letter = 'M'},
    {.name = "interleave"},
    {.name = "nointerleave"},
    {"cpu-frequency", 'f', .value = "HZ"},
    {"pool-threads", .value = "N"},
    {"timers", 'T', .value = "N"},
    {"verbose", 'v', .value = "N"},
    {"task-dumps", 'y', .value = "N"},
    {"threadpool-dumps", 'Y', .value = "N"},
    {"cell-dumps", .value = "N"},
    {"dump-tasks-threshold", .value = "X"},

    {"feedback", 'b', .refusal = lacked},
    {"fof", 'u', .refusal = lacked},

    {"radiation", 'R', .refusal = lacked},

    {"star-formation", 'F', .refusal = lacked},

    {"agora", .refusal = lacked},
    {"eagle", .refusal = lacked},
    {"flamingo", .refusal = lacked},
    {"gear", .refusal = lacked},
    {"quick-lyman-alpha", .refusal = lacked},

    {"csds", .refusal = unwritten},
    {"lightcone", .refusal = unwritten},
    {"line-of-sight", .refusal = unwritten},
    {"output-params", 'o', "FILE", .refusal = unwritten},
    {"power", .refusal = unwritten},
    {"velociraptor", 'x', .refusal = unwritten},
    {"no-io", .refusal = "is SWIFT's flag; Troupe always writes its last snapshot"},
    {0},
};

/* The command line: what the simulation takes as it is, and what has to be converted first. */
struct request {
  struct run_options run;
  struct text_list overrides;
  uint64_t threads, nodes;
  const char *trace_steps, *record;
  bool validate, count_particles;
  bool self_gravity, external_gravity, cosmology, cooling, temperature, sinks, stars;
};

static void parse_request(struct request *request, int argc, char **argv) {
  struct run_options *run = &request->run;
  const struct option_spec options[] = {
      {"self-gravity", 'G', NULL, "Gravity between all particles", .flag = &request->self_gravity},
      {"external-gravity", 'g', NULL, "The potential whose section is in the parameters",
       .flag = &request->external_gravity},
      {"cosmology", 'c', NULL, "Comoving integration", .flag = &request->cosmology},
      {"cooling", 'C', NULL, "Radiative cooling; implies --temperature", .flag = &request->cooling},
      {"temperature", 0, NULL, "Write Temperatures in snapshots", .flag = &request->temperature},
      {"sinks", 'k', NULL, "Type 3 accretes gas, and may be created", .flag = &request->sinks},
      {"stars", 'S', NULL, "Accepted with gravity; stars are only collisionless",
       .flag = &request->stars},
      {"black-holes", 'B', NULL, "The same for black holes", .flag = &request->stars},
      {"threads", 't', "N", "Workers per node (default: its share of the cores)",
       .count = &request->threads, .least = 1, .most = MOST_THREADS},
      {"nodes", 0, "N", "Start N nodes on this machine", .count = &request->nodes, .least = 1,
       .most = SPAWN_MAX_NODES},
      {"steps", 'n', "N", "Checkpoint and stop after step N", .count = &run->last_step},
      {"param", 'P', "SECTION:KEY:VALUE", "Override a parameter; repeatable",
       .list = &request->overrides},
      {"restart", 'r', NULL, "Continue from the newest whole checkpoint", .flag = &run->restart},
      {"overwrite", 0, NULL, "Start afresh over an earlier run's outputs", .flag = &run->overwrite},
      {"job", 0, "NAME", "If this job began the folder's run, continue that", .text = &run->job},
      {"validate", 0, NULL, "Check only the options and parameters, and say so",
       .flag = &request->validate},
      {"count-particles", 0, NULL, "Only print how many particles the run has",
       .flag = &request->count_particles},
      {"dry-run", 'd', NULL, "Check the input; print the plan and its memory",
       .flag = &run->dry_run},
      {"simd", 0, "NAME", "avx512, avx2 or portable (default: the best)", .text = &run->simd},
      {"pin", 'a', NULL, "Pin each worker to a core", .flag = &run->pin},
      {"monitor", 0, "ENDPOINT", "Publish status at this ZeroMQ endpoint too",
       .text = &run->monitor},
      {"optional-monitor", 0, NULL, "Only warn if that endpoint cannot be opened",
       .flag = &run->monitor_is_optional},
      {"check", 0, NULL, "Verify invariants and neighbours in every step", .flag = &run->check},
      {"trace", 0, "FILE", "Write tasks and messages as Chrome trace JSON", .text = &run->trace},
      {"trace-steps", 0, "A:B", "Trace only steps A to B, inclusive",
       .text = &request->trace_steps},
      {"costs", 0, "FILE", "Write what each step cost each node, as CSV", .text = &run->costs},
      {"record", 0, "FILE", "Record the run, for a replay on more cores", .text = &request->record},
      {"follow", 0, "ID", "Print what happens to one particle", .flag = &run->follow,
       .count = &run->follow_id},
      {0},
  };
  const struct syntax syntax = {
      .operands = "PARAMS.yml",
      .about = "Runs a simulation. Relative paths, and the outputs, are in the current folder.\n"
               "Exits with 0 if it finished, 1 if it failed, 2 for bad input, and 75 if it was\n"
               "stopped early with a checkpoint.",
      .options = options,
      .least_operands = 1,
      .most_operands = 1,
      .more_options = swift_options};
  run->params.path = parse_arguments(&syntax, argc, argv).items[0];
}

static bool read_trace_steps(struct run_options *run, const char *text, struct error *error) {
  if (!run->trace)
    return reject(error, "--trace-steps needs --trace FILE");
  const char *end = scan_count(text, &run->trace_first);
  end = end && *end == ':' ? scan_count(end + 1, &run->trace_last) : NULL;
  if (!end || *end || run->trace_first > run->trace_last)
    return reject(error, "--trace-steps needs two steps A:B with A <= B, not '%s'", text);
  return true;
}

/* The flags are parameters too, so that a checkpoint and used_parameters.yml record them. */
static void add_physics(struct request *request) {
  const char *const overrides[] = {request->self_gravity ? "Physics:self_gravity:1" : NULL,
                                   request->external_gravity ? "Physics:external_gravity:1" : NULL,
                                   request->cosmology ? "Physics:cosmology:1" : NULL,
                                   request->cooling ? "Physics:cooling:1" : NULL,
                                   request->temperature ? "Physics:temperature:1" : NULL,
                                   request->sinks ? "Physics:sinks:1" : NULL};
  for (size_t k = 0; k < PHYSICS_FLAGS; k++)
    if (overrides[k])
      request->overrides.items[request->overrides.count++] = overrides[k];
}

static bool complete_request(struct request *request, struct error *error) {
  struct run_options *run = &request->run;
  add_physics(request);
  if (request->stars && !request->self_gravity && !request->external_gravity)
    return reject(error, "--stars and --black-holes need --self-gravity or --external-gravity: "
                         "those types are only collisionless");
  if (request->stars && !launcher_present())
    fputs("troupe: note: stars and black holes are only collisionless particles\n", stderr);
  run->params.overrides = request->overrides.items;
  run->params.override_count = request->overrides.count;
  run->threads = (uint32_t)request->threads;
  if (run->restart && run->overwrite)
    return reject(error, "--restart continues a run and --overwrite discards it: give only one");
  if (run->check && run->costs)
    return reject(error, "--check would distort what --costs measures: give only one");
  if (request->record && (run->check || run->costs))
    return reject(error, "--%s would distort what --record measures: give only one",
                  run->check ? "check" : "costs");
  return !request->trace_steps || read_trace_steps(run, request->trace_steps, error);
}

/* Otherwise each step's packets and proxies go back to the system, and are faulted in again. */
static void keep_freed_memory(void) {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 4 << 20);   /* NOLINT(concurrency-mt-unsafe) */
  mallopt(M_TRIM_THRESHOLD, 256 << 20); /* NOLINT(concurrency-mt-unsafe) */
  /* A thread's heap otherwise grows by an mprotect() for each allocation, which stalls the others'
   * page faults. */
  mallopt(M_TOP_PAD, 3 << 20); /* NOLINT(concurrency-mt-unsafe) */
#endif
}

static enum exit_code simulate(struct run_options options) {
  keep_freed_memory();
  options.writes = options.prints = true;
  options.takes_signals = !options.dry_run;
  options.warnings = &(struct warnings){print_warning};
  struct error error = {0};
  struct simulation *simulation = simulation_open(&options, &error);
  if (!simulation)
    return report_error(&error);
  const enum run_outcome outcome =
      options.dry_run ? RUN_FINISHED : simulation_advance(simulation, SIMULATION_END, &error);
  if (!simulation_close(simulation, &error) || outcome == RUN_FAILED)
    return report_error(&error);
  return outcome == RUN_STOPPED ? EXIT_STOPPED : EXIT_DONE;
}

static enum exit_code report_fault(const struct fault *fault) {
  struct error error;
  fail(&error, "%s", fault->message);
  return report_error(&error);
}

static enum exit_code simulate_and_record(struct run_options options, const char *path) {
  struct fault fault;
  options.journal = journal_create(path, &fault);
  if (!options.journal)
    return report_fault(&fault);
  const enum exit_code exit_code = simulate(options);
  return journal_close(options.journal, &fault) ? exit_code : report_fault(&fault);
}

static enum exit_code print_count(const struct run_options *options) {
  struct error error;
  uint64_t count = 0;
  if (!preflight_count_particles(options, &count, &error))
    return report_error(&error);
  printf("%" PRIu64 "\n", count);
  return EXIT_DONE;
}

static enum exit_code validate(const struct run_options *options) {
  static const char *const particles[] = {
      [RESTART_NOT_ASKED] = "the initial conditions, and whether the parameters suit them",
      [RESTART_WITHOUT_CHECKPOINT] = "anything against a checkpoint, since none was found",
      [RESTART_FLAGS_AGREE] = "the checkpoint's particles, and its other parameters"};
  struct error error;
  enum restart_check restart;
  if (!preflight_validate(options, &(struct warnings){print_warning}, &restart, &error))
    return report_error(&error);
  printf("Checked, with no errors:\n"
         "  the form of the options, and that they go together\n"
         "  the parameters in %s%s: required keys, values, and that they suit the flags\n",
         options->params.path, options->params.override_count ? " and on the command line" : "");
  puts("  the tables of cooling that they name, if any");
  if (restart == RESTART_FLAGS_AGREE)
    puts("  the flags of physics, against those of the newest whole checkpoint");
  printf("Not checked:\n"
         "  %s\n"
         "  the files of output times, of selected outputs and of source terms\n"
         "  the folders for the outputs, and this machine: memory, --simd, --monitor\n",
         particles[restart]);
  if (restart == RESTART_NOT_ASKED)
    puts("--dry-run reads the input as well, and estimates the memory.");
  return EXIT_DONE;
}

static enum exit_code serve_request(struct request *request, char **argv) {
  struct error error;
  if (!complete_request(request, &error))
    return report_error(&error);
  if (request->count_particles)
    return print_count(&request->run);
  if (request->validate)
    return validate(&request->run);
  if (!request->run.dry_run)
    simulation_hold_signals();
  if (request->nodes > 1 && !launcher_present())
    return launch_nodes((uint32_t)request->nodes, argv);
  return request->record ? simulate_and_record(request->run, request->record)
                         : simulate(request->run);
}

enum exit_code command_run(int argc, char **argv) {
  struct request request = {.run = {.last_step = UINT64_MAX, .trace_last = UINT64_MAX},
                            .overrides.items =
                                calloc((size_t)argc + PHYSICS_FLAGS, sizeof(const char *))};
  if (!request.overrides.items)
    return report_error(&(struct error){ERROR_FAILURE, "out of memory"});
  parse_request(&request, argc, argv);
  const enum exit_code exit_code = serve_request(&request, argv);
  free(request.overrides.items);
  return exit_code;
}
