// How a call ended: for standard error, and for the tally of `gpupart exec`.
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

// The tally is a file in memory that `gpupart exec` holds, with a letter for each call. On another
// machine its path could lead to any file, so its random name must match too.
static void add_to_tally(char letter) {
  const char *path = getenv("GPUPART_METIS_TALLY"), *name = getenv("GPUPART_METIS_TALLY_NAME");
  char target[256] = {0};
  if (!path || !name || readlink(path, target, sizeof target - 1) < 0 || !strstr(target, name))
    return;
  const int tally = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
  if (tally < 0) return;
  __attribute__((unused)) const ssize_t written = write(tally, &letter, 1);
  close(tally);
}

int report(const Call* call) {
  const bool is_served = call->status == METIS_OK;
  if (call->message[0]) {
    dprintf(STDERR_FILENO, "gpupart: %s: METIS_%s: %s\n", is_served ? "warning" : "error",
            call->name, call->message);
  }
  add_to_tally(is_served ? 's' : 'f');
  return call->status;
}
