/* used_parameters.yml, from which the run can be repeated. */
#pragma once

#include "actors/output/courier.h"

/* Collective. */
bool used_parameters_send(struct courier *courier, struct error *error);
