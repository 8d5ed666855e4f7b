// What a kernel may use on both devices: fixed-width types, relaxed atomics and hashes.
// NVRTC has no standard headers, so the CUDA side includes none.
#pragma once

#ifdef __CUDACC__
#define GPUPART_INLINE __device__ __forceinline__
#else
#include <atomic>
#include <cstring>
#define GPUPART_INLINE inline
#endif

// A kernel says what happens to one item. If its first parameter is a Team, it walks a row
// that a whole warp may share.
#define GPUPART_KERNEL GPUPART_INLINE

namespace gpupart {

using u8 = unsigned char;
using i32 = int;
using u32 = unsigned int;
using i64 = long long;
using u64 = unsigned long long;
using f32 = float;
using f64 = double;

using Vertex = i32;
using Part = i32;
using Entry = i64;  // a position in `indices`

constexpr i32 none = -1;
constexpr i32 max_i32 = 0x7fffffff;

#ifdef __CUDACC__

GPUPART_INLINE i32 atomic_add(i32* sum, i32 x) { return atomicAdd(sum, x); }
GPUPART_INLINE i64 atomic_add(i64* sum, i64 x) {
  return i64(atomicAdd(reinterpret_cast<u64*>(sum), u64(x)));
}
GPUPART_INLINE i32 atomic_replace(i32* at, i32 old, i32 x) { return atomicCAS(at, old, x); }
template <class T>
GPUPART_INLINE T shared_load(const T* at) {
  return *static_cast<const volatile T*>(at);
}
template <class T>
GPUPART_INLINE void shared_store(T* at, T x) {
  *static_cast<volatile T*>(at) = x;
}
GPUPART_INLINE void atomic_raise(i64* at, i64 x) { atomicMax(at, x); }
GPUPART_INLINE i32 float_bits(float x) { return __float_as_int(x); }
GPUPART_INLINE void prefetch(const void*) {}

#else

template <class T>
inline std::atomic<T>& as_atomic(const T* at) {
  static_assert(sizeof(std::atomic<T>) == sizeof(T) && std::atomic<T>::is_always_lock_free);
  return *reinterpret_cast<std::atomic<T>*>(const_cast<T*>(at));
}
template <class T>
inline T atomic_add(T* sum, T x) {
  return as_atomic(sum).fetch_add(x, std::memory_order_relaxed);
}
// Store x if `old` is there. Returns what was there.
inline i32 atomic_replace(i32* at, i32 old, i32 x) {
  as_atomic(at).compare_exchange_strong(old, x, std::memory_order_relaxed);
  return old;
}
template <class T>
inline T shared_load(const T* at) {
  return as_atomic(at).load(std::memory_order_relaxed);
}
template <class T>
inline void shared_store(T* at, T x) {
  as_atomic(at).store(x, std::memory_order_relaxed);
}
inline void atomic_raise(i64* at, i64 x) {
  for (i64 seen = shared_load(at); seen < x;) {
    if (as_atomic(at).compare_exchange_weak(seen, x, std::memory_order_relaxed)) return;
  }
}
inline i32 float_bits(float x) {
  i32 bits;
  std::memcpy(&bits, &x, sizeof bits);
  return bits;
}
inline void prefetch([[maybe_unused]] const void* at) {
#ifdef __GNUC__
  __builtin_prefetch(at);
  asm volatile("");  // or GCC finds that a function which only prefetches does nothing
#endif
}

#endif

template <class T>
GPUPART_INLINE T smaller(T a, T b) {
  return b < a ? b : a;
}
template <class T>
GPUPART_INLINE T larger(T a, T b) {
  return a < b ? b : a;
}

// Many threads may raise one flag. Looking first keeps its cache line shared.
template <class T>
GPUPART_INLINE void raise_flag(T* flag) {
  if (!shared_load(flag)) shared_store(flag, T(1));
}

// Many threads may lower one value to their minimum. Most of them only look.
GPUPART_INLINE void atomic_lower(i32* at, i32 x) {
  for (i32 seen = shared_load(at); x < seen;) {
    const i32 found = atomic_replace(at, seen, x);
    seen = found == seen ? x : found;
  }
}

// x times a fraction in fixed point, rounded down. gpupart/_backend/arguments.py makes the
// fraction.
template <class T>
GPUPART_INLINE T times_fraction(T x, i32 fraction) {
  constexpr i32 one = 1024;
  return x / one * fraction + x % one * fraction / one;
}

// About 2^16 * (1 + log2(x)) for x >= 1, and 0 for x = 0. Conversion to float rounds alike on every
// device and nothing else here is floating point, so decisions may rest on it.
template <class T>
GPUPART_INLINE i32 fixed_log(T x) {
  return larger((float_bits(float(x)) >> 7) - (126 << 16), 0);
}

// A bijection, so that a vertex can be recovered from the largest hash of a row.
GPUPART_INLINE u32 scramble(u32 x) {
  x *= 0x9e3779b1u;
  return (x ^ (x >> 16)) * 0x85ebca6bu;
}
GPUPART_INLINE u32 unscramble(u32 x) {
  x *= 0xa5cb9243u;
  return (x ^ (x >> 16)) * 0x0e8b2f51u;
}

// The multipliers are those of Steele, Lea and Flood's SplitMix64.
GPUPART_INLINE u64 scramble64(u64 x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ull;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebull;
  return x ^ (x >> 31);
}

}  // namespace gpupart
