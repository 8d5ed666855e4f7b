// An array of zeros whose pages cost nothing until they are touched.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "../../portability.hpp"

namespace gpupart {

template <class T>
class Zeros {
 public:
  explicit Zeros(size_t n) : items_(static_cast<T*>(std::calloc(n + 1, sizeof(T))), std::free) {
    if (!items_) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    // Scattered reads of a large array would mostly wait for the page tables. NumPy does the same.
    constexpr size_t page = 4096, large = size_t(1) << 22;
    const size_t skipped = page - reinterpret_cast<std::uintptr_t>(items_.get()) % page;
    if (n * sizeof(T) >= large) {
      madvise(reinterpret_cast<char*>(items_.get()) + skipped, n * sizeof(T) - skipped,
              MADV_HUGEPAGE);
    }
#endif
  }

  T& operator[](i64 i) const { return items_.get()[i]; }

 private:
  std::unique_ptr<T, void (*)(void*)> items_;
};

}  // namespace gpupart
