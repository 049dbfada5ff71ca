#include "monitor_keys.h"

#include <errno.h>
#include <signal.h>
#include <termios.h>
#include <unistd.h>

/* For the signals' handler. */
static struct termios original;
static volatile sig_atomic_t is_changed;

/* A job in the background is suspended if it touches its terminal. */
static bool is_in_background(void) {
  const pid_t foreground = tcgetpgrp(STDIN_FILENO);
  return foreground > 0 && foreground != getpgrp();
}

void keys_close(void) {
  if (is_changed && !is_in_background())
    tcsetattr(STDIN_FILENO, TCSANOW, &original);
  is_changed = false;
}

static void close_and_end(int number) {
  const int interrupted_errno = errno;
  keys_close();
  raise(number);
  errno = interrupted_errno;
}

bool keys_open(void) {
  if (!isatty(STDIN_FILENO))
    return false;
  const int endings[] = {SIGINT, SIGTERM, SIGQUIT, SIGPIPE};
  const struct sigaction action = {.sa_handler = close_and_end, .sa_flags = (int)SA_RESETHAND};
  for (size_t k = 0; k < sizeof endings / sizeof *endings; k++) {
    struct sigaction before;
    if (sigaction(endings[k], NULL, &before) == 0 && before.sa_handler == SIG_DFL)
      sigaction(endings[k], &action, NULL);
  }
  return true;
}

/* Each time, because a shell resets the terminal while the monitor is suspended. */
static bool take_terminal(void) {
  struct termios mode;
  if (is_in_background() || tcgetattr(STDIN_FILENO, &mode) != 0)
    return false;
  if (!is_changed)
    original = mode;
  is_changed = true;
  mode.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
  mode.c_cc[VMIN] = mode.c_cc[VTIME] = 0;
  return tcsetattr(STDIN_FILENO, TCSANOW, &mode) == 0;
}

bool keys_ask_to_quit(void) {
  if (!take_terminal())
    return false;
  for (char key = 0; read(STDIN_FILENO, &key, 1) == 1;)
    if (key == 'q' || key == 'Q')
      return true;
  return false;
}
