#include "distributed/finish/pairs/sampling.hpp"

#include "core/base/portable_math.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// A bin's width is lost from eps, and more bins make each look's reduction longer.
constexpr int sample_bits = 15;
/// In pairs. Past the last, counting takes over.
constexpr std::int64_t first_sample = 1 << 11;
constexpr std::int64_t last_sample = 1 << 26;
/// The sample may be looked at three times while it doubles, and each look may fail on either side. More
/// looks overshoot less, and each must be surer.
constexpr int looks_in_a_doubling = 3;
constexpr int doublings = 16;
constexpr double chances_to_fail = 2 * doublings * looks_in_a_doubling;
static_assert(last_sample < first_sample << doublings);

/// A forecast of this many times the largest sample is believed at once. Giving up sooner could start a long
/// count that a sample would have spared.
constexpr double hopeless_from = 64;

std::int64_t size_at(int look) {
  return (first_sample << look / looks_in_a_doubling) * (looks_in_a_doubling + look % looks_in_a_doubling) /
         looks_in_a_doubling;
}

/// Numbers the points of a set through its rows, which does not depend on how they are spread. Collective.
class PointDirectory {
 public:
  PointDirectory(const Workspace& workspace, const Points& points)
      : comm_(workspace.comm()), space_(workspace.space()), points_(points) {
    auto total = static_cast<Weight>(points.size());
    if (!points.weights.empty() || !points.dropped.empty()) {
      total = 0;
      for (std::size_t row = 0; row < points.size(); ++row) {
        if (points.dropped.empty() || points.dropped[row] == 0)
          total += points.weights.empty() ? 1 : points.weights[row];
        ends_.push_back(total);
      }
    }
    starts_ = comm_.offsets(total);
  }

  [[nodiscard]] Weight size() const { return starts_.back(); }

  /// The embedded coordinates of those points, one after another.
  [[nodiscard]] std::vector<double> fetch(const std::vector<Weight>& numbers) const {
    const std::size_t dim = space_.dim();
    Mail<Weight> requests;
    std::vector<std::vector<Weight>> by_home(comm_.size());
    std::vector<int> homes;
    for (const Weight number : numbers)
      by_home[homes.emplace_back(comm_.size() > 1 ? rank_holding(starts_, number) : 0)].push_back(number);
    for (int rank = 0; rank < comm_.size(); ++rank)
      if (!by_home[rank].empty()) requests[rank] = std::move(by_home[rank]);
    Mail<double> replies;
    for (auto& [rank, wanted] : comm_.exchange(std::move(requests))) {
      for (Weight& number : wanted) number = own_row_of(number);
      auto& words = replies[rank];
      words.resize(wanted.size() * dim);
      for (std::size_t i = 0; i < wanted.size(); ++i) {
        const double* soon = given(wanted[std::min(i + prefetch_distance, wanted.size() - 1)]);
        __builtin_prefetch(soon);
        __builtin_prefetch(soon + space_.input_dim() - 1);
        space_.embed(given(wanted[i]), &words[i * dim]);
      }
    }
    replies = comm_.exchange(std::move(replies));
    std::vector<double> points(numbers.size() * dim);
    std::vector<const double*> unread(comm_.size());
    for (const auto& [rank, words] : replies) unread[rank] = words.data();
    for (double* out = points.data(); const int home : homes)
      for (std::size_t axis = 0; axis < dim; ++axis) *out++ = *unread[home]++;
    return points;
  }

 private:
  static constexpr std::size_t prefetch_distance = 24;

  [[nodiscard]] Row own_row_of(Weight number) const {
    const Weight own = number - starts_[comm_.rank()];
    return ends_.empty() ? own : std::ranges::upper_bound(ends_, own) - ends_.begin();
  }
  [[nodiscard]] const double* given(Row row) const { return &points_.coordinates[row * space_.input_dim()]; }

  const Communicator& comm_;
  const Space& space_;
  const Points& points_;
  Buffer<Weight> ends_;  ///< the running total of this rank's weights; empty if all are 1
  std::vector<Weight> starts_;
};

/// Uniform below `size`. It takes 128 bits, since with 64 a total weight near 2^63 would show a bias.
Weight uniform_below(Weight size, std::uint64_t seed, std::int64_t counter) {
  const Count low = Count{draw(seed, 2 * counter + 1)} * size;
  return static_cast<Weight>((Count{draw(seed, 2 * counter)} * size + (low >> 64)) >> 64);
}

/// The count nearest the mean, going in `direction`, that a binomial reaches with at most that probability,
/// by Chernoff's bound. It is -1 or trials + 1 if there is none.
std::int64_t unlikely_count(std::int64_t trials, double share, double probability, int direction) {
  const auto unlikely = [&](std::int64_t count) {
    const double seen = static_cast<double>(count) / static_cast<double>(trials);
    const auto part = [](double a, double b) { return a > 0 ? a * portable::log(a / b) : 0; };
    return static_cast<double>(trials) * (part(seen, share) + part(1 - seen, 1 - share)) >=
           -portable::log(probability);
  };
  const std::int64_t likely = std::llround(share * static_cast<double>(trials));
  return bisect(Bracket<std::int64_t>{likely, direction > 0 ? trials + 1 : -1}, unlikely).holds;
}

