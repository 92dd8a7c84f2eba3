// Centres on the thinnest lattice covering: hexagonal in the plane, and body-centred cubic in space.
#include "core/base/assertion.hpp"
#include "core/base/hash.hpp"
#include "core/base/portable_math.hpp"
#include "distributed/finish/k_center/moves.hpp"
#include "distributed/groups/labels.hpp"

namespace netprune {
namespace {

constexpr std::size_t lattice_axes = 3;
/// A location stands in for a site within this share of the covering radius. More fills more sites, less
/// well.
constexpr double snap_share = 0.45;
/// Where points fill space, a lattice with this share of farthest-first's radius has about as many sites.
constexpr double lattice_radius_share = 0.87;
/// Of the centres, the share that a lattice aims to take, and the most that it may. More makes it finer, and
/// leaves fewer to mend its holes.
constexpr double aimed_lattice_share = 0.86;
constexpr double most_lattice_share = 0.94;
/// An old centre is missed if it has no site within this many squared radii. A lattice that misses more than
/// the share lies across a surface or scattered points, and growing from it would be wasted.
constexpr double missed_from = 1.1;
constexpr double most_missed_share = 1.0 / 6;

/// A fixed centre within this many squared radii of a site takes its place.
constexpr double taken_within = 0.4;

/// The corners and the middles of a grid's cells.
class Lattice {
 public:
  Lattice(const Space& space, Box box, double radius) : dim_(space.dim()) {
    // The cells at which each lattice covers space within 1.
    const double cube = 4 / std::sqrt(5.0);
    const std::array<PerAxis, lattice_axes> widths{{{4}, {std::sqrt(3.0), 3}, {cube, cube, cube}}};
    double diagonal2 = 0;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      origin_[axis] = box.low[axis];
      width_[axis] = widths[dim_ - 1][axis] * radius;
      const double extent = box.high[axis] - box.low[axis];
      around_[axis] = infinity;
      if (space.period(axis) - extent < radius) {
        around_[axis] = std::max(1.0, std::round(space.period(axis) / width_[axis]));
        width_[axis] = space.period(axis) / around_[axis];
      } else if (extent > width_[axis]) {
        // Sites on both faces of the box leave no rim uncovered.
        width_[axis] = 2 * extent / std::round(2 * extent / width_[axis]);
      }
      per_unit_[axis] = 1 / width_[axis];
      diagonal2 += width_[axis] * width_[axis];
      rounding += (extent + width_[axis]) * 0x1p-44;
    }
    half_spacing = std::min(std::sqrt(diagonal2) / 2, *std::min_element(&width_[0], &width_[0] + dim_)) / 2;
  }

  /// For each of some points, the squared distances to the nearest corner and to the nearest middle.
  struct Gaps {
    std::array<double, max_lanes> corner;
    std::array<double, max_lanes> middle;
    [[nodiscard]] double least(Index lane) const { return std::min(corner[lane], middle[lane]); }
  };

  void measure(Block points, std::size_t count, Gaps& gaps) const {
    std::fill_n(gaps.corner.begin(), count, 0);
    std::fill_n(gaps.middle.begin(), count, 0);
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      const double* x = points.axis(axis);
      const auto [origin, per_unit, width] = std::tuple(origin_[axis], per_unit_[axis], width_[axis]);
      for (std::size_t lane = 0; lane < count; ++lane) {
        const double position = (x[lane] - origin) * per_unit;
        const double gap = std::abs(position - nearest_whole(position)) * width;
        gaps.corner[lane] += gap * gap;
        gaps.middle[lane] += (width / 2 - gap) * (width / 2 - gap);
      }
    }
  }

  /// A hash of the site that is nearest to a point. Where two collide, one site goes without.
  [[nodiscard]] Key site_of(Block points, const Gaps& gaps, Index lane) const {
    const double shift = gaps.middle[lane] < gaps.corner[lane] ? 0.5 : 0;
    PerAxis site{};
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      site[axis] = nearest_whole((points.axis(axis)[lane] - origin_[axis]) * per_unit_[axis] + shift) - shift;
      if (site[axis] >= around_[axis]) site[axis] -= around_[axis];
    }
    return static_cast<Key>(hash_of_point(dim_, site.data()) >> 1);
  }

  double half_spacing = 0;  ///< of the nearest two sites
  double rounding = 0;      ///< of a gap

 private:
  using PerAxis = std::array<double, lattice_axes>;

  /// For x >= 0. Unlike std::round(), it needs no call and lets loops use vectors.
  static double nearest_whole(double x) { return (x + 0x1p52) - 0x1p52; }

  std::size_t dim_;
  PerAxis origin_{};
  PerAxis width_{};
  PerAxis per_unit_{};
  PerAxis around_{};  ///< the cells in one period, where the points fill it
};

/// The lowest offer wins a site. A small cache keeps most losers on their own rank out of the list.
class SiteAuction {
 public:
  void bid(Key site, std::int64_t offer, Index bidder) {
    Index& slot = recent_[site % recent_.size()];
    if (slot >= bids_.size() || bids_[slot][0] != site) {
      slot = static_cast<Index>(bids_.size());
      bids_.push_back({site, offer});
      bidders_.push_back(bidder);
    } else if (offer < bids_[slot][1]) {
      bids_[slot][1] = offer;
      bidders_[slot] = bidder;
    }
  }

