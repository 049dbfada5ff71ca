#include "actors/output/used_parameters.h"

#include "actors/output/log.h"
#include "runtime/base/container.h"
#include "sph/base/files.h"
#include "sph/base/memory.h"
#include "sph/params/used.h"

#include <stdlib.h>
#include <string.h>

struct parameters_delivery {
  struct delivery delivery;
  struct draft draft; /* on node 0 */
};

/* It needs nothing of the other nodes, so it is published at once. */
static bool sync_file(struct delivery *delivery, struct error *error) {
  struct draft *draft = &CONTAINER_OF(delivery, struct parameters_delivery, delivery)->draft;
  if (draft->descriptor < 0)
    return true;
  delivery->is_published = draft_close(draft, true, error);
  return delivery->is_published;
}

static void end(struct delivery *delivery, bool are_lost) {
  (void)are_lost;
  struct parameters_delivery *self = CONTAINER_OF(delivery, struct parameters_delivery, delivery);
  if (self->draft.descriptor >= 0)
    draft_close(&self->draft, false, &(struct error){0});
  free(self);
}

static bool write_draft(struct draft *draft, const struct params *params, struct error *error) {
  char *text = params_to_yaml(params, error);
  const bool written =
      text && draft_open(draft, place_of_output(&params->places, USED_PARAMETERS).text, error) &&
      draft_put(draft, 0, text, strlen(text), error);
  free(text);
  return written;
}

bool used_parameters_send(struct courier *courier, struct error *error) {
  struct node *node = courier->node;
  struct parameters_delivery *self = allocate(1, sizeof *self, error);
  if (!self)
    return false;
  *self = (struct parameters_delivery){{.sync = sync_file, .end = end}, {.descriptor = -1}};
  if (node_agree(node, node->rank > 0 || write_draft(&self->draft, &node->params, error), error))
    return courier_send(courier, &self->delivery, error);
  end(&self->delivery, true);
  return false;
}
