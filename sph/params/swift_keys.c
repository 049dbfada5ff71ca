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

    {"Gravity", "MAC", NULL},
    {"Gravity", "theta*", NULL},
    {"Gravity", "mesh_*", NULL},
    {"Gravity", "a_smooth", NULL},
    {"Gravity", "r_cut_*", NULL},
    {"Gravity", "use_tree_below_softening", NULL},
    {"Gravity", "allow_truncation_in_MAC", NULL},
    {"Gravity", "distributed_mesh", NULL},
    {"Gravity", "rebuild_*", NULL},
    {"Gravity", "dithering*", NULL},
    {"Gravity", "*_nu_softening", NULL},
    {"Gravity", "*_adaptive_softening", "softenings are fixed"},
    {"Cosmology", "N_*", "there are no neutrinos; give relativistic species as Omega_r"},
    {"Cosmology", "*_nu*", NULL},
    {"DomainDecomposition", "*", NULL},

    {"SPH", "use_mass_weighted_num_ngb", "neighbours are weighted by number"},
    {"SPH", "particle_splitting", "particles are never split"},
    {"SPH", "particle_splitting_*", NULL},
    {"SPH", "generate_random_ids", NULL},

    {"TimeIntegration", "max_dt_RMS_factor", NULL},
    {"TimeIntegration", "dt_RMS_use_gas_only", NULL},
    {"TimeIntegration", "max_nr_rt_subcycles", "Troupe has no radiation"},

    {"InitialConditions", "remap_ids", "particles keep their IDs"},
    {"InitialConditions", "*s_smoothing_length", "stars and black holes are only collisionless"},
    {"InitialConditions", "metadata_group_name", "the input's metadata are not copied"},

    {"Snapshots", "invoke_*", "Troupe finds no structures or spectra"},
    {"Snapshots", "*delta_from_edge", "particles are written where they are"},
    {"Snapshots", "subsample*", "all particles are written"},
    {"Snapshots", "run_on_dump", "no command is run after a snapshot"},
    {"Snapshots", "dump_command", NULL},
    {"Snapshots", "recording_triggers_*", "no averages over time are recorded"},
    {"Snapshots", "lustre_OST_*", NULL},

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
