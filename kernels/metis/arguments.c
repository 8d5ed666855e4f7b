#include "arguments.h"

#include <stdlib.h>
#include <string.h>

#include "probe.h"

// Above this, a length in bytes could overflow.
static const int64_t max_length = (int64_t)1 << 40;

bool is_given(Call* call, const char* name, const void* pointer) {
  if (!pointer) fail(call, METIS_ERROR_INPUT, "%s is a null pointer.", name);
  return call->status == METIS_OK;
}

size_t real_bytes(void) {
  const char* const bits = getenv("GPUPART_METIS_REAL_BITS");
  if (programs_build()->real_bytes) return programs_build()->real_bytes;
  return bits && strcmp(bits, "64") == 0 ? 8 : 4;
}

void optional(Call* call, const char* name, const void* data, size_t width, int64_t count) {
  call->inputs[call->n_inputs++] = (Input){name, data, data ? width * (size_t)count : 0, false};
}

void optional_ids(Call* call, const char* name, const void* data, int64_t count) {
  optional(call, name, data, call->id_bytes, count);
}

void optional_reals(Call* call, const char* name, const real_t* data, int64_t count) {
  optional(call, name, data, real_bytes(), count);
}

int64_t number(Call* call, const char* name, const idx_t* value, int64_t least, int64_t most) {
  if (!is_given(call, name, value)) return 0;
  if (*value < least || *value > most) {
    fail(call, METIS_ERROR_INPUT, "%s is %" PRIDX ", but must be from %" PRId64 " to %" PRId64 ".",
         name, *value, least, most);
    return 0;
  }
  optional_ids(call, name, value, 1);
  return *value;
}

int64_t count(Call* call, const char* name, const idx_t* value, int64_t least) {
  return number(call, name, value, least, INT32_MAX - 1);
}

int64_t rows(Call* call, const char* starts_name, const idx_t* starts, const char* entries_name,
             const idx_t* entries, int64_t n) {
  if (!is_given(call, starts_name, starts)) return 0;
  int64_t i = 0;
  if (starts[0] == 0 || starts[0] == 1) {
    for (i = 1; i <= n && starts[i - 1] <= starts[i] && (int64_t)starts[i] <= max_length;) ++i;
  }
  if (i <= n) {
    fail(call, METIS_ERROR_INPUT,
         "%s[%" PRId64 "] is %" PRIDX
         ", but positions must start at 0 or 1 and never fall. Does the program use ids of %d "
         "bits, as this library does?",
         starts_name, i, starts[i], IDXTYPEWIDTH);
    return 0;
  }
  const int64_t length = starts[n] - starts[0];
  if (length && !is_given(call, entries_name, entries)) return 0;
  optional_ids(call, starts_name, starts, n + 1);
  optional_ids(call, entries_name, length ? entries : starts, length);
  return length;
}

void output(Call* call, const char* name, void* data, int64_t length) {
  if (length) is_given(call, name, data);
  call->outputs[call->n_outputs++] = (Output){data, length, NULL};
}

void allocated_output(Call* call, const char* name, idx_t** place) {
  is_given(call, name, place);
  call->outputs[call->n_outputs++] = (Output){NULL, 0, place};
}

void prepare_outputs(Call* call, const int64_t* counts, void** arrays) {
  for (int i = 0; i < call->n_outputs; ++i) {
    const Output* const own = &call->outputs[i];
    arrays[i] = own->allocated ? malloc(call->id_bytes * ((size_t)counts[i] + 1)) : own->data;
    if (own->allocated && !arrays[i]) {
      fail(call, METIS_ERROR_MEMORY, "there is no memory for the result.");
    } else if (!own->allocated && counts[i] != own->count) {
      fail(call, METIS_ERROR, "the worker's answer does not fit: is it of another gpupart?");
    }
  }
}

void finish_outputs(const Call* call, void** arrays) {
  for (int i = 0; i < call->n_outputs; ++i) {
    if (!call->outputs[i].allocated) continue;
    if (call->status == METIS_OK) {
      *call->outputs[i].allocated = arrays[i];
    } else {
      free(arrays[i]);
    }
  }
}
