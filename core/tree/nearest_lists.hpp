// The nearest locations of one tree, up to a wanted weight, for a packet of queries.
#pragma once

#include "core/kernels/candidates.hpp"
#include "core/tree/walks.hpp"

namespace netprune {

/// Each lane lists what lies within its radius. When a list grows long, the radius shrinks to the least that
/// still holds the wanted weight. Of locations that tie at that radius, the `wanted` least rows always stay.
class NearestLists {
 public:
  struct List {
    std::span<const double> distances2;
    std::span<const std::int64_t> locations;
  };

  /// No lane looks farther than `widest2`. For one that looks just that far, a shorter radius is tried first.
  NearestLists(const Tree& target, Weight wanted, double widest2);

  /// Lowers each lane's `distance2` to the least that holds the wanted weight, if it holds that much.
  void search(Packet& packet);
  /// After a search: the weight in the lane's list, up to its `distance2`.
  [[nodiscard]] Weight weight(Index lane) const { return weights_[lane]; }
  /// After a search, once for a lane: its locations from `least2` to `most2`, in no order.
  List take(Index lane, double least2, double most2);

 private:
  /// Fills the lists of the packet's lanes anew, and returns the lanes that stay short of the wanted weight.
  Lanes fill(Packet& packet);
  /// Returns whether the list has the wanted weight.
  bool cut(Index lane, double& radius2);
  void shorten(Index lane, double& radius2);
  void drop_late_ties(Index lane, double radius2);
  void set_limit(std::size_t limit);

  const Tree& target_;
  const CandidateKernels& kernels_;
  Weight wanted_;
  double widest2_;
  double guess2_ = widest2_;  ///< the widest radius that the last packet needed
  std::size_t limit_ = 0;
  std::size_t stride_ = 0;
  Buffer<double> distances2_;
  Buffer<std::int64_t> locations_;
  Buffer<Weight> list_weights_;
  std::array<std::size_t, max_lanes> counts_{};
  std::array<Weight, max_lanes> weights_{};
};

}  // namespace netprune
