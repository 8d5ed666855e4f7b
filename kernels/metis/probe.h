// How the program's own METIS was built. No call tells, so under `gpupart exec` it is tried out.
#pragma once

#include "call.h"

// All are 0 where there is no such METIS.
typedef struct {
  size_t id_bytes, real_bytes;
  idx_t numbering_slot;  // which tells the layout of the options
} Build;

const Build* programs_build(void);

// If the program's ids have the other width: this call in our library for that. Else null.
void* for_other_width(const char* name);

#define PASS_ON_IF_OTHER_WIDTH(name, ...)     \
  do {                                        \
    __typeof__(name)* other;                  \
    *(void**)&other = for_other_width(#name); \
    if (other) return other(__VA_ARGS__);     \
  } while (0)
