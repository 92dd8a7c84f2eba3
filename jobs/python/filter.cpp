#include "jobs/python/filter.hpp"

#include <fmt/format.h>
#include <pybind11/stl.h>

#include <deque>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/sieve.hpp"
#include "jobs/python/crossing.hpp"

namespace netprune::python {
namespace {

constexpr std::size_t sifted_rows = 4096;

/// Python's text is UTF-8 already, and spells its numbers plainly.
class PlainFields : public io::FieldReader {
 public:
  using FieldReader::FieldReader;

 private:
  std::string decoded(const io::Batch& batch, std::size_t column, std::size_t row) override {
    return io::composed(io::trimmed(batch.columns[column].view_at(row)));
  }

  long double odd_number(const io::Batch& batch, std::size_t column, std::size_t row) override {
    io::refuse(
        schema_.source,
        fmt::format(
            "row {}: {} in column {} is no number, but is compared with one; text in a filter goes in quotes",
            batch.row_at(row), io::shown(decoded(batch, column, row)), io::shown(schema_.label(column))));
  }
};

/// The arrays of some columns, which stay pinned while this lives.
class HeldColumns {
 public:
  explicit HeldColumns(std::string name) : schema{std::move(name)} {}

  /// `column` is a list of texts, or an array of numbers in this machine's byte order. Returns its place.
  std::size_t add(const std::string& name, py::handle column) {
    if (py::isinstance<py::list>(column)) {
      const auto& texts = texts_.emplace_back(column.cast<std::vector<std::string_view>>());
      values.push_back(io::Values::of(io::Scalar::Kind::text, texts.data()));
    } else {
      using Kind = io::Scalar::Kind;
      const py::buffer_info& pinned = pins_.emplace_back(column.cast<py::buffer>().request());
      const auto letter = column.attr("dtype").attr("kind").cast<char>();
      io::Scalar type = io::scalar_of<double>();
      type.kind = letter == 'f' ? Kind::real : letter == 'i' ? Kind::signed_integer : Kind::unsigned_integer;
      type.size = static_cast<std::size_t>(pinned.itemsize);
      values.push_back({type, static_cast<const char*>(pinned.ptr), type.size});
    }
    schema.columns.push_back(io::Column::stored(name, values.back().type));
    return values.size() - 1;
  }

  io::Schema schema;
  std::vector<io::Values> values;

 private:
  std::deque<py::buffer_info> pins_;
  std::deque<std::vector<std::string_view>> texts_;
};

/// For each of the filter's names, `columns` has its values, and where they are missing or None. Gives a byte
/// for each row, which is 1 if the row fails.
Memory sift(const io::Filter& filter, const std::string& name, std::size_t rows,
            const std::vector<std::pair<py::object, py::object>>& columns) {
  HeldColumns held(name);
  std::vector<io::Masked> fields;
  for (const auto& [values, gaps] : columns) {
    const std::size_t column = held.add(filter.names()[fields.size()], values);
    fields.push_back({column, gaps.is_none() ? std::nullopt : std::optional(held.add("", gaps))});
  }
  PlainFields reader(held.schema);
  io::Sieve sieve(filter, fields, reader);
  std::vector<std::uint8_t> fails(rows, 1);
  for (std::size_t first = 0; first < rows; first += sifted_rows) {
    io::Batch batch{static_cast<Row>(first), std::min(sifted_rows, rows - first), held.values};
    for (io::Values& values : batch.columns) values.data = values.at(first);
    for (const Index row : sieve.meeting(batch)) fails[first + row] = 0;
  }
  return lend(std::move(fails));
}

}  // namespace

void define_filter(py::module_& module) {
  py::class_<io::Filter>(module, "Filter")
      .def(py::init<std::string>())
      .def_property_readonly("names", &io::Filter::names)
      .def("sift", &sift);
}

}  // namespace netprune::python
