// Reading the columns of a table that has been read already.
#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/table/table.hpp"
#include "distributed/io/text/encoding.hpp"
#include "distributed/io/text/tokenizer.hpp"

namespace netprune::io {
namespace {

/// A batch is visited column by column, so it should fit in the cache.
constexpr std::size_t batch_cells = 1 << 13;
/// A leap over rows that were left out starts a new read, which pays only past so many.
constexpr Row least_leap = 1 << 16;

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

std::size_t own_column(const FileRows& file, std::size_t column) {
  return file.columns.empty() ? column : file.columns[column];
}

}  // namespace

void Table::read_columns(Range rows, const Columns& wanted, const VisitBatch& visit) const {
  auto file = std::ranges::upper_bound(file_rows, rows.first, {},
                                       [](const FileRows& one) { return one.places.end(); });
  for (; file != file_rows.end() && file->places.first < rows.end(); ++file) {
    const Row first = std::max(rows.first, file->places.first);
    const Range part{first, std::min(rows.end(), file->places.end()) - first};
    if (part.count > 0)
      file->open ? read_stored(*file, part, wanted, visit) : read_cells(*file, part, wanted, visit);
  }
}

void Table::read_stored(const FileRows& file, Range rows, const Columns& wanted,
                        const VisitBatch& visit) const {
  if (opened_.first != &file) opened_ = {&file, file.open()};
  ColumnSource& source = *opened_.second;
  const auto row_at = [&](Row place) {
    return numbers.empty() ? file.first_row + place - file.places.first : numbers[place] - file.rows_before;
  };
  Columns own;
  for (const std::size_t column : wanted) own.push_back(own_column(file, column));
  const Decoder decoder(source.schema.encoding);
  std::map<std::size_t, DecodedTexts> texts;
  Picker picker;
  std::vector<Index> picked;
  Batch passed{.first = rows.first, .columns = std::vector<Values>(schema.columns.size())};
  const auto pass = [&](const Batch& whole) {
    picked.clear();
    for (Row place = passed.first;
         !numbers.empty() && place < rows.end() && row_at(place) < whole.row_at(whole.count); ++place)
      picked.push_back(static_cast<Index>(row_at(place) - whole.first));
    if (!numbers.empty() && picked.empty()) return;
    const Batch& batch = numbers.empty() ? whole : picker.pick(whole, own, picked);
    passed.count = batch.count;
    for (const std::size_t column : wanted)
      if (Values& values = passed.columns[column] = batch.columns[own_column(file, column)];
          values.type.is_text() && !schema.columns[column].boolean)
        values = texts[column].of(values, batch.count, decoder);
    visit(passed);
    passed.first += static_cast<Row>(batch.count);
  };
  for (Row first = rows.first, end = 0; first < rows.end(); first = end) {
    end = numbers.empty() ? rows.end() : first + 1;
    while (end < rows.end() && row_at(end) - row_at(end - 1) < least_leap) ++end;
    source.read({row_at(first), row_at(end - 1) + 1 - row_at(first)}, own, pass);
  }
}

void Table::read_cells(const FileRows& file, Range rows, const Columns& wanted,
                       const VisitBatch& visit) const {
  const std::size_t width = file.width;
  const std::size_t step = batch_cells / width + 1;
  Fields views(step * width);
  Batch batch{.columns = std::vector<Values>(schema.columns.size())};
  for (const std::size_t column : wanted) {
    const bool is_list = schema.columns[column].type.kind == Scalar::Kind::list;
    batch.columns[column] =
        Values::of(is_list ? Scalar::Kind::list : Scalar::Kind::text, &views[own_column(file, column)]);
    batch.columns[column].stride *= width;
  }
  if (rows.first < cursor_.first || cursor_.first < file.places.first)
    cursor_ = {file.places.first, static_cast<std::int64_t>(file.first_cell)};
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

}  // namespace netprune::io
