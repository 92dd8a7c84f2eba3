// The arrays of a Result, listed once for the result file, verify and the Python module.
#pragma once

#include <string_view>

namespace netprune {

/// What an array has one item for.
enum class Items { rows, groups, other };

struct ArraySpec {
  const char* name;  ///< of the dataset, and of the attribute in Python
  Items items;
  std::string_view entries;  ///< what messages call its numbers
  int width = 0;             ///< the numbers in an item; 0 for a 1-D array
};

/// Calls visit(spec, present, values) for each array, filled or not. `present` is a member of the Result, and
/// the arrays that share one follow each other. `dim` is the input's dimension.
template <class AnyResult, class Visit>
void for_each_array(AnyResult& result, int dim, Visit&& visit) {
  const auto array = [&](const ArraySpec& spec, auto& present, auto& values) {
    visit(spec, present, values);
  };
  array({"centers", Items::groups, "centres"}, result.has_groups, result.centers);
  array({"center_points", Items::groups, "coordinates of centre points", dim}, result.has_groups,
        result.center_points);
  array({"sizes", Items::groups, "sizes"}, result.has_groups, result.sizes);
  array({"labels", Items::rows, "labels"}, result.has_groups, result.labels);
  array({"certificate", Items::other, "rows of the certificate"}, result.has_certificate, result.certificate);
  array({"mask", Items::rows, "entries of the mask"}, result.has_mask, result.mask);
  const auto columns = static_cast<int>(result.neighbor_columns);
  array({"distances", Items::rows, "distances", columns}, result.has_neighbors, result.distances);
  array({"neighbors", Items::rows, "neighbours", columns}, result.has_neighbors, result.neighbors);
  array({"masses", Items::groups, "masses"}, result.has_catalog, result.masses);
  array({"centroids", Items::groups, "coordinates of centroids", dim}, result.has_catalog, result.centroids);
  array({"radii", Items::groups, "radii"}, result.has_catalog, result.radii);
}

}  // namespace netprune
