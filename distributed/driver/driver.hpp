// The net-and-prune loop, and the refinement of its bracket. All calls are collective.
#pragma once

#include "distributed/driver/decider.hpp"
#include "distributed/driver/working_set.hpp"
#include "distributed/tree/workspace.hpp"

namespace netprune {

/// A value of a point set. It changes by at most twice as much as any point moves. Once the context is
/// updated, it does not depend on the locations that are farther than the value from all others.
struct Objective {
  /// For the context as it now is. The working set outlives the decider.
  std::function<std::unique_ptr<Decider>(const WorkingSet&)> decider;
  std::function<void(const WorkingSet& before, const WorkingSet& after)> after_prune{};
  bool may_net = true;
  /// The job's own optimum lies between these multiples of the value, and the log speaks of that.
  Bounds stretch{1, 1};
};

class Driver {
 public:
  /// Runs the loop. `original` decides on `working` with the original context, and does all the refining.
  Driver(const Workspace& workspace, const Objective& objective, const WorkingSet& working,
         Decider& original);

  /// Narrows the bounds to upper <= (1 + eps) lower, or for eps 0 to the value itself.
  void refine(double eps);
  /// Logs a step of refinement that the job made itself. The bounds are on the job's optimum.
  void record(double radius, Bounds optimum);

  /// On the objective's value.
  [[nodiscard]] Bounds bounds() const { return bounds_; }
  [[nodiscard]] const std::vector<Round>& rounds() const { return rounds_; }

 private:
  /// The value is probably between `low` and `high`. If it is above, the points are netted at `net`,
  /// or for 0 as widely as the drift allows.
  struct Radii {
    double low;
    double high;
    double net;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
      archive& low& high& net;
    }
  };

  /// Where the value of the working set lies, as seen from a round's two radii.
  enum class Side { below, between, above };

  void loop(const Objective& objective, WorkingSet working, Proposal proposal);
  [[nodiscard]] Proposal propose(Decider& decider, bool stalled) const;
  [[nodiscard]] Radii choose(const WorkingSet& working, const Decider& decider, const Proposal& proposal,
                             bool stalled) const;
  [[nodiscard]] Side locate(Decider& decider, const Radii& radii, const Proposal& proposal, bool may_net);
  [[nodiscard]] WorkingSet prune(const Objective& objective, const WorkingSet& working, double radius);
  [[nodiscard]] WorkingSet net(const WorkingSet& working, double radius);
  void finish(double radius, std::int64_t points);

  /// Takes in a verdict on the current working set, and returns it.
  Bounds learn(Bounds verdict, double drift);
  /// One step of bisection. False if the decider can do no better.
  bool halve(double& radius);
  [[nodiscard]] bool within_factor(double factor) const { return bounds_.upper <= factor * bounds_.lower; }
  [[nodiscard]] double bracket_factor() const;
  [[nodiscard]] std::uint64_t round_seed() const;
  void log(double radius, Action action, std::int64_t points, Bounds optimum);
  void log(double radius, Action action, std::int64_t points);

  const Workspace& workspace_;
  Decider& original_;
  Bounds stretch_;
  std::int64_t original_size_;
  Bounds bounds_;
  double drift_ = 0;  ///< the sum of the nets' longest moves
  std::vector<Round> rounds_;
};

/// Throws Error unless eps is a number that is positive, or 0 where that is allowed.
void check_eps(double eps, bool may_be_zero = true);

}  // namespace netprune
