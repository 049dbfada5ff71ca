#include "sph/schemes/scheme.h"

extern const struct scheme gonnet_scheme, minimal_scheme, sphenix_scheme, reconstructed_scheme;

const char *const scheme_names[SCHEME_KINDS] = {"gonnet", "minimal", "sphenix", "reconstructed"};

const struct scheme *const schemes[SCHEME_KINDS] = {&gonnet_scheme, &minimal_scheme,
                                                    &sphenix_scheme, &reconstructed_scheme};
