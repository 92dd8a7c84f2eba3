#include "distributed/io/text/text_rows.hpp"

#include "core/base/assertion.hpp"

namespace netprune::io {
namespace {

/// The numbers of a run stay in the cache until they are copied, and the line between two runs costs little.
constexpr std::size_t run_numbers = 4096;
/// The size of the cells is judged by the first rows that come one by one.
constexpr std::int64_t most_measured_rows = 1000;

Wanted begin_text(const Text& text, Schema schema, std::int64_t expected, Receiver& receiver) {
  schema.is_spelled = true;
  schema.encoding = text.encoding();
  // A row has at least a byte for each column, so a false count cannot ask for much memory.
  const std::int64_t possible =
      text.source().is_stream() ? 0 : text.source().size() / (std::ssize(schema.columns) + 1) + 1;
  return receiver.begin(std::move(schema), std::min(expected, possible));
}

}  // namespace

TextRows::TextRows(const Text& text, Schema schema, char separator, std::size_t width, std::int64_t expected,
                   Receiver& receiver)
    : receiver_(receiver),
      wanted_(begin_text(text, std::move(schema), expected, receiver)),
      tokenizer_(separator, receiver.schema().style.decimal, width, wanted_.coordinates),
      batch_{.columns = std::vector<Values>(receiver.schema().columns.size())},
      run_(run_numbers),
      has_all_fields_(width == batch_.columns.size()) {}

bool TextRows::add(std::span<const std::string_view> fields, std::int64_t line, const double* numbers) {
  NETPRUNE_ASSERT(fields.size() >= batch_.columns.size());
  for (const std::size_t column : wanted_.columns)
    batch_.columns[column] = Values::of(Scalar::Kind::cell, &fields[column]);
  if (measured_rows_ < most_measured_rows) {
    double bytes = 0;
    for (const std::string_view field : fields) bytes += static_cast<double>(field.size() + 1);
    double& mean = receiver_.schema().cell_bytes;
    mean += (bytes - mean) / static_cast<double>(++measured_rows_);
  }
  batch_.first = line;
  batch_.count = 1;
  batch_.numbers = numbers;
  ++rows_;
  return receiver_.add(batch_);
}

void TextRows::add_void(Fields fields, std::int64_t line) {
  fields.resize(batch_.columns.size());
  batch_.is_void = true;
  add(fields, line);
  batch_.is_void = false;
}

std::int64_t TextRows::add_run(Lines& lines, std::int64_t most) {
  if (wanted_.needs_cells && !has_all_fields_) return 0;
  const std::size_t width = wanted_.needs_cells ? batch_.columns.size() : wanted_.coordinates.size();
  const std::size_t room = std::min(std::max<std::size_t>(run_numbers / width, 2) - 1, wanted_.most_rows);
  run_fields_.resize(wanted_.needs_cells ? (room + 1) * width : 0);
  const auto run = tokenizer_.read_run(lines.buffered(), std::min<std::size_t>(room, most), run_.data(),
                                       wanted_.needs_cells ? run_fields_.data() : nullptr);
  if (run.lines == 0) return 0;
  Batch batch{.first = lines.number(), .count = run.lines, .numbers = run_.data()};
  if (wanted_.needs_cells) {
    batch.columns.resize(batch_.columns.size());
    for (const std::size_t column : wanted_.columns) {
      batch.columns[column] = Values::of(Scalar::Kind::cell, &run_fields_[column]);
      batch.columns[column].stride *= batch.columns.size();
    }
  }
  receiver_.add(batch);
  const auto count = static_cast<std::int64_t>(run.lines);
  lines.leap(count, run.bytes);
  rows_ += count;
  return count;
}

}  // namespace netprune::io
