#include "runtime/net/launcher.h"

#include "runtime/net/spawn.h"

#include <errno.h>
#include <fcntl.h>
#include <pmix.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

/* Each variable has the number of tasks that its launcher started. */
static bool check_single_task(struct fault *fault) {
  static const struct {
    const char *variable, *remedy;
  } launchers[] = {
      {"SLURM_STEP_NUM_TASKS", "add --mpi=pmix to srun"},
      {"OMPI_COMM_WORLD_SIZE", "use the mpirun of Open MPI 4 or later"},
      {"PMI_SIZE", "use Open MPI's mpirun, or srun --mpi=pmix"},
  };
  for (size_t i = 0; i < sizeof launchers / sizeof *launchers; i++) {
    const char *text = getenv(launchers[i].variable);
    const long tasks = text ? strtol(text, NULL, 10) : 0;
    if (tasks > 1) {
      fault_set(fault, "%ld tasks were started without PMIx, and cannot find each other: %s", tasks,
                launchers[i].remedy);
      fault->misuse = true;
      return false;
    }
  }
  return true;
}

bool launcher_present(void) {
  struct fault ignored;
  return getenv(SPAWN_VARIABLE) || getenv("PMIX_RANK") || !check_single_task(&ignored);
}

static bool open_local(struct launcher *launcher, const char *place, struct fault *fault) {
  long numbers[5];
  const char *cursor = place;
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
    char *end = NULL;
    numbers[i] = strtol(cursor, &end, 10);
    if (end == cursor || numbers[i] < 0 || numbers[i] > INT32_MAX ||
        (i == 1 && (numbers[0] >= numbers[1] || numbers[1] > SPAWN_MAX_NODES)))
      return fault_set(fault, SPAWN_VARIABLE " is '%s', but only --nodes may set it", place);
    cursor = end;
  }
  *launcher = (struct launcher){.kind = LAUNCHER_LOCAL,
                                .node = (uint32_t)numbers[0],
                                .size = (uint32_t)numbers[1],
                                .board = (int)numbers[2],
                                .gate = {(int)numbers[3], (int)numbers[4]}};
  return true;
}

static bool pmix_ok(pmix_status_t status, const char *action, struct fault *fault) {
  return status == PMIX_SUCCESS ||
         fault_set(fault, "PMIx cannot %s: %s", action, PMIx_Error_string(status));
}

static pmix_proc_t pmix_process(const struct launcher *launcher, pmix_rank_t rank) {
  pmix_proc_t process = {.rank = rank};
  snprintf(process.nspace, sizeof process.nspace, "%s", launcher->job);
  return process;
}

static void release_value(pmix_value_t *value) {
  PMIX_VALUE_RELEASE(value);
}

static void leave_pmix(void) {
  PMIx_Finalize(NULL, 0);
}

/* A process may open one run after another, and the launcher keeps what each has published. So
 * they are numbered, in PMIx's own store, which the first keeps open until the process ends. */
static bool number_run(struct launcher *launcher, pmix_proc_t *self, struct fault *fault) {
  static const pmix_key_t key = "troupe.runs";
  const pmix_info_t only_here = {.key = PMIX_OPTIONAL,
                                 .value = {.type = PMIX_BOOL, .data.flag = true}};
  pmix_value_t *earlier = NULL;
  if (PMIx_Get(self, key, &only_here, 1, &earlier) == PMIX_SUCCESS) {
    launcher->run = earlier->data.uint32;
    release_value(earlier);
  } else if (PMIx_Init(self, NULL, 0) == PMIX_SUCCESS) {
    (void)atexit(leave_pmix);
  }
  pmix_value_t runs = {.type = PMIX_UINT32, .data.uint32 = launcher->run + 1};
  return pmix_ok(PMIx_Store_internal(self, key, &runs), "count this process's runs", fault);
}

static bool open_pmix(struct launcher *launcher, struct fault *fault) {
  pmix_proc_t self;
  if (!pmix_ok(PMIx_Init(&self, NULL, 0), "reach the launcher", fault))
    return false;
  launcher->kind = LAUNCHER_PMIX;
  launcher->node = self.rank;
  snprintf(launcher->job, sizeof launcher->job, "%s", self.nspace);

  static const pmix_key_t size_key = PMIX_JOB_SIZE;
  const pmix_proc_t job = pmix_process(launcher, PMIX_RANK_WILDCARD);
  pmix_value_t *size = NULL;
  if (!pmix_ok(PMIx_Get(&job, size_key, NULL, 0, &size), "tell the number of nodes", fault))
    return false;
  launcher->size = size->data.uint32;
  release_value(size);
  return number_run(launcher, &self, fault);
}

