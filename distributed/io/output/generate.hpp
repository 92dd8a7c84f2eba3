// Synthetic point sets, for trying the program and for benchmarks.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "distributed/io/output/output.hpp"

namespace netprune::io {

struct Shape {
  std::string_view name;
  int dim;       ///< its dimension unless another is asked for
  bool any_dim;  ///< whether another may be asked for
  std::string_view description;
};

[[nodiscard]] std::span<const Shape> shapes();

struct Recipe {
  std::string shape;
  std::int64_t rows = 0;
  int dim = 0;             ///< 0 for the shape's own
  std::uint64_t seed = 0;  ///< chooses the scene: where the halos or towns are
  std::uint64_t draw = 0;  ///< two draws of one scene are independent samples of it
};

/// Writes the dataset /points and returns its dimension. Collective. A row depends on the recipe and its own
/// number alone, so the file is the same at any rank count.
int generate(const Communicator& comm, const Recipe& recipe, const std::string& path,
             const WriteOptions& options);

}  // namespace netprune::io
