#include "runtime/net/wire.h"

#include "runtime/base/container.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
  MESSAGE_ID = 0,
  WINDOW_BYTES = 32 << 20, /* a larger packet travels alone */
  PARCEL_OVERHEAD = 1024,  /* so that the window also limits the number of small ones */
  PROGRESS_PER_TURN = 64,
  ARMS_PER_TURN = 4
};

/* Up to the loop's callbacks, everything runs with the mutex held. */

static void break_link(struct connection *connection, ucs_status_t error) {
  if (connection->error != UCS_OK)
    return;
  connection->error = error;
  connection->wire->news_of_errors = true;
}

static void on_endpoint_error(void *connection, ucp_ep_h endpoint, ucs_status_t error) {
  (void)endpoint;
  break_link(connection, error);
}

static ucp_ep_h endpoint_to(struct wire *wire, uint32_t node) {
  struct connection *connection = &wire->connections[node];
  if (!connection->endpoint && connection->error == UCS_OK) {
    const ucp_ep_params_t params = {
        .field_mask = UCP_EP_PARAM_FIELD_REMOTE_ADDRESS | UCP_EP_PARAM_FIELD_ERR_HANDLING_MODE |
                      UCP_EP_PARAM_FIELD_ERR_HANDLER,
        .address = (const ucp_address_t *)(const void *)roster_info(wire->roster, node)->address,
        .err_mode = UCP_ERR_HANDLING_MODE_PEER,
        .err_handler = {.cb = on_endpoint_error, .arg = connection}};
    const ucs_status_t status = ucp_ep_create(wire->ucx.worker, &params, &connection->endpoint);
    if (status != UCS_OK)
      break_link(connection, status);
    uv_async_send(&wire->wake);
  }
  return connection->error == UCS_OK ? connection->endpoint : NULL;
}

static size_t weight(const struct parcel *parcel) {
  return PARCEL_OVERHEAD + (parcel->packet ? parcel->packet->size : 0);
}

static void finish_sending(struct parcel *parcel, ucs_status_t status) {
  if (status != UCS_OK)
    break_link(&parcel->wire->connections[parcel->node], status);
  parcel->wire->in_flight -= weight(parcel);
  free(parcel_unwrap(parcel));
}

static void on_sent(void *request, ucs_status_t status, void *parcel) {
  finish_sending(parcel, status);
  ucp_request_free(request);
}

static void hand_over(struct wire *wire, struct parcel *parcel) {
  parcel->wire = wire;
  wire->in_flight += weight(parcel);
  frame_encode(&parcel->frame, wire->token, parcel->header);
  const ucp_request_param_t param = {.op_attr_mask =
                                         UCP_OP_ATTR_FIELD_CALLBACK | UCP_OP_ATTR_FIELD_USER_DATA,
                                     .cb.send = on_sent,
                                     .user_data = parcel};
  const struct packet *packet = parcel->packet;
  ucp_ep_h endpoint = endpoint_to(wire, parcel->node);
  ucs_status_ptr_t request = NULL;
  if (endpoint)
    request = ucp_am_send_nbx(endpoint, MESSAGE_ID, parcel->header, FRAME_BYTES,
                              packet ? packet->bytes : NULL, packet ? packet->size : 0, &param);
  if (!UCS_PTR_IS_PTR(request))
    finish_sending(parcel, UCS_PTR_STATUS(request));
  if (request)
    uv_async_send(&wire->wake);
}

static void fill_window(struct wire *wire) {
  while (wire->waiting.first &&
         (wire->in_flight == 0 || wire->in_flight + weight(wire->waiting.first) <= WINDOW_BYTES))
    hand_over(wire, parcel_pop(&wire->waiting));
  if (!wire->waiting.first)
    pthread_cond_broadcast(&wire->room);
}

static void finish_receiving(struct parcel *parcel, ucs_status_t status) {
  if (status == UCS_OK) {
    parcel_push(&parcel->wire->arrived, parcel);
    return;
  }
  break_link(&parcel->wire->connections[parcel->node], status);
  free(parcel_unwrap(parcel));
}

static void on_received(void *request, ucs_status_t status, size_t size, void *parcel) {
  (void)size;
  finish_receiving(parcel, status);
  ucp_request_free(request);
}

static void fetch_body(struct parcel *parcel, void *descriptor) {
  const ucp_request_param_t param = {.op_attr_mask =
                                         UCP_OP_ATTR_FIELD_CALLBACK | UCP_OP_ATTR_FIELD_USER_DATA,
                                     .cb.recv_am = on_received,
                                     .user_data = parcel};
  ucs_status_ptr_t request = ucp_am_recv_data_nbx(
      parcel->wire->ucx.worker, descriptor, parcel->packet->bytes, parcel->packet->size, &param);
  if (!UCS_PTR_IS_PTR(request))
    finish_receiving(parcel, UCS_PTR_STATUS(request));
}

