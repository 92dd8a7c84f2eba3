// A filter on arrays in memory.
#pragma once

#include <pybind11/pybind11.h>

namespace netprune::python {

void define_filter(pybind11::module_& module);

}  // namespace netprune::python
