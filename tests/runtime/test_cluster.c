#include "runtime/base/container.h"
#include "runtime/net/cluster.h"
#include "runtime/net/spawn.h"
#include "support/suite.h"

#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Check's assertions belong to the test's own process. A node tells by its exit code. */
#define EXPECT(condition) expect(condition, #condition, __LINE__)

static void expect(bool holds, const char *condition, int line) {
  if (holds)
    return;
  fprintf(stderr, "%s:%d: a node found that this is false: %s\n", __FILE__, line, condition);
  _exit(EXIT_FAILURE);
}

struct node {
  struct node_program program;
  void (*scenario)(struct node *node);
  struct cluster *cluster;
  uint32_t self, size;
  struct fault fault;
};

static int run_node(struct node_program *program) {
  struct node *node = CONTAINER_OF(program, struct node, program);
  struct loop *loop = loop_start(&node->fault);
  EXPECT(loop != NULL);
  node->cluster = cluster_join(loop, &node->fault);
  expect(node->cluster != NULL, node->fault.message, __LINE__);
  node->self = cluster_node(node->cluster);
  node->size = cluster_size(node->cluster);
  node->scenario(node);
  cluster_leave(node->cluster);
  loop_stop(loop);
  return EXIT_SUCCESS;
}

enum {
  NOBODY = -1
};

static void play(void (*scenario)(struct node *), uint32_t count, const char *transports,
                 int victim) {
  transports ? setenv("UCX_TLS", transports, 1) : unsetenv("UCX_TLS");
  struct node node = {.program.run = run_node, .scenario = scenario};
  struct fault fault = {0};
  int codes[SPAWN_MAX_NODES];
  ck_assert_msg(spawn_nodes(count, &node.program, codes, &fault) == (victim == NOBODY), "%s",
                fault.message);
  for (int i = 0; i < (int)count; i++)
    ck_assert_int_eq(codes[i], i == victim ? EXIT_FAILURE : EXIT_SUCCESS);
}

static const struct {
  uint32_t nodes;
  const char *transports;
} layouts[] = {{1, NULL}, {2, NULL}, {3, "tcp"}, {11, NULL}};

enum {
  LAYOUTS = sizeof layouts / sizeof *layouts
};

static unsigned char pattern(size_t seed, size_t index) {
  return (unsigned char)(seed * 37 + index + index / 251);
}

static struct packet *patterned(size_t seed, size_t size) {
  struct fault fault;
  struct packet *packet = packet_create(size, &fault);
  EXPECT(packet != NULL);
  for (size_t i = 0; i < size; i++)
    packet->bytes[i] = pattern(seed, i);
  return packet;
}

static bool has_pattern(const unsigned char *bytes, size_t seed, size_t size) {
  for (size_t i = 0; i < size; i++)
    if (bytes[i] != pattern(seed, i))
      return false;
  return true;
}

static void barrier(struct node *node) {
  struct packet *nothing = cluster_gather(node->cluster, NULL, 0, NULL, &node->fault);
  expect(nothing != NULL, node->fault.message, __LINE__);
  free(nothing);
}

static void gather_uneven_sizes(struct node *node) {
  for (size_t round = 0; round < 4; round++) {
    struct packet *mine = patterned(node->self, (node->self + round) % 3 * 1001);
    size_t sizes[SPAWN_MAX_NODES], at = 0;
    struct packet *all = (round % 2 ? cluster_gather_bulk : cluster_gather)(
        node->cluster, mine->bytes, mine->size, sizes, &node->fault);
    EXPECT(all != NULL);
    for (uint32_t from = 0; from < node->size; at += sizes[from++]) {
      EXPECT(sizes[from] == (from + round) % 3 * 1001);
      EXPECT(has_pattern(all->bytes + at, from, sizes[from]));
    }
    EXPECT(all->size == at);
    free(mine);
    free(all);
  }
}

START_TEST(gather_joins_in_node_order) {
  play(gather_uneven_sizes, layouts[_i].nodes, layouts[_i].transports, NOBODY);
}

