// A call of all ranks. The first rank of each node, its leader, collects the node's arrays in one
// file for its worker, and hands the results back. Arrays of one name lie there rank after rank,
// and the array "shares" has the bytes of each from each rank, or -1 for a null pointer.
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "arguments.h"
#include "relay.h"

typedef struct {
  Call* call;
  Group world, node, leaders;
  int64_t* table;  // on the leader, a row of max_inputs for each rank: its bytes, or its counts
  Request request;
  char* memory;  // the request's file
  size_t mapped;
} Exchange;

// All ranks get the error of the first that has one. Returns whether none has.
static bool all_are_well(Call* call, Group world) {
  int64_t distance;
  find_largest(world, &(int64_t){call->status == METIS_OK ? 0 : world.size - world.rank}, &distance,
               1);
  if (!distance) return true;
  struct {
    int status;
    char message[max_message];
  } first = {call->status, {0}};
  const int length = call->is_answered ? 0 : sprintf(first.message, "rank %d: ", world.rank);
  memcpy(first.message + length, call->message, (size_t)(max_message - 1 - length));
  Handle request = 0;
  mpi.Ibcast(&first, sizeof first, mpi.byte, world.size - (int)distance, world.comm, &request);
  wait_idly(&request);
  call->status = first.status;
  memcpy(call->message, first.message, max_message);
  return false;
}

static bool leads(const Exchange* exchange) { return exchange->node.rank == 0; }

static void move_bytes(Group node, char* data, int64_t bytes, int peer, bool is_sending) {
  for (int64_t done = 0; done < bytes; done += max_message_bytes) {
    const int size = bytes - done < max_message_bytes ? (int)(bytes - done) : max_message_bytes;
    Handle request = 0;
    if (is_sending) mpi.Isend(data + done, size, mpi.byte, peer, 0, node.comm, &request);
    if (!is_sending) mpi.Irecv(data + done, size, mpi.byte, peer, 0, node.comm, &request);
    mpi.Wait(&request, mpi.no_status);
  }
}

// Between each rank's `arrays` and the leader's `places`, which advance. Both ends of a transfer
// spin, so a rank sleeps until the leader wakes it, one turn ahead.
static void move_arrays(Exchange* exchange, int n_arrays, void** arrays, const int64_t* bytes,
                        char** places, bool is_inward) {
  const Group node = exchange->node;
  char token = 0;
  if (!leads(exchange)) {
    Handle request = 0;
    mpi.Irecv(&token, 1, mpi.byte, 0, 0, node.comm, &request);
    wait_idly(&request);
    for (int i = 0; i < n_arrays; ++i) move_bytes(node, arrays[i], bytes[i], 0, is_inward);
    return;
  }
  for (int rank = 0; rank < node.size; ++rank) {
    if (rank + 1 < node.size) move_bytes(node, &token, 1, rank + 1, true);
    for (int i = 0; i < n_arrays; ++i) {
      const int64_t size = exchange->table[rank * max_inputs + i];
      if (size <= 0) continue;
      if (rank) move_bytes(node, places[i], size, rank, !is_inward);
      if (!rank && is_inward) memcpy(places[i], arrays[i], (size_t)size);
      if (!rank && !is_inward) memcpy(arrays[i], places[i], (size_t)size);
      places[i] += size;
    }
  }
}

// With all its pages, so that short memory is an error and no signal.
static void map_file(Exchange* exchange, size_t bytes) {
  const int file = exchange->request.file;
  if (exchange->memory) munmap(exchange->memory, exchange->mapped);
  exchange->memory = NULL;
  if (exchange->call->status != METIS_OK) return;
  do errno = posix_fallocate(file, 0, (off_t)bytes);
  while (errno == EINTR);
  void* const memory =
      errno ? MAP_FAILED
            : mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, file, 0);
  if (memory == MAP_FAILED) fail_by_system(exchange->call, "the node's arrays");
  if (memory != MAP_FAILED) exchange->memory = memory, exchange->mapped = bytes;
}

static void lay_out_inputs(Exchange* exchange, char** places) {
  Call* const call = exchange->call;
  const int64_t nodes[2] = {exchange->leaders.rank, exchange->leaders.size};
  const size_t row_bytes = sizeof(int64_t) * (size_t)exchange->node.size;
  size_t offsets[max_inputs] = {0},
         shares = add_input(call, &exchange->request, "shares", row_bytes * max_inputs);
  const size_t place = add_input(call, &exchange->request, "nodes", sizeof nodes);
  for (int i = 0; i < call->n_inputs; ++i) {
    size_t total = 0;
    for (int rank = 0; rank < exchange->node.size; ++rank) {
      const int64_t bytes = exchange->table[rank * max_inputs + i];
      total += bytes > 0 ? (size_t)bytes : 0;
    }
    offsets[i] = add_input(call, &exchange->request, call->inputs[i].name, total);
  }
  map_file(exchange, exchange->request.size);
  if (!exchange->memory) return;
  memcpy(exchange->memory + shares, exchange->table, row_bytes * max_inputs);
  memcpy(exchange->memory + place, nodes, sizeof nodes);
  for (int i = 0; i < call->n_inputs; ++i) places[i] = exchange->memory + offsets[i];
}