bool launcher_open(struct launcher *launcher, struct fault *fault) {
  *launcher = (struct launcher){.kind = LAUNCHER_NONE, .size = 1};
  const char *place = getenv(SPAWN_VARIABLE);
  if (place)
    return open_local(launcher, place, fault);
  return getenv("PMIX_RANK") ? open_pmix(launcher, fault) : check_single_task(fault);
}

void launcher_close(struct launcher *launcher) {
  if (launcher->kind == LAUNCHER_PMIX)
    leave_pmix();
  launcher->kind = LAUNCHER_NONE;
}

/* Each node appends one of these to the board, and then that many bytes, in a single write. */
struct notice {
  uint64_t node, size;
};

static bool post_on_board(const struct launcher *launcher, const struct packet *mine,
                          struct fault *fault) {
  struct notice notice = {launcher->node, mine->size};
  const struct iovec parts[] = {{&notice, sizeof notice}, {(void *)mine->bytes, mine->size}};
  if (fcntl(launcher->board, F_SETFL, O_APPEND) != 0 ||
      writev(launcher->board, parts, 2) != (ssize_t)(sizeof notice + mine->size))
    return fault_set(fault, "cannot publish this node's address: %s", strerror(errno));
  return true;
}

static struct packet *read_from_board(const struct launcher *launcher, uint32_t node,
                                      struct fault *fault) {
  struct notice notice;
  for (off_t place = 0; pread(launcher->board, &notice, sizeof notice, place) == sizeof notice;
       place += (off_t)notice.size) {
    place += (off_t)sizeof notice;
    if (notice.node != node)
      continue;
    struct packet *packet = packet_create(notice.size, fault);
    if (!packet ||
        pread(launcher->board, packet->bytes, notice.size, place) == (ssize_t)notice.size)
      return packet;
    free(packet);
  }
  fault_set(fault, "node %u ended before it joined the others", node);
  return NULL;
}

static bool exchange_locally(const struct launcher *launcher, const struct packet *mine,
                             struct packet **all, struct fault *fault) {
  bool ok = post_on_board(launcher, mine, fault);
  close(launcher->gate[1]);
  char nothing = 0;
  while (ok && read(launcher->gate[0], &nothing, 1) < 0 && errno == EINTR)
    continue;
  for (uint32_t node = 0; ok && node < launcher->size; node++) {
    all[node] = read_from_board(launcher, node, fault);
    ok = all[node] != NULL;
  }
  close(launcher->gate[0]);
  close(launcher->board);
  return ok;
}

static bool exchange_by_pmix(const struct launcher *launcher, const struct packet *mine,
                             struct packet **all, struct fault *fault) {
  pmix_key_t info_key;
  snprintf(info_key, sizeof info_key, "troupe.card.%u", launcher->run);
  pmix_value_t info = {.type = PMIX_BYTE_OBJECT,
                       .data.bo = {.bytes = (char *)mine->bytes, .size = mine->size}};
  const pmix_info_t collect = {.key = PMIX_COLLECT_DATA,
                               .value = {.type = PMIX_BOOL, .data.flag = true}};
  if (!pmix_ok(PMIx_Put(PMIX_GLOBAL, info_key, &info), "take this node's address", fault) ||
      !pmix_ok(PMIx_Commit(), "publish this node's address", fault) ||
      !pmix_ok(PMIx_Fence(NULL, 0, &collect, 1), "bring the nodes together", fault))
    return false;

  for (uint32_t node = 0; node < launcher->size; node++) {
    const pmix_proc_t peer = pmix_process(launcher, node);
    pmix_value_t *value = NULL;
    if (!pmix_ok(PMIx_Get(&peer, info_key, NULL, 0, &value), "fetch a node's address", fault))
      return false;
    all[node] = packet_copy(value->data.bo.bytes, value->data.bo.size, fault);
    release_value(value);
    if (!all[node])
      return false;
  }
  return true;
}

bool launcher_exchange(struct launcher *launcher, const struct packet *mine, struct packet **all,
                       struct fault *fault) {
  if (launcher->kind == LAUNCHER_LOCAL)
    return exchange_locally(launcher, mine, all, fault);
  if (launcher->kind == LAUNCHER_PMIX)
    return exchange_by_pmix(launcher, mine, all, fault);
  all[0] = packet_copy(mine->bytes, mine->size, fault);
  return all[0] != NULL;
}
