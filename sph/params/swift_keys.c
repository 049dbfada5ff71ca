#include "sph/params/swift_keys.h"

#include "sph/base/text.h"

#include <string.h>

/* docs/migrating.md lists them. */
static const struct swift_key keys[] = {
    {"Scheduler",
     "max_top_level_cells nr_queues cell_max_size cell_split_size cell_sub* cell_extra_* "
     "grid_split_threshold tasks_per_cell links_per_tasks mpi_message_limit engine_* "
     "dependency_graph_* task_level_output_frequency free_foreign_during_* deadlock_waiting_time_s",
     NULL},

    {"Gravity",
     "MAC theta* mesh_* a_smooth r_cut_* use_tree_below_softening allow_truncation_in_MAC "
     "distributed_mesh rebuild_* dithering* *_nu_softening",
     NULL},
    {"Cosmology", "N_*", "there are no neutrinos; give relativistic species as Omega_r"},
    {"Cosmology", "*_nu*", NULL},
    {"DomainDecomposition", "*", NULL},

    {"SPH", "use_mass_weighted_num_ngb", "neighbours are weighted by number"},
    {"SPH", "particle_splitting", "particles are never split"},
    {"SPH", "particle_splitting_* generate_random_ids", NULL},

    {"TimeIntegration", "max_dt_RMS_factor dt_RMS_use_gas_only", NULL},
    {"TimeIntegration", "max_nr_rt_subcycles", "Troupe has no radiation"},

    {"InitialConditions", "remap_ids", "particles keep their IDs"},
    {"InitialConditions", "*s_smoothing_length", "stars and black holes are only collisionless"},
    {"InitialConditions", "metadata_group_name", "the input's metadata are not copied"},

    {"Snapshots", "invoke_*", "Troupe finds no structures or spectra"},
    {"Snapshots", "*delta_from_edge", "particles are written where they are"},
    {"Snapshots", "subsample*", "all particles are written"},
    {"Snapshots", "run_on_dump", "no command is run after a snapshot"},
    {"Snapshots", "recording_triggers_*", "no averages over time are recorded"},
    {"Snapshots", "dump_command lustre_OST_*", NULL},

    {"Statistics", "output_list_on output_list", "rows are written every Statistics:delta_time"},
    {"Statistics", "*_file_name", "the logs are statistics.txt and timesteps.txt"},

    {"Restarts", "resubmit_on_exit", "no command is run at the exit"},
    {"Restarts", "save basename resubmit_command lustre_OST_*", NULL},
};

const struct swift_key *swift_key_find(const char *section, const char *key) {
  for (size_t k = 0; k < sizeof keys / sizeof *keys; k++)
    if (strcmp(keys[k].section, section) == 0 && text_fits(key, keys[k].patterns))
      return &keys[k];
  return NULL;
}

const char *swift_section_instead(const char *section) {
  if (strcmp(section, "BasicSink") == 0)
    return "with --sinks, sinks take the bound gas within Sinks:accretion_radius";
  return "Troupe has no such physics or feature";
}
