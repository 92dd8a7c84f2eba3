// A filter at work on the batches of one table.
#pragma once

#include "core/base/buffer.hpp"
#include "distributed/io/columns/fields.hpp"
#include "distributed/io/columns/filter.hpp"

namespace netprune::io {

/// All calls are local.
class Sieve {
 public:
  /// `columns` has one for each of the filter's names. Refuses text for a column of numbers. The filter and
  /// the reader must outlive this.
  Sieve(const Filter& filter, std::vector<Masked> columns, FieldReader& reader);

  /// The batch's rows that meet the filter, until the next call.
  std::span<const Index> meeting(const Batch& batch);

 private:
  using Verdicts = std::vector<std::uint8_t>;

  /// What a batch has of a column. Each kind is read when a comparison first wants it.
  struct Held {
    std::vector<double> reals;
    std::vector<std::string_view> texts;
    std::vector<std::string> rooms;
  };

  [[nodiscard]] bool compares_text(const Filter::Step& step) const;
  const double* reals_of(const Batch& batch, std::size_t name);
  const std::string_view* texts_of(const Batch& batch, std::size_t name);
  void compare_numbers(const Batch& batch, const Filter::Step& step, std::uint8_t* verdicts);
  void compare_texts(const Batch& batch, const Filter::Step& step, std::uint8_t* verdicts);

  const Filter& filter_;
  std::vector<Masked> columns_;
  FieldReader& reader_;
  std::vector<Held> held_;
  std::vector<Verdicts> stack_;
  std::vector<Index> rows_;
};

}  // namespace netprune::io
