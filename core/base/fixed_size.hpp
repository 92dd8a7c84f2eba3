// Loops over a point's few numbers are several times quicker when their length is a constant.
#pragma once

#include <cstddef>
#include <type_traits>

namespace netprune {

/// Calls work(size), with a std::integral_constant for the size if it is one of those listed.
template <std::size_t... listed, class Work>
void with_fixed_size(std::size_t size, Work&& work) {
  if (!(... || (size == listed && (work(std::integral_constant<std::size_t, listed>()), true)))) work(size);
}

}  // namespace netprune
