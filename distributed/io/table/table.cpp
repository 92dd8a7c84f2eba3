#include "distributed/io/table/table.hpp"

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/text/encoding.hpp"
#include "distributed/io/text/tokenizer.hpp"

namespace netprune::io {
namespace {

/// A batch is visited column by column, so it should fit in the cache.
constexpr std::size_t batch_cells = 1 << 13;

/// Derived columns have no cells. In a text they come last.
std::size_t cells_in_row(const Schema& schema) {
  return schema.where([](const Column& column) { return !column.derived; }).size();
}

/// A number with a decimal comma, without its thousands' marks and with a point. Nothing for any other text.
std::optional<std::string> plainly_written(std::string_view cell) {
  std::string number = without_thousands(is_ascii(cell) ? std::string(trimmed(cell)) : normalised(cell), ',');
  if (!parse_real(number, ',')) return std::nullopt;
  std::ranges::replace(number, ',', '.');
  return number;
}

/// The text of a binary file's column, as UTF-8.
class DecodedTexts {
 public:
  Values of(const Values& stored, std::size_t count, const Decoder& decoder) {
    texts_.resize(count);
    views_.resize(count);
    for (std::size_t row = 0; row < count; ++row) {
      views_[row] = stored.view_at(row);
      if (stored.type.kind != Scalar::Kind::text)
        views_[row] = texts_[row] = decoder.text_at(stored, row).value_or("\uFFFD");
      else if (!is_ascii(views_[row]))
        views_[row] = texts_[row] = decoder.utf8(views_[row]);
    }
    return Values::of(Scalar::Kind::text, views_.data());
  }

 private:
  std::vector<std::string> texts_;
  Fields views_;
};

}  // namespace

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

void Table::read_columns(Range rows, const Columns& wanted, const VisitBatch& visit) const {
  if (!source) return read_cells(rows, wanted, visit);
  const Decoder decoder(schema.encoding);
  std::map<std::size_t, DecodedTexts> texts;
  Batch own;
  source->read({first_row + rows.first, rows.count}, wanted, [&](const Batch& batch) {
    own = batch;
    own.first -= first_row;
    for (const std::size_t column : wanted)
      if (Values& values = own.columns[column]; values.type.is_text() && !schema.columns[column].boolean)
        values = texts[column].of(values, batch.count, decoder);
    visit(own);
  });
}

void Table::read_cells(Range rows, const Columns& wanted, const VisitBatch& visit) const {
  const std::size_t width = cells_in_row(schema);
  const std::size_t step = batch_cells / width + 1;
  Fields views(step * width);
  Batch batch{.columns = std::vector<Values>(schema.columns.size())};
  for (const std::size_t column : wanted) {
    const bool is_list = schema.columns[column].type.kind == Scalar::Kind::list;
    batch.columns[column] = Values::of(is_list ? Scalar::Kind::list : Scalar::Kind::text, &views[column]);
    batch.columns[column].stride *= width;
  }
  if (rows.first < cursor_.first) cursor_ = {};
  while (cursor_.first < rows.end()) {
    const bool is_passed = cursor_.first < rows.first;
    batch.first = cursor_.first;
    batch.count = std::min<std::size_t>(step, (is_passed ? rows.first : rows.end()) - batch.first);
    for (std::string_view& view : std::span(views).first(batch.count * width)) {
      view = &cells[cursor_.count];
      cursor_.count += std::ssize(view) + 1;
    }
    cursor_.first += static_cast<Row>(batch.count);
    if (!is_passed) visit(batch);
  }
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
