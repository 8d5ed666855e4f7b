// Runs a grid one thread at a time: warps in shuffled order, and the lanes of each in a fresh
// shuffled order between any two warp operations. It is compiled after intrinsics.hpp.
//
// The first lane runs as a plain call. Only if it reaches a warp operation do the others become
// fibers, so a kernel that uses no warps costs no context switches.
#include <ucontext.h>

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <random>
#include <vector>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#else
#define __sanitizer_start_switch_fiber(...)
#define __sanitizer_finish_switch_fiber(...)
#endif

Dimension threadIdx, blockIdx, blockDim, gridDim;

namespace {

constexpr unsigned lanes = 32;
constexpr size_t stack_bytes = 1 << 15;

using Jump = void* [5];

struct Fiber {
  Jump resume;
  std::vector<char> stack;
  bool finished;
  WarpOperation waits_in;
};

void (*kernel)(long long*);
long long *arguments, *operations, steps;
std::minstd_rand random_order;
Fiber fibers[lanes];
Jump first_resume;
[[maybe_unused]] const void* first_stack;
[[maybe_unused]] size_t first_stack_bytes;
unsigned first_thread, first_lane;
bool has_fibers, may_start_fibers, diverged;
unsigned long long values[2][lanes];  // lanes read one round's values while others write the next
unsigned rounds[lanes];

// swapcontext makes a system call, so it only starts a fiber. After that, jumps switch.
#define UNCHECKED __attribute__((noipa, no_sanitize("address", "undefined")))
UNCHECKED void jump(Jump to) { __builtin_longjmp(to, 1); }
UNCHECKED void switch_fibers(Jump from, Jump to, const ucontext_t* start = nullptr) {
  if (__builtin_setjmp(from) == 0) start ? void(setcontext(start)) : jump(to);
}

void return_to_first_lane(Fiber& fiber) {
  __sanitizer_start_switch_fiber(nullptr, first_stack, first_stack_bytes);
  switch_fibers(fiber.resume, first_resume);
  __sanitizer_finish_switch_fiber(nullptr, &first_stack, &first_stack_bytes);
}

void run_fiber() {
  __sanitizer_finish_switch_fiber(nullptr, &first_stack, &first_stack_bytes);
  for (Fiber& fiber = fibers[threadIdx.x % lanes];; return_to_first_lane(fiber)) {
    kernel(arguments);
    fiber.finished = true;
  }
}

void resume(Fiber& fiber) {
  static ucontext_t start;
  const bool is_new = fiber.stack.empty();
  if (is_new) {
    fiber.stack.resize(stack_bytes);
    getcontext(&start);
    start.uc_stack = {fiber.stack.data(), 0, stack_bytes};
    makecontext(&start, run_fiber, 0);
  }
  __sanitizer_start_switch_fiber(nullptr, fiber.stack.data(), stack_bytes);
  switch_fibers(first_resume, fiber.resume, is_new ? &start : nullptr);
  __sanitizer_finish_switch_fiber(nullptr, nullptr, nullptr);
}

std::vector<unsigned> shuffled(unsigned n) {
  std::vector<unsigned> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), random_order);
  return order;
}

const std::vector<unsigned>& shuffled_lanes() {
  static std::vector<std::vector<unsigned>> orders;
  while (orders.size() < 256) orders.push_back(shuffled(lanes));
  return orders[random_order() % orders.size()];
}

// Let every other lane run until it waits or ends. They must all do what the first lane did.
void advance_others(bool finished, WarpOperation operation) {
  for (const unsigned lane : shuffled_lanes()) {
    Fiber& fiber = fibers[lane];
    if (lane == first_lane) continue;
    threadIdx.x = first_thread + lane;
    if (!fiber.finished) resume(fiber);
    diverged |= fiber.finished != finished || (!finished && fiber.waits_in != operation);
  }
  threadIdx.x = first_thread + first_lane;
}

void run_warp() {
  has_fibers = false, may_start_fibers = true;
  std::fill_n(rounds, lanes, 0);
  for (const unsigned lane : shuffled_lanes()) {
    threadIdx.x = first_thread + (first_lane = lane);
    kernel(arguments);
    if (has_fibers) return advance_others(true, {});
    may_start_fibers = false;
  }
}

}  // namespace

const unsigned long long* warp_exchange(WarpOperation operation, unsigned mask,
                                        unsigned long long value) {
  const unsigned lane = threadIdx.x % lanes;
  unsigned long long* round = values[rounds[lane]++ % 2];
  round[lane] = value;
  diverged |= mask != ~0u || !may_start_fibers;
  if (lane != first_lane) {
    fibers[lane].waits_in = operation;
    return_to_first_lane(fibers[lane]);
  } else if (may_start_fibers) {
    for (unsigned i = 0; i < lanes && !has_fibers; ++i) fibers[i].finished = false;
    has_fibers = true;
    ++operations[operation != WarpOperation::ballot];
    advance_others(false, operation);
  }
  return round;
}

// A kernel that was built with -fsanitize-coverage=trace-pc calls this in every basic block.
extern "C" void __sanitizer_cov_trace_pc() { ++steps; }

// Counts ballots in counts[0], other warp operations in counts[1], and the steps of the longest
// warp in counts[2]. Returns 1 if a warp diverged.
extern "C" int run_grid(void (*entry)(long long*), long long* slots, unsigned blocks,
                        unsigned threads, unsigned seed, bool last_warp_first, long long* counts) {
  kernel = entry, arguments = slots, operations = counts, diverged = false;
  gridDim.x = blocks, blockDim.x = threads;
  random_order.seed(seed + 1);
  std::vector<unsigned> warps = shuffled(blocks * threads / lanes);
  if (last_warp_first) std::sort(warps.rbegin(), warps.rend());
  for (const unsigned warp : warps) {
    blockIdx.x = warp * lanes / threads;
    first_thread = warp * lanes % threads;
    steps = 0;
    run_warp();
    counts[2] = std::max(counts[2], steps);
    if (!diverged) continue;
    for (Fiber& fiber : fibers) fiber.stack = {};  // some are stuck inside the kernel
    return 1;
  }
  return 0;
}
