#include "distributed/deciders/neighbor_rank.hpp"

#include "core/base/hash.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// The half width of a sample's window, in standard deviations.
constexpr double window_sigmas = 3;
/// How far a proposal reaches on the side where the sample has no value.
constexpr double open_side_below = 32;
constexpr double open_side_above = 4;

}  // namespace

BallPredicate BallPredicate::meeting(const DistributedTree& target, Family family, bool queries_are_target) {
  if (family.least == (queries_are_target ? 2 : 1))
    return {target, nullptr, queries_are_target, queries_are_target};
  return {target, std::make_shared<BallTester>(target, std::move(family)), false, false};
}

Selection BallPredicate::met(const Tree& queries, Selection selection, double distance2) const {
  if (tester_) return tester_->meeting(queries, selection, {distance2});
  Selection twins = queries.none();
  if (twins_count_ && queries.weighted())
    twins = queries.where(selection, [&](Index i) { return queries.weight(i) > 1; });
  if (skip_zero_ && distance2 == 0) return twins;
  subtract(selection, with_none_within(*target_, queries, selection, distance2, skip_zero_));
  unite(selection, twins);
  return selection;
}

KthNeighborDistance::KthNeighborDistance(const Tree& queries, BallPredicate predicate, Weight k)
    : Threshold(predicate.target().space()),
      comm_(predicate.target().comm()),
      queries_(queries),
      predicate_(std::move(predicate)),
      k_(k),
      undecided_(queries.all()),
      undecided_weight_(comm_.sum(queries.total_weight())) {
  // Within one set this needs no search, and it leaves only the queries whose radius a search finds.
  if (&queries == &predicate_.target().tree() || predicate_.skip_zero_) at_most(0);
  predicate_.twins_count_ = predicate_.twins_count_ && holds() == 0;
}

bool KthNeighborDistance::test(double distance2) {
  Selection met = predicate_.met(queries_, undecided_, distance2);
  const Weight weight = comm_.sum(queries_.weight_of(met));
  if (weight >= k_) {
    keep(std::move(met), weight);
    return true;
  }
  subtract(undecided_, met);
  undecided_weight_ -= weight;
  k_ -= weight;
  return false;
}

void KthNeighborDistance::keep(Selection selection, Weight weight) {
  undecided_ = std::move(selection);
  undecided_weight_ = weight;
}

bool KthNeighborDistance::few_undecided() const {
  return comm_.sum(count_of(undecided_)) <= 2 * comm_.tuning().sample_points;
}

Proposal KthNeighborDistance::propose(std::uint64_t seed) {
  Window guess;
  if (!solved() && !few_undecided()) {
    guess = window(seed);
    if (!predicate_.tester_)
      survey(just_below(guess.low), guess.high);
    else if (k_ == 1 && guess.high < infinity)
      note(guess.high, true);  // The sample itself proves that.
    else
      try_window(guess);
  }
  if (solved() || (guess.low <= 0 && guess.high == infinity) || (!predicate_.tester_ && few_undecided()))
    return Solved{space().distance(optimum2())};
  const double high = space().distance(guess.high);
  const double low = guess.low > 0 ? space().distance(guess.low) : high / open_side_below;
  return Bounds{low, high < infinity ? high : low * open_side_above};
}

void KthNeighborDistance::narrow() {
  if (few_undecided()) return predicate_.tester_ ? Threshold::narrow() : survey(fails(), holds());
  const Weight before = undecided_weight_;
  const Window guess = window(draw(ordinal(holds()), undecided_weight_));
  if (predicate_.tester_)
    try_window(guess);
  else
    survey(just_below(guess.low), guess.high);
  if (undecided_weight_ < before / 2) return;
  // Many are tied.
  const double tie = std::min(guess.middle, holds());
  at_most(just_below(tie));
  at_most(tie);
  if (!solved() && undecided_weight_ == before) Threshold::narrow();
}

