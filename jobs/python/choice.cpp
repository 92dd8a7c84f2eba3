#include "jobs/python/choice.hpp"

#include "distributed/io/columns/axes.hpp"
#include "distributed/io/columns/units.hpp"
#include "jobs/python/crossing.hpp"

namespace netprune::python {
namespace {

using NamedPlaces = std::vector<std::pair<std::string, std::size_t>>;

struct Choice : io::Selection, io::Axes {
  NamedPlaces named_means;
  NamedPlaces named_sums;
};

NamedPlaces named_places(const io::Schema& schema, const std::vector<io::Masked>& fields) {
  NamedPlaces named;
  for (const std::string& name : io::summed_names(schema, fields))
    named.emplace_back(name, fields[named.size()].column);
  return named;
}

std::vector<std::size_t> places_of(const std::vector<io::Masked>& fields) {
  std::vector<std::size_t> places(fields.size());
  std::ranges::transform(fields, places.begin(), &io::Masked::column);
  return places;
}

/// Of a netprune._tables.Frame.
io::Schema schema_of(py::handle frame) {
  io::Schema schema{frame.attr("name").cast<std::string>()};
  for (const py::handle column : frame.attr("columns"))
    schema.columns.push_back({.name = column.attr("name").cast<std::string>(),
                              .numeric = column.attr("numeric").cast<bool>(),
                              .unit = column.attr("unit").cast<std::string>(),
                              .type = io::real_of(8),
                              .vector = column.attr("vector").cast<std::string>(),
                              .eastward = column.attr("eastward").cast<bool>(),
                              .companion = column.attr("companion").cast<bool>()});
  schema.system =
      io::parse_wkt_system(frame.attr("system").cast<std::string>()).value_or(io::ReferenceSystem{});
  schema.implied_outrank = frame.attr("is_settled").cast<bool>();
  for (const io::Column& lead : schema.columns)
    if (schema.implied.empty() && (schema.implied_outrank || io::names_positions(lead.vector)))
      schema.implied = schema.where([&](const io::Column& column) {
        return !column.companion && (schema.implied_outrank || column.vector == lead.vector);
      });
  return schema;
}

Choice choose(py::handle frame, const py::dict& keywords) {
  io::ReadOptions options = reading_from(keywords);
  options.further_dimensions = true;
  const io::Schema schema = schema_of(frame);
  const io::Selection selection = io::choose_columns(schema, options);
  return {selection, io::axes_of(schema, selection, options), named_places(schema, selection.group_means),
          named_places(schema, selection.group_sums)};
}

}  // namespace

void define_choice(py::module_& module) {
  module.def("meaning_of", [](std::string_view name) { return io::meaning_of(name); });
  py::class_<Choice>(module, "Choice")
      .def(py::init(&choose))
      .def("align", [](Choice& second, const Choice& first) { return io::align_axes(first, second, {}); })
      .def_readonly("places", &Choice::places)
      .def_readonly("columns", &Choice::columns)
      .def_readonly("units", &Choice::units)
      .def_readonly("scales", &Choice::scales)
      .def_readonly("notes", &Choice::notes)
      .def_readonly("weights", &Choice::weights)
      .def_readonly("masses", &Choice::masses)
      .def_readonly("colors", &Choice::colors)
      .def_readonly("sums", &Choice::sums)
      .def_readonly("group_means", &Choice::named_means)
      .def_readonly("group_sums", &Choice::named_sums)
      .def_property_readonly("filtered", [](const Choice& choice) { return places_of(choice.filtered); });
  module.def("find_columns", [](py::handle frame, const std::string& name, std::string_view keyword) {
    return io::find_columns(schema_of(frame), name, keyword);
  });
  module.def("parse_length", [](std::string_view text, bool latlon, bool sky, std::string_view keyword) {
    return io::parse_length(text, {.latlon = latlon || sky, .sky = sky}, keyword);
  });
}

}  // namespace netprune::python
