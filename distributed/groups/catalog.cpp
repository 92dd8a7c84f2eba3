// Each group's mass, centre of mass and radius.
#include <fmt/format.h>
#include <numeric>
#include <unordered_map>

#include "core/base/fixed_point.hpp"
#include "distributed/groups/publish.hpp"
#include "distributed/groups/unwrapping.hpp"
#include "distributed/tree/box_bounds.hpp"
#include "distributed/tree/location_values.hpp"

namespace netprune {
namespace {

/// The largest terms of a group's sums. They set the fixed point in which all its pieces are added.
struct GroupExtent {
  double radius2 = 0;
  double heaviest = 0;

  void widen(const GroupExtent& other) {
    radius2 = std::max(radius2, other.radius2);
    heaviest = std::max(heaviest, other.heaviest);
  }
};

/// In fixed point: for each axis the sum of mass times step from the centre, and then the sum of the masses.
using GroupSums = std::array<Count, max_dim + 1>;

/// A piece that is all of its group is finished where it lies. For the others the centre's home tells its
/// point, then gathers and tells the extent, and then adds up the sums. A linked group that spans much of a
/// box goes that way too, to be unwrapped before the sums.
class Cataloger {
 public:
  Cataloger(const Workspace& workspace, const Grouping& grouping, const GroupIndex& index,
            PublishedGroups& groups)
      : set_(workspace.first()),
        comm_(workspace.comm()),
        points_(workspace.points()),
        tree_(workspace.global().tree()),
        space_(tree_.space()),
        dim_(space_.dim()),
        grouping_(grouping),
        index_(index),
        groups_(groups),
        has_masses_(comm_.any(!points_.masses.empty())) {
    if (grouping.link2 && space_.periodic()) unwrapping_.emplace(space_, *grouping.link2);
  }

  /// Returns how many of this rank's groups go all around the box.
  std::int64_t run() {
    if (has_masses_) masses_ = location_masses(set_, points_);
    start_with_centers_alone();
    list_members();
    finish_whole_pieces();
    finish_shared_pieces();
    return going_around_;
  }

 private:
  enum class Kind : std::uint8_t { left_out, whole, shared };

  [[nodiscard]] double mass(Index location) const {
    return has_masses_ ? masses_[location] : static_cast<double>(tree_.weight(location));
  }
  [[nodiscard]] std::span<const Index> members(Index piece) const {
    return {members_.data() + starts_[piece], members_.data() + starts_[piece + 1]};
  }
  [[nodiscard]] std::int64_t group_of(Row center) const { return index_.group_of_row[set_.place_of(center)]; }
  void embed_own_row(Row row, double* point) const {
    space_.embed(coordinates_of_row(points_, set_.place_of(row)), point);
  }

  [[nodiscard]] bool needs_unwrapping(std::size_t axis, const GroupExtent& extent) const {
    return unwrapping_ && unwrapping_->is_needed(axis, extent.radius2);
  }
  [[nodiscard]] bool needs_unwrapping(const GroupExtent& extent) const {
    for (std::size_t axis = 0; unwrapping_ && axis < dim_; ++axis)
      if (needs_unwrapping(axis, extent)) return true;
    return false;
  }
  [[nodiscard]] FixedPoint steps_along(std::size_t axis, const GroupExtent& extent) const {
    return FixedPoint(needs_unwrapping(axis, extent) ? space_.period(axis) : std::sqrt(extent.radius2));
  }

  /// Most groups may be a single row, and then their pieces have nothing to tell.
  void start_with_centers_alone() {
    const std::size_t count = groups_.centers.size();
    groups_.masses = filled_vector(count, 0.0);
    groups_.radii = filled_vector(count, 0.0);
    groups_.centroids = filled_vector(count * space_.input_dim(), std::numeric_limits<double>::quiet_NaN());
    Point center;
    for (std::size_t place = 0; place < count; ++place) {
      const Row row = groups_.centers[place];
      groups_.masses[place] = mass_of_row(points_, set_.place_of(row));
      if (groups_.masses[place] == 0) continue;
      double* centroid = &groups_.centroids[place * space_.input_dim()];
      embed_own_row(row, center.data());
      space_.restore(center.data(), centroid);
      // Wrapping a point and moving it back would round it.
      if (space_.periodic()) std::copy_n(coordinates_of_row(points_, set_.place_of(row)), dim_, centroid);
    }
  }