  [[nodiscard]] bool beats(Key site, std::int64_t offer) const {
    const Index slot = recent_[site % recent_.size()];
    return slot < bids_.size() && bids_[slot][0] == site && bids_[slot][1] < offer;
  }

  /// Collective.
  [[nodiscard]] Selection winners(const DistributedTree& global) const {
    const std::vector<std::int64_t> best = least_by_key(global.comm(), bids_);
    Selector winners(global.tree());
    for (std::size_t i = 0; i < bids_.size(); ++i)
      if (bids_[i][1] == best[i]) winners.add(bidders_[i]);
    return winners.take();
  }

 private:
  std::vector<std::array<std::int64_t, 2>> bids_;
  std::vector<Index> bidders_;
  std::array<Index, 1 << 12> recent_{};
};

/// Collective. Gives each site of a lattice that covers space within about the embedded `radius` its nearest
/// location, if one is close.
Selection nearest_to_lattice(const DistributedTree& global, double radius) {
  const Tree& tree = global.tree();
  const std::size_t dim = tree.dim();
  const std::vector<double>& corners = global.top_tree().bounding_box();
  const Lattice lattice(tree.space(), {corners.data(), corners.data() + dim}, radius);
  const double close = portable::pow(snap_share * radius, 2);
  // The nearest wins, as far as 12 bits tell, and then the least row.
  const auto offer = [&](double gap2, Row row) {
    NETPRUNE_ASSERT(row < Row{1} << 50);
    return static_cast<std::int64_t>(gap2 / close * 0x1p12) << 50 | row;
  };
  SiteAuction auction;
  Lattice::Gaps gaps;
  // Small nodes drop out whole: most are near no site, or cannot beat the offer that theirs has.
  const auto visit = [&](const auto& self, Index id) -> void {
    const Node& node = tree.node(id);
    const Box box = tree.box(id);
    std::array<double, lattice_axes> middle{};
    double reach2 = 0;
    for (std::size_t axis = 0; axis < dim; ++axis) {
      middle[axis] = (box.low[axis] + box.high[axis]) / 2;
      const double half = std::max(box.high[axis] - middle[axis], middle[axis] - box.low[axis]);
      reach2 += half * half;
    }
    if (reach2 < close) {
      lattice.measure({middle.data(), 1}, 1, gaps);
      const double gap = std::sqrt(gaps.least(0));
      const double reach = std::sqrt(reach2) + lattice.rounding;
      const double least2 = gap > reach ? (gap - reach) * (gap - reach) : 0;
      if (least2 >= close) return;
      if (gap + reach < lattice.half_spacing &&
          auction.beats(lattice.site_of({middle.data(), 1}, gaps, 0), offer(least2, 0)))
        return;
    }
    if (!node.leaf()) {
      self(self, id + 1);
      return self(self, node.right);
    }
    lattice.measure(tree.block(node.begin), node.size(), gaps);
    Lanes near = 0;
    for (Index lane = 0; lane < node.size(); ++lane) near |= Lanes{gaps.least(lane) < close} << lane;
    for_each_lane(near, [&](Index lane) {
      auction.bid(lattice.site_of(tree.block(node.begin), gaps, lane),
                  offer(gaps.least(lane), tree.row(node.begin + lane)), node.begin + lane);
    });
  };
  if (!tree.empty()) visit(visit, 0);
  return auction.winners(global);
}

}  // namespace

std::optional<SeparatedCenters> seed_on_lattice(const Clients& clients, const Covering& old,
                                                std::int64_t count) {
  const DistributedTree& global = clients.global();
  const Space& space = global.space();
  const Tree& tree = global.tree();
  if (count < global.comm().tuning().lattice_centers || space.dim() > lattice_axes || space.sphere())
    return std::nullopt;
  const auto share = [&](std::int64_t own) {
    return static_cast<double>(global.comm().sum(own)) / static_cast<double>(count);
  };
  double radius = lattice_radius_share * std::sqrt(old.distance2);
  // Clustered points can take more sites than that, and then the count tells the radius for a second try.
  for (int tries = 0; tries < 2; ++tries) {
    const Selection sites = tree.where(nearest_to_lattice(global, radius), [&](Index i) {
      return clients.fixed_gap(i) > taken_within * radius * radius;
    });
    Selector seeds(tree, sites);
    std::int64_t missed = 0;
    CenterHalo(global, tree, sites, old.distance2)
        .visit_beyond(tree, old.centers, std::min(missed_from * radius * radius, old.distance2),
                      [&](Index center, double gap) {
                        if (clients.fixed_gap(center) <= old.distance2 && clients.fixed_gap(center) <= gap)
                          return;
                        ++missed;
                        if (gap > old.distance2) seeds.add(center);
                      });
    if (share(missed) > most_missed_share) break;
    // Each location is near an old centre, and that is near a seed.
    SeparatedCenters separated{.centers = seeds.take(),
                               .separation = old.distance2,
                               .cover = safely_within(space, 2 * space.distance(old.distance2)),
                               .fixed_gaps = clients.fixed_gaps()};
    separated.count = global.comm().sum(count_of(separated.centers));
    const double taken = static_cast<double>(separated.count) / static_cast<double>(count);
    if (taken <= most_lattice_share) return separated;
    radius *= portable::pow(taken / aimed_lattice_share, 1 / static_cast<double>(space.dim()));
  }
  return std::nullopt;
}

}  // namespace netprune