START_TEST(gather_spans_two_levels) {
  play(gather_uneven_sizes, _i ? 16 : 9, NULL, NOBODY);
}

START_TEST(gather_spans_three_levels) {
  play(gather_uneven_sizes, 67, NULL, NOBODY);
}

static void send_then_receive(struct node *node, const size_t *sizes, size_t count) {
  for (size_t i = 0; i < count; i++)
    for (uint32_t to = 0; to < node->size; to++)
      EXPECT(cluster_send(node->cluster, to, patterned(node->self + i, sizes[i]), &node->fault));
  barrier(node);
  for (uint32_t from = 0; from < node->size; from++)
    for (size_t i = 0; i < count; i++) {
      struct packet *packet = cluster_receive(node->cluster, from, &node->fault);
      EXPECT(packet && packet->node == from && packet->size == sizes[i]);
      EXPECT(has_pattern(packet->bytes, from + i, sizes[i]));
      free(packet);
    }
}

/* Small packets overtake large ones on the way. */
static void send_mixed_sizes(struct node *node) {
  const size_t sizes[] = {300000, 0, 1, 70000, 8, 9000};
  send_then_receive(node, sizes, sizeof sizes / sizeof *sizes);
}

START_TEST(sends_arrive_in_order) {
  play(send_mixed_sizes, layouts[_i].nodes, layouts[_i].transports, NOBODY);
}

static void send_past_the_window(struct node *node) {
  const size_t sizes[] = {34 << 20, 5, 1 << 20};
  send_then_receive(node, sizes, sizeof sizes / sizeof *sizes);
}

START_TEST(both_ends_may_overfill_the_window) {
  play(send_past_the_window, 2, _i ? "tcp" : NULL, NOBODY);
}

enum {
  POSTS = 400
};

struct tally {
  struct cluster_listener listener;
  uint32_t seen[POSTS], missing, largest[SPAWN_MAX_NODES], overtaken;
  struct fault fault;
  sem_t done;
};

static void count_arrival(struct cluster_listener *listener, struct packet *packet) {
  struct tally *tally = CONTAINER_OF(listener, struct tally, listener);
  EXPECT(packet->size < POSTS && has_pattern(packet->bytes, packet->node, packet->size));
  tally->seen[packet->size]++;
  tally->overtaken += packet->size < tally->largest[packet->node];
  if (packet->size > tally->largest[packet->node])
    tally->largest[packet->node] = (uint32_t)packet->size;
  free(packet);
  if (--tally->missing == 0)
    sem_post(&tally->done);
}

static void note_failure(struct cluster_listener *listener, const struct fault *fault) {
  struct tally *tally = CONTAINER_OF(listener, struct tally, listener);
  tally->fault = *fault;
  sem_post(&tally->done);
}

static void listen_until_done(struct node *node, struct tally *tally) {
  tally->listener = (struct cluster_listener){.arrived = count_arrival, .failed = note_failure};
  sem_init(&tally->done, 0, 0);
  cluster_listen(node->cluster, CHANNEL_ACTORS, &tally->listener);
  sem_wait(&tally->done);
  cluster_listen(node->cluster, CHANNEL_ACTORS, NULL);
}

static void post_before_listening(struct node *node) {
  cluster_scramble(node->cluster, 7);
  for (uint32_t to = 0; to < node->size; to++) {
    cluster_post(node->cluster, to, CHANNEL_STATUS, patterned(0, POSTS)); /* never claimed */
    for (size_t size = 0; size < POSTS; size++)
      cluster_post(node->cluster, to, CHANNEL_ACTORS, patterned(node->self, size));
  }
  struct tally tally = {.missing = POSTS * node->size};
  listen_until_done(node, &tally);
  for (size_t size = 0; size < POSTS; size++)
    EXPECT(tally.seen[size] == node->size);
  EXPECT(tally.overtaken > POSTS / 10);
  EXPECT(cluster_traffic(node->cluster).packets_received >= (uint64_t)POSTS * (node->size - 1));
}

