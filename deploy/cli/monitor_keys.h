/* Single keys from the terminal, which is left as it was found, also after Ctrl-C. */
#pragma once

#include <stdbool.h>

/* False, and does nothing, unless standard input is a terminal. */
bool keys_open(void);
void keys_close(void);

/* Whether q has been pressed. It does not wait. */
bool keys_ask_to_quit(void);
