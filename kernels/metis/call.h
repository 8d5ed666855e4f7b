// One call's arguments, and their way to the worker and back. The other end is
// gpupart/_libmetis/worker.py.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(default)
#include "metis.h"
#pragma GCC visibility pop

enum { max_inputs = 12, max_outputs = 3, max_message = 1000, max_printed = 8000 };

typedef struct {
  const char* name;
  const void* data;
  size_t bytes;
} Input;

// Either the caller's array of `count` ids, or the place for one that comes from malloc.
typedef struct {
  idx_t* data;
  int64_t count;
  idx_t** allocated;
} Output;

// Once `status` is an error, all further steps do nothing.
typedef struct {
  const char* name;
  int status;
  char message[max_message];  // the cause of an error, or a warning
  Input inputs[max_inputs];
  Output outputs[max_outputs];
  int n_inputs, n_outputs;
} Call;

__attribute__((format(printf, 3, 4))) void fail(Call* call, int status, const char* format, ...);

// Of a real_t: as in the program's METIS, or else 4 unless the environment says 8.
size_t real_bytes(void);

// Has the worker fill the outputs.
void exchange(Call* call);

// Prints any message, tells `gpupart exec` of the call, and returns its status.
int report(const Call* call);