KthNeighborDistance::Window KthNeighborDistance::window(std::uint64_t seed) const {
  const Tree sample =
      sample_by_weight(queries_, undecided_, undecided_weight_, comm_.tuning().sample_points, seed);
  const Weight total = comm_.sum(sample.total_weight());
  if (total == 0) return {};
  std::vector<Observation> nearest;
  if (!predicate_.tester_)
    visit_nearest(predicate_.target(), sample, sample.all(), {.skip_zero = predicate_.skip_zero_},
                  [&](Index i, double distance2) {
                    nearest.push_back({distance2, sample.weight(i)});
                  });
  const auto value_at = [&](double position) {
    const Weight k = std::clamp<Weight>(std::llround(position), 1, total);
    if (!predicate_.tester_) return select_kth(comm_, nearest, k);
    KthNeighborDistance among_sample(sample, predicate_, k);
    among_sample.note(fails(), false);
    while (!among_sample.solved()) among_sample.Threshold::narrow();
    return among_sample.holds();
  };
  const auto size = static_cast<double>(total);
  const double share = (static_cast<double>(k_) - 0.5) / static_cast<double>(undecided_weight_);
  const double margin = window_sigmas * std::sqrt(size * share * (1 - share)) + 0.5;
  const double middle = share * size + 0.5;
  Window guess;
  if (middle - margin >= 0.5) guess.low = value_at(middle - margin);
  if (middle + margin <= size + 0.5) guess.high = value_at(k_ == 1 ? 1 : middle + margin);
  guess.middle = guess.low == guess.high || guess.high == infinity ? guess.low
                 : guess.low < 0                                   ? guess.high
                                                                   : value_at(middle);
  return guess;
}

void KthNeighborDistance::try_window(const Window& window) {
  // The end that leaves fewer undecided goes first.
  if (k_ <= undecided_weight_ / 2) at_most(window.high);
  at_most(just_below(window.low));
  at_most(window.high);
}

void KthNeighborDistance::survey(double above, double radius2) {
  above = std::max(above, fails());
  radius2 = std::min(radius2, holds());
  if (above >= radius2) return;
  Buffer<Observation> inside;
  Buffer<Index> owners;
  const auto most = static_cast<std::size_t>(count_of(undecided_));
  inside.reserve(most);
  owners.reserve(most);
  std::array<Weight, 2> weights{};  // inside and beyond
  Selection beyond = visit_nearest(predicate_.target(), queries_, undecided_,
                                   {.enough = above, .radius2 = radius2, .skip_zero = predicate_.skip_zero_},
                                   [&](Index query, double distance2) {
                                     weights[0] += queries_.weight(query);
                                     inside.push_back({distance2, queries_.weight(query)});
                                     owners.push_back(query);
                                   });
  weights[1] = queries_.weight_of(beyond);
  comm_.reduce_each(std::span<Weight>(weights), std::plus<>());
  const Weight before = undecided_weight_ - weights[0] - weights[1];
  if (k_ > before + weights[0]) {
    k_ -= before + weights[0];
    keep(std::move(beyond), weights[1]);
    note(radius2, false);
  } else if (k_ <= before) {
    subtract(undecided_, beyond);
    subtract(undecided_, queries_.select(owners));
    undecided_weight_ = before;
    note(above, true);
  } else {
    const double optimum = select_kth(comm_, inside, k_ - before);
    Selector attaining(queries_);
    for (std::size_t i = 0; i < inside.size(); ++i)
      if (inside[i].value == optimum) attaining.add(owners[i]);
    keep(attaining.take(), 0);
    note_optimum(optimum);
  }
}

Row KthNeighborDistance::witness() {
  const double optimum = optimum2();
  return least_row(comm_, queries_,
                   predicate_.tester_ ? predicate_.met(queries_, undecided_, optimum) : undecided_);
}

}  // namespace netprune
