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

// List the raised flags of [begin, end), as distances from `begin`, without a branch for each.
inline int list_raised(const bool* flags, i64 begin, i64 end, int* raised) {
  int count = 0, i = 0;
  const int length = int(end - begin);
  for (u64 eight; i + 8 <= length; i += 8) {
    std::memcpy(&eight, flags + begin + i, 8);
    if (eight == 0) continue;
    for (int j = i; j < i + 8; ++j) {
      raised[count] = j;
      count += flags[begin + j];
    }
  }
  for (; i < length; ++i) {
    raised[count] = i;
    count += flags[begin + i];
  }
  return count;
}

// A kernel that takes a graph first will read the item's row, which the hardware cannot foresee
// when items are scattered.
template <class... Arguments>
void prefetch_items(i64, i64, const Arguments&...) {}
template <class Index, class Weight, class... Rest>
void prefetch_items(i64 near, i64 far, const Graph<Index, Weight>& graph, const Rest&...) {
  graph.prefetch_offset(Vertex(far));
  graph.prefetch_row(Vertex(near));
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
      for (i64 item = begin; item < end; ++item) visit(item);
      return;
    }
    constexpr int batch = 4096, ahead = 6;
    int raised[batch + 2 * ahead];
    for (; begin < end; begin += batch) {
      const int count = list_raised(where, begin, smaller(begin + batch, end), raised);
      for (int i = 0; i < 2 * ahead; ++i) raised[count + i] = 0;
      for (int i = 0; i < count; ++i) {
        if constexpr (takes_team) {
          prefetch_items(begin + raised[i + ahead], begin + raised[i + 2 * ahead], arguments...);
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
