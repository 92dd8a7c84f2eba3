#include "distributed/io/formats/stored_columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/words.hpp"

namespace netprune::io {

const char* Window::bytes_at(std::int64_t offset, std::size_t count) {
  const std::int64_t end = offset + static_cast<std::int64_t>(count);
  if (end > source_.size())
    refuse(source_.name(),
           fmt::format("the file is cut short: it ends at byte {}, before its data do", source_.size()));
  if (offset < offset_ || end > offset_ + std::ssize(bytes_)) {
    bytes_.clear();
    source_.append(offset, std::max(count, least_bytes_), bytes_);
    offset_ = offset;
  }
  return bytes_.data() + (offset - offset_);
}

void StoredColumns::add(Column column, std::int64_t offset, std::int64_t stride) {
  schema.columns.push_back(std::move(column));
  strips_.push_back({offset, stride});
}

void StoredColumns::add_vector(const Column& column, std::size_t count, std::int64_t offset) {
  schema.add_vector(column, count, !column.companion);
  for (std::size_t part = 0; part < count; ++part)
    strips_.push_back({offset + static_cast<std::int64_t>(part * column.type.size), 0});
}

void StoredColumns::place_records(std::int64_t offset, std::int64_t bytes) {
  for (Strip& strip : strips_) strip = {offset + strip.offset, bytes};
}

void StoredColumns::read(Range range, const Columns& columns, const VisitBatch& visit) {
  // Columns that lie apart have a block each, and together no more than this many whole ones.
  constexpr std::size_t most_blocks = 64;
  std::size_t stride = 1;
  for (const std::size_t column : columns) stride = std::max<std::size_t>(stride, strips_[column].stride);
  const std::size_t block = source_->block_bytes() / (1 + columns.size() / most_blocks);
  const auto step = static_cast<std::int64_t>(std::max<std::size_t>(1, block / stride));
  Batch batch{.columns = std::vector<Values>(strips_.size())};
  for (batch.first = range.first; batch.first < range.end(); batch.first += step) {
    batch.count = static_cast<std::size_t>(std::min(step, range.end() - batch.first));
    fetch(columns, batch);
    visit(batch);
  }
  windows_.clear();
}

// The columns of one record share a read.
void StoredColumns::fetch(const Columns& columns, Batch& batch) {
  Columns ordered = columns;
  std::ranges::sort(ordered, {}, [&](std::size_t column) { return strips_[column].offset; });
  std::size_t used = 0;
  for (auto next = ordered.begin(); next != ordered.end();) {
    const auto [offset, stride] = strips_[*next];
    const auto first = next;
    std::int64_t width = 0;
    for (; next != ordered.end(); ++next) {
      const auto end =
          strips_[*next].offset - offset + static_cast<std::int64_t>(schema.columns[*next].type.size);
      if (next != first && (strips_[*next].stride != stride || end > stride)) break;
      width = std::max(width, end);
    }
    if (used == windows_.size()) windows_.emplace_back(*source_, 0);
    const char* const bytes =
        windows_[used++].bytes_at(offset + batch.first * stride, (batch.count - 1) * stride + width);
    for (const std::size_t column : std::span(first, next))
      batch.columns[column] = values_at(column, bytes + (strips_[column].offset - offset));
  }
}

Values StoredColumns::values_at(std::size_t column, const char* first) const {
  const Column& about = schema.columns[column];
  return {about.type, first, static_cast<std::size_t>(strips_[column].stride), &about.coding};
}

}  // namespace netprune::io
