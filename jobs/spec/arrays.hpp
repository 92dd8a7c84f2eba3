// A result as named tables of named arrays, which the result file, verify, the exports and Python walk.
#pragma once

#include <algorithm>
#include <string_view>

#include "jobs/spec/job_spec.hpp"

namespace netprune {

struct ArraySpec {
  std::string name;         ///< of the dataset, and of the attribute in Python
  std::string_view table;   ///< the arrays of one table are equally long, and spread alike over the ranks
  std::string_view column;  ///< its name in a file for other tools; for points, what precedes an axis
  int width = 0;            ///< the numbers in an item; 0 for a 1-D array
  bool holds_points = false;
  bool trails = false;  ///< in a table of groups it follows the input's columns
};

inline constexpr std::string_view row_table = "rows";  ///< of the first input
inline constexpr std::string_view group_table = "groups";

/// Calls visit(spec, present, values) for each array, filled or not. For those that are members of the
/// Result, so is `present`. `dim` is the input's dimension.
template <class AnyResult, class Visit>
void for_each_array(AnyResult& result, int dim, Visit&& visit) {
  const auto array = [&](const ArraySpec& spec, auto& present, auto& values) {
    visit(spec, present, values);
  };
  array({"centers", group_table, "row"}, result.has_groups, result.centers);
  array({"center_points", group_table, "", dim, true}, result.has_groups, result.center_points);
  array({"sizes", group_table, "size"}, result.has_groups, result.sizes);
  array({"labels", row_table, "label"}, result.has_groups, result.labels);
  array({"certificate", "certificate", "row"}, result.has_certificate, result.certificate);
  array({"mask", row_table, "mask"}, result.has_mask, result.mask);
  const auto columns = static_cast<int>(result.neighbor_columns);
  array({"distances", row_table, "distance", columns}, result.has_neighbors, result.distances);
  array({"neighbors", row_table, "neighbor", columns}, result.has_neighbors, result.neighbors);
  array({"masses", group_table, "mass"}, result.has_catalog, result.masses);
  array({"radii", group_table, "radius"}, result.has_catalog, result.radii);
  array({"centroids", group_table, "centroid_", dim, true}, result.has_catalog, result.centroids);
  array({"gyrations", group_table, "gyration", 0, false, true}, result.has_spreads, result.gyrations);
  array({"extents", group_table, "extent", 0, false, true}, result.has_spreads, result.extents);
  for (auto& more : result.more) {
    bool present = true;
    std::visit(
        [&](auto& values) {
          array({more.name, more.table, more.column, more.width, false, true}, present, values);
        },
        more.values);
  }
}

/// The arrays of a catalogue that the points' own columns call for, empty.
inline std::vector<NamedArray> group_column_arrays(const Points& points) {
  std::vector<NamedArray> arrays;
  for (const auto& [start, columns] :
       {std::pair("mean_", &points.group_means), std::pair("sum_", &points.group_sums)}) {
    for (const RowValues& column : *columns) {
      NamedArray& array =
          arrays.emplace_back(NamedArray{start + column.name, std::string(group_table), start + column.name});
      std::ranges::replace(array.name, '/', '_');  // HDF5 would take it for a path.
    }
  }
  return arrays;
}

/// All of Result::more, but empty.
inline std::vector<NamedArray> more_arrays(const Question& question, const Points& points, bool catalog) {
  const Returns returns = returns_of(question);
  std::vector<NamedArray> arrays;
  if (catalog && returns.groups != Groups::none) arrays = group_column_arrays(points);
  arrays.insert(arrays.end(), returns.more.begin(), returns.more.end());
  return arrays;
}

/// With the arrays that the answer to a question has for each row, but empty.
inline Result blank_result(const Question& question) {
  const Returns returns = returns_of(question);
  Result result;
  result.has_groups = returns.groups != Groups::none;
  result.has_mask = !returns.mask.empty();
  result.has_neighbors = returns.neighbors;
  result.neighbor_columns = question.all ? question.m : 0;
  result.more = returns.more;
  return result;
}

}  // namespace netprune
