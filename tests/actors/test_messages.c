#include "actors/node/messages.h"
#include "support/suite.h"

#include <stdlib.h>
#include <string.h>

enum {
  CELLS = 10
};

static const struct effect wakes[] = {{7, EFFECT_WAKE, 1, 40}, {1000, EFFECT_WAKE, 2, 3}};

START_TEST(a_packet_parses_into_its_parts) {
  const struct packet_header header = {MESSAGE_RELEASE, CELLS - 1, 2, {1, true}};
  const uint8_t tail[] = {1, 2, 3};
  struct error error;
  uint8_t *rest = NULL;
  struct packet *packet = packet_compose(header, wakes, sizeof tail, &rest, &error);
  ck_assert_ptr_nonnull(packet);
  memcpy(rest, tail, sizeof tail);

  struct packet_parts parts;
  ck_assert(packet_parse(packet->bytes, packet->size, CELLS, &parts, &error));
  ck_assert_mem_eq(&parts.header, &header, sizeof header);
  ck_assert_mem_eq(parts.items, wakes, sizeof wakes);
  ck_assert_uint_eq(parts.rest_size, sizeof tail);
  ck_assert_mem_eq(parts.rest, tail, sizeof tail);
  for (size_t size = 0; size < sizeof header + sizeof wakes; size++)
    ck_assert(!packet_parse(packet->bytes, size, CELLS, &parts, &error));
  free(packet);
}
END_TEST

START_TEST(a_malformed_header_is_refused) {
  const struct packet_header headers[] = {
      {MESSAGE_BEGIN, 0, 0, {0}},
      {MESSAGE_DONE, 0, 0, {0}},
      {MESSAGE_BATCH, 0, 0, {0}},
      {MESSAGE_READY, CELLS, 0, {0}},
      {MESSAGE_DEMAND, CELLS, 0, {0}},
      {MESSAGE_SUPPLY, 0, 0, {MOST_LOOPS, false}},
      {MESSAGE_READY, 0, 1, {0}},
      {MESSAGE_RELEASE, 0, 1U << 29, {0}},
      {MESSAGE_RELEASE, 0, UINT32_MAX, {0}},
      {MESSAGE_READY, 0, 0, {MOST_LOOPS, false}},
      {MESSAGE_READY, 0, 0, {TOPIC_GRAVITY, false}},
      {MESSAGE_RELEASE, 0, 0, {TOPIC_ROOTS, false}},
  };
  for (size_t k = 0; k < sizeof headers / sizeof *headers; k++) {
    struct packet_parts parts;
    struct error error;
    ck_assert(!packet_parse((const uint8_t *)&headers[k], sizeof *headers, CELLS, &parts, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "malformed"));
  }
}
END_TEST

static struct packet *release_of(uint32_t count) {
  struct error error;
  return packet_compose((struct packet_header){MESSAGE_RELEASE, count, count, {0}}, wakes, 0, NULL,
                        &error);
}

START_TEST(a_batch_splits_into_its_packets_only_if_it_is_whole) {
  struct error error;
  struct packet *list = NULL;
  for (uint32_t count = 0; count < 3; count++)
    ck_assert(packet_list_add(&list, 0, release_of(count)));
  struct packet *batch = batch_join(list, &error);
  ck_assert(packet_is_batch(batch));

  list = NULL;
  ck_assert(batch_split(batch->bytes, batch->size, &list, &error));
  uint32_t count = 0;
  for (const struct packet *packet = list; packet; packet = packet->next, count++) {
    struct packet *sent = release_of(count);
    ck_assert(!packet_is_batch(packet));
    ck_assert_uint_eq(packet->size, sent->size);
    ck_assert_mem_eq(packet->bytes, sent->bytes, sent->size);
    free(sent);
  }
  ck_assert_uint_eq(count, 3);
  for (size_t size = 0; size < batch->size; size++) {
    ck_assert(!batch_split(batch->bytes, size, &list, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "malformed"));
  }
  packet_list_free(&list);
  free(batch);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, a_batch_splits_into_its_packets_only_if_it_is_whole);
  tcase_add_test(tests, a_packet_parses_into_its_parts);
  tcase_add_test(tests, a_malformed_header_is_refused);
}
