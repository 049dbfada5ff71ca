#pragma once

#include "monitor_feed.h"

/* Prints one view of the run. With `live`, it fits the terminal and replaces what was on it. */
void view_print(const struct feed *feed, bool live);
