// hausdorff: a quantile of the distances from each set to the other, and the larger of the two. Section
// 4.3.1, Theorem 4.3.7, which has the last rank; the others follow as in Theorem 4.3.1.
//
// Each direction has the decider and the context of nn-distance, and a radius is large enough when it is so
// for both. Guarantee: upper <= (1 + eps) lower, exact at eps 0.
#include <fmt/format.h>

#include "distributed/rows/row_neighbors.hpp"
#include "jobs/common/neighbor_question.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

/// The largest optimum of its parts.
class Largest final : public Decider {
 public:
  Largest(const std::vector<NeighborQuestion>& questions, const WorkingSet& working) {
    for (const NeighborQuestion& question : questions) parts.push_back(question.decider(working));
  }

  Bounds decide(double radius, double slack) override {
    Bounds bounds{0, 0};
    for (std::size_t i = 0; i < parts.size(); ++i)
      bounds = larger(bounds, solved_[i] ? *solved_[i] : parts[i]->decide(radius, slack));
    return bounds;
  }
  bool is_zero() override {
    return std::ranges::all_of(parts, [](const auto& part) { return part->is_zero(); });
  }
  Proposal propose(std::uint64_t seed) override {
    Bounds bounds{0, 0};
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const Proposal proposal = parts[i]->propose(seed);
      if (const auto* solved = std::get_if<Solved>(&proposal))
        solved_[i] = Bounds{solved->value, solved->value};
      if (const auto* proposed = solved_[i] ? &*solved_[i] : std::get_if<Bounds>(&proposal))
        bounds = larger(bounds, *proposed);
    }
    if (solved_.front() && solved_[parts.size() - 1]) return Solved{bounds.upper};
    return bounds.upper > 0 ? bounds : Proposal();
  }
  double exact(Bounds bounds) override { return parts[largest()]->exact(bounds); }

  /// The first part that has the optimum.
  std::size_t largest() { return parts.back()->at_most(parts.front()->optimum2()) ? 0 : 1; }

  std::vector<std::unique_ptr<KthNeighborDistance>> parts;

 private:
  static Bounds larger(Bounds a, Bounds b) {
    return {std::max(a.lower, b.lower), std::max(a.upper, b.upper)};
  }

  std::array<std::optional<Bounds>, 2> solved_;
};

Sentences tell_hausdorff(const Outcome& outcome) {
  const Question& question = outcome.question;
  const std::string back = outcome.moments(" From the second to the first", 1);
  return {.finding = outcome.measured(fmt::format(
              "Hausdorff distance{}{}", question.directed ? " from the first set to the second" : "",
              question.rank_words.empty() ? "" : " at the " + question.rank_words)),
          .remark = outcome.moments("From the first set to the second", 0) + back};
}

}  // namespace

Result Analysis::hausdorff(bool directed, const Rank& quantile, double eps, bool mean) {
  check_eps(eps);
  const WorkingSet working = original_sets(*workspace_);
  if (!working.two_sets()) throw Error(Status::bad_input, "hausdorff takes two point sets, not one");
  if (constexpr Count many = Count{1} << 100; !mean && quantile.among(many, "distances") == many)
    warn_of_idle_weights(*workspace_, "hausdorff", "they count only in a quantile below 1, and in the mean");
  const auto rank_in = [&](const DistributedTree& set) {
    return static_cast<Weight>(quantile.among(set.weight(), "distances to the other set"));
  };
  std::vector<NeighborQuestion> directions{{.rank = rank_in(working.first()), .eps = eps}};
  if (!directed) directions.push_back({.rank = rank_in(working.last()), .eps = eps, .backwards = true});

  const auto decider = [&](const WorkingSet& points) {
    return std::make_unique<Largest>(directions, points);
  };
  const auto after_prune = [&](const WorkingSet& before, const WorkingSet& after) {
    for (NeighborQuestion& direction : directions) direction.after_prune(before, after);
  };
  const auto original = decider(working);
  const Workspace::ExactJob exact(*workspace_, eps);
  Driver driver(*workspace_, {decider, after_prune}, working, *original);
  driver.refine(eps);

  Result result = result_of(driver);
  if (eps == 0) {
    const std::size_t direction = original->largest();
    result.witness_rows = directions[direction].witness(*workspace_, *original->parts[direction]);
  }
  if (!mean) return result;
  workspace_->report("search", 0, working.first().size(), {result.lower, result.upper});
  for (const DistanceMoments& moments : moments_between_sets(*workspace_, directed)) {
    result.mean.push_back(moments.mean);
    result.rms.push_back(moments.rms);
  }
  return result;
}

JobSpec hausdorff_job() {
  return {
      .name = "hausdorff",
      .sets = Sets::two,
      .summary = "how far a point of either set can be from the other set",
      .example = "model.ply scan.ply --quantile 0.95",
      .options = {flag_option("directed", "from A to B alone", &Question::directed),
                  {"quantile", "Q[,Q...]", "each direction's own quantile; 0.95 is HD95", "",
                   RankField::quantile},
                  flag_option("mean", "add each direction's mean and root mean square distance",
                              &Question::mean),
                  eps_option("0")},
      .returns = {.witness = Witness::pair},
      .guarantee = measured_within_eps,
      .tell = tell_hausdorff,
      .call = [](Analysis& analysis,
                 const Question& q) { return analysis.hausdorff(q.directed, q.rank, q.eps, q.mean); },
      .check = audit::check_hausdorff,
  };
}

}  // namespace netprune
