#include "sph/schemes/list.h"

const char *const scheme_names[SCHEME_KINDS] = {"gonnet", "minimal", "sphenix", "reconstructed"};
