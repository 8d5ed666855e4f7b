// The connection to this process's worker.
//
// A call's arrays go into a file in memory that has no name. A pair of sockets carries that file
// and a line that describes it, and then the answer. When either end goes, the other sees it.
#pragma once

#include <sys/types.h>

#include "call.h"

enum { max_request = 2000 };

// With a `step`, the worker is not done but needs the other nodes: see relay.h.
typedef struct {
  int64_t step, status;
  int64_t offset, counts[max_outputs];  // the outputs lie one after another in the file
  char message[max_message];
  char printed[max_printed];  // the report that a debugging level asks for
} Answer;

// The call's file, and the line so far: the function, the bytes of an id and of a real, and
// NAME:OFFSET:BYTES for each input.
typedef struct {
  int file, was_cancellable;
  size_t size;
  char line[max_request];
} Request;

// Waits for this thread's turn, and starts a worker if there is none. Always end the request.
void begin_request(Call* call, Request* request);
void end_request(Request* request);

// Returns the offset in the file at which these bytes belong.
size_t add_input(Call* call, Request* request, const char* name, size_t bytes);

// By the system's calls and not through a mapping, so that no failure becomes a signal.
bool copy(int file, void* data, size_t bytes, off_t offset, bool is_to_file);

// A descriptor, or -1 with the call failed.
int new_file(Call* call, const char* name);

// Sends the line with the files, and waits for the answer. A final one sets the call's status.
void ask(Call* call, const char* line, const int* files, int n_files, Answer* answer);

// The worker ends, even in the middle of a call. The next call starts another.
void disconnect(void);