static bool collect_inputs(Exchange* exchange) {
  Call* const call = exchange->call;
  int64_t bytes[max_inputs] = {0};
  void* arrays[max_inputs];
  char* places[max_inputs];
  for (int i = 0; i < call->n_inputs; ++i) {
    const Input* const input = &call->inputs[i];
    arrays[i] = (void*)input->data;
    bytes[i] = input->data && (leads(exchange) || !input->is_common) ? (int64_t)input->bytes : -1;
  }
  Handle request = 0;
  mpi.Igather(bytes, max_inputs, mpi.int64, exchange->table, max_inputs, mpi.int64, 0,
              exchange->node.comm, &request);
  wait_idly(&request);
  if (leads(exchange)) lay_out_inputs(exchange, places);
  if (!all_are_well(call, exchange->world)) return false;
  move_arrays(exchange, call->n_inputs, arrays, bytes, places, true);
  return true;
}

// The worker's first output has the length of each further one for each rank.
static void find_outputs(Exchange* exchange, const Answer* answer, char** places) {
  const Call* const call = exchange->call;
  size_t offsets[max_outputs + 1] = {(size_t)answer->offset};
  for (int i = 0; i <= call->n_outputs; ++i)
    offsets[i + 1] = offsets[i] + call->id_bytes * (size_t)answer->counts[i];
  map_file(exchange, offsets[call->n_outputs + 1]);
  if (!exchange->memory) return;
  const char* length = exchange->memory + offsets[0];
  for (int i = 0; i < call->n_outputs; ++i) {
    places[i] = exchange->memory + offsets[i + 1];
    for (int rank = 0; rank < exchange->node.size; ++rank, length += call->id_bytes) {
      const int64_t count = call->id_bytes == 4 ? *(const int32_t*)length : *(const int64_t*)length;
      exchange->table[rank * max_inputs + i] = count * (int64_t)call->id_bytes;
    }
  }
}

static void hand_out_outputs(Exchange* exchange, char** places) {
  Call* const call = exchange->call;
  int64_t bytes[max_inputs], counts[max_outputs];
  void* arrays[max_outputs];
  Handle request = 0;
  mpi.Iscatter(exchange->table, max_inputs, mpi.int64, bytes, max_inputs, mpi.int64, 0,
               exchange->node.comm, &request);
  wait_idly(&request);
  for (int i = 0; i < call->n_outputs; ++i) counts[i] = bytes[i] / (int64_t)call->id_bytes;
  prepare_outputs(call, counts, arrays);
  if (all_are_well(call, exchange->world))
    move_arrays(exchange, call->n_outputs, arrays, bytes, places, false);
  finish_outputs(call, arrays);
}

static void run(Exchange* exchange) {
  Call* const call = exchange->call;
  char* places[max_outputs];
  Answer answer = {0};
  if (!collect_inputs(exchange)) return;
  if (leads(exchange)) ask_and_relay(call, exchange->leaders, &exchange->request, &answer);
  if (!all_are_well(call, exchange->world)) return;
  if (answer.step)
    fail(call, METIS_ERROR, "the nodes' workers disagree: is one of another gpupart?");
  if (leads(exchange)) find_outputs(exchange, &answer, places);
  if (all_are_well(call, exchange->world)) hand_out_outputs(exchange, places);
}

static void split_by_nodes(Exchange* exchange) {
  const Group world = exchange->world;
  Handle node = 0, leaders = 0;
  mpi.Comm_split_type(world.comm, mpi.shared_memory, world.rank, mpi.no_info, &node);
  exchange->node = group_of(node);
  exchange->leaders = (Group){0, 0, 1};
  if (exchange->node.size == world.size) return;
  mpi.Comm_split(world.comm, leads(exchange) ? 0 : no_colour, world.rank, &leaders);
  if (leads(exchange)) exchange->leaders = group_of(leaders);
}

void exchange_over_ranks(Call* call, Group world) {
  const int64_t rank = call->rank = world.rank;
  cpu_set_t cores;
  optional(call, "ranks", &rank, sizeof rank, 1);
  optional(call, "cores", sched_getaffinity(0, sizeof cores, &cores) ? NULL : &cores, sizeof cores,
           1);
  if (!all_are_well(call, world)) return;
  Exchange exchange = {.call = call, .world = world};
  split_by_nodes(&exchange);
  if (leads(&exchange)) {
    exchange.table = calloc((size_t)exchange.node.size * max_inputs, sizeof *exchange.table);
    if (!exchange.table) fail(call, METIS_ERROR_MEMORY, "there is no memory for the call.");
    begin_request(call, &exchange.request);
  }
  if (all_are_well(call, world)) run(&exchange);
  if (leads(&exchange)) end_request(&exchange.request);
  if (exchange.memory) munmap(exchange.memory, exchange.mapped);
  free(exchange.table);
  if (exchange.leaders.size > 1) mpi.Comm_free(&exchange.leaders.comm);
  mpi.Comm_free(&exchange.node.comm);
}
