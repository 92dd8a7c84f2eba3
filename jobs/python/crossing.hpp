// What both extension modules pass between Python and C++. Everything here needs the interpreter's lock.
#pragma once

#include <mpi.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <span>

#include "distributed/io/columns/read_options.hpp"
#include "netprune/types.hpp"

namespace netprune::python {

namespace py = pybind11;

/// The bytes of an array, which live as long as Python refers to them.
struct Memory {
  std::shared_ptr<void> owner;
  std::span<std::byte> bytes;
};

template <class Array>
Memory lend(Array values) {
  auto owner = std::make_shared<Array>(std::move(values));
  owner->reserve(1);  // A buffer must have an address even when it is empty.
  return {owner, std::as_writable_bytes(std::span(*owner))};
}

/// A Fortran handle, or None. On MPI_COMM_SELF no MPI call is made, so a launcher's job is left alone.
inline MPI_Comm comm_from(py::handle handle) {
  return handle.is_none() ? MPI_COMM_SELF : MPI_Comm_f2c(handle.cast<MPI_Fint>());
}

/// `keywords` has checked values under the names of the members. Any may be absent or None.
inline io::ReadOptions reading_from(const py::dict& keywords) {
  io::ReadOptions options;
  const auto take = [&]<class T>(const char* name, T& member) {
    if (const py::object value = keywords.attr("get")(name); !value.is_none()) member = value.cast<T>();
  };
  take("columns", options.columns);
  take("units", options.units);
  take("weights", options.weights);
  take("colors", options.colors);
  take("masses", options.masses);
  take("sums", options.sums);
  take("frame", options.frame);
  take("transpose", options.transpose);
  take("latlon", options.latlon);
  take("sky", options.sky);
  take("drop_invalid", options.drop_invalid);
  take("want_box", options.want_box);
  take("encoding", options.encoding);
  take("separator", options.separator);
  take("decimal", options.decimal);
  take("header", options.header);
  take("skip_lines", options.skip_lines);
  take("group_means", options.group_means);
  take("group_sums", options.group_sums);
  take("listed", options.listed);
  std::string where;
  take("where", where);
  if (!where.empty()) options.where = std::make_shared<io::Filter>(where);
  return options;
}

/// Registers Memory, and the exceptions that an Error becomes.
inline void define_crossing(py::module_& module) {
  py::class_<Memory>(module, "Memory", py::buffer_protocol(), py::module_local())
      .def_buffer([](const Memory& memory) {
        return py::buffer_info(reinterpret_cast<std::uint8_t*>(memory.bytes.data()),
                               std::ssize(memory.bytes));
      });
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const Error& error) {
      const auto no_answer = py::module_::import("netprune._result").attr("NoAnswerError").cast<py::object>();
      PyObject* type = PyExc_RuntimeError;
      if (error.status() == Status::bad_input) type = PyExc_ValueError;
      if (error.status() == Status::no_answer) type = no_answer.ptr();
      // A message that quotes the input may cut one of its characters in two.
      PyErr_Format(type, "%s", error.what());
    }
  });
}

}  // namespace netprune::python
