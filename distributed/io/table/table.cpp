#include "distributed/io/table/table.hpp"

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/text/encoding.hpp"

namespace netprune::io {
namespace {

/// A number with a decimal comma, without its thousands' marks and with a point. Nothing for any other text.
std::optional<std::string> plainly_written(std::string_view cell) {
  std::string number = without_thousands(is_ascii(cell) ? std::string(trimmed(cell)) : normalised(cell), ',');
  if (!parse_real(number, ',')) return std::nullopt;
  std::ranges::replace(number, ',', '.');
  return number;
}

}  // namespace

std::size_t cells_in_row(const Schema& schema) {
  return schema.where([](const Column& column) { return !column.derived; }).size();
}

Points Table::points() const {
  Points view{.coordinates = coordinates,
              .dim = dim,
              .weights = weights,
              .colors = colors,
              .color_names = color_names,
              .dropped = dropped,
              .name = name,
              .masses = masses,
              .row_numbers = numbers};
  for (const auto& [column, values] : sums) view.sums[column] = values;
  const std::size_t width = summed_width();
  for (std::size_t at = 0; at < width; ++at) {
    const bool is_mean = at < mean_names.size();
    (is_mean ? view.group_means : view.group_sums)
        .push_back({is_mean ? mean_names[at] : sum_names[at - mean_names.size()],
                    std::span(summed).subspan(std::min(at, summed.size())), width});
  }
  return view;
}

// 1,10 is a number only in a column of numbers. A coordinate's column is one, whatever its dropped rows hold.
void Table::settle_decimals(const Communicator& comm) {
  if (schema.style.decimal == '.') return;
  std::vector<std::uint8_t> has_words(cells_in_row(schema));
  const auto for_each_cell = [&](const auto& visit) {
    for (std::size_t at = 0, column = 0; at < cells.size(); column = (column + 1) % has_words.size()) {
      const std::string_view cell = &cells[at];
      at += cell.size() + 1;
      visit(column, cell);
    }
  };
  for_each_cell([&](std::size_t column, std::string_view cell) {
    if (has_words[column] == 0 && !is_missing(trimmed(cell)) && std::ranges::count(places, column) == 0)
      has_words[column] = plainly_written(cell) ? 0 : 1;
  });
  comm.reduce_each(std::span(has_words), std::bit_or<std::uint8_t>());
  std::size_t end = 0;  // No cell grows, so it stays behind the one that is being read.
  for_each_cell([&](std::size_t column, std::string_view cell) {
    const auto number = has_words[column] == 0 ? plainly_written(cell) : std::nullopt;
    if (number) cell = *number;
    std::memmove(&cells[end], cell.data(), cell.size() + 1);
    end += cell.size() + 1;
  });
  cells.resize(end);
}

}  // namespace netprune::io
