#include "distributed/io/table/table.hpp"

namespace netprune::io {

Points Table::points() const {
  Points view{.coordinates = coordinates,
              .dim = dim,
              .weights = weights,
              .colors = colors,
              .color_names = color_names,
              .dropped = dropped,
              .name = name,
              .masses = masses};
  for (const auto& [column, values] : sums) view.sums[column] = values;
  return view;
}

void Table::clear_rows() {
  coordinates = Buffer<double>();
  weights = Buffer<Weight>();
  colors = Buffer<std::int64_t>();
  for (auto& sum : sums) sum.second = Buffer<double>();
  masses = Buffer<double>();
  dropped = Buffer<std::uint8_t>();
  fields = Buffer<char>();
}

}  // namespace netprune::io