  void list_members() {
    const Buffer<Weight>& weights = index_.piece_weights;
    kinds_.resize(weights.size());
    for (std::size_t piece = 0; piece < weights.size(); ++piece)
      kinds_[piece] = weights[piece] > 0 ? Kind::whole : Kind::left_out;
    set_.from_homes<Weight>(
        weights.size(), 1,
        [&](std::size_t piece) {
          return weights[piece] > 0 && grouping_.shared(piece) ? grouping_.centers[piece] : no_row;
        },
        [&](Row center, Weight* size) { *size = group_of(center) < 0 ? 0 : groups_.sizes[group_of(center)]; },
        [&](std::size_t piece, const Weight* size) {
          kinds_[piece] = *size == 0 ? Kind::left_out : *size == weights[piece] ? Kind::whole : Kind::shared;
        });
    starts_.assign(weights.size() + 2, 0);
    for (const Index piece : grouping_.piece_of)
      if (piece != no_index) ++starts_[piece + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    members_.resize(starts_.back());
    for (Index location = 0; location < tree_.size(); ++location)
      if (const Index piece = grouping_.piece_of[location]; piece != no_index)
        members_[starts_[piece + 1]++] = location;
  }

  [[nodiscard]] GroupExtent extent_of(Index piece, const double* center) const {
    GroupExtent extent;
    for (const Index location : members(piece)) {
      double distance2 = 0;  // A step has the size of the gap that Space::distance2 squares.
      for (std::size_t axis = 0; axis < dim_; ++axis) {
        const double step = space_.step(axis, center[axis], tree_.axis(axis)[location]);
        distance2 += step * step;
      }
      extent.widen({distance2, mass(location)});
    }
    tree_.count_work(std::ssize(members(piece)));
    return extent;
  }

  void sum_up(Index piece, const double* center, const GroupExtent& extent, Count* sums) const {
    const FixedPoint masses(extent.heaviest);
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      const FixedPoint steps = steps_along(axis, extent);
      const double* x = tree_.axis(axis);
      const double start =
          needs_unwrapping(axis, extent) ? unwrapping_->start(grouping_.centers[piece], axis) : -1;
      Count sum = 0;
      for (const Index location : members(piece)) {
        const double step = start >= 0 ? unwrapping_->step(axis, start, center[axis], x[location])
                                       : space_.step(axis, center[axis], x[location]);
        sum += FixedPoint::units(masses.share(mass(location)) * steps.share(step));
      }
      sums[axis] = sum;
    }
    Count sum = 0;
    for (const Index location : members(piece)) sum += FixedPoint::units(masses.share(mass(location)));
    sums[dim_] = sum;
  }

  /// The words of a finished group: its mass, its radius, and its centroid in the input's coordinates.
  void finish(const double* center, const GroupExtent& extent, const Count* sums, double* words) const {
    words[0] = FixedPoint(extent.heaviest).from_units(sums[dim_]);
    words[1] = space_.distance(extent.radius2);
    Point centroid;
    double length2 = 0;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      centroid[axis] =
          center[axis] + steps_along(axis, extent)
                             .from_share(static_cast<double>(sums[axis]) / static_cast<double>(sums[dim_]));
      length2 += centroid[axis] * centroid[axis];
    }
    // So near the middle of the sphere, rounding alone would give the direction.
    if (sums[dim_] == 0 || (space_.sphere() && length2 < 1e-30)) {
      std::fill_n(words + 2, space_.input_dim(), std::numeric_limits<double>::quiet_NaN());
      return;
    }
    space_.project(centroid.data());
    space_.restore(centroid.data(), words + 2);
  }

  void store(Row center, const double* words) {
    const std::int64_t place = group_of(center);
    groups_.masses[place] = words[0];
    groups_.radii[place] = words[1];
    std::copy_n(words + 2, space_.input_dim(), &groups_.centroids[place * space_.input_dim()]);
  }

  void finish_whole_pieces() {
    const auto pack = [&](std::size_t item, double* words) {
      const auto piece = static_cast<Index>(item);
      if (kinds_[piece] != Kind::whole) return no_row;
      const Row row = grouping_.centers[piece];
      const std::span<const Index> locations = members(piece);
      const auto own = std::ranges::find(locations, row, [&](Index location) { return tree_.row(location); });
      if (own == locations.end() || needs_unwrapping({})) kinds_[piece] = Kind::shared;
      if (kinds_[piece] == Kind::shared || index_.piece_weights[piece] == 1) return no_row;
      Point center;
      tree_.copy_point(*own, center.data());
      const GroupExtent extent = extent_of(piece, center.data());
      if (needs_unwrapping(extent)) {
        kinds_[piece] = Kind::shared;
        return no_row;
      }
      GroupSums sums;
      sum_up(piece, center.data(), extent, sums.data());
      finish(center.data(), extent, sums.data(), words);
      return row;
    };
    set_.to_homes<double>(kinds_.size(), 2 + space_.input_dim(), pack,
                          [&](Row center, const double* words) { store(center, words); });
  }

