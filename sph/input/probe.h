/* A first look at initial conditions, for translating the parameters that name them. */
#pragma once

#include "sph/params/gadget.h"

gadget_probe input_probe;
