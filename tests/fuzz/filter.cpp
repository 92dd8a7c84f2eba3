// A filter is refused as bad input, or picks ascending rows of a table, and its negation picks just the
// others.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "distributed/io/columns/sieve.hpp"

namespace {

class LenientFields : public netprune::io::FieldReader {
  using FieldReader::FieldReader;
  std::string decoded(const netprune::io::Batch& batch, std::size_t column, std::size_t row) override {
    return std::string(batch.columns[column].view_at(row));
  }
  long double odd_number(const netprune::io::Batch& /*batch*/, std::size_t /*column*/,
                         std::size_t /*row*/) override {
    return NAN;
  }
};

std::vector<netprune::Index> rows_meeting(const std::string& text) {
  namespace io = netprune::io;
  constexpr std::array<std::int64_t, 4> integers{0, -1, INT64_MAX, INT64_MIN};
  constexpr std::array<float, 4> reals{0.1F, NAN, INFINITY, 0};
  constexpr std::array<std::string_view, 4> texts{"", "a", "1", "\xC3\xA9"};
  const io::Batch batch{0,
                        4,
                        {io::Values::of(integers.data()), io::Values::of(reals.data()),
                         io::Values::of(io::Scalar::Kind::text, texts.data())}};
  io::Schema schema{"table"};
  for (const io::Values& values : batch.columns)
    schema.columns.push_back(io::Column::stored("", values.type));
  const io::Filter filter(text);
  std::vector<io::Masked> columns;
  for (const std::string& name : filter.names()) columns.push_back({name.size() % 3, {}});
  LenientFields reader(schema);
  io::Sieve sieve(filter, columns, reader);
  const auto rows = sieve.meeting(batch);
  return {rows.begin(), rows.end()};
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const std::string text(data, data + size);
    std::vector<netprune::Index> rows = rows_meeting(text);
    if (!std::ranges::is_sorted(rows)) std::abort();
    for (const netprune::Index row : rows_meeting("not (" + text + ")")) rows.push_back(row);
    std::ranges::sort(rows);
    if (rows != std::vector<netprune::Index>{0, 1, 2, 3}) std::abort();
  } catch (const netprune::Error& error) {
    if (error.status() != netprune::Status::bad_input) std::abort();
  }
  return 0;
}
