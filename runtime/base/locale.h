/* Files and messages have decimal points, whichever locale a library's caller has set. */
#pragma once

#include <locale.h>

/* For the calling thread. Returns what uselocale() takes to undo it. */
static inline locale_t locale_use_plain(void) {
  /* glibc and musl keep one object for "C", which needs no freeing. */
  return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}
