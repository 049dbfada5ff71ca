/* The loops that all schemes share. Like a scheme's sums.c, this is compiled once for each path. */
#include "sph/loops/vector/density.h"
#include "sph/loops/vector/search.h"

const struct vector_loops ON_THIS_PATH(vector_loops) = {
    convert, convert_targets, bundle, touches, find_touched, search,
    narrow,  widen,           relate, weigh,   sum_density};
