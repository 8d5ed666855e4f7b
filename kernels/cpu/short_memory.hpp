// Making sure that a thread which runs out of memory can say so.
//
// A thread's first exception needs thread-local storage. In a library that was loaded at run time,
// glibc allocates that on first use, and ends the process if it cannot.
#pragma once

#include <cstddef>
#include <exception>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#include <sys/resource.h>
#endif

namespace gpupart {

// Use that storage now, while there is memory.
inline void prepare_for_exceptions() {
  [[maybe_unused]] const volatile int in_flight = std::uncaught_exceptions();
}

#ifdef __linux__

inline bool has_memory_limit() {
  const auto is_limited = [](auto resource) {
    rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  };
  return is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA);
}

// Memory that goes back to the system at the end of a scope, which that of malloc need not.
class Reserve {
 public:
  explicit Reserve(std::size_t bytes) : bytes_(bytes) {
    if (bytes == 0) return;
    start_ = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start_ == MAP_FAILED) throw std::bad_alloc();
  }
  Reserve(const Reserve&) = delete;
  ~Reserve() {
    if (bytes_) munmap(start_, bytes_);
  }

 private:
  std::size_t bytes_;
  void* start_ = nullptr;
};

#else

inline bool has_memory_limit() { return false; }

struct Reserve {
  explicit Reserve(std::size_t) {}
  ~Reserve() {}
};

#endif

}  // namespace gpupart
