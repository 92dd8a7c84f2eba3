// The locations that centres are to serve, beside any centres that are fixed.
#pragma once

#include "distributed/steps/centers.hpp"

namespace netprune {

struct Covering {
  Selection centers;
  double distance2;      ///< the largest from a location that is served to its nearest centre, fixed or not
  Weight uncovered = 0;  ///< of the others
};

/// A location's gap is its squared distance to the nearest centre. Calls are collective unless they say not.
class Clients {
 public:
  /// The locations of `fixed`, which may be null, are centres already.
  Clients(std::shared_ptr<const DistributedTree> global, std::shared_ptr<const DistributedTree> fixed);

  // None of these is collective.
  [[nodiscard]] const std::shared_ptr<const DistributedTree>& shared() const { return global_; }
  [[nodiscard]] const std::shared_ptr<const DistributedTree>& fixed() const { return fixed_; }
  [[nodiscard]] const DistributedTree& global() const { return *global_; }
  [[nodiscard]] const Tree& tree() const { return global_->tree(); }
  [[nodiscard]] const Communicator& comm() const { return global_->comm(); }
  [[nodiscard]] const Space& space() const { return global_->space(); }
  [[nodiscard]] bool has_fixed() const { return fixed_ != nullptr; }
  /// The gaps that the fixed centres leave on this rank. Empty if there are none.
  [[nodiscard]] std::span<const double> fixed_gaps() const {
    return has_fixed() ? *fixed_gaps_ : std::span<const double>();
  }
  [[nodiscard]] double fixed_gap(Index location) const {
    return has_fixed() ? (*fixed_gaps_)[location] : infinity;
  }
  /// The locations with no fixed centre within `radius2`.
  [[nodiscard]] Selection beyond_fixed(double radius2) const {
    return has_fixed() ? tree().where([&](Index i) { return fixed_gap(i) > radius2; }) : tree().all();
  }
  /// Those of `part`, which holds these `locations` in their order.
  [[nodiscard]] Clients among(std::shared_ptr<const DistributedTree> part,
                              std::span<const Index> locations) const;

  [[nodiscard]] Clients subset(std::span<const Index> locations) const {
    return among(global_->subset(locations), locations);
  }
  [[nodiscard]] std::int64_t count(const Selection& selection) const {
    return comm().sum(count_of(selection));
  }
  /// The locations on which no fixed centre lies, over all ranks. Only those can be centres.
  [[nodiscard]] std::int64_t open_locations() const {
    return has_fixed() ? count(beyond_fixed(0)) : global_->size();
  }

  /// Calls visit(location, gap) for the gaps above `enough`, in order. One above the covering's distance may
  /// be given as any such.
  template <class Visit>
  void visit_gaps(const Covering& covering, double enough, Visit&& visit) const {
    CenterHalo(*global_, tree(), covering.centers, covering.distance2)
        .visit_beyond(tree(), beyond_fixed(enough), enough,
                      [&](Index i, double gap) { visit(i, std::min(gap, fixed_gap(i))); });
  }
  /// Lowers the covering's distance to the least that leaves a weight of at most `outliers` beyond it.
  void tighten(Covering& covering, Weight outliers) const;

 private:
  std::shared_ptr<const DistributedTree> global_;
  std::shared_ptr<const DistributedTree> fixed_;
  std::shared_ptr<const std::vector<double>> fixed_gaps_;
};

/// Not collective. From a selection of `part` to one of `whole`, where its locations are those `origins`.
Selection lifted(const Tree& part, const Selection& selection, std::span<const Index> origins,
                 const Tree& whole);
/// Not collective. The way back, for those that `part` has.
Selection lowered(const Tree& whole, const Selection& selection, std::span<const Index> origins,
                  const Tree& part);

}  // namespace netprune
