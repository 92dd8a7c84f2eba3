#include "distributed/io/columns/source.hpp"

#include <fmt/format.h>

#include <cstring>
#include <utility>

#include "core/base/fixed_size.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/names.hpp"

namespace netprune::io {

std::vector<std::string> Schema::labels(const Columns& chosen) const {
  std::vector<std::string> names;
  for (const std::size_t column : chosen) names.push_back(label(column));
  return names;
}

void Schema::add_vector(const Column& column, std::size_t count, bool may_be_position) {
  if (count == 1) return columns.push_back(column);
  const bool is_position =
      may_be_position && column.numeric && names_positions(column.name) && implied.empty();
  for (std::size_t part = 0; part < count; ++part) {
    if (is_position) implied.push_back(columns.size());
    Column& element = columns.emplace_back(column);
    element.vector = column.name;
    element.name = fmt::format("{}_{}", column.name, part);
    element.alias = fmt::format("{}[{}]", column.name, part);
  }
}

void Schema::warn(std::string_view doubt) { notes.push_back(fmt::format("warning: {}: {}", source, doubt)); }

const Batch& Picker::pick(const Batch& batch, const Columns& columns, std::span<const Index> rows,
                          std::size_t dim) {
  if (rows.size() == batch.count) return batch;
  batch_ = batch;
  batch_.count = rows.size();
  batch_.picked = rows.data();
  words_.resize(batch.columns.size());
  for (const std::size_t column : columns) {
    const Values from = batch.columns[column];
    words_[column].resize(rows.size() * from.type.size / sizeof(std::uint64_t) + 1);
    char* to = reinterpret_cast<char*>(words_[column].data());
    batch_.columns[column] = {from.type, to, from.type.size, from.coding};
    with_fixed_size<1, 2, 4, 8, 16>(from.type.size, [&](auto size) {
      for (const Index row : rows) std::memcpy(std::exchange(to, to + size), from.at(row), size);
    });
  }
  if (batch.numbers == nullptr) return batch_;
  numbers_.resize(rows.size() * dim);
  for (double* to = numbers_.data(); const Index row : rows)
    to = std::copy_n(batch.numbers + row * dim, dim, to);
  batch_.numbers = numbers_.data();
  return batch_;
}

Schema start_schema(const Input& input, std::string format, Features features) {
  const ReadOptions& options = input.options;
  const std::string& name = input.source->name();
  if (options.frame < 0 || options.frame >= features.frames)
    refuse(name, fmt::format("there is no frame {}: the file has {}, and --frame counts from 0",
                             options.frame, features.frames));
  if (options.transpose && !features.matrix)
    refuse(name, "--transpose applies only to a matrix in HDF5 or .npy; store a point in each row");
  if (options.want_box && !options.may_lack_box && !features.box)
    refuse(name, "--periodic auto needs a box, and this file has none; give --periodic L or Lx,Ly,Lz");
  Schema schema{.source = name, .format = std::move(format), .files = {name}, .encoding = options.encoding};
  if (features.frames > 1)
    schema.notes.push_back(fmt::format("{}: frame {} of {} frames; --frame chooses another", name,
                                       options.frame, features.frames));
  return schema;
}

}  // namespace netprune::io
