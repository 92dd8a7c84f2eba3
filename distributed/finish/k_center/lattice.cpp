#include "distributed/finish/k_center/lattice.hpp"

#include "core/base/hash.hpp"
#include "core/base/portable_math.hpp"
#include "distributed/groups/labels.hpp"

namespace netprune {
namespace {

/// A location stands in for a site within this share of the covering radius.
constexpr double snap_share = 0.45;

/// The corners and the middles of a grid's cells.
class Lattice {
 public:
  Lattice(const Space& space, Box box, double radius) : dim_(space.dim()) {
    const double cube = 4 / std::sqrt(5.0);
    const std::array<PerAxis, lattice_axes> widths{{{4}, {std::sqrt(3.0), 3}, {cube, cube, cube}}};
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
    }
  }

  /// The squared distances from a point to the nearest corner and to the nearest middle.
  struct Gaps {
    double corner = 0;
    double middle = 0;
    [[nodiscard]] double least() const { return std::min(corner, middle); }
  };

  void measure(const Tree& tree, const Node& leaf, std::array<Gaps, max_lanes>& gaps) const {
    gaps.fill({});
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      const double* x = tree.axis(axis) + leaf.begin;
      for (std::size_t lane = 0; lane < leaf.size(); ++lane) {
        const double position = cells(axis, x[lane]);
        const double gap = std::abs(position - nearest_whole(position)) * width_[axis];
        gaps[lane].corner += gap * gap;
        gaps[lane].middle += (width_[axis] / 2 - gap) * (width_[axis] / 2 - gap);
      }
    }
  }

  /// A hash of the site that is nearest to a location. Where two collide, one site goes without.
  [[nodiscard]] Key site_of(const Tree& tree, Index location, const Gaps& gaps) const {
    const double shift = gaps.middle < gaps.corner ? 0.5 : 0;
    PerAxis site{};
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      site[axis] = nearest_whole(cells(axis, tree.axis(axis)[location]) + shift) - shift;
      if (site[axis] >= around_[axis]) site[axis] -= around_[axis];
    }
    return static_cast<Key>(hash_of_point(dim_, site.data()) >> 1);
  }

 private:
  using PerAxis = std::array<double, lattice_axes>;

  /// For x >= 0. Unlike std::round(), it needs no call and lets loops use vectors.
  static double nearest_whole(double x) { return (x + 0x1p52) - 0x1p52; }
  [[nodiscard]] double cells(std::size_t axis, double x) const {
    return (x - origin_[axis]) * per_unit_[axis];
  }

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

  /// Collective.
  [[nodiscard]] Selection winners(const DistributedTree& cloud) const {
    const std::vector<std::int64_t> best = least_by_key(cloud.comm(), bids_);
    Selector winners(cloud.tree());
    for (std::size_t i = 0; i < bids_.size(); ++i)
      if (bids_[i][1] == best[i]) winners.add(bidders_[i]);
    return winners.take();
  }

 private:
  std::vector<std::array<std::int64_t, 2>> bids_;
  std::vector<Index> bidders_;
  std::array<Index, 1 << 12> recent_{};
};

}  // namespace

Selection nearest_to_lattice(const DistributedTree& cloud, double radius) {
  const Tree& tree = cloud.tree();
  const std::vector<double>& corners = cloud.top_tree().bounding_box();
  const Lattice lattice(tree.space(), {corners.data(), corners.data() + tree.dim()}, radius);
  const double close = portable::pow(snap_share * radius, 2);
  SiteAuction auction;
  std::array<Lattice::Gaps, max_lanes> gaps;
  for (const Node& node : tree.nodes()) {
    if (!node.leaf()) continue;
    lattice.measure(tree, node, gaps);
    Lanes near = 0;
    for (Index lane = 0; lane < node.size(); ++lane) near |= Lanes{gaps[lane].least() < close} << lane;
    for_each_lane(near, [&](Index lane) {
      const Index location = node.begin + lane;
      // The nearest wins, as far as 12 bits tell, and then the least row.
      const auto nearness = static_cast<std::int64_t>(gaps[lane].least() / close * 0x1p12);
      auction.bid(lattice.site_of(tree, location, gaps[lane]), nearness << 50 | tree.row(location), location);
    });
  }
  return auction.winners(cloud);
}

}  // namespace netprune
