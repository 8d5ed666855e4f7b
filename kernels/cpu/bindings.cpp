// The extension module: a list of routines, and a pool that runs them without the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <cstring>
#include <deque>
#include <map>
#include <string_view>
#include <unordered_map>

#include "routine.hpp"
#include "row_sums.hpp"

namespace nb = nanobind;
using namespace gpupart;

namespace {

// A smaller task is not worth handing to another thread; a larger one delays Ctrl-C.
constexpr i64 min_task_items = 1024, max_task_items = 1 << 18, tasks_per_thread = 16;
constexpr i64 min_task_rows = 64;  // a cluster's rows can hold hundreds of entries

bool has_type(const Py_buffer& view, const char* type) {
  const char* codes = type[0] == 'b' ? "?" : type[0] == 'f' ? "fd" : type[0] == 'u' ? "BIL" : "ilq";
  const Py_ssize_t size = type[1] == '6' ? 8 : type[1] == '3' ? 4 : 1;
  return view.itemsize == size && std::strlen(view.format) == 1 && std::strchr(codes, *view.format);
}

const std::vector<const Routine*>& variants_of(std::string_view name) {
  static const auto variants = [] {
    std::unordered_map<std::string_view, std::vector<const Routine*>> by_name;
    for (const Routine& routine : registry()) by_name[routine.name].push_back(&routine);
    return by_name;
  }();
  return variants.at(name);
}

// Holds the arguments' buffers for the length of a call. Nothing is ever converted.
class Arguments {
 public:
  Arguments() = default;
  Arguments(const Arguments&) = delete;
  ~Arguments() {
    for (Py_buffer& view : views_) PyBuffer_Release(&view);
  }

  // An integer, an array, None for no array, or a compound of those.
  void add(nb::handle value) {
    if (value.is_none()) {
      note({nullptr}, {true, nullptr});
    } else if (PyLong_Check(value.ptr())) {
      Slot slot;
      slot.integer = nb::cast<i64>(value);
      note(slot, {false, nullptr});
    } else if (PyObject_CheckBuffer(value.ptr())) {
      Py_buffer view;
      if (PyObject_GetBuffer(value.ptr(), &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) != 0)
        throw nb::python_error();
      note({view.buf}, {true, &views_.emplace_back(view)});
    } else {
      for (const nb::handle field : value.attr("fields")()) add(field);
    }
  }

  const Slot* slots() const { return slots_.data(); }

  bool fits(size_t i, const Field& field) const {
    if (i >= given_.size() || given_[i].is_array != field.is_array) return false;
    const Py_buffer* view = given_[i].view;
    return !view || (has_type(*view, field.type) && !(field.is_written && view->readonly));
  }

  const Routine& variant_of(std::string_view name) const {
    for (const Routine* routine : variants_of(name)) {
      size_t count = 0;
      bool takes_all = true;
      for (const auto& parameter : routine->parameters) {
        for (const Field& field : parameter) takes_all = takes_all && fits(count++, field);
      }
      if (takes_all && count == given_.size()) return *routine;
    }
    std::string message = "no variant of " + std::string(name) + " takes";
    for (const auto& [is_array, view] : given_) {
      message += !is_array ? " int" : !view ? " None" : view->readonly ? " const " : " ";
      if (view) message += std::string(view->format) + "[]";
    }
    throw nb::type_error(message.c_str());
  }

 private:
  struct Given {
    bool is_array;
    const Py_buffer* view;
  };

  void note(Slot slot, Given given) { slots_.push_back(slot), given_.push_back(given); }

  std::deque<Py_buffer> views_;
  std::vector<Slot> slots_;
  std::vector<Given> given_;
};

bool interrupt_pending() {
  nb::gil_scoped_acquire gil;
  return PyErr_CheckSignals() != 0;
}

template <class Work>
auto without_gil(Work work) {
  try {
    nb::gil_scoped_release released;
    return work();
  } catch (const Interrupted&) {
    throw nb::python_error();  // the exception that the signal's handler raised
  }
}

void launch(Pool& pool, std::string_view name, i64 n, nb::handle where, const nb::tuple& values) {
  Arguments arguments, among;
  for (const nb::handle value : values) arguments.add(value);
  among.add(where);
  const Routine& kernel = arguments.variant_of(name);
  if (!kernel.run_items) throw nb::type_error("not a kernel");
  if (!among.fits(0, {"bool", true, false})) throw nb::type_error("`where` must be flags");
  const Slot* slots = arguments.slots();
  const auto* flags = static_cast<const bool*>(among.slots()->array);
  without_gil([&] {
    std::atomic<Entry> table_used{0};
    std::vector<Warp> teams(size_t(pool.threads()));
    const i64 least = kernel.kind == "item" ? min_task_items : min_task_rows;
    const i64 items = std::clamp(n / (pool.threads() * tasks_per_thread), least, max_task_items);
    pool.run((n + items - 1) / items, [&](i64 task, int worker) {
      Warp& team = teams[size_t(worker)];
      team.worker = worker;
      team.table_used = &table_used;
      kernel.run_items(team, task * items, std::min(n, (task + 1) * items), flags, slots);
    });
  });
}

i64 call(Pool& pool, std::string_view name, const nb::tuple& values) {
  Arguments arguments;
  for (const nb::handle value : values) arguments.add(value);
  const Routine& routine = arguments.variant_of(name);
  if (!routine.run_host) throw nb::type_error("not a host routine");
  return without_gil([&] { return routine.run_host(pool, arguments.slots()); });
}

const std::vector<std::string>& parameter_names(const Routine& routine) {
  static const std::map<std::string, std::vector<std::string>> names{
#include "parameter_names.inc"  // written by parameter_names.py
  };
  return names.at(routine.name);
}

}  // namespace

NB_MODULE(_native, module) {
  nb::set_leak_warnings(false);  // a daemon thread may hold a pool at exit
  module.attr("SLAB_SLOTS") = slab_slots;

  nb::class_<Field>(module, "Field")
      .def_ro("type", &Field::type)
      .def_ro("is_array", &Field::is_array)
      .def_ro("is_written", &Field::is_written);

  nb::class_<Routine>(module, "Routine")
      .def_ro("name", &Routine::name)
      .def_ro("symbol", &Routine::symbol)
      .def_ro("kind", &Routine::kind)
      .def_ro("parameters", &Routine::parameters)
      .def_prop_ro("parameter_names", parameter_names);

  module.def("routines", [] { return registry(); });

  nb::class_<Pool>(module, "Pool")
      .def("__init__", [](Pool* pool, int threads) { new (pool) Pool(threads, interrupt_pending); })
      .def("launch", launch, nb::arg("kernel"), nb::arg("n"), nb::arg("where").none(),
           nb::arg("values"))
      .def("call", call)
      .def("limit_time", &Pool::limit_time)
      .def("shared_seconds", &Pool::shared_seconds)
      .def("close", &Pool::close);
}
