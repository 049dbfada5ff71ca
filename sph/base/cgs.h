/* Constants of nature and astronomers' units, in cgs. */
#pragma once

#define NEWTON 6.6743e-8
#define BOLTZMANN 1.380649e-16
#define PROTON_MASS 1.67262192e-24

#define SOLAR_MASS 1.98841e33
#define SOLAR_RADIUS 6.957e10
#define ASTRONOMICAL_UNIT 1.495978707e13
#define PARSEC 3.08567758149e18
#define MEGAPARSEC 3.08567758149e24
#define YEAR 3.15576e7
