#include "distributed/deciders/neighbor_rank.hpp"

#include "core/base/hash.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// The half width of a sample's window, in standard deviations. A wider one leaves more undecided,
/// and a narrower one misses the optimum more often, which costs a pass.
constexpr double window_sigmas = 3;
/// How far a proposal reaches on the side where the sample has no value. Reaching farther spares
/// rounds, but a test at too large a radius is slow, and one at too small a radius is not.
constexpr double open_side_below = 32;
constexpr double open_side_above = 4;
/// A smaller sample has a window so wide that the tests after it cost more than it saved.
constexpr std::int64_t smallest_sample = 512;

}  // namespace

BallPredicate BallPredicate::meeting(const DistributedTree& target, Family family, bool queries_are_target) {
  if (family.least == (queries_are_target ? 2 : 1))
    return {target, nullptr, queries_are_target, queries_are_target};
  return {target, std::make_shared<BallTester>(target, std::move(family)), false, false};
}

std::int64_t BallPredicate::affordable_sample() const {
  // A query looks at the surface of its ball, which in three dimensions has about m^(2/3) of its m locations.
  const Weight weight = tester_ ? tester_->family().least.value_or(target_->weight()) : 1;
  const auto locations = static_cast<std::uint64_t>(weight / (target_->weight() / target_->size()));
  const std::int64_t affordable = target_->size() >> (2 * std::bit_width(locations) / 3);
  return std::min(std::max(affordable, smallest_sample), target_->comm().tuning().sample_points);
}

BallVerdicts BallPredicate::sift(const Tree& queries, const Selection& selection, double distance2,
                                 EnoughVerdicts enough) const {
  if (tester_) return sift_balls(*tester_, queries, selection, distance2, enough, false);
  // Within one set, a close group is settled by its own members.
  if (&queries == &target_->tree()) return {queries.none(), queries.none()};
  return sift_balls(BallTester(*target_, {1, nullptr}), queries, selection, distance2, enough, skip_zero_);
}

Selection BallPredicate::met(const Tree& queries, Selection selection, double distance2) const {
  BallVerdicts verdicts = sift(queries, selection, distance2, {});
  subtract(selection, verdicts.met);
  subtract(selection, verdicts.failed);
  unite(verdicts.met, met_singly(queries, std::move(selection), distance2));
  return std::move(verdicts.met);
}

Selection BallPredicate::met_singly(const Tree& queries, Selection selection, double distance2) const {
  if (tester_) return tester_->meeting(queries, selection, {distance2});
  Selection repeated = repeats_count_ ? queries.repeated() : queries.none();
  intersect(repeated, selection);
  if (skip_zero_ && distance2 == 0) return repeated;
  subtract(selection, with_none_within(*target_, queries, selection, distance2, skip_zero_));
  unite(selection, repeated);
  return selection;
}

KthNeighborDistance::KthNeighborDistance(const Tree& queries, BallPredicate predicate, Weight k, double eps)
    : Threshold(predicate.target().space()),
      comm_(predicate.target().comm()),
      queries_(queries),
      predicate_(std::move(predicate)),
      eps_(eps),
      k_(k),
      undecided_(queries.all()),
      undecided_weight_(comm_.sum(queries.total_weight())) {
  // Within one set this needs no search, and it leaves only the queries whose radius a search finds.
  if (&queries == &predicate_.target().tree() || predicate_.skip_zero_ || k < 1) at_most(0);
}

bool KthNeighborDistance::test(double distance2) {
  const EnoughVerdicts enough{k_, undecided_weight_ - k_ + 1};
  BallVerdicts verdicts = predicate_.sift(queries_, undecided_, distance2, enough);
  // With slack, little more than half of the queries may settle a middle rank. Each stage is
  // a reduction, and together they spare up to a third of the work.
  const bool in_stages = eps_ > 0 && std::min(enough.met, enough.failed) > undecided_weight_ / 4;
  for (const std::size_t sixteenths : {9, 11, 13, 16}) {
    if (enough.in(verdicts) || (!in_stages && sixteenths < 16)) continue;
    Selection open = undecided_;
    std::fill(open.begin() + open.size() * sixteenths / 16, open.end(), 0);
    subtract(open, verdicts.met);
    subtract(open, verdicts.failed);
    const Selection met = predicate_.met_singly(queries_, open, distance2);
    subtract(open, met);
    std::array weights{queries_.weight_of(met), queries_.weight_of(open)};
    comm_.reduce_each(std::span<Weight>(weights), std::plus<>());
    unite(verdicts.met, met);
    unite(verdicts.failed, open);
    verdicts.met_weight += weights[0];
    verdicts.failed_weight += weights[1];
  }
  loose_ = loose_ || verdicts.met_weight + verdicts.failed_weight < undecided_weight_;
  const bool held = verdicts.met_weight >= k_;
  subtract(undecided_, held ? verdicts.failed : verdicts.met);
  undecided_weight_ -= held ? verdicts.failed_weight : verdicts.met_weight;
  if (!held) k_ -= verdicts.met_weight;
  return held;
}

void KthNeighborDistance::keep(Selection selection, Weight weight) {
  undecided_ = std::move(selection);
  undecided_weight_ = weight;
}

bool KthNeighborDistance::few_undecided() const {
  return comm_.sum(count_of(undecided_)) <= 2 * comm_.tuning().sample_points;
}