static ucs_status_t on_message(void *argument, const void *header, size_t header_size, void *data,
                               size_t size, const ucp_am_recv_param_t *param) {
  struct wire *wire = argument;
  struct frame frame;
  if (!frame_decode(header, header_size, wire->token, wire->roster->size, &frame))
    return UCS_OK;
  const bool rendezvous = param->recv_attr & UCP_AM_RECV_ATTR_FLAG_RNDV;
  struct fault *fault = &wire->own_fault;
  struct packet *packet = rendezvous ? packet_create(size, fault) : packet_copy(data, size, fault);
  struct parcel *parcel = packet ? parcel_create(frame, frame.sender, packet, fault) : NULL;
  if (!parcel) {
    break_link(&wire->connections[wire->roster->node], UCS_ERR_NO_MEMORY);
    return UCS_OK;
  }
  parcel->wire = wire;
  if (rendezvous)
    fetch_body(parcel, data);
  else
    finish_receiving(parcel, UCS_OK);
  return UCS_OK;
}

/* Whether the worker is now armed, so that the loop may sleep. */
static bool make_progress(struct wire *wire) {
  uint32_t progress = 0;
  for (uint32_t arms = 0; arms < ARMS_PER_TURN && progress < PROGRESS_PER_TURN;) {
    const bool advanced = ucp_worker_progress(wire->ucx.worker) > 0;
    fill_window(wire);
    if (advanced) {
      progress++;
      wire->fruitless_turns = 0;
    } else if (ucp_worker_arm(wire->ucx.worker) == UCS_OK) {
      return true;
    } else {
      arms++;
    }
  }
  wire->fruitless_turns += progress == 0;
  return false;
}

/* The loop's callbacks. */

static void report_errors(struct wire *wire) {
  for (uint32_t node = 0; node < wire->roster->size; node++) {
    struct connection *connection = &wire->connections[node];
    pthread_mutex_lock(&wire->mutex);
    const ucs_status_t error = connection->error;
    pthread_mutex_unlock(&wire->mutex);
    if (error == UCS_OK || connection->reported)
      continue;
    connection->reported = true;
    const bool own = node == wire->roster->node;
    wire->listener->broke(wire->listener, node,
                          own ? wire->own_fault.message : ucs_status_string(error));
  }
}

static void on_retry(uv_idle_t *retry);

static void pump(struct wire *wire) {
  if (wire->listener->pumps)
    wire->listener->pumps(wire->listener, true);
  pthread_mutex_lock(&wire->mutex);
  const bool armed = make_progress(wire), errors = wire->news_of_errors;
  struct parcel_queue arrived = wire->arrived;
  wire->arrived = (struct parcel_queue){0};
  wire->news_of_errors = false;
  pthread_mutex_unlock(&wire->mutex);

  if (wire->listener->pumps)
    wire->listener->pumps(wire->listener, false);
  if (armed)
    uv_idle_stop(&wire->retry);
  else
    uv_idle_start(&wire->retry, on_retry);
  for (struct parcel *parcel; (parcel = parcel_pop(&arrived));)
    wire->listener->arrived(wire->listener, parcel);
  if (errors)
    report_errors(wire);
}

/* No event tells when a receiver's shared memory has room again. It may well need this core to make
 * room, so nap, and the longer the less has moved. */
static void on_retry(uv_idle_t *retry) {
  struct wire *wire = CONTAINER_OF(retry, struct wire, retry);
  const long naps = wire->fruitless_turns < 100 ? wire->fruitless_turns : 100;
  if (naps > 0)
    nanosleep(&(struct timespec){.tv_nsec = naps * 10000}, NULL);
  pump(wire);
}

static void on_events(uv_poll_t *poll, int status, int events) {
  (void)status;
  (void)events;
  pump(CONTAINER_OF(poll, struct wire, poll));
}

static void on_wake(uv_async_t *wake) {
  pump(CONTAINER_OF(wake, struct wire, wake));
}

