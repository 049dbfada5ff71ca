/* What decides whether a node, or a message, belongs to the run. */
#include "runtime/net/frame.h"
#include "runtime/net/roster.h"
#include "support/suite.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const uint64_t token = 0x0807060504030201;
static const unsigned char sample[FRAME_BYTES] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 0,
                                                  0, 1, 0, 0, 0, 2, 1, 0, 0, 1, 1};

START_TEST(a_frame_has_its_documented_layout) {
  struct frame frame;
  ck_assert(frame_decode(sample, FRAME_BYTES, token, 259, &frame));
  ck_assert(frame.kind == FRAME_ORDERED && frame.lane == STREAM_GATHER);
  ck_assert_uint_eq(frame.sender, 258);
  ck_assert_uint_eq(frame.sequence, 0x100000009);
  unsigned char bytes[FRAME_BYTES];
  frame_encode(&frame, token, bytes);
  ck_assert_mem_eq(bytes, sample, FRAME_BYTES);
}

START_TEST(a_foreign_frame_is_dropped) {
  struct frame frame;
  for (int bit = 0; bit < 64; bit++)
    ck_assert(!frame_decode(sample, FRAME_BYTES, token ^ (uint64_t)1 << bit, 259, &frame));
  ck_assert(!frame_decode(sample, FRAME_BYTES - 1, token, 259, &frame));
  ck_assert(!frame_decode(sample, FRAME_BYTES, token, 258, &frame));

  const struct frame impossible[] = {{.kind = FRAME_KINDS},
                                     {.kind = FRAME_POST, .lane = CLUSTER_CHANNELS},
                                     {.kind = FRAME_ORDERED, .lane = STREAMS}};
  for (size_t i = 0; i < sizeof impossible / sizeof *impossible; i++) {
    unsigned char bytes[FRAME_BYTES];
    frame_encode(&impossible[i], token, bytes);
    ck_assert(!frame_decode(bytes, FRAME_BYTES, token, 1, &frame));
  }
}

static struct node_info *card_of(const struct roster *roster, uint32_t node) {
  return (struct node_info *)(void *)roster->infos[node]->bytes;
}

/* All on one host, with the same cores. */
static struct roster make_roster(uint32_t size, size_t cores) {
  struct fault fault;
  struct roster roster = {.size = size, .infos = calloc(size, sizeof(struct packet *))};
  for (uint32_t node = 0; node < size; node++) {
    roster.infos[node] = node_info_create(NULL, 0, &fault);
    CPU_ZERO(&card_of(&roster, node)->cpus);
    for (size_t core = 0; core < cores; core++)
      CPU_SET(core, &card_of(&roster, node)->cpus);
  }
  return roster;
}

START_TEST(another_version_is_refused) {
  struct roster roster = make_roster(3, 1);
  struct fault fault;
  ck_assert(roster_check(&roster, &fault));
  snprintf(card_of(&roster, 2)->version, sizeof card_of(&roster, 2)->version, "0.0.7");
  ck_assert(!roster_check(&roster, &fault) && fault.misuse);
  ck_assert(strstr(fault.message, "node 2") && strstr(fault.message, "runs version 0.0.7"));
  roster.infos[1]->size = 10;
  ck_assert(!roster_check(&roster, &fault) && strstr(fault.message, "node 1"));
  roster_free(&roster);
}

static void check_shares(struct roster *roster, const struct core_share *expected, uint32_t count) {
  for (uint32_t node = 0; node < count; node++) {
    roster->node = node;
    ck_assert_uint_eq(roster_cores(roster).first, expected[node].first);
    ck_assert_uint_eq(roster_cores(roster).count, expected[node].count);
  }
  roster_free(roster);
}

START_TEST(only_nodes_with_the_same_cores_divide_them) {
  struct roster roster = make_roster(5, 8);
  snprintf(card_of(&roster, 1)->host, sizeof card_of(&roster, 1)->host, "another host");
  CPU_ZERO(&card_of(&roster, 3)->cpus);
  CPU_SET(8, &card_of(&roster, 3)->cpus);
  check_shares(&roster, (struct core_share[]){{0, 2}, {0, 8}, {2, 3}, {0, 1}, {5, 3}}, 5);
}

START_TEST(too_few_cores_are_used_in_turn) {
  struct roster roster = make_roster(3, 2);
  check_shares(&roster, (struct core_share[]){{0, 1}, {1, 1}, {0, 1}}, 3);
}

void add_tests(TCase *tests) {
  tcase_add_test(tests, a_frame_has_its_documented_layout);
  tcase_add_test(tests, a_foreign_frame_is_dropped);
  tcase_add_test(tests, another_version_is_refused);
  tcase_add_test(tests, only_nodes_with_the_same_cores_divide_them);
  tcase_add_test(tests, too_few_cores_are_used_in_turn);
}
