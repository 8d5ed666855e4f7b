// The extension module: a list of routines, and a pool that runs them without the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstring>
#include <deque>
#include <map>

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

// Holds the arguments' buffers for the length of a call. Nothing is ever converted.
class Arguments {
 public:
  Arguments() = default;
  Arguments(const Arguments&) = delete;
  ~Arguments() {
    for (Py_buffer& view : views_) PyBuffer_Release(&view);
  }

  const Slot* unpack(const Routine& routine, const nb::list& values) {
    for (const auto& parameter : routine.parameters) {
      for (const Field& field : parameter) {
        if (slots_.size() == values.size()) throw nb::type_error("too few arguments");
        const nb::object value = values[slots_.size()];
        Slot& slot = slots_.emplace_back();
        if (field.is_array) {
          slot.array = array(value, field);
        } else {
          slot.integer = nb::cast<i64>(value);
        }
      }
    }
    if (slots_.size() != values.size()) throw nb::type_error("too many arguments");
    return slots_.data();
  }

  void* array(nb::handle value, const Field& field) {
    if (value.is_none()) return nullptr;
    Py_buffer view;
    const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (field.is_written ? PyBUF_WRITABLE : 0);
    if (PyObject_GetBuffer(value.ptr(), &view, flags) != 0) throw nb::python_error();
    views_.push_back(view);
    if (!has_type(view, field.type)) {
      throw nb::type_error((std::string("expected an array of ") + field.type).c_str());
    }
    return view.buf;
  }

 private:
  std::deque<Py_buffer> views_;
  std::vector<Slot> slots_;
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

void launch(Pool& pool, const Routine& kernel, i64 n, nb::handle where, const nb::list& values) {
  if (!kernel.run_items) throw nb::type_error("not a kernel");
  Arguments arguments;
  const Slot* slots = arguments.unpack(kernel, values);
  const auto* flags = static_cast<const bool*>(arguments.array(where, {"bool", true, false}));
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

i64 call(Pool& pool, const Routine& routine, const nb::list& values) {
  if (!routine.run_host) throw nb::type_error("not a host routine");
  Arguments arguments;
  const Slot* slots = arguments.unpack(routine, values);
  return without_gil([&] { return routine.run_host(pool, slots); });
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
