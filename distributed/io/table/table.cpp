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
  for_each_column(*this, [](auto& values) { values = std::decay_t<decltype(values)>(); });
}

}  // namespace netprune::io
