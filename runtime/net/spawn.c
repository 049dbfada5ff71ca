#include "runtime/net/spawn.h"

#include "runtime/net/ucx.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <sysexits.h>
#include <unistd.h>

/* How long the others get to report and exit once one node has failed. */
static const unsigned grace_seconds = 20;

struct family {
  pid_t children[SPAWN_MAX_NODES]; /* 0 once reaped */
  uint32_t count, alive;
  int board, gate[2];
  sigset_t awaited, former_mask;
  bool ending;  /* a node has failed */
  bool faulted; /* and the fault says how */
};

static void signal_children(const struct family *family, int signal) {
  for (uint32_t node = 0; node < family->count; node++)
    if (family->children[node] > 0)
      kill(family->children[node], signal);
}

static _Noreturn void become_node(const struct family *family, uint32_t node, pid_t parent,
                                  struct node_program *program) {
  char place[64];
  snprintf(place, sizeof place, "%u %u %d %d %d", node, family->count, family->board,
           family->gate[0], family->gate[1]);
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent ||
      setenv(SPAWN_VARIABLE, place, 1) != 0)
    _exit(EXIT_FAILURE);
  pthread_sigmask(SIG_SETMASK, &family->former_mask, NULL);
  _exit(program->run(program));
}

static bool start_children(struct family *family, struct node_program *program,
                           struct fault *fault) {
  const pid_t parent = getpid();
  fflush(NULL);
  for (uint32_t node = 0; node < family->count; node++) {
    const pid_t child = fork();
    if (child < 0)
      return fault_set(fault, "cannot start node %u: %s", node, strerror(errno));
    if (child == 0)
      become_node(family, node, parent, program);
    family->children[node] = child;
    family->alive++;
  }
  return true;
}

/* A stopped node must see the failure too. The others are spared the signal, which would undo the
 * stop that a debugger or LeakSanitizer is waiting for. */
static void continue_stopped(const struct family *family) {
  for (uint32_t node = 0; node < family->count; node++) {
    const pid_t child = family->children[node];
    siginfo_t info = {0};
    if (child > 0 && waitid(P_PID, (id_t)child, &info, WSTOPPED | WNOHANG) == 0 && info.si_pid != 0)
      kill(child, SIGCONT);
  }
}

static void begin_ending(struct family *family) {
  if (family->ending)
    return;
  family->ending = true;
  continue_stopped(family);
  alarm(grace_seconds);
}

static void reap(struct family *family, int *codes, struct fault *fault) {
  for (uint32_t node = 0; node < family->count; node++) {
    const pid_t child = family->children[node];
    int status = 0;
    if (child == 0 || waitpid(child, &status, WNOHANG) != child)
      continue;
    family->children[node] = 0;
    family->alive--;
    codes[node] = WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE;
    if (WIFSIGNALED(status) && !family->faulted) {
      family->faulted = true;
      fault_set(fault, "node %u (process %d) was killed by signal %d (%s)", node, child,
                WTERMSIG(status), strsignal(WTERMSIG(status)));
    }
    if (codes[node] != EXIT_SUCCESS && codes[node] != EX_TEMPFAIL)
      begin_ending(family);
  }
}

/* A terminal signals its whole group, but hangs up on the session's leader alone. */
static bool has_reached_children(const siginfo_t *info) {
  return info->si_code == SI_KERNEL && info->si_signo != SIGHUP;
}

static void supervise(struct family *family, int *codes, struct fault *fault) {
  while (family->alive > 0) {
    siginfo_t info;
    const int signal = sigwaitinfo(&family->awaited, &info);
    if (signal == SIGCHLD)
      reap(family, codes, fault);
    else if (signal == SIGALRM)
      signal_children(family, SIGKILL);
    else if (signal > 0 && !has_reached_children(&info))
      signal_children(family, signal);
  }
  if (family->ending)
    alarm(0);
}

static void await_signals(struct family *family) {
  ucx_release_hangup();
  signal(SIGCHLD, SIG_DFL); /* if ignored, exit codes would be thrown away */
  const int signals[] = {SIGCHLD, SIGALRM, SIGTERM, SIGINT, SIGUSR1, SIGHUP};
  sigemptyset(&family->awaited);
  for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
    sigaddset(&family->awaited, signals[i]);
  pthread_sigmask(SIG_BLOCK, &family->awaited, &family->former_mask);
}

static void restore_signals(const struct family *family) {
  const struct timespec now = {0};
  while (sigtimedwait(&family->awaited, NULL, &now) > 0)
    continue; /* these were meant for the nodes */
  pthread_sigmask(SIG_SETMASK, &family->former_mask, NULL);
}

bool spawn_nodes(uint32_t count, struct node_program *program, int *codes, struct fault *fault) {
  if (count < 1 || count > SPAWN_MAX_NODES) {
    fault_set(fault, "one machine runs 1 to %d nodes, not %u", SPAWN_MAX_NODES, count);
    fault->misuse = true;
    return false;
  }
  struct family family = {.count = count, .board = memfd_create("troupe-nodes", 0)};
  if (family.board < 0 || pipe(family.gate) != 0) {
    fault_set(fault, "cannot connect the nodes: %s", strerror(errno));
    if (family.board >= 0)
      close(family.board);
    return false;
  }
  await_signals(&family);
  family.faulted = !start_children(&family, program, fault);
  if (family.faulted)
    signal_children(&family, SIGKILL);
  close(family.board);
  close(family.gate[0]);
  close(family.gate[1]);
  supervise(&family, codes, fault);
  restore_signals(&family);
  return !family.faulted;
}
