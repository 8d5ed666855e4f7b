// A call of one process.
#include "arguments.h"
#include "connection.h"

static void write_inputs(Call* call, Request* request) {
  for (int i = 0; i < call->n_inputs; ++i) {
    const Input* const input = &call->inputs[i];
    if (!input->data) continue;
    const off_t offset = (off_t)add_input(call, request, input->name, input->bytes);
    if (call->status != METIS_OK) return;
    if (!copy(request->file, (void*)input->data, input->bytes, offset, true))
      fail_by_system(call, input->name);
  }
}

static void read_outputs(Call* call, int file, const Answer* answer) {
  void* arrays[max_outputs];
  prepare_outputs(call, answer->counts, arrays);
  off_t offset = answer->offset;
  for (int i = 0; i < call->n_outputs && call->status == METIS_OK; ++i) {
    const size_t bytes = call->id_bytes * (size_t)answer->counts[i];
    if (!copy(file, arrays[i], bytes, offset, false)) fail_by_system(call, "the result");
    offset += (off_t)bytes;
  }
  finish_outputs(call, arrays);
}

void exchange(Call* call) {
  if (call->status != METIS_OK) return;
  Request request;
  Answer answer;
  begin_request(call, &request);
  write_inputs(call, &request);
  ask(call, request.line, &request.file, 1, &answer);
  if (call->status == METIS_OK) read_outputs(call, request.file, &answer);
  end_request(&request);
}
