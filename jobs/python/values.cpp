#include "jobs/python/values.hpp"

#include <algorithm>

#include "jobs/spec/arrays.hpp"

namespace netprune::python {
namespace {

template <class T>
constexpr const char* numpy_type = std::is_same_v<T, double> ? "float64"
                                   : sizeof(T) == 1          ? "bool"
                                                             : "int64";

/// The memory, with the type and the width of the array that it holds.
template <class T>
py::object lend_array(std::vector<T>& values, int width) {
  return py::make_tuple(lend(std::move(values)), numpy_type<T>, width);
}

/// Stores a Python value in the field of an option.
struct FieldSetter {
  Question& question;
  py::handle value;

  template <class T>
  void operator()(T Question::*member) const {
    question.*member = value.cast<T>();
  }
  void operator()(WholeField field) const { (*this)(field.member); }
  void operator()(RankField /*field*/) const { (*this)(&Question::rank); }
  void operator()(std::monostate /*none*/) const {}
};

}  // namespace

template <class T>
std::span<const T> PinnedPoints::pin(py::handle array) {
  if (array.is_none()) return {};
  const py::buffer_info& pinned = pins_.emplace_back(array.cast<py::buffer>().request());
  if (pinned.itemsize != sizeof(T) || PyBuffer_IsContiguous(pinned.view(), 'C') == 0)
    throw py::type_error("an array is not in the engine's layout");
  return {static_cast<const T*>(pinned.ptr), static_cast<std::size_t>(pinned.size)};
}

PinnedPoints::PinnedPoints(py::handle share) {
  points_.name = share.attr("name").cast<std::string>();
  points_.dim = share.attr("dim").cast<int>();
  points_.coordinates = pin<double>(share.attr("coordinates"));
  points_.weights = pin<Weight>(share.attr("weights"));
  points_.masses = pin<double>(share.attr("masses"));
  points_.colors = pin<std::int64_t>(share.attr("colors"));
  points_.color_names = share.attr("color_names").cast<std::vector<std::string>>();
  points_.dropped = pin<std::uint8_t>(share.attr("dropped"));
  for (const auto& [name, column] : share.attr("sums").cast<py::dict>())
    points_.sums[name.cast<std::string>()] = pin<double>(column);
  for (const auto& [keyword, columns] :
       {std::pair("group_means", &points_.group_means), std::pair("group_sums", &points_.group_sums)})
    for (const auto& [name, column] : share.attr(keyword).cast<py::dict>())
      columns->push_back({name.cast<std::string>(), pin<double>(column)});
}

Options options_from(py::handle request) {
  Options options;
  options.geometry.latlon = request.attr("latlon").cast<bool>();
  if (const auto radius = request.attr("sphere_radius").cast<std::optional<double>>())
    options.geometry.sphere_radius = *radius;
  if (request.attr("sky").cast<bool>()) options.geometry = Geometry::of_sky();
  options.geometry.periodic = request.attr("periodic").cast<std::vector<double>>();
  options.geometry.origin = request.attr("origin").cast<std::vector<double>>();
  options.geometry.flat = request.attr("flat").cast<bool>();
  options.seed = request.attr("seed").cast<std::uint64_t>();
  options.pivot = request.attr("pivot").cast<Pivot>();
  options.solutions = request.attr("solutions").cast<bool>();
  return options;
}

Question question_from(const JobSpec& job, const py::dict& arguments) {
  Question question{.job = &job};
  for (const OptionSpec& option : job.options) {
    std::string name = std::holds_alternative<RankField>(option.field) ? "rank" : option.name;
    std::ranges::replace(name, '-', '_');
    const py::object value = arguments.attr("get")(name);
    if (!value.is_none()) std::visit(FieldSetter{question, value}, option.field);
  }
  return question;
}

py::dict to_fields(Result result, int dim) {
  py::list rounds;
  for (const Round& round : result.rounds)
    rounds.append(py::make_tuple(round.radius, round.action, round.points, round.lower, round.upper));

  py::dict fields;
  fields["value"] = result.value;
  fields["lower"] = result.lower;
  fields["upper"] = result.upper;
  fields["failure_probability"] = result.failure_probability;
  fields["count"] = result.count;
  fields["largest_size"] = result.largest_size;
  fields["radius"] = result.radius;
  fields["uncovered"] = result.uncovered;
  fields["fixed"] = result.fixed ? py::object(to_fields(std::move(*result.fixed), dim)) : py::none();
  fields["witness_rows"] = result.witness_rows;
  fields["witness_center"] = result.witness_center;
  fields["rounds"] = rounds;
  fields["mean"] = result.mean;
  fields["rms"] = result.rms;
  py::dict arrays;
  for_each_array(result, dim, [&](const ArraySpec& array, bool present, auto& values) {
    arrays[array.name.c_str()] = present ? lend_array(values, array.width) : py::object(py::none());
  });
  fields["arrays"] = arrays;
  return fields;
}

}  // namespace netprune::python
