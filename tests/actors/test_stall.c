#include "actors/layout/lifecycle.h"
#include "actors/monitor/observer.h"
#include "actors/node/node.h"
#include "runtime/base/container.h"
#include "sph/schemes/list.h"
#include "support/suite.h"

#include <string.h>

struct nap {
  struct task task;
  struct node *node;
};

static void sleep_long(struct task *task, uint32_t worker) {
  (void)worker;
  nanosleep(&(struct timespec){.tv_sec = 1, .tv_nsec = 500000000}, NULL);
  node_finish_one(CONTAINER_OF(task, struct nap, task)->node);
}

/* The coordinator waits for one thing, which is a long task or never comes. */
static bool wait_for_one(bool with_task, struct error *error) {
  struct node node;
  const struct run_options options = {0};
  ck_assert(node_open(&node, error));
  node.params.scheme = schemes[SCHEME_GONNET];
  node.params.scheduler.stall_seconds = 0.01;
  ck_assert(node_start_workers(&node, 2, false, error) && observer_start(&node, &options, error));
  node.unfinished = 1;
  struct nap nap = {{.run = sleep_long, .affinity = 1}, &node};
  struct task *task = &nap.task;
  scheduler_submit(node.scheduler, &task, with_task);
  const bool waited = node_wait(&node, error);
  observer_finish(node.observer, RUN_FAILED, error);
  node_close(&node);
  return waited;
}

START_TEST(a_wait_that_nothing_will_end_is_a_stall) {
  struct error error;
  ck_assert(!wait_for_one(false, &error));
  ck_assert_int_eq(error.kind, ERROR_FAILURE);
  ck_assert_ptr_nonnull(strstr(error.message, "the coordinator of node 0 (await_cells) waits for"));
}
END_TEST

START_TEST(a_long_task_is_no_stall) {
  struct error error;
  ck_assert_msg(wait_for_one(true, &error), "%s", error.message);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, a_wait_that_nothing_will_end_is_a_stall);
  tcase_add_test(tests, a_long_task_is_no_stall);
}
