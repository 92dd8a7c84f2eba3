// netprune's jobs. Every call of Analysis is collective, with the same arguments on all ranks.
#pragma once

#include <mpi.h>

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "netprune/options.hpp"
#include "netprune/sketches.hpp"
#include "netprune/types.hpp"

namespace netprune {

class Problem;
class Workspace;

[[nodiscard]] std::string_view version();

/// A position in a sorted list of values, counted from 1.
class Rank {
 public:
  static Rank smallest(Count k);
  static Rank largest(Count k);
  /// Rank max(1, ceil(q M)) of M values, with q read as an exact decimal such as "0.07" or "5e-3".
  static Rank quantile(std::string_view decimal);
  /// The same, for the shortest decimal that reads back as `q`.
  static Rank quantile(double q);

  /// The rank from the small end. Throws Status::no_answer if there are too few `values`.
  [[nodiscard]] Count among(Count total, std::string_view values) const;

 private:
  friend class Outliers;
  /// A quantile's share of `total`, rounded down or up.
  [[nodiscard]] Count share_of(Count total, bool up) const;

  enum class Kind { smallest, largest, quantile };
  Rank(Kind kind, Count k, std::string digits = {}) : kind_(kind), k_(k), digits_(std::move(digits)) {}

  Kind kind_;
  Count k_;             ///< for a quantile, its whole part
  std::string digits_;  ///< a quantile's digits after the point
};

/// The weight that may stay uncovered.
class Outliers {
 public:
  Outliers(Weight weight);
  /// That share of the total weight, rounded down. It is read as an exact decimal such as "0.5".
  static Outliers percent(std::string_view decimal);

  [[nodiscard]] Weight among(Weight total) const;

 private:
  Weight weight_;
  std::optional<Rank> share_;
};

/// What Analysis::plan_centers() does beyond k_center().
struct CenterOptions {
  std::optional<int> polish{};
  /// Rows that stay uncovered get label -1. `lower` is proved by a packing, within no promised factor.
  std::optional<Outliers> outliers{};
  /// Exact farthest-first, with ties to the least row. The groups are in that order, and the array "gaps" has
  /// each centre's distance to those before it.
  bool order = false;
  std::optional<Row> start{};  ///< of the order; by default the first row in use
  /// Spends more time to raise `lower`, by a packing: the arrays "packing" and "packing_weights".
  bool prove = false;
};

/// A monotone requirement: text such as "count >= 10 and colors >= 2", or the result of sketch_each_row().
struct Requirement {
  Requirement(std::string words) : text(std::move(words)) {}
  Requirement(const char* words) : text(words) {}
  Requirement(std::shared_ptr<const Sketches> rows) : sketches(std::move(rows)) {}

  std::string text;
  std::shared_ptr<const Sketches> sketches;
};

/// What Analysis::neighbors() tells of a row's m nearest points.
enum class NeighborValues {
  last,     ///< the distance to the m-th, and its row
  average,  ///< the mean of the m distances, and the row of the m-th
  all,      ///< all m distances and rows, nearest first
};

/// An array of a Result that has no member of its own.
struct NamedArray {
  std::string name;
  std::string table;   ///< what it has an item for, such as "rows" or "groups"
  std::string column;  ///< what one item is called
  int width = 0;       ///< the numbers in an item; 0 if it is a single one
  std::variant<std::vector<double>, std::vector<std::int64_t>, std::vector<std::uint8_t>> values{};
};

/// The numbers are the same on all ranks. The arrays are spread: joined in rank order they give the whole.
struct Result {
  double value = 0;  ///< what the solution reaches; it and the optimum lie in [lower, upper]
  double lower = 0;
  double upper = 0;
  double failure_probability = 0;
  std::optional<std::int64_t> count;
  std::optional<std::array<Row, 2>> witness_rows;
  std::vector<double> witness_center;  ///< of the smallest ball, in the input's coordinates
  std::vector<Round> rounds;

  bool has_groups = false;            ///< whether the next four arrays are filled
  std::vector<Row> centers;           ///< those of this rank's rows that are centres, ascending
  std::vector<double> center_points;  ///< their coordinates as given
  std::vector<Weight> sizes;          ///< the weights of their groups
  std::vector<std::int64_t> labels;   ///< for each of this rank's rows, an index into all centres
  bool has_certificate = false;
  std::vector<Row> certificate;  ///< this rank's part of k + 1 rows that are 2 lower apart
  bool has_mask = false;
  std::vector<std::uint8_t> mask;  ///< for each of this rank's rows

  bool has_neighbors = false;         ///< whether `distances` and `neighbors` are filled
  std::int64_t neighbor_columns = 0;  ///< m with NeighborValues::all; 0 if a row has a single value
  std::vector<double> distances{};    ///< for each of this rank's rows, row after row; NaN if it was dropped
  std::vector<Row> neighbors{};       ///< the rows at those distances; -1 for a dropped row
  /// Of the rows' distances, by weight: one entry from neighbors(), one for each direction from hausdorff().
  std::vector<double> mean{};
  std::vector<double> rms{};

  bool has_catalog = false;      ///< whether the next three arrays are filled, in the order of `centers`
  std::vector<double> masses{};  ///< of the groups
  std::vector<double>
      centroids{};              ///< their centres of mass, in the input's coordinates; NaN if there is none
  std::vector<double> radii{};  ///< the largest distance from the centre to a member

  /// With a catalogue, mean_NAME for each of Points::group_means, and then sum_NAME for each of its
  /// group_sums. Then the job's own, such as "gaps".
  std::vector<NamedArray> more{};

