// The values of one row in their roles, and what is wrong with them.
#pragma once

#include "distributed/io/table/color_names.hpp"
#include "distributed/io/text/encoding.hpp"

namespace netprune::io {

/// Whether a point on the sphere has an angle so large that --drop-invalid takes it for a mark of missing
/// data.
bool is_no_place(const double* point, const ReadOptions& options);

/// All calls are local.
class RowReader : public FieldReader {
 public:
  /// The arguments must outlive this.
  RowReader(const Selection& selection, const ReadOptions& options, Table& table);

  /// Puts a batch's `row` into the table's row `at`, which has those coordinates that came as numbers
  /// already. Refuses a faulty row. False if it lacks a value, and the options allow that.
  bool read(const Batch& batch, std::size_t row, std::size_t at);

  [[nodiscard]] ColorNames& color_names() { return names_; }
  [[nodiscard]] const Decoder& decoder() const { return decoder_; }

 private:
  std::string decoded(const Batch& batch, std::size_t column, std::size_t row) override;
  long double odd_number(const Batch& batch, std::size_t column, std::size_t row) override;

  bool read_point(double* point);
  bool read_real(std::size_t column, double& value, std::optional<std::size_t> axis = {});
  [[nodiscard]] std::optional<double> parse(std::size_t column, std::optional<std::size_t> axis) const;
  [[nodiscard]] std::optional<std::int64_t> whole(std::size_t column) const;
  [[nodiscard]] std::string text(std::size_t column) const;
  [[nodiscard]] std::string plain_number(std::size_t column) const;
  /// Returns false, or throws.
  [[nodiscard]] bool miss(std::size_t column, std::string_view fault) const;
  [[noreturn]] void refuse_value(std::size_t column, std::string_view fault) const;

  const Selection& selection_;
  const ReadOptions& options_;
  Table& table_;
  Decoder decoder_;
  ColorNames names_;
  const Batch* batch_ = nullptr;
  std::size_t row_ = 0;
};

}  // namespace netprune::io
