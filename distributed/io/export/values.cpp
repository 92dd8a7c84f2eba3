#include "distributed/io/export/values.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "distributed/io/table/bytes.hpp"
#include "distributed/io/table/units.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {

double ValueColumn::real_at(std::size_t row) const {
  if (!absent.empty() && absent[row] != 0) return std::nan("");
  return std::visit([&](auto all) { return static_cast<double>(all[first + row * step]); }, values);
}

void ValueColumn::append_text(std::string& text, std::size_t row, std::string_view missing) const {
  if (const auto* wholes = std::get_if<std::span<const std::int64_t>>(&values))
    append_number(text, Count{(*wholes)[first + row * step]});
  else
    append_number(text, real_at(row), missing);
}

void ValueColumn::append_binary(std::string& bytes, std::size_t row, const Scalar& type) const {
  const double value = real_at(row);
  // NaNs differ in their bits.
  if (type.kind == Scalar::Kind::real)
    append_little(bytes, std::isnan(value) ? std::numeric_limits<double>::quiet_NaN() : value);
  else if (type.size == 1)
    append_little(bytes, static_cast<std::uint8_t>(value));
  else if (type.size == 4)
    append_little(bytes, static_cast<std::int32_t>(value));
  else
    append_little(bytes, std::get<std::span<const std::int64_t>>(values)[first + row * step]);
  if (type.big_endian) std::reverse(bytes.end() - static_cast<std::ptrdiff_t>(type.size), bytes.end());
}

void append_number(std::string& text, double value, std::string_view missing) {
  if (std::isnan(value))
    text += missing;
  else
    fmt::format_to(std::back_inserter(text), FMT_COMPILE("{}"), value);
}

void append_number(std::string& text, Count value) {
  if (value != static_cast<std::int64_t>(value)) {
    text += fmt::format("{}", value);
    return;
  }
  const fmt::format_int digits(static_cast<std::int64_t>(value));
  text.append(digits.data(), digits.size());
}

std::vector<Scalar> binary_types(const Communicator& comm, const std::vector<ValueColumn>& columns) {
  std::vector<Scalar> types;
  for (const ValueColumn& column : columns) {
    if (const auto* wholes = std::get_if<std::span<const std::int64_t>>(&column.values)) {
      bool is_wide = false;
      for (std::size_t at = column.first; at < wholes->size(); at += column.step)
        is_wide = is_wide || (*wholes)[at] != static_cast<std::int32_t>((*wholes)[at]);
      types.push_back({Scalar::Kind::signed_integer, comm.any(is_wide) ? 8U : 4U});
    } else if (std::holds_alternative<std::span<const double>>(column.values)) {
      types.push_back({Scalar::Kind::real, 8});
    } else {
      types.push_back({Scalar::Kind::unsigned_integer, 1});
    }
  }
  return types;
}

std::vector<std::string> coordinate_names(const Table& table, const ReadOptions& reading) {
  const auto is_name = [](const std::string& label) { return !label.empty() && !parse_whole(label); };
  if (std::ssize(table.columns) == table.dim && std::ranges::all_of(table.columns, is_name)) {
    std::vector<std::string> names = table.columns;
    for (std::size_t axis = 0; axis < table.scales.size(); ++axis)
      if (const std::string_view old = unit_in_name(names[axis]); !old.empty() && table.scales[axis] != 1)
        names[axis].replace(old.data() - names[axis].data(), old.size(), table.units[axis]);
    return names;
  }
  if (reading.sky) return {"ra", "dec"};
  if (reading.latlon) return {"lat", "lon"};
  std::vector<std::string> names;
  names.reserve(table.dim);
  for (int axis = 0; axis < table.dim; ++axis)
    names.push_back(table.dim <= 3 ? std::string(1, "xyz"[axis]) : fmt::format("x{}", axis));
  return names;
}

std::vector<ValueColumn> coordinate_columns(const Table& table, const ReadOptions& reading) {
  std::vector<ValueColumn> columns;
  for (std::string& name : coordinate_names(table, reading))
    columns.push_back({std::move(name), std::span<const double>(table.coordinates), columns.size(),
                       static_cast<std::size_t>(table.dim), table.dropped});
  return columns;
}

std::vector<ValueColumn> spatial_columns(const Table& table, const ReadOptions& reading) {
  std::vector<ValueColumn> columns = coordinate_columns(table, reading);
  if (reading.latlon && !reading.sky) std::swap(columns[0], columns[1]);
  for (std::size_t axis = 0; axis < columns.size(); ++axis)
    columns[axis].name = axis < 3 ? std::string(1, "xyz"[axis]) : fmt::format("x{}", axis);
  return columns;
}

std::vector<std::string> names_of(const std::vector<ValueColumn>& columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const ValueColumn& column : columns) names.push_back(column.name);
  return names;
}

std::vector<std::string> yielding_to(const std::vector<std::string>& added, std::vector<std::string> names) {
  for (std::string& name : names) {
    if (std::ranges::count(added, name) == 0) continue;
    std::string free = name + "_input";
    while (std::ranges::count(names, free) + std::ranges::count(added, free) > 0) free += "_input";
    name = free;
  }
  return names;
}

}  // namespace netprune::io
