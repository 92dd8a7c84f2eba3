// Cutting one cluster into many that each still meet the requirement.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "core/base/radix_sort.hpp"
#include "core/tree/tree.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// The members of one cluster, at distinct points.
struct ClusterMembers {
  std::vector<double> points;   ///< row after row
  std::vector<Weight> weights;  ///< for a requirement on the weight alone; empty if all are 1
  std::vector<Index> entries;   ///< in `sketches`, for any other
  const Sketches* sketches = nullptr;
  /// Empty, or for members that stand for several locations the distance to the farthest of those.
  std::vector<double> reaches;
  Index center = 0;
};

/// Squared distances from a member to its centre.
struct SplitRadii {
  double aim2;    ///< a part that is tighter than this is good enough
  double limit2;  ///< no cluster exceeds this, before or after
};

/// Cuts across the longest side, again and again, where the parts come out closest to cubes. Then the
/// widest parts trade members with their neighbours. The outcome depends on the members, and never on their
/// order.
class Splitter {
 public:
  /// `least` is the weight that the requirement asks for, if it asks for nothing else.
  Splitter(const Tree& tree, std::optional<Weight> least, SplitRadii radii)
      : tree_(tree), space_(tree.space()), dim_(tree.dim()), least_(least), radii_(radii) {}

  /// For each member, the member that is its new centre. Parts of up to `fewest` members are left whole.
  /// The next call overwrites it.
  const std::vector<Index>& split(const ClusterMembers& members, std::size_t fewest = 1);

 private:
  using Part = std::span<Index>;
  struct Shape {
    Point low;
    Point side;
  };

  /// One side of a shape.
  struct Ruler {
    const double* places;
    std::size_t stride;
    double low;
    double side;

    [[nodiscard]] double place(Index member) const { return places[member * stride]; }
    /// From 0 to 1.
    double operator()(Index member) const { return (place(member) - low) / side; }
  };

  /// A part with its centre.
  struct Settled {
    Part part;
    Index center;
    double radius2;
    bool stuck = false;  ///< no neighbour could make it tighter
  };

  void divide(Part part, int depth);
  [[nodiscard]] Shape shape_of(Part part) const;
  [[nodiscard]] Weight weight_of(Part part) const;
  [[nodiscard]] double share_to_cut(const Shape& shape, std::size_t axis, Weight parts) const;
  std::size_t cut_across(Part part, const Ruler& ruler, double wall, Weight parts, int depth);
  Part arrange_around(Part part, std::uint64_t slice);
  std::size_t cut_whole_parts(Part part, const Ruler& ruler, std::optional<double> wall, Weight parts);
  std::size_t allowed_cut(Part part, std::size_t wanted);
  /// position(member) is from 0 to 1. Returns how many lie before `wall`.
  template <class Position>
  std::size_t sort_by(Part part, double wall, Position&& position);
  template <class Position>
  void sort_ties(Part part, const Position& position) const {
    std::ranges::sort(part, [&](Index a, Index b) {
      return position(a) != position(b) ? position(a) < position(b) : before(a, b);
    });
  }
  static std::uint64_t key_of(std::uint32_t slice, Index member) {
    return std::uint64_t{slice} << 32 | member;
  }
  template <class Iterator>
  std::size_t needed(Iterator first, Iterator last);

  void polish();
  [[nodiscard]] std::vector<Index> parts_near(Index member, Index widest) const;
  bool carve(Index widest, Index outermost);
  bool trade(Index widest, Index other);
  bool dissolve(Index widest, std::span<const Index> neighbors);
  bool cut_and_replace(std::span<const Index> old, Index from, Index to);
  bool replace(std::span<const Index> old, std::vector<Index> members, std::span<const std::size_t> ends);
  [[nodiscard]] std::vector<Index> members_of(std::span<const Index> parts) const;
  [[nodiscard]] Index farthest_from(Index member, Part part) const;

  Settled settle(Part part, const Shape& shape);
  template <class Cost>
  Index cheapest(Part part, Cost&& cost) const;
  [[nodiscard]] double span2(Index center, Index member) const;
  void assign_centers();

  [[nodiscard]] const double* point(Index member) const { return &members_->points[member * dim_]; }
  [[nodiscard]] double flat(Index member, std::size_t axis) const { return flat_[member * dim_ + axis]; }
  [[nodiscard]] bool before(Index a, Index b) const {
    return std::lexicographical_compare(point(a), point(a) + dim_, point(b), point(b) + dim_);
  }

  const Tree& tree_;
  const Space& space_;
  std::size_t dim_;
  std::optional<Weight> least_;
  SplitRadii radii_;

  // The state of one split().
  const ClusterMembers* members_ = nullptr;
  std::size_t fewest_ = 1;
  const double* flat_ = nullptr;  ///< the points, unwrapped around the centre in a periodic box
  std::vector<double> unwrapped_;
  std::unique_ptr<Tally> tally_;
  std::vector<Index> order_;
  std::vector<Index> between_;
  std::vector<Index> center_of_;
  std::vector<Settled> parts_;
  std::deque<std::vector<Index>> traded_;  ///< holds the parts that have left order_
  std::int64_t moves_left_ = 0;            ///< counted in members
  std::vector<double> scratch_;            ///< a number for each member
  std::vector<std::uint64_t> keys_;
};

template <class Position>
std::size_t Splitter::sort_by(Part part, double wall, Position&& position) {
  const std::span keys(keys_.data(), part.size());
  // Keys of a few more bits than the members need make a short radix sort, and leave few ties to settle.
  const auto steps = static_cast<double>(std::min<std::size_t>(8 * std::bit_ceil(part.size()), 1U << 31) - 1);
  std::size_t before_wall = 0;
  for (std::size_t i = 0; i < part.size(); ++i) {
    const double share = position(part[i]);
    before_wall += share < wall ? 1 : 0;
    keys[i] = key_of(static_cast<std::uint32_t>(share * steps), part[i]);
  }
  radix_sort(keys, keys.data() + keys.size(), 32);
  for (std::size_t i = 0, run = 0; i < part.size(); ++i) {
    part[i] = static_cast<Index>(keys[i]);
    if (i + 1 < part.size() && keys[i + 1] >> 32 == keys[i] >> 32) continue;
    if (i > run) sort_ties(part.subspan(run, i + 1 - run), position);
    run = i + 1;
  }
  return before_wall;
}

/// How many of the members, taken in order, meet the requirement: at least one, and one more than there are
/// if they fall short.
template <class Iterator>
std::size_t Splitter::needed(Iterator first, Iterator last) {
  const auto size = static_cast<std::size_t>(last - first);
  if (least_ && members_->weights.empty())
    return std::clamp<std::size_t>(std::max<Weight>(*least_, 1), 1, size + 1);
  if (!least_) tally_->clear();
  Weight weight = 0;
  for (std::size_t i = 0; i < size; ++i) {
    if (least_)
      weight += members_->weights[first[i]];
    else
      tally_->add(*members_->sketches, members_->entries[first[i]]);
    if (least_ ? weight >= *least_ : tally_->meets()) return i + 1;
  }
  return size + 1;
}

}  // namespace netprune
