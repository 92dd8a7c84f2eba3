#include "distributed/deciders/neighbor_rank.hpp"

#include "core/base/hash.hpp"
#include "core/base/tuning.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// The half width of a sample's window, in standard deviations.
constexpr double window_sigmas = 3;
/// How far a proposal reaches on the side where the sample has no value.
constexpr double open_side_below = 32;
constexpr double open_side_above = 4;

}  // namespace

Need Need::meeting(const Cloud& target, Family family, bool queries_are_target) {
  if (family.least == (queries_are_target ? 2 : 1))
    return {target, nullptr, queries_are_target, queries_are_target};
  return {target, std::make_shared<BallTester>(target, std::move(family)), false, false};
}

Selection Need::met(const Tree& queries, Selection selection, double square) const {
  if (tester_) return tester_->meeting(queries, selection, {square});
  Selection twins = queries.none();
  if (twins_count_ && queries.weighted())
    twins = queries.where(selection, [&](Index i) { return queries.weight(i) > 1; });
  if (skip_zero_ && square == 0) return twins;
  subtract(selection, with_none_within(*target_, queries, selection, square, skip_zero_));
  unite(selection, twins);
  return selection;
}

NeighbourRank::NeighbourRank(const Tree& queries, Need need, Weight rank)
    : Threshold(need.target().space()),
      team_(need.target().team()),
      queries_(queries),
      need_(std::move(need)),
      rank_(rank),
      undecided_(queries.all()),
      undecided_weight_(team_.sum(queries.total_weight())) {
  // Within one set this needs no search, and it leaves only the queries whose radius a search finds.
  if (&queries == &need_.target().tree() || need_.skip_zero_) at_most(0);
  need_.twins_count_ = need_.twins_count_ && holds() == 0;
}

bool NeighbourRank::test(double square) {
  Selection met = need_.met(queries_, undecided_, square);
  const Weight weight = team_.sum(queries_.weight_of(met));
  if (weight >= rank_) {
    keep(std::move(met), weight);
    return true;
  }
  subtract(undecided_, met);
  undecided_weight_ -= weight;
  rank_ -= weight;
  return false;
}

void NeighbourRank::keep(Selection selection, Weight weight) {
  undecided_ = std::move(selection);
  undecided_weight_ = weight;
}

bool NeighbourRank::few_undecided() const {
  return team_.sum(count_of(undecided_)) <= 2 * tuning().sample_points;
}

std::optional<Bounds> NeighbourRank::propose(std::uint64_t seed) {
  Window guess;
  if (!solved() && !few_undecided()) {
    guess = window(seed);
    if (!need_.tester_)
      survey(square_before(guess.low), guess.high);
    else if (rank_ == 1 && guess.high < infinity)
      note(guess.high, true);  // The sample itself proves that.
    else
      try_window(guess);
  }
  if (solved() || (guess.low <= 0 && guess.high == infinity) || (!need_.tester_ && few_undecided())) {
    guess.low = guess.high = least_square();
    disclose();
  }
  const double high = space().distance(guess.high);
  const double low = guess.low > 0 ? space().distance(guess.low) : high / open_side_below;
  return Bounds{low, high < infinity ? high : low * open_side_above};
}

void NeighbourRank::narrow() {
  if (few_undecided()) return need_.tester_ ? Threshold::narrow() : survey(fails(), holds());
  const Weight before = undecided_weight_;
  const Window guess = window(draw(ordinal(holds()), undecided_weight_));
  if (need_.tester_)
    try_window(guess);
  else
    survey(square_before(guess.low), guess.high);
  if (undecided_weight_ < before / 2) return;
  // Many are tied.
  const double tie = std::min(guess.middle, holds());
  at_most(square_before(tie));
  at_most(tie);
  if (!solved() && undecided_weight_ == before) Threshold::narrow();
}

NeighbourRank::Window NeighbourRank::window(std::uint64_t seed) const {
  const Tree sample = sample_by_weight(queries_, undecided_, undecided_weight_, tuning().sample_points, seed);
  const Weight total = team_.sum(sample.total_weight());
  if (total == 0) return {};
  std::vector<Observation> nearest;
  if (!need_.tester_)
    visit_nearest(need_.target(), sample, sample.all(), {.skip_zero = need_.skip_zero_},
                  [&](Index i, double square) {
                    nearest.push_back({square, sample.weight(i)});
                  });
  const auto value_at = [&](double position) {
    const Weight rank = std::clamp<Weight>(std::llround(position), 1, total);
    if (!need_.tester_) return select_rank(team_, nearest, rank);
    NeighbourRank among_sample(sample, need_, rank);
    among_sample.note(fails(), false);
    while (!among_sample.solved()) among_sample.Threshold::narrow();
    return among_sample.holds();
  };
  const auto size = static_cast<double>(total);
  const double share = (static_cast<double>(rank_) - 0.5) / static_cast<double>(undecided_weight_);
  const double margin = window_sigmas * std::sqrt(size * share * (1 - share)) + 0.5;
  const double middle = share * size + 0.5;
  Window guess;
  if (middle - margin >= 0.5) guess.low = value_at(middle - margin);
  if (middle + margin <= size + 0.5) guess.high = value_at(rank_ == 1 ? 1 : middle + margin);
  guess.middle = guess.low == guess.high || guess.high == infinity ? guess.low
                 : guess.low < 0                                   ? guess.high
                                                                   : value_at(middle);
  return guess;
}

void NeighbourRank::try_window(const Window& window) {
  // The end that leaves fewer undecided goes first.
  if (rank_ <= undecided_weight_ / 2) at_most(window.high);
  at_most(square_before(window.low));
  at_most(window.high);
}

void NeighbourRank::survey(double above, double reach) {
  above = std::max(above, fails());
  reach = std::min(reach, holds());
  if (above >= reach) return;
  Buffer<Observation> inside;
  Buffer<Index> owners;
  const auto most = static_cast<std::size_t>(count_of(undecided_));
  inside.reserve(most);
  owners.reserve(most);
  std::array<Weight, 2> weights{};  // inside and beyond
  Selection beyond = visit_nearest(need_.target(), queries_, undecided_,
                                   {.enough = above, .reach = reach, .skip_zero = need_.skip_zero_},
                                   [&](Index query, double square) {
                                     weights[0] += queries_.weight(query);
                                     inside.push_back({square, queries_.weight(query)});
                                     owners.push_back(query);
                                   });
  weights[1] = queries_.weight_of(beyond);
  team_.reduce_each(std::span<Weight>(weights), std::plus<>());
  const Weight before = undecided_weight_ - weights[0] - weights[1];
  if (rank_ > before + weights[0]) {
    rank_ -= before + weights[0];
    keep(std::move(beyond), weights[1]);
    note(reach, false);
  } else if (rank_ <= before) {
    subtract(undecided_, beyond);
    subtract(undecided_, queries_.select(owners));
    undecided_weight_ = before;
    note(above, true);
  } else {
    const double optimum = select_rank(team_, inside, rank_ - before);
    Selector attaining(queries_);
    for (std::size_t i = 0; i < inside.size(); ++i)
      if (inside[i].value == optimum) attaining.add(owners[i]);
    keep(attaining.take(), 0);
    note_optimum(optimum);
  }
}

Row NeighbourRank::witness() {
  const double optimum = least_square();
  return least_row(team_, queries_, need_.tester_ ? need_.met(queries_, undecided_, optimum) : undecided_);
}

}  // namespace netprune
