// What the fuzzers of the file readers have in common. An input is a file, then three bytes of options.
#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

#include "core/base/tuning.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/table/row_filler.hpp"

extern "C" void __lsan_disable();
extern "C" void __lsan_enable();

namespace netprune::io {

inline const Communicator& lone_rank() {
  static const Communicator* const comm = [] {
    __lsan_disable();  // MPI keeps memory to the end.
    MPI_Init(nullptr, nullptr);
    const Communicator* made = new Communicator(MPI_COMM_SELF);
    __lsan_enable();
    return made;
  }();
  return *comm;
}

inline ReadOptions options_from(std::uint32_t bits) {
  const auto take = [&](std::uint32_t choices) {
    const std::uint32_t choice = bits % choices;
    bits /= choices;
    return choice;
  };
  ReadOptions options;
  options.drop_invalid = take(2) == 1;
  options.colors = std::array{"", "", "c", "0"}[take(4)];
  options.weights = std::array{"", "", "w", "2"}[take(4)];
  if (take(4) == 1) options.sums = {"1"};
  if (take(2) == 1) options.columns = {"1", "0"};
  const std::uint32_t space = take(4);
  options.latlon = space == 1;
  options.sky = space == 2;
  options.frame = take(2);
  const std::uint32_t flag = take(4);
  options.transpose = flag == 1;
  options.want_box = flag == 2;
  options.separator = std::array{"", "", ",", "blank"}[take(4)];
  options.decimal = std::array{"", "", ".", ","}[take(4)];
  options.encoding = std::array{"", "", "latin1", "utf-16"}[take(4)];
  if (const std::uint32_t header = take(4); header > 1) options.header = header == 2;
  if (take(2) == 1) options.skip_lines = 1;
  options.keep_columns = take(2) == 1;
  if (take(2) == 1) options.where = std::make_shared<Filter>("`0` < 2 or not `1` >= `0`");
  return options;
}

inline void insist(bool holds) {
  if (!holds) std::abort();
}

inline void check_shape(const Table& table, const ReadOptions& options) {
  insist(table.dim >= 1 && table.dim <= max_dim && table.coordinates.size() % table.dim == 0);
  const std::size_t rows = table.coordinates.size() / table.dim;
  insist(table.weights.size() == (options.weights.empty() ? 0 : rows));
  insist(table.colors.size() == (options.colors.empty() ? 0 : rows));
  insist(table.dropped.empty() ||
         (table.dropped.size() == rows &&
          (options.drop_invalid || table.schema.format == "PTX" || table.schema.format.starts_with("LA"))));
  if (options.keep_columns) {
    const Columns readable =
        table.schema.where([](const Column& column) { return !column.derived && column.fault.empty(); });
    std::size_t seen = 0;
    table.read_columns({0, static_cast<Row>(rows)}, readable,
                       [&](const Batch& batch) { seen += batch.count; });
    insist(seen == rows);
  }
  for (const auto& sum : table.sums) insist(sum.second.size() == rows);
  const auto is_named = [&](std::int64_t color) {
    return color >= 0 && color < std::ssize(table.color_names);
  };
  insist(table.color_names.empty() || std::all_of(table.colors.begin(), table.colors.end(), is_named));
}

/// The bytes of the table that was read, or nothing if the file was refused.
inline std::optional<std::string> outcome(Reader* reader, const ByteSource& source,
                                          const ReadOptions& options) {
  try {
    RowFiller filler(lone_rank(), source.name(), options);
    reader({lone_rank(), {std::shared_ptr<void>(), &source}, options, filler});
    const Table table = filler.finish();
    check_shape(table, options);
    std::string bytes;
    const auto add = [&](const auto& values) {
      bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(values[0]));
    };
    add(table.coordinates);
    add(table.weights);
    add(table.colors);
    add(table.dropped);
    return bytes;
  } catch (const Error& error) {
    insist(error.status() == Status::bad_input);
    return std::nullopt;
  }
}

/// A file is refused or gives a sound table, and the same one wherever the blocks of reading end.
inline int fuzz_reader(Reader* reader, const char* name, const std::uint8_t* data, std::size_t size) {
  if (size < 3) return 0;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size - 3);
  const ReadOptions options = options_from(data[size - 3] | data[size - 2] << 8 | data[size - 1] << 16);
  insist(!is_npy(bytes) || !is_ply(bytes));
  const auto whole = outcome(reader, ByteSource(name, bytes), options);
  insist(!whole || whole == outcome(reader, ByteSource(name, bytes, {.transfer_bytes = 13}), options));
  return 0;
}

/// Gives at most `step` bytes at a time.
inline Feed feed_of(std::string_view bytes, std::size_t step) {
  return [=](std::span<char> room) mutable {
    const std::size_t count = bytes.copy(room.data(), std::min(step, room.size()));
    bytes.remove_prefix(count);
    return count;
  };
}

/// The same for a format that is told by its first lines, which must also give that table from a stream.
inline int fuzz_lines(bool (*recognizes)(const FirstLines&), Reader* reader, const std::uint8_t* data,
                      std::size_t size) {
  if (size < 3) return 0;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size - 3);
  const ByteSource source("points", bytes);
  recognizes(first_lines(Text(source, "")));
  const ByteSource stream("points", feed_of(bytes, 7), {.transfer_bytes = 13});
  insist(outcome(reader, source, {}) == outcome(reader, stream, {}));
  return fuzz_reader(reader, "points", data, size);
}

}  // namespace netprune::io
