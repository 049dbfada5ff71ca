#include "actors/output/courier.h"

#include "actors/node/reduce.h"
#include "runtime/base/clock.h"
#include "runtime/base/container.h"

/* A lone node has nobody to wait for between the phases. */
static bool publishes_now(const struct courier *self) {
  return self->node->rank == 0 && (self->phase == COURIER_PUBLISHES || self->node->size == 1);
}

static void run_errand(struct background *background) {
  struct courier *self = CONTAINER_OF(background, struct courier, background);
  struct delivery *delivery = self->delivery;
  struct errand *errand = &self->errand;
  const uint64_t start = clock_now();
  if (self->phase == COURIER_SYNCS)
    errand->is_done = delivery->sync(delivery, &errand->error);
  if (errand->is_done && !delivery->is_published && publishes_now(self))
    errand->is_done = delivery->publish(delivery, &errand->error);
  errand->nanoseconds = clock_now() - start;
}

static void begin_errand(struct courier *self) {
  self->errand = (struct errand){.is_done = true};
  self->background.run = run_errand;
  if (self->phase == COURIER_SYNCS || publishes_now(self))
    background_start(&self->background, self->node->scheduler);
}

static void end_delivery(struct courier *self, bool all_nodes_know) {
  struct delivery *delivery = self->delivery;
  self->delivery = NULL;
  delivery->end(delivery, !delivery->is_published && (all_nodes_know || self->node->rank == 0));
}

/* Each is the largest of any node. */
struct news {
  uint64_t is_busy, has_failed, is_published, nanoseconds;
};

static bool share_news(struct courier *self, bool waits, struct news *news, struct error *error) {
  *news = (struct news){.is_busy = !waits && !background_has_ended(&self->background)};
  if (!news->is_busy) {
    background_wait(&self->background);
    news->has_failed = !self->errand.is_done;
    news->is_published = self->delivery->is_published;
    news->nanoseconds = self->errand.nanoseconds;
  }
  return node_reduce(self->node, all_nodes(self->node), news, sizeof *news, merge_maxima, error);
}

static bool follow(struct courier *self, bool waits, struct error *error) {
  while (self->delivery) {
    struct news news;
    if (!share_news(self, waits, &news, error))
      return false;
    if (news.is_busy)
      return true;
    self->delivery->is_published = news.is_published;
    self->delivery->seconds += (double)news.nanoseconds * 1e-9;
    if (news.has_failed || news.is_published) {
      end_delivery(self, true);
    } else {
      self->phase = COURIER_PUBLISHES;
      begin_errand(self);
    }
    if (news.has_failed) {
      *error = self->errand.error;
      return node_agree(self->node, self->errand.is_done, error);
    }
  }
  return true;
}

bool courier_poll(struct courier *self, struct error *error) {
  return follow(self, false, error);
}

bool courier_wait(struct courier *self, struct error *error) {
  background_wait(&self->background);
  return follow(self, true, error);
}

bool courier_send(struct courier *self, struct delivery *delivery, struct error *error) {
  if (!courier_wait(self, error)) {
    delivery->end(delivery, true);
    return false;
  }
  self->delivery = delivery;
  self->phase = COURIER_SYNCS;
  begin_errand(self);
  return true;
}

void courier_close(struct courier *self) {
  if (!self->delivery)
    return;
  struct node *node = self->node;
  struct error second;
  if (node->failure_agreed) {
    node->failure_agreed = false;
    if (!courier_wait(self, &second))
      warn(&node->warnings, "%s", second.message);
    node->failure_agreed = true;
  }
  background_wait(&self->background);
  if (self->delivery)
    end_delivery(self, false);
}
