// What CUDA supplies to a kernel, for g++. Like NVRTC, it brings in no standard header.
// One thread runs at a time, so atomics are plain operations.
#define __CUDACC__
#define __device__
#define __global__
#define __shared__ static  // one warp runs at a time
#define __forceinline__ inline
#define __launch_bounds__(threads, blocks)

struct Dimension {
  unsigned x;
};
extern Dimension threadIdx, blockIdx, blockDim, gridDim;

enum class WarpOperation { sync, ballot, shuffle };

// Wait for the whole warp, and return every lane's value.
const unsigned long long* warp_exchange(WarpOperation, unsigned mask, unsigned long long value);

inline void __syncwarp() { warp_exchange(WarpOperation::sync, ~0u, 0); }

inline unsigned __ballot_sync(unsigned mask, bool vote) {
  const unsigned long long* votes = warp_exchange(WarpOperation::ballot, mask, vote);
  unsigned bits = 0;
  for (int lane = 0; lane < 32; ++lane) bits |= unsigned(votes[lane]) << lane;
  return bits;
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int step) {
  static_assert(sizeof(T) >= 4, "CUDA shuffles nothing narrower");
  unsigned long long bits = 0;
  __builtin_memcpy(&bits, &value, sizeof value);
  const auto* values = warp_exchange(WarpOperation::shuffle, mask, bits);
  __builtin_memcpy(&value, values + ((threadIdx.x % 32) ^ unsigned(step)), sizeof value);
  return value;
}

inline int __popc(unsigned x) { return __builtin_popcount(x); }
inline int __ffs(int x) { return __builtin_ffs(x); }
inline int __float_as_int(float x) { return __builtin_bit_cast(int, x); }

inline int atomicAdd(int* at, int x) { return (*at += x) - x; }
inline unsigned long long atomicAdd(unsigned long long* at, unsigned long long x) {
  return (*at += x) - x;
}
inline void atomicMax(long long* at, long long x) { *at = *at < x ? x : *at; }
inline int atomicExch(int* at, int x) {
  const int old = *at;
  return *at = x, old;
}
inline int atomicCAS(int* at, int expected, int x) {
  return *at == expected ? atomicExch(at, x) : *at;
}
