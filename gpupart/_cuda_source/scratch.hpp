// Scratch: room for up to `most` values while one item is worked on.
//
// On the CPU it is on the stack. A GPU would reserve that for every thread that it can hold, so
// there it is the item's own range of `room`, from `first` on. See Backend.scratch.
#pragma once

#include "portability.hpp"

namespace gpupart {

template <class T, int most>
struct Scratch {
#ifdef __CUDACC__
  GPUPART_INLINE Scratch(i64* room, i64 first) : values(reinterpret_cast<T*>(room) + first) {}
  T* values;
#else
  Scratch(i64*, i64) {}
  T values[most];
#endif
};

}  // namespace gpupart
