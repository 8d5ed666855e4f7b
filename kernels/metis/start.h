// Starting the worker.
#pragma once

#include "call.h"

// It finds `socket` as its descriptor 3, and prints into `log`.
void start_worker(Call* call, int socket, int log);

// The same file under a number that is none of the standard streams', nor 3. Passes -1 on.
int out_of_the_way(int descriptor);

// Of this library itself.
const char* library_path(void);
