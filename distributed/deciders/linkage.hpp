// The least radius at which the components of a point set satisfy a condition.
#pragma once

#include "distributed/driver/decider.hpp"
#include "distributed/groups/components.hpp"

namespace netprune {

/// It keeps the components at the largest radius that failed. Once the edges from there to a radius that
/// holds fit a budget, it works on those alone.
class Linkage final : public Threshold {
 public:
  using Condition = std::function<bool(const Census&)>;

  /// Collective. The condition keeps holding as components merge, and holds for a single one. `sketches` may
  /// be null. The optimum is expected near that quantile of the distances to the nearest location.
  Linkage(const DistributedTree& global, std::shared_ptr<const Sketches> sketches, Condition condition,
          double quantile);

  Proposal propose(std::uint64_t seed) override;
  /// Collective. Afterwards no test may be made: only this may be called again, at the same radius or a
  /// larger.
  Components& components_at(double distance2);

 private:
  bool test(double distance2) override;
  void narrow() override;
  bool test_on_graph(double distance2);

  const DistributedTree& global_;
  std::shared_ptr<const Sketches> sketches_;
  Condition condition_;
  double quantile_;
  Components base_;
  double base_radius2_ = 0;
  std::optional<ComponentGraph> graph_;  ///< fails as it is, and holds with all its edges
  Buffer<Edge> edges_;                   ///< those of the first graph, between items of base_
  double edges_radius2_ = 0;
  double patience_ = 1;         ///< of the search for edges; see Bridges
  double next_try_ = infinity;  ///< a squared distance up to which the edges are likely to fit the budget
};

}  // namespace netprune
