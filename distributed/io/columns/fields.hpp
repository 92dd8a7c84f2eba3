// The values of any column as numbers or as text, where a missing one is no fault.
#pragma once

#include "distributed/io/columns/source.hpp"

namespace netprune::io {

/// A column, and astropy's NAME.mask that goes with it, which is true where the column has no value.
struct Masked {
  std::size_t column;
  std::optional<std::size_t> mask;
};

/// All calls are local. A subclass knows the encoding and the rarer spellings, and words the refusals.
class FieldReader {
 public:
  /// `schema` must outlive this.
  explicit FieldReader(const Schema& schema) : schema_(schema) {}
  FieldReader(const FieldReader&) = delete;
  FieldReader& operator=(const FieldReader&) = delete;
  virtual ~FieldReader() = default;

  [[nodiscard]] const Schema& schema() const { return schema_; }

  /// Exact for any integer of 64 bits, and NaN if there is none. True and false are 1 and 0.
  long double number_at(const Batch& batch, std::size_t column, std::size_t row);
  /// All of a batch's numbers, `step` places apart.
  void copy_reals(const Batch& batch, const Masked& field, double* reals, std::size_t step);
  /// In UTF-8, and empty if there is none. It may view `room`.
  std::string_view text_at(const Batch& batch, const Masked& field, std::size_t row, std::string& room);

 protected:
  virtual std::string decoded(const Batch& batch, std::size_t column, std::size_t row) = 0;
  /// For text that is neither a plain number nor a usual mark for a missing one. It may refuse.
  virtual long double odd_number(const Batch& batch, std::size_t column, std::size_t row) = 0;

  const Schema& schema_;
};

}  // namespace netprune::io
