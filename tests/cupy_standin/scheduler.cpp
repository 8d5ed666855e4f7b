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

struct Fiber {
  ucontext_t context;
  std::vector<char> stack = std::vector<char>(stack_bytes);
  bool finished;
  WarpOperation waits_in;
};

void (*kernel)(long long*);
long long *arguments, *operations;
std::minstd_rand random_order;
Fiber fibers[lanes];
ucontext_t first_context;
[[maybe_unused]] const void* first_stack;
[[maybe_unused]] size_t first_stack_bytes;
unsigned first_thread, first_lane;
bool has_fibers, may_start_fibers, diverged;
unsigned long long values[2][lanes];  // lanes read one round's values while others write the next
unsigned rounds[lanes];

void return_to_first_lane(Fiber& fiber) {
  __sanitizer_start_switch_fiber(nullptr, first_stack, first_stack_bytes);
  swapcontext(&fiber.context, &first_context);
  __sanitizer_finish_switch_fiber(nullptr, &first_stack, &first_stack_bytes);
}

void run_fiber() {
  __sanitizer_finish_switch_fiber(nullptr, &first_stack, &first_stack_bytes);
  Fiber& fiber = fibers[threadIdx.x % lanes];
  kernel(arguments);
  fiber.finished = true;
  return_to_first_lane(fiber);
}

void start_fiber(Fiber& fiber) {
  getcontext(&fiber.context);
  fiber.context.uc_stack = {fiber.stack.data(), 0, stack_bytes};
  makecontext(&fiber.context, run_fiber, 0);
  fiber.finished = false;
}

std::vector<unsigned> shuffled(unsigned n) {
  std::vector<unsigned> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), random_order);
  return order;
}

// Let every other lane run until it waits or ends. They must all do what the first lane did.
void advance_others(bool finished, WarpOperation operation) {
  for (const unsigned lane : shuffled(lanes)) {
    Fiber& fiber = fibers[lane];
    if (lane == first_lane) continue;
    if (!fiber.finished) {
      threadIdx.x = first_thread + lane;
      __sanitizer_start_switch_fiber(nullptr, fiber.stack.data(), stack_bytes);
      swapcontext(&first_context, &fiber.context);
      __sanitizer_finish_switch_fiber(nullptr, nullptr, nullptr);
    }
    diverged |= fiber.finished != finished || (!finished && fiber.waits_in != operation);
  }
  threadIdx.x = first_thread + first_lane;
}

void run_warp() {
  has_fibers = false, may_start_fibers = true;
  std::fill_n(rounds, lanes, 0);
  for (const unsigned lane : shuffled(lanes)) {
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
    if (!has_fibers) std::for_each(fibers, fibers + lanes, start_fiber);
    has_fibers = true;
    ++operations[operation != WarpOperation::ballot];
    advance_others(false, operation);
  }
  return round;
}

// Counts ballots in counts[0] and other warp operations in counts[1]. Returns 1 if a warp diverged.
extern "C" int run_grid(void (*entry)(long long*), long long* slots, unsigned blocks,
                        unsigned threads, unsigned seed, long long* counts) {
  kernel = entry, arguments = slots, operations = counts, diverged = false;
  gridDim.x = blocks, blockDim.x = threads;
  random_order.seed(seed + 1);
  for (const unsigned warp : shuffled(blocks * threads / lanes)) {
    blockIdx.x = warp * lanes / threads;
    first_thread = warp * lanes % threads;
    run_warp();
    if (diverged) return 1;
  }
  return 0;
}
