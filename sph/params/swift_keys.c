#include "sph/params/swift_keys.h"

#include <fnmatch.h>
#include <stddef.h>
#include <string.h>

/* docs/migrating.md lists them. */
static const struct swift_key keys[] = {
    {"Scheduler", "max_top_level_cells", NULL},
    {"Scheduler", "nr_queues", NULL},
    {"Scheduler", "cell_max_size", NULL},
    {"Scheduler", "cell_split_size", NULL},
    {"Scheduler", "cell_sub*", NULL},
    {"Scheduler", "cell_extra_*", NULL},
    {"Scheduler", "grid_split_threshold", NULL},
    {"Scheduler", "tasks_per_cell", NULL},
    {"Scheduler", "links_per_tasks", NULL},
    {"Scheduler", "mpi_message_limit", NULL},
    {"Scheduler", "engine_*", NULL},
    {"Scheduler", "dependency_graph_*", NULL},
    {"Scheduler", "task_level_output_frequency", NULL},
    {"Scheduler", "free_foreign_during_*", NULL},
    {"Scheduler", "deadlock_waiting_time_s", NULL},

    {"DomainDecomposition", "*", NULL},

    {"SPH", "h_min_ratio", NULL},
    {"SPH", "use_mass_weighted_num_ngb", "neighbours are weighted by number"},
    {"SPH", "particle_splitting", "particles are never split"},
    {"SPH", "particle_splitting_*", NULL},
    {"SPH", "generate_random_ids", NULL},

    {"TimeIntegration", "max_dt_RMS_factor", "Troupe has no cosmology"},
    {"TimeIntegration", "dt_RMS_use_gas_only", "Troupe has no cosmology"},
    {"TimeIntegration", "max_nr_rt_subcycles", "Troupe has no radiation"},

    {"InitialConditions", "cleanup_h_factors", "factors of h stay in the input"},
    {"InitialConditions", "cleanup_velocity_factors",
     "factors of the scale factor stay in the velocities"},
    {"InitialConditions", "generate_gas_in_ics", "only the input's own gas is run"},
    {"InitialConditions", "remap_ids", "particles keep their IDs"},
    {"InitialConditions", "*s_smoothing_length", "only gas is read"},
    {"InitialConditions", "metadata_group_name", "the input's metadata are not copied"},

    {"Snapshots", "scale_factor_first", "Troupe has no cosmology"},
    {"Snapshots", "invoke_*", "Troupe finds no structures or spectra"},
    {"Snapshots", "*delta_from_edge", "particles are written where they are"},
    {"Snapshots", "subsample*", "all particles are written"},
    {"Snapshots", "run_on_dump", "no command is run after a snapshot"},
    {"Snapshots", "dump_command", NULL},
    {"Snapshots", "recording_triggers_*", "no averages over time are recorded"},
    {"Snapshots", "lustre_OST_*", NULL},

    {"Statistics", "scale_factor_first", "Troupe has no cosmology"},
    {"Statistics", "output_list_on", "rows are written every Statistics:delta_time"},
    {"Statistics", "output_list", "rows are written every Statistics:delta_time"},
    {"Statistics", "*_file_name", "the logs are statistics.txt and timesteps.txt"},

    {"Restarts", "save", NULL},
    {"Restarts", "basename", NULL},
    {"Restarts", "resubmit_on_exit", "no command is run at the exit"},
    {"Restarts", "resubmit_command", NULL},
    {"Restarts", "lustre_OST_*", NULL},
};

const struct swift_key *swift_key_find(const char *section, const char *key) {
  for (size_t k = 0; k < sizeof keys / sizeof *keys; k++)
    if (strcmp(keys[k].section, section) == 0 && fnmatch(keys[k].pattern, key, 0) == 0)
      return &keys[k];
  return NULL;
}
