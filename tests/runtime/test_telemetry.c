#include "runtime/base/container.h"
#include "runtime/telemetry/client.h"
#include "runtime/telemetry/server.h"
#include "support/suite.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A server whose loop the test turns itself. */
struct rig {
  uv_loop_t uv;
  struct telemetry_handler handler;
  struct telemetry *server;
  char path[32];
  size_t subscriptions;
};

static void count_subscription(struct telemetry_handler *handler) {
  CONTAINER_OF(handler, struct rig, handler)->subscriptions++;
}

static void set_up(struct rig *rig) {
  *rig = (struct rig){.handler.subscribed = count_subscription, .path = "/tmp/address-XXXXXX"};
  close(mkstemp(rig->path));
  uv_loop_init(&rig->uv);
  struct fault fault;
  rig->server = telemetry_open(rig->path, NULL, &fault);
  ck_assert_msg(rig->server && telemetry_start(rig->server, &rig->uv, &rig->handler, &fault), "%s",
                fault.message);
}

static void tear_down(struct rig *rig) {
  telemetry_stop(rig->server);
  uv_run(&rig->uv, UV_RUN_DEFAULT);
  telemetry_close(rig->server, NULL);
  ck_assert_int_eq(uv_loop_close(&rig->uv), 0);
  ck_assert_int_ne(access(rig->path, F_OK), 0);
}

/* UV_RUN_ONCE would not do: if a timer's callback does the awaited work, it then blocks anyway. */
static void turn(struct rig *rig) {
  uv_run(&rig->uv, UV_RUN_NOWAIT);
  uv_sleep(1);
}

static struct client *subscribe(struct rig *rig, bool actors) {
  const size_t expected = rig->subscriptions + 1 + actors;
  struct fault fault;
  struct client *client = client_open(&(struct client_options){rig->path, NULL, actors}, &fault);
  ck_assert_msg(client, "%s", fault.message);
  while (rig->subscriptions < expected)
    turn(rig);
  return client;
}

START_TEST(the_detail_is_wanted_only_while_someone_subscribes) {
  struct rig rig;
  set_up(&rig);
  struct client *brief = subscribe(&rig, false);
  ck_assert(!telemetry_wants_actors(rig.server));
  struct client *curious = subscribe(&rig, true);
  ck_assert(telemetry_wants_actors(rig.server));
  client_close(curious);
  while (telemetry_wants_actors(rig.server))
    turn(&rig);
  client_close(brief);
  tear_down(&rig);
}
END_TEST

START_TEST(only_a_few_messages_are_kept_for_a_subscriber_that_does_not_read) {
  struct rig rig;
  set_up(&rig);
  struct client *deaf = subscribe(&rig, true);
  /* Too large for the sockets' own buffers to hold many. */
  char message[1 << 16];
  memset(message, ' ', sizeof message);
  message[0] = '{';
  message[1] = '}';
  for (size_t i = 0; i < 2000; i++) {
    telemetry_publish_actors(rig.server, message, sizeof message);
    uv_run(&rig.uv, UV_RUN_NOWAIT);
  }
  size_t kept = 0;
  for (struct news news = client_wait(deaf, -1); news.body; news = client_wait(deaf, 200)) {
    json_decref(news.body);
    kept++;
  }
  ck_assert(kept > 0 && kept < 100);
  client_close(deaf);
  tear_down(&rig);
}
END_TEST

void add_tests(TCase *tests) {
  if (!telemetry_is_built())
    return;
  tcase_add_test(tests, the_detail_is_wanted_only_while_someone_subscribes);
  tcase_add_test(tests, only_a_few_messages_are_kept_for_a_subscriber_that_does_not_read);
}