  void unwrap(const std::vector<Index>& pieces, const std::vector<GroupExtent>& extents) {
    for (std::size_t i = 0; i < pieces.size(); ++i) {
      for (std::size_t axis = 0; axis < dim_; ++axis) {
        if (!needs_unwrapping(axis, extents[i])) continue;
        std::vector<double> values;
        for (const Index location : members(pieces[i])) values.push_back(tree_.axis(axis)[location]);
        unwrapping_->add(grouping_.centers[pieces[i]], axis, std::move(values));
      }
    }
    unwrapping_->settle(set_);
  }

  void blank_axes_gone_around(Row center, double* centroid) {
    bool has_any = false;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      if (!unwrapping_->goes_around(center, axis)) continue;
      centroid[axis] = std::numeric_limits<double>::quiet_NaN();
      has_any = true;
    }
    going_around_ += has_any ? 1 : 0;
  }

  void finish_shared_pieces() {
    std::vector<Index> pieces;
    for (Index piece = 0; piece < kinds_.size(); ++piece)
      if (kinds_[piece] == Kind::shared) pieces.push_back(piece);
    std::vector<double> centers(pieces.size() * dim_);
    set_.from_homes<double>(
        pieces.size(), dim_, [&](std::size_t i) { return grouping_.centers[pieces[i]]; },
        [&](Row center, double* point) { embed_own_row(center, point); },
        [&](std::size_t i, const double* point) { std::copy_n(point, dim_, &centers[i * dim_]); });
    struct Part {
      Row center;
      GroupExtent extent;
    };
    std::vector<Part> parts;
    for (std::size_t i = 0; i < pieces.size(); ++i)
      parts.push_back({grouping_.centers[pieces[i]], extent_of(pieces[i], &centers[i * dim_])});
    struct Total {
      GroupExtent extent;
      std::vector<Count> sums;
    };
    std::unordered_map<Row, Total> totals;
    const std::vector<GroupExtent> extents = round_trip(
        comm_, parts, [&](const Part& part) { return set_.home(part.center); },
        [&](const Mail<Part>& mail) {
          for_each_record(mail, [&](const Part& part) { totals[part.center].extent.widen(part.extent); });
        },
        [&](const Part& part) { return totals.at(part.center).extent; });

    if (unwrapping_) unwrap(pieces, extents);

    set_.to_homes<Count>(
        pieces.size(), dim_ + 1,
        [&](std::size_t i, Count* sums) {
          sum_up(pieces[i], &centers[i * dim_], extents[i], sums);
          return parts[i].center;
        },
        [&](Row center, const Count* part) {
          std::vector<Count>& sums = totals.at(center).sums;
          sums.resize(dim_ + 1);
          for (std::size_t i = 0; i <= dim_; ++i) sums[i] += part[i];
        });
    for (const auto& [row, total] : totals) {
      Point center;
      embed_own_row(row, center.data());
      std::array<double, max_dim + 2> words;
      finish(center.data(), total.extent, total.sums.data(), words.data());
      if (unwrapping_) blank_axes_gone_around(row, &words[2]);
      store(row, words.data());
    }
  }

  const Placement& set_;
  const Communicator& comm_;
  const Points& points_;
  const Tree& tree_;
  const Space& space_;
  std::size_t dim_;
  const Grouping& grouping_;
  const GroupIndex& index_;
  PublishedGroups& groups_;
  bool has_masses_;
  std::optional<Unwrapping> unwrapping_;
  std::int64_t going_around_ = 0;
  Buffer<double> masses_;  ///< of the locations, if the rows have masses of their own
  Buffer<Kind> kinds_;     ///< of the pieces
  Buffer<Index> starts_;   ///< of each piece in members_
  Buffer<Index> members_;
};

}  // namespace

void add_catalog(const Workspace& workspace, const Grouping& grouping, const GroupIndex& index,
                 PublishedGroups& groups) {
  const std::int64_t own = Cataloger(workspace, grouping, index, groups).run();
  if (!workspace.space().periodic()) return;
  move_into_box(workspace, groups.centroids);
  if (const std::int64_t count = workspace.comm().sum(own); count > 0)
    workspace.warn(fmt::format(
        "{} all around the box, with no gap wider than the linking radius, so {} centre of mass is "
        "NaN along such an axis",
        count == 1 ? "a group goes" : fmt::format("{} groups go", count), count == 1 ? "its" : "their"));
}

}  // namespace netprune
