// Each group's mass, radius, centre of mass, and spread about that.
#include <fmt/format.h>

#include <memory>
#include <unordered_map>

#include "distributed/groups/piece_sums.hpp"
#include "distributed/tree/box_bounds.hpp"
#include "distributed/tree/location_values.hpp"

namespace netprune {
namespace {

/// A piece that is all of its group is finished where it lies. For the others the centre's home tells its
/// point, then gathers and tells the extent, and then adds up the sums. A linked group that spans much of a
/// box goes that way too, to be unwrapped before the sums. The spread follows once the centroid is known.
class Cataloger {
 public:
  Cataloger(const Workspace& workspace, const Grouping& grouping, const GroupIndex& index,
            GroupMembers& members, PublishedGroups& groups)
      : set_(index.set),
        centers_are_members_(index.centers_are_members),
        comm_(workspace.comm()),
        points_(workspace.points_of(set_)),
        tree_(workspace.global().tree()),
        space_(tree_.space()),
        dim_(space_.dim()),
        members_(members),
        groups_(groups),
        unwrapping_(grouping.link2 && space_.periodic()
                        ? std::make_unique<Unwrapping>(space_, *grouping.link2)
                        : nullptr),
        sums_(tree_, members,
              comm_.any(!workspace.points().masses.empty())
                  ? location_masses(workspace.first(), workspace.points())
                  : Buffer<double>(),
              unwrapping_.get()) {}

  /// Returns how many of this rank's groups go all around the box.
  std::int64_t run() {
    start_with_centers_alone();
    finish_whole_pieces();
    finish_shared_pieces();
    return going_around_;
  }

 private:
  /// A shared group, at its centre's home.
  struct Total {
    GroupExtent extent;
    std::vector<Count> sums;
    std::vector<double> words;
    std::vector<double> middle;
    GroupSpread spread;
    Count spread_units = 0;
  };

  void embed_own_row(Row row, double* point) const {
    space_.embed(coordinates_of_row(points_, set_.place_of(row)), point);
  }

  /// Most groups may be a single row, and then their pieces have nothing to tell.
  void start_with_centers_alone() {
    const std::size_t count = groups_.centers.size();
    groups_.masses = filled_vector(count, 0.0);
    groups_.radii = filled_vector(count, 0.0);
    groups_.gyrations = groups_.extents = filled_vector(count, std::numeric_limits<double>::quiet_NaN());
    groups_.centroids = filled_vector(count * space_.input_dim(), std::numeric_limits<double>::quiet_NaN());
    Point center;
    for (std::size_t place = 0; place < count && centers_are_members_; ++place) {
      const Row row = groups_.centers[place];
      groups_.masses[place] = mass_of_row(points_, set_.place_of(row));
      if (groups_.masses[place] == 0) continue;
      groups_.gyrations[place] = groups_.extents[place] = 0;
      double* centroid = &groups_.centroids[place * space_.input_dim()];
      embed_own_row(row, center.data());
      space_.restore(center.data(), centroid);
      // Wrapping a point and moving it back would round it.
      if (space_.periodic()) std::copy_n(coordinates_of_row(points_, set_.place_of(row)), dim_, centroid);
    }
  }

  void store(Row center, const double* words) {
    const std::int64_t place = members_.group_of(center);
    groups_.masses[place] = words[0];
    groups_.radii[place] = words[1];
    groups_.gyrations[place] = words[2];
    groups_.extents[place] = words[3];
    std::copy_n(words + PieceSums::centroid_word, space_.input_dim(),
                &groups_.centroids[place * space_.input_dim()]);
  }

  void finish_whole_pieces() {
    Buffer<double> terms;
    const auto pack = [&](std::size_t item, double* words) {
      const auto piece = static_cast<Index>(item);
      if (!members_.is_whole(piece)) return no_row;
      const Row row = members_.center(piece);
      const std::span<const Index> locations = members_.of(piece);
      const auto own = std::ranges::find(locations, row, [&](Index location) { return tree_.row(location); });
      Point center;
      if (own != locations.end()) tree_.copy_point(*own, center.data());
      const GroupExtent extent =
          own != locations.end() ? sums_.extent_of(piece, center.data()) : GroupExtent();
      if (own == locations.end() || sums_.needs_unwrapping(extent)) {
        members_.share(piece);
        return no_row;
      }
      GroupSums sums;
      sums_.sum_up(piece, center.data(), extent, sums.data());
      Point centroid;
      sums_.finish(center.data(), extent, sums.data(), words, centroid.data());
      if (std::isnan(centroid[0])) return row;
      terms.resize(locations.size());
      sums_.measure_spread(piece, center.data(), extent, centroid.data(), terms.data());
      const GroupSpread spread = sums_.weigh_spread(piece, extent, terms.data());
      sums_.finish_spread(extent, spread, spread.units_of(terms), words);
      return row;
    };
    for (Index piece = 0; piece < members_.pieces() && (!centers_are_members_ || sums_.needs_unwrapping({}));
         ++piece)
      members_.share(piece);
    set_.to_homes<double>(members_.pieces(), PieceSums::centroid_word + space_.input_dim(), pack,
                          [&](Row center, const double* words) { store(center, words); });
  }

