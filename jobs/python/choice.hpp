// The program's choice among a table's columns, for the tables of Python.
#pragma once

#include <pybind11/pybind11.h>

namespace netprune::python {

/// Registers Choice and meaning_of.
void define_choice(pybind11::module_& module);

}  // namespace netprune::python
