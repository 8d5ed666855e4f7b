// Wraps a kernel or a host routine in the one form that the bindings call.
#pragma once

#include <cstring>

#include "parameters.hpp"
#include "pool.hpp"
#include "team.hpp"

#ifdef __GNUC__
#define GPUPART_FLATTEN __attribute__((flatten))
#else
#define GPUPART_FLATTEN
#endif

namespace gpupart {

struct Routine {
  std::string name;    // choose_neighbour
  std::string symbol;  // choose_neighbour<i32, i64>
  std::string kind;    // item, row, warp or host
  std::vector<std::vector<Field>> parameters;
  void (*run_items)(Warp&, i64 begin, i64 end, const bool* where, const Slot*) = nullptr;
  i64 (*run_host)(Pool&, const Slot*) = nullptr;
};

// Every routine of the extension. The source file beside each header adds that header's.
inline std::vector<Routine>& registry() {
  static std::vector<Routine> routines;
  return routines;
}

inline int lowest_bit(u64 bits) {
#ifdef __GNUC__
  return __builtin_ctzll(bits);
#else
  int bit = 0;
  for (int step = 32; step > 0; step /= 2) bit += (bits >> bit & ((1ull << step) - 1)) ? 0 : step;
  return bit;
#endif
}

// List the raised flags of [begin, end), as distances from `begin`. It branches once for 64 flags.
inline int list_raised(const bool* flags, i64 begin, i64 end, int* raised) {
  int count = 0, i = 0;
  const int length = int(end - begin);
  for (; i + 64 <= length; i += 64) {
    u64 bits = 0;
    for (int byte = 0; byte < 64; byte += 8) {
      u64 eight;
      std::memcpy(&eight, flags + begin + i + byte, 8);
      bits |= (eight * 0x0102040810204080ull >> 56) << byte;  // gathers the low bit of each byte
    }
    for (; bits != 0; bits &= bits - 1) raised[count++] = i + lowest_bit(bits);
  }
  for (; i < length; ++i) {
    raised[count] = i;
    count += flags[begin + i];
  }
  return count;
}

// A kernel that takes a graph first will read the item's row, which the hardware cannot foresee
// when items are scattered. It is loaded in stages, so that it is there for Team::upcoming.
constexpr int lookahead = 4;

template <class... Arguments>
void prefetch_items(i64, const int*, const Arguments&...) {}
template <class Index, class Weight, class... Rest>
void prefetch_items(i64 first, const int* coming, const Graph<Index, Weight>& graph,
                    const Rest&...) {
  graph.prefetch_offset(Vertex(first + coming[3 * lookahead]));
  graph.prefetch_row(Vertex(first + coming[2 * lookahead]));
}

template <auto kernel, bool takes_team, class Item, class... Types>
struct KernelLoop {
  GPUPART_FLATTEN static void run(Warp& team, i64 begin, i64 end, const bool* where,
                                  const Slot* slots) {
    std::apply([&](Types... arguments) { loop(team, begin, end, where, arguments...); },
               ParameterList<Types...>::take(slots, team.worker));
  }

  static void loop(Warp& team, i64 begin, i64 end, const bool* where, Types... arguments) {
    const auto visit = [&](i64 item) {
      if constexpr (takes_team) {
        kernel(team, Item(item), arguments...);
      } else {
        kernel(Item(item), arguments...);
      }
    };
    if (!where) {
      for (i64 item = begin; item < end; ++item) {
        if constexpr (takes_team) team.upcoming = Vertex(smaller(item + 2 * lookahead, end - 1));
        visit(item);
      }
      return;
    }
    constexpr int batch = 4096;
    int raised[batch + 3 * lookahead];
    for (; begin < end; begin += batch) {
      const int count = list_raised(where, begin, smaller(begin + batch, end), raised);
      for (int i = 0; i < 3 * lookahead; ++i) raised[count + i] = 0;
      for (int i = 0; i < count; ++i) {
        if constexpr (takes_team) {
          prefetch_items(begin, raised + i, arguments...);
          team.upcoming = Vertex(begin + raised[smaller(i + lookahead, count - 1)]);
        }
        visit(begin + raised[i]);
      }
    }
  }
};

template <auto function, class Item, class... Types>
Routine wrap(const char* name, const char* symbol, void (*)(Item, Types...)) {
  return {name,
          symbol,
          "item",
          ParameterList<Types...>::describe(),
          KernelLoop<function, false, Item, Types...>::run,
          nullptr};
}

template <auto function, class Item, class... Types>
Routine wrap(const char* name, const char* symbol, void (*)(Team&, Item, Types...)) {
  return {name,
          symbol,
          "row",
          ParameterList<Types...>::describe(),
          KernelLoop<function, true, Item, Types...>::run,
          nullptr};
}

template <auto function, class Item, class... Types>
Routine wrap(const char* name, const char* symbol, void (*)(Warp&, Item, Types...)) {
  return {name,
          symbol,
          "warp",
          ParameterList<Types...>::describe(),
          KernelLoop<function, true, Item, Types...>::run,
          nullptr};
}

template <auto function, class... Types>
Routine wrap(const char* name, const char* symbol, i64 (*)(Pool&, Types...)) {
  const auto run = [](Pool& pool, const Slot* slots) {
    return std::apply([&](Types... arguments) { return function(pool, arguments...); },
                      ParameterList<Types...>::take(slots, 0));
  };
  return {name, symbol, "host", ParameterList<Types...>::describe(), nullptr, run};
}

}  // namespace gpupart

// Opens a block of ADD lines, which runs when the extension is loaded.
#define GPUPART_ROUTINES                                             \
  using namespace gpupart;                                           \
  static void add_routines();                                        \
  [[maybe_unused]] static const bool added = (add_routines(), true); \
  static void add_routines()

// A routine, with the types that it is built for. Both devices take a kernel's from here.
#define ADD(name) registry().push_back(wrap<name>(#name, #name, name))
#define ADD_FOR(name, ...) \
  registry().push_back(    \
      wrap<name<__VA_ARGS__>>(#name, #name "<" #__VA_ARGS__ ">", name<__VA_ARGS__>))
#define ADD_FOR_WIDTHS(name) ADD_FOR(name, i32), ADD_FOR(name, i64)
#define ADD_FOR_GRAPHS(name) \
  ADD_FOR(name, i32, i32), ADD_FOR(name, i32, i64), ADD_FOR(name, i64, i32), ADD_FOR(name, i64, i64)
