#include "distributed/io/columns/fields.hpp"

#include <algorithm>
#include <cmath>

#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

bool is_view(const Values& values) {
  return values.type.kind == Scalar::Kind::cell || values.type.kind == Scalar::Kind::text;
}

/// Classes and types, which filters mostly test, are short integers.
std::optional<double> parse_cell(std::string_view cell, char decimal) {
  if (cell.empty() || cell.size() > 3 || !std::ranges::all_of(cell, is_digit))
    return parse_real(cell, decimal);
  int number = 0;
  for (const char digit : cell) number = 10 * number + (digit - '0');
  return number;
}

bool is_masked(const Batch& batch, const Masked& field, std::size_t row) {
  return field.mask && batch.columns[*field.mask].is_set(row);
}

}  // namespace

long double FieldReader::number_at(const Batch& batch, std::size_t column, std::size_t row) {
  const Values& values = batch.columns[column];
  if (values.type.is_number()) {
    const auto whole = values.holds_integers() ? values.integer_at(row) : std::nullopt;
    return whole ? static_cast<long double>(*whole) : values.real_at(row);
  }
  std::string room;
  const std::string_view text = text_at(batch, {column, {}}, row, room);
  if (const auto whole = parse_plain_integer(text)) return static_cast<long double>(*whole);
  if (const auto real = parse_real(text, schema_.columns[column].derived ? '.' : schema_.style.decimal))
    return *real;
  if (is_missing(text)) return NAN;
  if (const std::string word = lowered(text); word == "true" || word == "t" || word == "false" || word == "f")
    return word[0] == 't' ? 1 : 0;
  return odd_number(batch, column, row);
}

void FieldReader::copy_reals(const Batch& batch, const Masked& field, double* reals, std::size_t step) {
  const Values& values = batch.columns[field.column];
  const char decimal = schema_.style.decimal;
  if (values.type.is_number()) values.copy_reals(batch.count, reals, step);
  for (std::size_t row = 0; row < batch.count && (field.mask || !values.type.is_number()); ++row) {
    if (is_masked(batch, field, row)) {
      reals[row * step] = NAN;
    } else if (!values.type.is_number()) {
      const auto plain = is_view(values) ? parse_cell(values.view_at(row), decimal) : std::nullopt;
      reals[row * step] = plain ? *plain : static_cast<double>(number_at(batch, field.column, row));
    }
  }
}

std::string_view FieldReader::text_at(const Batch& batch, const Masked& field, std::size_t row,
                                      std::string& room) {
  if (is_masked(batch, field, row)) return {};
  const Values& values = batch.columns[field.column];
  const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '"'; };
  if (is_view(values) && std::ranges::all_of(values.view_at(row), is_plain))
    return trimmed(values.view_at(row));
  return room = decoded(batch, field.column, row);
}

}  // namespace netprune::io