class PairSampler {
 public:
  PairSampler(const Workspace& workspace, Bounds bracket)
      : workspace_(workspace),
        first_(workspace, workspace.points()),
        low_(std::max(0.0, workspace.space().below(bracket.lower))),
        // Past the antipode every squared distance is within the radius, and bins up to the largest would be
        // too coarse.
        high_(std::min(workspace.space().within(bracket.upper),
                       2 * workspace.space().about_distance2(bracket.upper))),
        histogram_(low_, high_, sample_bits) {
    if (workspace.two_sets()) second_.emplace(workspace, workspace.points_of(workspace.last()));
  }

  /// Draws pairs until there are that many, and returns all ranks' squared distances, clamped to the bracket.
  Histogram grow_to(std::int64_t size) {
    const Communicator& comm = workspace_.comm();
    const auto batch = static_cast<std::int64_t>(comm.tuning().round_records) * comm.size();
    while (drawn_ < size) {
      const std::int64_t end = std::min(size, drawn_ + batch);
      add_pairs(drawn_ + comm.rank(), end, comm.size());
      drawn_ = end;
    }
    Histogram merged = histogram_;
    merge_over_ranks(comm, merged);
    return merged;
  }

 private:
  void add_pairs(std::int64_t begin, std::int64_t end, int step) {
    const PointDirectory& other = second_ ? *second_ : first_;
    const std::uint64_t seed = draw(workspace_.options().seed, -2);
    std::vector<Weight> from;
    std::vector<Weight> to;
    for (std::int64_t pair = begin; pair < end; pair += step) {
      from.push_back(uniform_below(first_.size(), seed, 2 * pair));
      to.push_back(uniform_below(other.size() - (second_ ? 0 : 1), seed, 2 * pair + 1));
      if (!second_ && to.back() >= from.back()) ++to.back();
    }
    const std::vector<double> p = first_.fetch(from);
    const std::vector<double> q = other.fetch(to);
    const Space& space = workspace_.space();
    for (std::size_t at = 0; at < p.size(); at += space.dim())
      histogram_.add(std::clamp(space.distance2(&p[at], &q[at]), low_, high_), 1);
  }

  const Workspace& workspace_;
  PointDirectory first_;
  std::optional<PointDirectory> second_;
  double low_;
  double high_;
  Histogram histogram_;
  std::int64_t drawn_ = 0;
};

}  // namespace

std::optional<Bounds> sample_kth_pair(const Workspace& workspace, double share, Bounds bracket, double eps,
                                      double budget) {
  const Space& space = workspace.space();
  const double all_pairs =
      static_cast<double>(workspace.global().size()) * static_cast<double>(workspace.last().global()->size());
  const double limit = std::min(static_cast<double>(last_sample), all_pairs / 8);
  const double most = std::min(limit, budget);
  const double risk = workspace.comm().tuning().failure_probability / chances_to_fail;
  PairSampler sampler(workspace, bracket);
  for (int look = 0; static_cast<double>(size_at(look)) <= most;) {
    const std::int64_t size = size_at(look);
    const Histogram histogram = sampler.grow_to(size);
    Bounds bounds = bracket;
    if (Count rank = unlikely_count(size, share, risk, -1) + 1; rank >= 1)
      bounds.lower = std::max(bounds.lower, space.distance(histogram.find(rank).least));
    if (Count rank = unlikely_count(size, share, risk, 1); rank <= size)
      bounds.upper = std::min(bounds.upper, space.distance(histogram.find(rank).most));
    bounds.upper = std::max(bounds.lower, bounds.upper);
    if (bounds.upper <= (1 + eps) * bounds.lower) return bounds;
    workspace.report("sample", 0, size, bounds);
    // The width falls as the root of the size, once the sample has enough pairs on both sides of the rank.
    const double widths = portable::log(bounds.upper / bounds.lower) / portable::log1p(eps);
    const double needed = static_cast<double>(size) * widths * widths;
    // A small sample may overestimate that, and is cheap to grow, so it gets the benefit of the doubt.
    const double doubt = 16 * static_cast<double>(size) < budget ? 4 : 1;
    if (needed > hopeless_from * limit || needed > doubt * budget) break;
    const int farthest = ++look + 2 * looks_in_a_doubling;
    while (look < farthest && static_cast<double>(size_at(look)) < needed &&
           static_cast<double>(size_at(look + 1)) <= most)
      ++look;
  }
  return std::nullopt;
}

}  // namespace netprune