  void unwrap(const std::vector<Index>& pieces, const std::vector<GroupExtent>& extents) {
    for (std::size_t i = 0; i < pieces.size(); ++i) {
      for (std::size_t axis = 0; axis < dim_; ++axis) {
        if (!sums_.needs_unwrapping(axis, extents[i])) continue;
        std::vector<double> values;
        for (const Index location : members_.of(pieces[i])) values.push_back(tree_.axis(axis)[location]);
        unwrapping_->add(members_.center(pieces[i]), axis, std::move(values));
      }
    }
    unwrapping_->settle(set_);
  }

  /// Returns whether there are any.
  bool blank_axes_gone_around(Row center, double* centroid) {
    bool has_any = false;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      if (!unwrapping_->goes_around(center, axis)) continue;
      centroid[axis] = std::numeric_limits<double>::quiet_NaN();
      has_any = true;
    }
    going_around_ += has_any ? 1 : 0;
    return has_any;
  }

  void finish_shared_pieces() {
    const std::vector<Index> pieces = members_.shared_pieces();
    std::vector<double> centers(pieces.size() * dim_);
    set_.from_homes<double>(
        pieces.size(), dim_, [&](std::size_t i) { return members_.center(pieces[i]); },
        [&](Row center, double* point) { embed_own_row(center, point); },
        [&](std::size_t i, const double* point) { std::copy_n(point, dim_, &centers[i * dim_]); });
    struct Part {
      Row center;
      GroupExtent extent;
    };
    std::vector<Part> parts;
    for (std::size_t i = 0; i < pieces.size(); ++i)
      parts.push_back({members_.center(pieces[i]), sums_.extent_of(pieces[i], &centers[i * dim_])});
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
          sums_.sum_up(pieces[i], &centers[i * dim_], extents[i], sums);
          return parts[i].center;
        },
        [&](Row center, const Count* part) {
          std::vector<Count>& sums = totals.at(center).sums;
          sums.resize(dim_ + 1);
          for (std::size_t i = 0; i <= dim_; ++i) sums[i] += part[i];
        });
    for (auto& [row, total] : totals) {
      Point center;
      embed_own_row(row, center.data());
      total.words.resize(PieceSums::centroid_word + space_.input_dim());
      total.middle.resize(dim_);
      sums_.finish(center.data(), total.extent, total.sums.data(), total.words.data(), total.middle.data());
      if (unwrapping_ && blank_axes_gone_around(row, &total.words[PieceSums::centroid_word]))
        total.middle[0] = std::numeric_limits<double>::quiet_NaN();
    }
    spread_shared_pieces(pieces, centers, extents, totals);
  }

  void spread_shared_pieces(std::span<const Index> pieces, std::span<const double> centers,
                            std::span<const GroupExtent> extents, std::unordered_map<Row, Total>& totals) {
    const auto center_of = [&](std::size_t i) { return members_.center(pieces[i]); };
    std::vector<std::vector<double>> terms(pieces.size());
    set_.from_homes<double>(
        pieces.size(), dim_, center_of,
        [&](Row center, double* middle) { std::ranges::copy(totals.at(center).middle, middle); },
        [&](std::size_t i, const double* middle) {
          terms[i].resize(members_.of(pieces[i]).size());
          sums_.measure_spread(pieces[i], &centers[i * dim_], extents[i], middle, terms[i].data());
        });
    set_.to_homes<GroupSpread>(
        pieces.size(), 1,
        [&](std::size_t i, GroupSpread* spread) {
          *spread = sums_.weigh_spread(pieces[i], extents[i], terms[i].data());
          return center_of(i);
        },
        [&](Row center, const GroupSpread* spread) { totals.at(center).spread.widen(*spread); });
    std::vector<Count> units(pieces.size());
    set_.from_homes<GroupSpread>(
        pieces.size(), 1, center_of,
        [&](Row center, GroupSpread* spread) { *spread = totals.at(center).spread; },
        [&](std::size_t i, const GroupSpread* spread) { units[i] = spread->units_of(terms[i]); });
    set_.to_homes<Count>(
        pieces.size(), 1,
        [&](std::size_t i, Count* part) {
          *part = units[i];
          return center_of(i);
        },
        [&](Row center, const Count* part) { totals.at(center).spread_units += *part; });
    for (auto& [center, total] : totals) {
      if (!std::isnan(total.middle[0]))
        sums_.finish_spread(total.extent, total.spread, total.spread_units, total.words.data());
      store(center, total.words.data());
    }
  }

  const Placement& set_;  ///< of the centres, like the points
  bool centers_are_members_;
  const Communicator& comm_;
  const Points& points_;
  const Tree& tree_;
  const Space& space_;
  std::size_t dim_;
  GroupMembers& members_;
  PublishedGroups& groups_;
  std::unique_ptr<Unwrapping> unwrapping_;
  PieceSums sums_;
  std::int64_t going_around_ = 0;
};

}  // namespace

void add_catalog(const Workspace& workspace, const Grouping& grouping, const GroupIndex& index,
                 PublishedGroups& groups) {
  GroupMembers members(grouping, index, groups.sizes);
  const std::int64_t own = Cataloger(workspace, grouping, index, members, groups).run();
  if (!workspace.space().periodic()) return;
  move_into_box(workspace, groups.centroids);
  if (const std::int64_t count = workspace.comm().sum(own); count > 0)
    workspace.warn(fmt::format(
        "{} all around the box, with no gap wider than the linking radius, so {} centre of mass is "
        "NaN along such an axis",
        count == 1 ? "a group goes" : fmt::format("{} groups go", count), count == 1 ? "its" : "their"));
}

}  // namespace netprune
