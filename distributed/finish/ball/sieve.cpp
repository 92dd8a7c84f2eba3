#include "distributed/finish/ball/sieve.hpp"

namespace netprune {
namespace {

/// Sums have 16 bits, so large weights are rounded up to units. A mean location must weigh this many, or the
/// rounding would let too many parts through.
constexpr Weight units_for_each_location = 32;

}  // namespace

BallSieve::BallSieve(const BallTester& tester, double radius2, double fineness)
    : global_(tester.target()),
      radius2_(radius2),
      side_(fineness * std::sqrt(radius2)),
      stencil_(1 / fineness) {
  const std::optional<Weight> least = tester.family().least;
  if (!least || *least < 1 || global_.space().dim() > splat_axes || !std::isnormal(radius2)) return;
  const Weight unit = (*least - 1) / largest_sum + 1;
  if (unit > 1 && unit > global_.weight() / global_.size() / units_for_each_location) return;
  unit_ = unit;
  least_ = static_cast<SmallSum>((*least - 1) / unit + 1);
}

bool BallSieve::can_take(Box cell) const {
  return unit_ > 0 && Subcells::can_weigh(global_.space(), cell, side_, radius2_);
}

Subcells BallSieve::parts_of(const double* cell) const {
  return {global_.space(), {cell, cell + global_.space().dim()}, side_};
}

std::vector<double> BallSieve::heavy_parts(std::span<const double> cells) const {
  const Communicator& comm = global_.comm();
  const std::size_t dim = global_.space().dim();
  std::vector<std::vector<int>> asked(cells.size() / (2 * dim));
  Mail<double> questions;
  for (std::size_t i = 0; i < asked.size(); ++i) {
    const double* cell = &cells[2 * dim * i];
    for (const auto& near : global_.top_tree().ranks_near(parts_of(cell).hull(), radius2_))
      asked[i].push_back(near.rank);
    asked[i].push_back(comm.rank());
    for (const int rank : asked[i]) questions[rank].insert(questions[rank].end(), cell, cell + 2 * dim);
  }
  Mail<SmallSum> answers;
  for (const auto& [rank, theirs] : comm.exchange(std::move(questions))) {
    for (std::size_t at = 0; at < theirs.size(); at += 2 * dim)
      parts_of(&theirs[at]).weigh(global_.tree(), radius2_, stencil_, unit_, answers[rank]);
  }
  answers = comm.exchange(std::move(answers));

  std::vector<double> heavy;
  for (std::size_t i = asked.size(); i-- > 0;) {
    const Subcells parts = parts_of(&cells[2 * dim * i]);
    const auto last_answer = [&](int rank) { return std::span(answers[rank]).last(parts.parts()); };
    const std::span sums = last_answer(comm.rank());
    for (const int rank : std::span(asked[i]).first(asked[i].size() - 1))
      std::ranges::transform(sums, last_answer(rank), sums.begin(), [](int a, int b) {
        return static_cast<SmallSum>(std::min<int>(a + b, largest_sum));
      });
    parts.append_heavy(sums.data(), least_, heavy);
    for (const int rank : asked[i]) answers[rank].resize(answers[rank].size() - parts.parts());
  }
  return heavy;
}

}  // namespace netprune
