// How a call ended: for standard error, and for the tally of `gpupart exec`.
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "call.h"

void fail(Call* call, int status, const char* format, ...) {
  if (call->status != METIS_OK) return;  // the first cause stands
  call->status = status;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(call->message, sizeof call->message, format, arguments);
  va_end(arguments);
}

void fail_by_system(Call* call, const char* what) {
  const int error = errno;
  const bool is_memory = error == ENOMEM || error == ENOSPC || error == ENOBUFS;
  const int status = is_memory         ? METIS_ERROR_MEMORY
                     : error == EFAULT ? METIS_ERROR_INPUT
                                       : METIS_ERROR;
  fail(call, status, "cannot pass on %s: %s.", what, strerror(error));
}

// The tally is a file in memory that `gpupart exec` holds, with a line for each call. On another
// machine its path could lead to any file, so its random name must match too.
static void add_to_tally(int rank, const char* outcome, const char* detail) {
  const char *path = getenv("GPUPART_METIS_TALLY"), *name = getenv("GPUPART_METIS_TALLY_NAME");
  char target[256] = {0};
  if (!path || !name || readlink(path, target, sizeof target - 1) < 0 || !strstr(target, name))
    return;
  const int tally = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
  if (tally < 0) return;
  dprintf(tally, "%s %s\n", rank == 0 ? outcome : "joined", detail);
  close(tally);
}

int report(const Call* call) {
  const bool is_served = call->status == METIS_OK;
  if (call->message[0] && call->rank == 0) {
    dprintf(STDERR_FILENO, "gpupart: %s: %s_%s: %s\n", is_served ? "warning" : "error",
            call->library, call->name, call->message);
  }
  add_to_tally(call->rank, is_served ? "served" : "failed", call->library);
  return call->status;
}

void report_passing_on(int rank, const char* reason) { add_to_tally(rank, "passed", reason); }
