#include "runtime/net/roster.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

struct packet *card_create(const void *address, size_t address_size, struct fault *fault) {
  struct card card = {.version = TROUPE_VERSION};
  if (gethostname(card.host, sizeof card.host - 1) != 0 ||
      getrandom(&card.token, sizeof card.token, 0) != sizeof card.token) {
    fault_set(fault, "cannot get a host name and a random token: %s", strerror(errno));
    return NULL;
  }
  if (sched_getaffinity(0, sizeof card.cpus, &card.cpus) != 0)
    memset(&card.cpus, 0xff, sizeof card.cpus); /* the machine has more than a set can hold */

  return packet_join(&card, sizeof card, address, address_size, fault);
}

const struct card *roster_card(const struct roster *roster, uint32_t node) {
  return (const struct card *)(const void *)roster->cards[node]->bytes;
}

bool roster_check(const struct roster *roster, struct fault *fault) {
  for (uint32_t node = 0; node < roster->size; node++) {
    const struct card *card = roster_card(roster, node), *first = roster_card(roster, 0);
    if (roster->cards[node]->size < sizeof *card || card->host[sizeof card->host - 1] ||
        card->version[sizeof card->version - 1])
      fault_set(fault, "node %u does not run this version of the program", node);
    else if (strcmp(card->version, first->version) != 0)
      fault_set(fault, "node %u (%s) runs version %s, but node 0 (%s) runs %s", node, card->host,
                card->version, first->host, first->version);
    else
      continue;
    fault->misuse = true;
    return false;
  }
  return true;
}

bool roster_same_host(const struct roster *roster, uint32_t node) {
  return strcmp(roster_card(roster, node)->host, roster_card(roster, roster->node)->host) == 0;
}

struct core_share roster_cores(const struct roster *roster) {
  const cpu_set_t *cpus = &roster_card(roster, roster->node)->cpus;
  uint32_t before = 0, sharers = 1;
  for (uint32_t node = 0; node < roster->size; node++)
    if (node != roster->node && roster_same_host(roster, node) &&
        CPU_EQUAL(cpus, &roster_card(roster, node)->cpus)) {
      sharers++;
      before += node < roster->node;
    }
  const int allowed = CPU_COUNT(cpus);
  const uint32_t cores = allowed > 1 ? (uint32_t)allowed : 1;
  if (cores < sharers)
    return (struct core_share){.first = before % cores, .count = 1};
  const uint32_t first = before * cores / sharers;
  return (struct core_share){.first = first, .count = (before + 1) * cores / sharers - first};
}

void roster_free(struct roster *roster) {
  for (uint32_t node = 0; roster->cards && node < roster->size; node++)
    free(roster->cards[node]);
  free(roster->cards);
  roster->cards = NULL;
}
