#include "distributed/finish/ball/sieve.hpp"

namespace netprune {
namespace {

/// Rounding up to units then adds about one part in this to a sum.
constexpr Weight units_for_each_location = 32;
/// Smaller cells would see each point too many times.
constexpr double fewest_parts_across = splat_side / 2.0;

}  // namespace

BallSieve::BallSieve(const BallTester& tester, double radius2, double fineness)
    : cloud_(tester.target()), radius2_(radius2), side_(fineness * std::sqrt(radius2)) {
  const std::optional<Weight> least = tester.family().least;
  if (!least || *least < 1 || cloud_.space().dim() > splat_axes || !std::isnormal(splat_steps / radius2))
    return;
  const Weight unit = (*least - 1) / largest_sum + 1;
  if (unit > 1 && unit > cloud_.weight() / cloud_.size() / units_for_each_location) return;
  unit_ = unit;
  least_ = static_cast<SmallSum>((*least - 1) / unit + 1);
}

bool BallSieve::suits(Box cell) const {
  double widest = 0;
  for (std::size_t axis = 0; axis < cloud_.space().dim(); ++axis)
    widest = std::max(widest, cell.high[axis] - cell.low[axis]);
  return unit_ > 0 && widest > fewest_parts_across * side_ && widest <= splat_side * side_;
}

Subcells BallSieve::parts_of(const double* cell) const {
  return {cloud_.space(), {cell, cell + cloud_.space().dim()}, side_};
}

std::vector<double> BallSieve::heavy_parts(std::span<const double> cells) const {
  const Communicator& comm = cloud_.comm();
  const std::size_t dim = cloud_.space().dim();
  std::vector<std::vector<int>> asked(cells.size() / (2 * dim));
  Mail<double> questions;
  for (std::size_t i = 0; i < asked.size(); ++i) {
    const double* cell = &cells[2 * dim * i];
    for (const auto& near : cloud_.top_tree().ranks_near(parts_of(cell).hull(), radius2_))
      asked[i].push_back(near.rank);
    asked[i].push_back(comm.rank());
    for (const int rank : asked[i]) questions[rank].insert(questions[rank].end(), cell, cell + 2 * dim);
  }
  Mail<SmallSum> answers;
  for (const auto& [rank, theirs] : comm.exchange(std::move(questions))) {
    for (std::size_t at = 0; at < theirs.size(); at += 2 * dim)
      parts_of(&theirs[at]).weigh(cloud_.tree(), radius2_, unit_, answers[rank]);
  }
  answers = comm.exchange(std::move(answers));

  std::vector<double> heavy;
  for (std::size_t i = asked.size(); i-- > 0;) {
    const Subcells parts = parts_of(&cells[2 * dim * i]);
    std::vector<SmallSum> sums(parts.places(), 0);
    for (const int rank : asked[i]) {
      std::vector<SmallSum>& unread = answers[rank];
      const std::size_t start = unread.size() - sums.size();
      std::ranges::transform(sums, std::span(unread).subspan(start), sums.begin(), [](int a, int b) {
        return static_cast<SmallSum>(std::min<int>(a + b, largest_sum));
      });
      unread.resize(start);
    }
    parts.append_heavy(sums.data(), least_, heavy);
  }
  return heavy;
}

}  // namespace netprune