START_TEST(scrambled_posts_arrive_once) {
  play(post_before_listening, layouts[_i].nodes, layouts[_i].transports, NOBODY);
}

/* All that are left wait for themselves, so only the news can end their wait. */
static void expect_failure(struct node *node, const char *words) {
  EXPECT(!cluster_receive(node->cluster, node->self, &node->fault));
  expect(strstr(node->fault.message, words) != NULL, node->fault.message, __LINE__);
  struct tally tally = {0};
  listen_until_done(node, &tally);
  EXPECT(strcmp(tally.fault.message, node->fault.message) == 0);
}

/* Lets the last node go on only when all have joined. */
static bool is_last_and_all_joined(struct node *node) {
  const uint32_t last = node->size - 1;
  cluster_send(node->cluster, last, patterned(0, 0), &node->fault);
  for (uint32_t from = 0; node->self == last && from < node->size; from++)
    free(cluster_receive(node->cluster, from, &node->fault));
  return node->self == last;
}

static void last_node_aborts(struct node *node) {
  if (is_last_and_all_joined(node))
    cluster_abort(node->cluster, "the disk is 100%s full");
  expect_failure(node, "the disk is 100%s full");
}

START_TEST(abort_reaches_everyone) {
  play(last_node_aborts, layouts[_i].nodes, layouts[_i].transports, NOBODY);
}

static void last_node_dies(struct node *node) {
  if (is_last_and_all_joined(node))
    raise(SIGKILL);
  char words[32];
  snprintf(words, sizeof words, "lost node %u ", node->size - 1);
  expect_failure(node, words);
}

START_TEST(killed_node_is_named) {
  play(last_node_dies, layouts[_i].nodes, layouts[_i].transports, (int)layouts[_i].nodes - 1);
}

static void last_node_leaves_early(struct node *node) {
  if (is_last_and_all_joined(node))
    return;
  EXPECT(!cluster_gather(node->cluster, "x", 1, NULL, &node->fault));
  EXPECT(strcmp(node->fault.message, "node 2 left the run before the others") == 0);
}

START_TEST(early_leaver_is_named) {
  play(last_node_leaves_early, 3, NULL, NOBODY);
}

static void name_transport(struct node *node) {
  const char *warning = "";
  const char *transport = cluster_transport(node->cluster, &warning);
  const char *expected = getenv("UCX_TLS") ? "tcp on lo" : "shared memory (sysv)";
  expect(strcmp(transport, expected) == 0 && !warning, transport, __LINE__);
}

START_TEST(local_nodes_stay_on_the_machine) {
  play(name_transport, 2, _i ? "tcp" : NULL, NOBODY);
}

START_TEST(tasks_without_pmix_are_refused) {
  struct fault fault = {0};
  struct loop *loop = loop_start(&fault);
  unsetenv("PMIX_RANK");
  setenv("SLURM_STEP_NUM_TASKS", "4", 1);
  ck_assert_ptr_null(cluster_join(loop, &fault));
  unsetenv("SLURM_STEP_NUM_TASKS");
  ck_assert(fault.misuse);
  ck_assert_ptr_nonnull(strstr(fault.message, "--mpi=pmix"));
  loop_stop(loop);
}

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, gather_joins_in_node_order, 0, LAYOUTS);
  tcase_add_loop_test(tests, gather_spans_two_levels, 0, 2);
  tcase_add_test(tests, gather_spans_three_levels);
  tcase_add_loop_test(tests, sends_arrive_in_order, 0, LAYOUTS);
  tcase_add_loop_test(tests, both_ends_may_overfill_the_window, 0, 2);
  tcase_add_loop_test(tests, scrambled_posts_arrive_once, 0, LAYOUTS);
  tcase_add_loop_test(tests, abort_reaches_everyone, 0, LAYOUTS);
  tcase_add_loop_test(tests, killed_node_is_named, 2, LAYOUTS);
  tcase_add_test(tests, early_leaver_is_named);
  tcase_add_loop_test(tests, local_nodes_stay_on_the_machine, 0, 2);
  tcase_add_test(tests, tasks_without_pmix_are_refused);
}
