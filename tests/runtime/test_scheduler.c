#include "random_graph.h"
#include "runtime/base/container.h"
#include "runtime/sched/scheduler.h"
#include "support/suite.h"

#include <pthread.h>
#include <sched.h>

enum {
  PROBES = 8
};

/* A few tasks that note how they ran. */
struct bench {
  struct scheduler *scheduler;
  struct probe {
    struct task task;
    struct bench *bench;
    cpu_set_t cpus;
  } probes[PROBES];
  struct task *tasks[PROBES];
  char order[PROBES + 1];
  atomic_uint started, finished;
  pthread_barrier_t *meeting; /* if set, each task waits there */
};

static void run_probe(struct task *task, uint32_t worker) {
  (void)worker;
  struct probe *probe = CONTAINER_OF(task, struct probe, task);
  probe->bench->order[probe->bench->started++] = (char)('a' + task->subject);
  sched_getaffinity(0, sizeof probe->cpus, &probe->cpus);
  if (probe->bench->meeting)
    pthread_barrier_wait(probe->bench->meeting);
}

static void finish_probe(struct task *task) {
  struct bench *bench = CONTAINER_OF(task, struct probe, task)->bench;
  if (++bench->finished == PROBES)
    scheduler_interrupt(bench->scheduler);
}

static void set_up(struct bench *bench, struct scheduler_options options) {
  struct fault fault;
  *bench = (struct bench){.scheduler = scheduler_create(&options, &fault)};
  ck_assert_msg(bench->scheduler, "%s", fault.message);
  for (uint32_t i = 0; i < PROBES; i++) {
    bench->probes[i].bench = bench;
    bench->tasks[i] = &bench->probes[i].task;
    *bench->tasks[i] =
        (struct task){.run = run_probe, .done = finish_probe, .cost = (float)i, .subject = i};
  }
}

static void run_all(struct bench *bench) {
  bench->started = bench->finished = 0;
  scheduler_submit(bench->scheduler, bench->tasks, PROBES);
  scheduler_work(bench->scheduler);
}

START_TEST(random_graphs_keep_conflicts_and_dependencies) {
  const uint32_t workers[] = {1, 2, 3, 8, 128};
  for (uint64_t seed = 1; seed <= 12; seed++) {
    const struct graph_faults faults = run_random_graph(seed, workers[_i], seed % 2 ? seed : 0);
    ck_assert_uint_eq(faults.overlaps, 0);
    ck_assert_uint_eq(faults.early_starts, 0);
    ck_assert_uint_eq(faults.miscounts, 0);
  }
}
END_TEST

START_TEST(a_lock_excludes_ancestors_and_descendants_but_not_siblings) {
  struct resource root = {0};
  struct resource left = {.parent = &root};
  struct resource right = {.parent = &root};
  struct resource leaf = {.parent = &left};
  ck_assert(resource_try_lock(&left));
  ck_assert(!resource_try_lock(&left) && !resource_try_lock(&root) && !resource_try_lock(&leaf));
  ck_assert(resource_try_lock(&right));
  resource_unlock(&left);
  ck_assert(resource_is_free(&leaf) && !resource_is_free(&root));
  resource_unlock(&right);
  ck_assert(resource_try_lock(&root));
}
END_TEST

START_TEST(urgent_tasks_go_first_and_then_the_costliest_path) {
  struct bench bench;
  set_up(&bench, (struct scheduler_options){.workers = 1});
  bench.tasks[2]->unlocks = &bench.tasks[6];
  bench.tasks[2]->unlock_count = 1;
  bench.tasks[6]->kind = 3;
  scheduler_submit(bench.scheduler, bench.tasks + 1, PROBES - 1);
  scheduler_submit_urgent(bench.scheduler, bench.tasks[0]);
  scheduler_work(bench.scheduler);
  ck_assert_str_eq(bench.order, "achgfedb");
  const struct scheduler_totals totals = scheduler_totals(bench.scheduler);
  ck_assert(totals.tasks[0] == PROBES - 1 && totals.tasks[3] == 1 && totals.running == 0);
  scheduler_destroy(bench.scheduler);
}
END_TEST

START_TEST(a_seed_decides_the_order) {
  struct bench benches[3];
  for (size_t i = 0; i < 3; i++) {
    set_up(&benches[i], (struct scheduler_options){.workers = 1, .seed = 1 + i / 2});
    run_all(&benches[i]);
    scheduler_destroy(benches[i].scheduler);
  }
  ck_assert_str_eq(benches[0].order, benches[1].order);
  ck_assert_str_ne(benches[0].order, benches[2].order);
}
END_TEST

/* The tasks share a queue and can only end together, so one lost wake-up hangs this. */
START_TEST(every_sleeper_wakes_to_steal) {
  struct bench bench;
  set_up(&bench, (struct scheduler_options){.workers = PROBES});
  pthread_barrier_t meeting;
  pthread_barrier_init(&meeting, NULL, PROBES);
  bench.meeting = &meeting;
  for (long round = 0; round < 200; round++) {
    nanosleep(&(struct timespec){.tv_nsec = 1000 * round}, NULL);
    run_all(&bench);
    ck_assert_uint_eq(bench.finished, PROBES);
  }
  scheduler_destroy(bench.scheduler);
}
END_TEST

START_TEST(an_early_interrupt_is_kept_and_a_stop_drops_tasks) {
  struct bench bench;
  set_up(&bench, (struct scheduler_options){.workers = 1});
  scheduler_interrupt(bench.scheduler);
  run_all(&bench);
  scheduler_stop(bench.scheduler);
  run_all(&bench);
  ck_assert_str_eq(bench.order, "");
  scheduler_destroy(bench.scheduler);
}
END_TEST

START_TEST(pinning_stays_within_the_given_cpus_and_is_undone) {
  cpu_set_t given;
  cpu_set_t after;
  sched_getaffinity(0, sizeof given, &given);
  struct bench bench;
  set_up(&bench, (struct scheduler_options){.workers = 3, .pin = true, .first_core = 1});
  run_all(&bench);
  scheduler_destroy(bench.scheduler);
  for (size_t i = 0; i < PROBES; i++) {
    cpu_set_t *cpus = &bench.probes[i].cpus;
    ck_assert_int_eq(CPU_COUNT(cpus), 1);
    CPU_AND(cpus, cpus, &given);
    ck_assert_int_eq(CPU_COUNT(cpus), 1);
  }
  sched_getaffinity(0, sizeof after, &after);
  ck_assert(CPU_EQUAL(&given, &after));
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, random_graphs_keep_conflicts_and_dependencies, 0, 5);
  tcase_add_test(tests, a_lock_excludes_ancestors_and_descendants_but_not_siblings);
  tcase_add_test(tests, urgent_tasks_go_first_and_then_the_costliest_path);
  tcase_add_test(tests, a_seed_decides_the_order);
  tcase_add_test(tests, every_sleeper_wakes_to_steal);
  tcase_add_test(tests, an_early_interrupt_is_kept_and_a_stop_drops_tasks);
  tcase_add_test(tests, pinning_stays_within_the_given_cpus_and_is_undone);
}
