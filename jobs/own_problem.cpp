// A caller's own Problem, under the same driver as the jobs.
#include "distributed/groups/components.hpp"
#include "distributed/steps/neighbors.hpp"
#include "jobs/common/parts.hpp"
#include "netprune/problem.hpp"

namespace netprune {
namespace {

class TreeLocations final : public Locations {
 public:
  explicit TreeLocations(const DistributedTree& global) : global_(global), tree_(global.tree()) {}

  [[nodiscard]] std::int64_t count() const override { return global_.size(); }
  [[nodiscard]] Weight weight() const override { return global_.weight(); }
  [[nodiscard]] Count pairs_within(double radius) const override {
    if (radius < 0) return 0;
    return (count_pairs(global_, tree_, global_.space().within(radius), Count{weight()} * weight()) -
            weight()) /
           2;
  }
  [[nodiscard]] Weight points_with_neighbours(double radius, Weight m) const override {
    if (m <= 0 || m >= weight()) return m <= 0 ? weight() : 0;
    const BallTester tester(global_, weight_at_least(m + 1, tree_));
    return global_.comm().sum(
        tree_.weight_of(tester.meeting(tree_, tree_.all(), {global_.space().within(radius)})));
  }
  [[nodiscard]] std::int64_t components(double radius, Weight least) const override {
    Components components(global_);
    components.link(global_.space().within(radius));
    return components.graph(weight_at_least(std::max<Weight>(least, 1), tree_).sketches.get())
        .census(global_.comm())
        .meeting;
  }

 private:
  const DistributedTree& global_;
  const Tree& tree_;
};

class ProblemDecider final : public Threshold {
 public:
  ProblemDecider(const Problem& problem, const DistributedTree& global)
      : Threshold(global.space()), problem_(problem), points_(global) {}

 private:
  bool test(double distance2) override { return problem_.at_most(points_, space().distance(distance2)); }

  const Problem& problem_;
  TreeLocations points_;
};

}  // namespace

Result Analysis::solve(const Problem& problem, double eps) {
  check_eps(eps);
  const WorkingSet working = original_set(*workspace_, "solve");
  if (!problem.at_most(TreeLocations(working.first()), infinity))
    throw Error(Status::no_answer, "the problem's test fails at every radius");

  std::unique_ptr<Problem> updated;
  const auto current = [&]() -> const Problem& { return updated ? *updated : problem; };
  const auto decider = [&](const WorkingSet& points) {
    return std::make_unique<ProblemDecider>(current(), points.first());
  };
  const auto after_prune = [&](const WorkingSet& before, const WorkingSet& after) {
    updated = current().after_prune(TreeLocations(before.first()), TreeLocations(after.first()));
  };
  const auto original = decider(working);
  Driver driver(*workspace_, {decider, after_prune}, working, *original);
  driver.refine(eps);
  return result_of(driver);
}

}  // namespace netprune
