#include "distributed/io/columns/sieve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

using Step = Filter::Step;

/// From here on, several integers round to one double.
constexpr double least_inexact = 0x1p53;

template <class T>
std::uint8_t stand_in(std::uint8_t relation, const T& left, const T& right) {
  const int outcome = (left < right ? Filter::less : 0) | (left == right ? Filter::equal : 0) |
                      (left > right ? Filter::greater : 0);
  return (outcome & relation) != 0 ? 1 : 0;
}

/// Whoever writes 17.3 for a column of single precision means the number that stands for it there.
long double as_stored(long double number, const Values& values) {
  const bool is_single = values.type.kind == Scalar::Kind::real && values.type.size == sizeof(float) &&
                         values.coding->scale == 1 && values.coding->zero == 0;
  return is_single && std::abs(number) <= std::numeric_limits<float>::max() ? static_cast<float>(number)
                                                                            : number;
}

}  // namespace

Sieve::Sieve(const Filter& filter, std::vector<Masked> columns, FieldReader& reader)
    : filter_(filter), columns_(std::move(columns)), reader_(reader), held_(columns_.size()) {
  const Schema& schema = reader.schema();
  for (const Step& step : filter.steps()) {
    if (step.kind != Step::Kind::compare || !step.right.text || schema.is_spelled) continue;
    if (const std::size_t column = columns_[*step.left.name].column; !schema.columns[column].type.is_text())
      throw filter.fault(step.right.offset,
                         fmt::format("column {} of {} holds numbers, so compare it with one, without quotes",
                                     shown(schema.label(column)), schema.source));
  }
}

bool Sieve::compares_text(const Step& step) const {
  const auto has_words = [&](const Filter::Operand& operand) {
    if (!operand.name) return false;
    const Column& column = reader_.schema().columns[columns_[*operand.name].column];
    return column.type.is_text() && !column.numeric && !column.mixed && !column.boolean;
  };
  return step.right.text || (has_words(step.left) && has_words(step.right));
}

std::span<const Index> Sieve::meeting(const Batch& batch) {
  for (Held& held : held_) {
    held.reals.clear();
    held.texts.clear();
  }
  const std::size_t count = batch.count;
  std::size_t depth = 0;
  for (const Step& step : filter_.steps()) {
    if (step.kind == Step::Kind::compare) {
      stack_.resize(std::max(stack_.size(), depth + 1));
      Verdicts& fresh = stack_[depth++];
      fresh.resize(count);
      compares_text(step) ? compare_texts(batch, step, fresh.data())
                          : compare_numbers(batch, step, fresh.data());
    } else if (Verdicts& top = stack_[depth - 1]; step.kind == Step::Kind::negate) {
      std::ranges::transform(top, top.begin(), std::logical_not<>());
    } else if (Verdicts& under = stack_[--depth - 1]; step.kind == Step::Kind::both) {
      std::ranges::transform(top, under, under.begin(), std::bit_and<>());
    } else {
      std::ranges::transform(top, under, under.begin(), std::bit_or<>());
    }
  }
  rows_.resize(count);
  Index* const rows = rows_.data();
  const std::uint8_t* const verdicts = stack_[0].data();
  std::size_t kept = 0;
  for (Index row = 0; row < count; kept += verdicts[row++]) rows[kept] = row;
  return {rows, kept};
}

const double* Sieve::reals_of(const Batch& batch, std::size_t name) {
  std::vector<double>& reals = held_[name].reals;
  if (reals.empty()) {
    reals.resize(batch.count);
    reader_.copy_reals(batch, columns_[name], reals.data(), 1);
  }
  return reals.data();
}

const std::string_view* Sieve::texts_of(const Batch& batch, std::size_t name) {
  Held& held = held_[name];
  held.rooms.resize(std::max(held.rooms.size(), batch.count));
  for (std::size_t row = held.texts.size(); row < batch.count; ++row)
    held.texts.push_back(reader_.text_at(batch, columns_[name], row, held.rooms[row]));
  return held.texts.data();
}

// Rounding keeps the order of two numbers, so only a tie between large ones needs all their digits.
void Sieve::compare_numbers(const Batch& batch, const Step& step, std::uint8_t* verdicts) {
  const std::size_t count = batch.count;
  const std::uint8_t relation = step.relation;
  const std::size_t column = columns_[*step.left.name].column;
  const double* const left = reals_of(batch, *step.left.name);
  const long double exact = as_stored(step.right.number, batch.columns[column]);
  const auto constant = static_cast<double>(exact);
  const double* const right = step.right.name ? reals_of(batch, *step.right.name) : nullptr;
  for (std::size_t row = 0; row < count; ++row)
    verdicts[row] = stand_in(relation, left[row], right != nullptr ? right[row] : constant);
  if (right == nullptr && std::abs(constant) < least_inexact) return;
  for (std::size_t row = 0; row < count; ++row)
    if (left[row] == (right != nullptr ? right[row] : constant) && std::abs(left[row]) >= least_inexact)
      verdicts[row] = stand_in(
          relation, reader_.number_at(batch, column, row),
          right != nullptr ? reader_.number_at(batch, columns_[*step.right.name].column, row) : exact);
}

void Sieve::compare_texts(const Batch& batch, const Step& step, std::uint8_t* verdicts) {
  const std::string_view* const left = texts_of(batch, *step.left.name);
  const std::string_view* const right = step.right.name ? texts_of(batch, *step.right.name) : nullptr;
  for (std::size_t row = 0; row < batch.count; ++row) {
    const bool is_there = !left[row].empty() && (right == nullptr || !right[row].empty());
    verdicts[row] =
        is_there
            ? stand_in(step.relation, left[row].compare(right != nullptr ? right[row] : *step.right.text), 0)
            : 0;
  }
}

}  // namespace netprune::io
