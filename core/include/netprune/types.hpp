// The plain values that cross the library's boundary.
#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <numbers>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace netprune {

/// A row's number: from 0, through rank 0's rows, then rank 1's, and so on.
using Row = std::int64_t;
/// A row of weight w counts as w coincident points. The total stays below 2^63.
using Weight = std::int64_t;
/// Wide enough to count pairs of weighted points.
__extension__ using Count = __int128;

inline constexpr int max_dim = 64;
inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// The values are the program's exit statuses.
enum class Status { failure = 1, bad_input = 2, no_answer = 3 };

/// A collective call throws the same Error on every rank, so the communicator stays usable.
class Error : public std::runtime_error {
 public:
  Error(Status status, const std::string& message) : std::runtime_error(message), status_(status) {}
  [[nodiscard]] Status status() const { return status_; }

 private:
  Status status_;
};

/// A number for each row, such as one component of a velocity. One that is not finite is missing.
struct RowValues {
  std::string name;
  std::span<const double> values{};
  std::size_t stride = 1;  ///< from one row's value to the next
};

/// One rank's share of a point set, viewed in place. Each optional column is empty or has one entry a row.
struct Points {
  std::span<const double> coordinates{};  ///< row after row
  int dim = 0;
  std::span<const Weight> weights{};
  std::span<const std::int64_t> colors{};
  /// If not empty, `colors` index this list, which is the same on all ranks.
  std::vector<std::string> color_names{};
  /// The columns that `sum(name)` may use in a requirement. All ranks give the same names.
  std::map<std::string, std::span<const double>> sums{};
  /// Rows marked 1 take no part. They keep their numbers and get label -1.
  std::span<const std::uint8_t> dropped{};
  /// What messages call this set.
  std::string name = "the input";
  /// Finite and not negative, for Options::catalog alone. Without them, a row's mass is its weight.
  std::span<const double> masses{};
  /// For rows that were chosen from a larger input: the numbers that they have there, which ascend through
  /// the ranks and stay below 2^42. A result names rows by these, and has entries for the given rows alone.
  std::span<const Row> row_numbers{};
  /// For Options::catalog: each group's mean of these, by mass, and its sum of those, each row once. All
  /// ranks give the same names.
  std::vector<RowValues> group_means{};
  std::vector<RowValues> group_sums{};

  [[nodiscard]] std::size_t size() const {
    return dim > 0 ? coordinates.size() / static_cast<std::size_t>(dim) : 0;
  }
};

/// The space that the points live in. The default is open Euclidean space.
struct Geometry {
  /// Lengths of a periodic box: none, one for all axes, or one for each, where 0 leaves an axis open.
  std::vector<double> periodic{};
  /// The two coordinates are latitude and longitude in degrees, and distances are great-circle arcs.
  bool latlon = false;
  double sphere_radius = 6371.0088;
  /// With `latlon`: the coordinates are right ascension and declination, so the longitude comes first.
  bool sky = false;
  /// The periodic box's lowest corner, with a value for each axis. Centroids and a ball's centre are given
  /// inside the box. Without this it starts at 0, unless the points show that it is centred there, or lies
  /// elsewhere.
  std::vector<double> origin{};
  /// The last axis is the dummy of a simulation with one dimension less. It does not count in a linking
  /// length.
  bool flat = false;

  /// Right ascension and declination, with distances in degrees.
  static Geometry of_sky() { return {{}, true, 180 / std::numbers::pi, true}; }
};

/// A closed interval that is known to hold an optimum.
struct Bounds {
  double lower = 0;
  double upper = infinity;
};

}  // namespace netprune