Proposal KthNeighborDistance::propose(std::uint64_t seed) {
  // Within one set, few locations can have the same nearest one, so the exact search is linear too.
  const bool packed = !predicate_.tester_ && &queries_ == &predicate_.target().tree();
  if (eps_ > 0 && !packed && !solved() &&
      (predicate_.target().size() > 2 * comm_.tuning().sample_points || !few_undecided()))
    return propose_with_slack(seed);
  Window guess;
  if (!solved() && !few_undecided()) {
    guess = window(seed, 0);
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

Proposal KthNeighborDistance::propose_with_slack(std::uint64_t seed) {
  const bool extreme = k_ == 1 || k_ == undecided_weight_;  // Then a sample only tells the scale.
  // A sixteenth of the slack leaves the rest to the window, and a finer sample would take more tests.
  const Window guess = window(seed, std::max(eps_ / 16, extreme ? 0.02 : 0));
  if (guess.high == 0 && at_most(0)) return Solved{0};
  const bool bounded = guess.high > 0 && guess.high < infinity;
  if (!bounded && guess.low <= 0) return {};
  // The sample itself proves these. For the nearest location, a test is cheap and leaves few undecided.
  if (k_ == 1 && bounded && predicate_.tester_) note(guess.high, true);
  if (k_ == undecided_weight_ && guess.low > 0 && predicate_.tester_) note(guess.low, false);
  if (!bounded) return Bounds{space().distance(guess.low), space().distance(guess.low) * open_side_above};
  const double high = space().distance(guess.high);
  if (guess.low <= 0) return Bounds{high / open_side_below, high};
  const double low = space().distance(guess.low);
  // As far from the optimum as the slack allows, since tests end sooner there. A hundredth is for rounding.
  const double widening = std::sqrt(std::max(1.0, (1 + 0.99 * std::min(eps_, 1.0)) * low / high));
  return Bounds{low / widening, high * widening};
}

void KthNeighborDistance::narrow() {
  if (few_undecided()) return predicate_.tester_ ? Threshold::narrow() : survey(fails(), holds());
  const Weight before = undecided_weight_;
  const Window guess = window(draw(ordinal(holds()), undecided_weight_), 0);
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

KthNeighborDistance::Window KthNeighborDistance::window(std::uint64_t seed, double eps) const {
  const std::int64_t wanted = eps > 0 ? predicate_.affordable_sample() : comm_.tuning().sample_points;
  const Tree sample = sample_by_weight(queries_, undecided_, undecided_weight_, wanted, seed);
  const Weight total = comm_.sum(sample.total_weight());
  if (total == 0) return {};
  const bool by_tests = predicate_.tester_ || eps > 0;
  std::vector<Observation> nearest;
  if (!by_tests)
    visit_nearest(predicate_.target(), sample, sample.all(), {.skip_zero = predicate_.skip_zero_},
                  [&](Index i, double distance2) {
                    nearest.push_back({distance2, sample.weight(i)});
                  });
  // The least and the most that the value at a position of the sample can be. It exceeds `above`.
  const auto value_at = [&](double position, double above) -> Bounds {
    const Weight k = std::clamp<Weight>(std::llround(position), 1, total);
    if (!by_tests) {
      const double value = select_kth(comm_, nearest, k);
      return {value, value};
    }
    KthNeighborDistance among_sample(sample, predicate_, k);
    among_sample.note(std::max(above, fails()), false);
    among_sample.narrow_to(eps);
    return {among_sample.solved() ? among_sample.holds() : among_sample.fails(), among_sample.holds()};
  };
  const auto size = static_cast<double>(total);
  const double share = (static_cast<double>(k_) - 0.5) / static_cast<double>(undecided_weight_);
  const double margin = window_sigmas * std::sqrt(size * share * (1 - share)) + 0.5;
  const double middle = share * size + 0.5;
  Window guess;
  if (middle - margin >= 0.5) guess.low = value_at(middle - margin, -1).lower;
  if (middle + margin <= size + 0.5)
    guess.high = value_at(k_ == 1 ? 1 : middle + margin, just_below(guess.low)).upper;
  guess.middle = guess.low == guess.high || guess.high == infinity || eps > 0 ? guess.low
                 : guess.low < 0                                              ? guess.high
                                 : value_at(middle, just_below(guess.low)).upper;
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
  Selection attaining =
      predicate_.tester_ || loose_ ? predicate_.met(queries_, undecided_, optimum) : undecided_;
  if (loose_ && optimum > 0) subtract(attaining, predicate_.met(queries_, attaining, just_below(optimum)));
  return least_row(comm_, queries_, attaining);
}

Row KthNeighborDistance::nearly_first(double eps) {
  narrow_to(eps);
  return least_row(comm_, queries_, predicate_.met(queries_, undecided_, holds()));
}

Row KthNeighborDistance::nearly_last(double eps) {
  narrow_to(eps);
  return first_beyond(fails());
}

Selection KthNeighborDistance::keep_beyond(double distance2) {
  Selection beyond = predicate_.failed(queries_, queries_.all(), distance2);
  intersect(undecided_, beyond);
  k_ = undecided_weight_ = comm_.sum(queries_.weight_of(undecided_));
  return beyond;
}

Row KthNeighborDistance::first_beyond(double distance2) {
  return least_row(comm_, queries_, predicate_.failed(queries_, undecided_, std::max(distance2, fails())));
}

}  // namespace netprune
