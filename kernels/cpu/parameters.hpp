// Derives, from a function's parameter types, its description for Python and its unpacking.
// A parameter is one or more fields; a field is a pointer or an integer.
#pragma once

#include <array>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "../views.hpp"

namespace gpupart {

struct Field {
  const char* type;  // as named in portability.hpp
  bool is_array;
  bool is_written;
};

union Slot {
  void* array;
  i64 integer;
};

template <class T>
constexpr const char* type_name = nullptr;
template <>
inline constexpr const char* type_name<bool> = "bool";
template <>
inline constexpr const char* type_name<u8> = "u8";
template <>
inline constexpr const char* type_name<i32> = "i32";
template <>
inline constexpr const char* type_name<u32> = "u32";
template <>
inline constexpr const char* type_name<i64> = "i64";
template <>
inline constexpr const char* type_name<f32> = "f32";
template <>
inline constexpr const char* type_name<f64> = "f64";

template <class T>
struct Parameter {
  static_assert(std::is_integral_v<T> && type_name<T>, "scalars are bool, i32, u32 or i64");
  static void describe(std::vector<Field>& fields) {
    fields.push_back({type_name<T>, false, false});
  }
  static T take(const Slot*& slot, int) { return T(slot++->integer); }
};

template <class T>
struct Parameter<T*> {
  static void describe(std::vector<Field>& fields) {
    fields.push_back({type_name<std::remove_const_t<T>>, true, !std::is_const_v<T>});
  }
  static T* take(const Slot*& slot, int) { return static_cast<T*>(slot++->array); }
};

// Braces evaluate left to right, so the members take their slots in order.
template <class Whole, class... Members>
struct Compound {
  static void describe(std::vector<Field>& fields) { (Parameter<Members>::describe(fields), ...); }
  static Whole take(const Slot*& slot, int worker) {
    return Whole{Parameter<Members>::take(slot, worker)...};
  }
};

template <>
struct Parameter<Offsets> : Compound<Offsets, const i32*, const i64*> {};

template <class Index, class Weight>
struct Parameter<Graph<Index, Weight>>
    : Compound<Graph<Index, Weight>, Offsets, const Index*, const Weight*, const Weight*, Vertex> {
};

template <class Weight>
struct Parameter<RowTable<Weight>> : Compound<RowTable<Weight>, i32*, Weight*> {};

template <>
struct Parameter<Costs> : Compound<Costs, const i32*, i64, i32> {};

template <class Weight>
struct Parameter<Rules<Weight>>
    : Compound<Rules<Weight>, const Weight*, i32, const Part*, const Weight*, const bool*> {};

template <>
struct Parameter<Tally> : Compound<Tally, i64*, i64, i32> {
  static Tally take(const Slot*& slot, int worker) {
    Tally tally = Compound::take(slot, worker);
    tally.sums += (worker & (tally.copies - 1)) * tally.stride;
    return tally;
  }
};

template <class... Types>
struct ParameterList {
  static std::vector<std::vector<Field>> describe() {
    std::vector<std::vector<Field>> parameters;
    (Parameter<Types>::describe(parameters.emplace_back()), ...);
    return parameters;
  }
  static std::tuple<Types...> take(const Slot* slot, int worker) {
    return {Parameter<Types>::take(slot, worker)...};
  }
};

}  // namespace gpupart