bool wire_open(struct wire *wire, bool local, uint32_t nodes, struct fault *fault) {
  *wire = (struct wire){.mutex = PTHREAD_MUTEX_INITIALIZER,
                        .room = PTHREAD_COND_INITIALIZER,
                        .connections = fault_calloc(nodes, sizeof *wire->connections, fault)};
  if (!wire->connections || !ucx_open(&wire->ucx, local, nodes, fault))
    return false;
  for (uint32_t node = 0; node < nodes; node++)
    wire->connections[node].wire = wire;
  const ucp_am_handler_param_t handler = {
      .field_mask = UCP_AM_HANDLER_PARAM_FIELD_ID | UCP_AM_HANDLER_PARAM_FIELD_FLAGS |
                    UCP_AM_HANDLER_PARAM_FIELD_CB | UCP_AM_HANDLER_PARAM_FIELD_ARG,
      .id = MESSAGE_ID,
      .flags = UCP_AM_FLAG_WHOLE_MSG,
      .cb = on_message,
      .arg = wire};
  return ucx_ok(ucp_worker_set_am_recv_handler(wire->ucx.worker, &handler), "receive", fault);
}

bool wire_start(struct wire *wire, uv_loop_t *uv, const struct roster *roster,
                struct wire_listener *listener, struct fault *fault) {
  const int status = uv_poll_init(uv, &wire->poll, wire->ucx.events);
  if (status != 0)
    return fault_set(fault, "cannot wait for UCX's events: %s", uv_strerror(status));
  wire->roster = roster;
  wire->listener = listener;
  wire->token = roster_info(roster, 0)->token;
  uv_async_init(uv, &wire->wake, on_wake);
  uv_idle_init(uv, &wire->retry);
  uv_poll_start(&wire->poll, UV_READABLE, on_events);
  uv_async_send(&wire->wake);
  return true;
}

void wire_stop(struct wire *wire) {
  uv_close((uv_handle_t *)&wire->poll, NULL);
  uv_close((uv_handle_t *)&wire->wake, NULL);
  uv_close((uv_handle_t *)&wire->retry, NULL);
}

/* By force, since the other end may be gone. That also completes what is in flight. */
static void close_endpoint(struct wire *wire, ucp_ep_h endpoint) {
  const ucp_request_param_t param = {.op_attr_mask = UCP_OP_ATTR_FIELD_FLAGS,
                                     .flags = UCP_EP_CLOSE_FLAG_FORCE};
  ucs_status_ptr_t request = ucp_ep_close_nbx(endpoint, &param);
  if (!UCS_PTR_IS_PTR(request))
    return;
  const time_t deadline = time(NULL) + 2;
  while (ucp_request_check_status(request) == UCS_INPROGRESS && time(NULL) < deadline)
    ucp_worker_progress(wire->ucx.worker);
  ucp_request_free(request);
}

void wire_close(struct wire *wire) {
  for (uint32_t node = 0; wire->roster && node < wire->roster->size; node++)
    if (wire->connections[node].endpoint)
      close_endpoint(wire, wire->connections[node].endpoint);
  ucx_close(&wire->ucx);
  parcel_drop_all(&wire->waiting);
  parcel_drop_all(&wire->arrived);
  free(wire->connections);
}

void wire_send(struct wire *wire, struct parcel *parcel) {
  const bool urgent = parcel->frame.kind != FRAME_POST && parcel->frame.kind != FRAME_ORDERED;
  pthread_mutex_lock(&wire->mutex);
  if (urgent) {
    hand_over(wire, parcel);
  } else if (wire->cancelled) {
    free(parcel_unwrap(parcel));
  } else {
    parcel_push(&wire->waiting, parcel);
    fill_window(wire);
  }
  pthread_mutex_unlock(&wire->mutex);
}

void wire_send_all(struct wire *wire, struct parcel_queue *parcels) {
  if (parcels->first == parcels->last) {
    wire_send(wire, parcel_pop(parcels)); /* no slower than waking the loop */
    return;
  }
  pthread_mutex_lock(&wire->mutex);
  for (struct parcel *parcel; !wire->cancelled && (parcel = parcel_pop(parcels));)
    parcel_push(&wire->waiting, parcel);
  pthread_mutex_unlock(&wire->mutex);
  parcel_drop_all(parcels);
  uv_async_send(&wire->wake);
}

void wire_await_room(struct wire *wire) {
  pthread_mutex_lock(&wire->mutex);
  while (wire->waiting.first)
    pthread_cond_wait(&wire->room, &wire->mutex);
  pthread_mutex_unlock(&wire->mutex);
}

void wire_cancel(struct wire *wire) {
  pthread_mutex_lock(&wire->mutex);
  wire->cancelled = true;
  parcel_drop_all(&wire->waiting);
  pthread_cond_broadcast(&wire->room);
  pthread_mutex_unlock(&wire->mutex);
}

void wire_describe(struct wire *wire, uint32_t node, char *text, size_t size) {
  pthread_mutex_lock(&wire->mutex);
  ucp_ep_h endpoint = endpoint_to(wire, node);
  if (endpoint)
    ucx_describe(endpoint, text, size);
  else
    snprintf(text, size, "unreachable");
  pthread_mutex_unlock(&wire->mutex);
}