  std::optional<Weight> largest_size{};  ///< of any group, or 0; it is set even without the groups' arrays
  bool has_spreads = false;              ///< whether the next two arrays are filled, as for any catalogue
  std::vector<double> gyrations{};  ///< the members' root mean square distance from the centroid, by mass
  std::vector<double> extents{};    ///< and the largest; both are NaN if the centroid has a NaN

  std::optional<double> radius{};     ///< that cover() reaches; its `value` is the number of centres
  std::optional<Weight> uncovered{};  ///< with outliers, their weight
  /// With a catalogue and fixed centres: their groups, one for each of this rank's rows in use of the second
  /// set. It has no labels.
  std::shared_ptr<Result> fixed{};

  [[nodiscard]] bool exact() const { return lower == upper; }
  /// The one of `more` that has the name. Throws Error if there is none.
  [[nodiscard]] const NamedArray& array(std::string_view name) const;
};

/// One or two point sets, distributed and sorted once, and the questions that can be put to them.
/// The arrays that the Points view must outlive it. It works on a duplicate of the communicator, and never
/// initialises, finalises or aborts MPI. `eps` asks for upper <= (1 + eps) lower, so 0 is exact.
class Analysis {
 public:
  Analysis(MPI_Comm comm, const Points& points, const Options& options = {});
  Analysis(MPI_Comm comm, const Points& first, const Points& second, const Options& options = {});
  /// For netprune's own program and tests: Workspace is not installed.
  explicit Analysis(std::unique_ptr<Workspace> workspace);
  Analysis(Analysis&&) noexcept;
  Analysis& operator=(Analysis&&) noexcept;
  ~Analysis();

  /// `polish` is the number of rounds spent on shrinking the radius; upper <= 2 lower at any number.
  Result k_center(std::int64_t k, std::optional<int> polish = {});
  /// The second set holds centres that exist already. Up to k more are chosen from the first, and `count` and
  /// the groups cover those. A label from `count` up names a row of the second set, which wins ties.
  Result k_center_with_fixed(std::int64_t k, std::optional<int> polish = {});
  /// k_center() with more choices. A second set, if there is one, holds fixed centres, as it does for
  /// cover().
  Result plan_centers(std::int64_t k, const CenterOptions& options);
  /// Few centres that have every point within `radius`. `value` is their number, and the arrays "packing" and
  /// "packing_weights" prove that `lower` are necessary. `prove` spends more time on that.
  Result cover(double radius, bool prove = false, std::optional<int> polish = {});
  Result net(double radius);
  /// Marks the rows that have fewer than `m` other points closer than `radius`.
  Result isolated(double radius, Weight m = 1);
  /// Marks the rows whose mean distance to their `m` nearest points exceeds `value`: the mean of those means
  /// plus `sigma` standard deviations.
  Result isolated_by_sigma(double sigma, Weight m = 1);
  /// Groups that weigh less than `min_size` are left out, and their rows get label -1.
  Result components(double radius, Weight min_size = 1);
  /// The mask marks the core rows, and a row that is in no group gets label -1.
  Result dbscan(double radius, Weight min_points);
  /// For each row, its m-th nearest other point, or point of the second set, by distance and then by row.
  Result neighbors(Weight m = 1, NeighborValues values = NeighborValues::last);
  /// The same, but a point beyond `radius` is no neighbour, and gives NaN and -1. The mask marks the rows
  /// that have all m, and `count`, `value`, `mean` and `rms` cover those.
  Result neighbors_within(double radius, Weight m = 1, NeighborValues values = NeighborValues::last);
  /// As neighbors_within(), but a row keeps its nearest point only if it is that point's nearest too.
  Result mutual_neighbors(double radius = infinity);
  /// For each of `rows`, as Result::neighbors names them, the bytes that go with that row of the last set,
  /// or zeros for -1. `items` has `item_bytes` for each row of that set that this rank gave.
  std::vector<std::byte> join(std::span<const Row> rows, std::span<const std::byte> items,
                              std::size_t item_bytes);

  Result closest_pair(bool nonzero = false, double eps = 0);
  Result nn_distance(const Rank& rank, Weight m = 1, double eps = 0);
  Result farthest_nn(double eps = 0);
  /// `mean` adds the mean and the root mean square of each direction's distances, which are exact at any eps.
  Result hausdorff(bool directed = false, const Rank& quantile = Rank::largest(1), double eps = 0,
                   bool mean = false);
  /// May settle by sampling, unless `certain` or eps is 0.
  Result kth_distance(const Rank& rank, double eps = 0.01, bool certain = false);

  Result mst_edge(const Rank& rank, double eps = 0);
  Result smallest_ball(const Requirement& require, double eps = 0.1);
  Result connect_any(const Requirement& require, double eps = 0);
  Result connect_all(const Requirement& require, double eps = 0);
  /// upper <= (4 + eps) lower.
  Result cluster(const Requirement& require, double eps = 0.1);

  /// Runs a problem of the caller's own (netprune/problem.hpp) under the same driver and refinement.
  Result solve(const Problem& problem, double eps = 0);

  /// Replaces Options::catalog and Options::largest_first for the questions that follow.
  void set_group_options(bool catalog, bool largest_first);

  /// That many mean spacings, (box volume / total weight)^(1 / dim), of a box that is periodic on every axis.
  /// Not collective.
  [[nodiscard]] double linking_radius(double linking_length) const;
  /// Rows in use, over all ranks and both sets. Not collective.
  [[nodiscard]] std::int64_t rows() const;
  /// This rank's figures so far. Not collective.
  [[nodiscard]] Load load() const;

 private:
  std::unique_ptr<Workspace> workspace_;
};

}  // namespace netprune
