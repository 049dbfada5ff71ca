#include "sph/snapshot/cosmology.h"

#include "sph/cosmology/background.h"

void put_cosmology(struct object group, const struct snapshot_header *header) {
  const struct params *params = header->params;
  const struct cosmology *c = &params->cosmology; /* all 0 without cosmology */
  const bool comoving = params->physics.cosmology;
  const struct moment now = moment_at(params, header->time);
  put_integer(group, "Cosmological run", comoving);
  put_double(group, "Scale-factor", now.scale_factor);
  put_double(group, "Redshift", now.redshift);
  put_double(group, "h", comoving ? c->h : 1);
  put_double(group, "H0 [internal units]", c->h * hubble_unit(&params->units));
  put_double(group, "Omega_b", c->omega_b);
  put_double(group, "Omega_cdm", c->omega_cdm);
  put_double(group, "Omega_m", omega_matter(c));
  put_double(group, "Omega_lambda", c->omega_lambda);
  put_double(group, "Omega_r", c->omega_r);
  put_double(group, "w_0", c->w_0);
  put_double(group, "w_a", c->w_a);
  if (!comoving)
    return;
  put_double(group, "Omega_k", omega_curvature(c));
  put_double(group, "Omega_nu_0", 0);
  /* Omega_r is all the radiation. Unless told, swiftsimio adds three kinds of neutrino to it. */
  put_double(group, "N_eff", 0);
  put_double(group, "N_ur", 0);
  put_double(group, "a_beg", c->a_begin);
  put_double(group, "a_end", c->a_end);
  put_double(group, "w", c->w_0 + c->w_a * (1 - now.scale_factor));
  put_double(group, "H [internal units]", background_hubble(&params->cosmology, header->time));
  put_double(group, "Critical density [internal units]",
             background_critical_density(&params->cosmology, header->time));
  put_double(group, "Critical density at redshift zero [internal units]",
             background_critical_density(&params->cosmology, 0));
  put_double(group, "Universe age [internal units]", now.time);
  put_double(group, "Lookback time [internal units]",
             background_age(&params->cosmology, 0) - now.time);
}
