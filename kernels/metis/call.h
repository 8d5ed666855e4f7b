// One call's arguments, and their way to the worker and back. The other end is
// gpupart/_libmetis/worker.py.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(default)
#include "metis.h"
#pragma GCC visibility pop

#define EXPORTED __attribute__((visibility("default")))

enum { max_inputs = 20, max_outputs = 6, max_message = 1000, max_printed = 8000 };

typedef struct {
  const char* name;
  const void* data;  // null if it is not given
  size_t bytes;
  bool is_common;  // one rank's copy serves its whole node
} Input;

// Either the caller's array of `count` ids, or the place for one that comes from malloc.
typedef struct {
  void* data;
  int64_t count;
  idx_t** allocated;
} Output;

// Once `status` is an error, all further steps do nothing.
typedef struct {
  const char *library, *name;  // the function is LIBRARY_NAME
  size_t id_bytes;
  int status;
  char message[max_message];  // the cause of an error, or a warning
  bool is_answered;           // the message is the worker's
  int rank;                   // of a call over MPI; rank 0 speaks for all
  Input inputs[max_inputs];
  Output outputs[max_outputs];
  int n_inputs, n_outputs;
} Call;

static inline Call new_call(const char* library, const char* name, size_t id_bytes) {
  return (Call){.library = library, .name = name, .id_bytes = id_bytes, .status = METIS_OK};
}

__attribute__((format(printf, 3, 4))) void fail(Call* call, int status, const char* format, ...);

// With the cause in errno.
void fail_by_system(Call* call, const char* what);

// Has this process's worker fill the outputs.
void exchange(Call* call);

// Prints any message, tells `gpupart exec` of the call, and returns its status.
int report(const Call* call);

// Tells `gpupart exec` of a call that goes to the real library.
void report_passing_on(int rank, const char* reason);
