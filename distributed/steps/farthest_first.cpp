#include "distributed/steps/farthest_first.hpp"

#include "core/base/hash.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/net.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

constexpr int gap_bits = 9;
/// A level's floor is at least this share of the widest gap. Narrower levels are more like one centre at a
/// time.
constexpr double level_ratio = 0.9;
constexpr double earliest_level_ratio = 0.5;
/// A level aims at this share of the centres that are still wanted.
constexpr double aimed_share = 0.8;
/// The shortlist keeps this many times the candidates that the remaining centres should need.
constexpr double shortlist_margin = 24;

/// A level takes a net of all the locations whose gap to the centres is at least its floor, with the floor
/// for its radius. So the separation falls to the floor, and the cover below it. Gaps and floors are squared
/// distances.
class Grower {
 public:
  Grower(const DistributedTree& cloud, SeparatedCenters& separated, std::int64_t wanted, std::uint64_t seed)
      : cloud_(cloud),
        comm_(cloud.comm()),
        separated_(separated),
        wanted_(wanted),
        seed_(seed),
        far_(cloud.context()) {}

  bool run() {
    const double expected = std::pow(share_so_far(), 2 / static_cast<double>(cloud_.space().dim()));
    const bool dense = cloud_.size() > comm_.tuning().coreset_points && cloud_.size() / 40 > wanted_;
    shortlist(dense ? 0.85 * expected * std::min(separated_.separation, separated_.cover) : 0);
    for (;;) {
      for (double fall = 0.7; open_count_ == 0; fall *= fall) shortlist(cutoff_ * fall);
      if (separated_.count >= wanted_) break;
      if (!add_level()) return false;
    }
    separated_.farthest =
        least_row(comm_, far_, far_.where(open_, [&](Index i) { return gaps_[i] == separated_.cover; }));
    return separated_.cover <= separated_.separation;
  }

 private:
  [[nodiscard]] double share_so_far() const {
    return static_cast<double>(separated_.count) / static_cast<double>(wanted_);
  }

  /// One pass over the cloud finds the gaps above the cutoff, and the levels look at those alone.
  void shortlist(double cutoff) {
    cutoff_ = cutoff;
    origins_.clear();
    gaps_.clear();
    const Tree& tree = cloud_.tree();
    far_ = Tree(tree.context());
    origins_.reserve(tree.size());
    gaps_.reserve(tree.size());
    CenterHalo(cloud_, tree, separated_.centers, separated_.cover)
        .visit_beyond(tree, tree.all(), cutoff, [&](Index i, double gap) {
          origins_.push_back(i);
          gaps_.push_back(gap);
        });
    far_ = tree.subset(origins_);
    open_ = far_.all();
    take_stock();
  }

  void take_stock() {
    Histogram::Bin stock;
    far_.for_each(open_, [&](Index i) { stock = stock + Histogram::Bin{1, gaps_[i], gaps_[i]}; });
    stock = comm_.reduce(stock, std::plus<>());
    open_count_ = static_cast<std::int64_t>(stock.weight);
    separated_.cover = open_count_ > 0 ? stock.most : cutoff_;
    lowest_floor_ = stock.least;
  }

  /// False if the separation cannot be kept.
  bool add_level() {
    const double ceiling = std::min(separated_.cover, separated_.separation);
    const double floor = std::min(choose_floor(ceiling), ceiling);
    const Selection candidates = far_.where(open_, [&](Index i) { return gaps_[i] >= floor; });
    Selection picks = greedy_net(cloud_, far_, candidates, next_down(floor), draw(seed_, separated_.count));
    std::array<std::int64_t, 2> counts{count_of(picks), count_of(candidates)};
    comm_.reduce_each(std::span<std::int64_t>(counts), std::plus<>());
    yield_ = static_cast<double>(counts[0]) / static_cast<double>(counts[1]);
    const std::int64_t room = wanted_ - separated_.count;
    if (counts[0] > room) {
      lowest_floor_ = next_up(floor);
      if (floor < ceiling) return true;
      if (floor < separated_.cover) return false;
      picks = least_rows(picks, room);  // All are tied at the widest gap, so any of them will do.
    }
    separated_.count += std::min(counts[0], room);
    separated_.separation = floor;
    std::vector<Index> picked;
    far_.for_each(picks, [&](Index i) { picked.push_back(origins_[i]); });
    unite(separated_.centers, cloud_.tree().select(picked));
    Selector still_open(far_);
    CenterHalo(cloud_, far_, picks, separated_.cover)
        .visit_beyond(far_, open_, cutoff_, [&](Index i, double gap) {
          gaps_[i] = std::min(gaps_[i], gap);
          if (gaps_[i] > cutoff_) still_open.add(i);
        });
    open_ = still_open.take();
    take_stock();
    return true;
  }

  [[nodiscard]] double choose_floor(double ceiling) {
    Histogram histogram(lowest_floor_, separated_.cover, gap_bits);
    far_.for_each(open_, [&](Index i) {
      if (gaps_[i] >= lowest_floor_) histogram.add(gaps_[i], 1);
    });
    merge_over_ranks(comm_, histogram);
    // The lowest floor with at most that many candidates, as far as the bins tell.
    const auto floor_for = [&](double candidates) {
      double floor = infinity;
      for (auto bin = histogram.bins().rbegin(); bin != histogram.bins().rend(); ++bin) {
        if ((candidates -= static_cast<double>(bin->weight)) < 0 && floor < infinity) break;
        floor = std::min(floor, bin->least);
      }
      return floor;
    };
    const auto room = static_cast<double>(wanted_ - separated_.count);
    const double most = std::max(room, aimed_share * room / yield_);
    const double ratio = std::clamp(std::pow(3 * share_so_far(), 0.5), earliest_level_ratio, level_ratio);
    // Half as many candidates as there is room for cannot be too many, and keep wide ranges of scales quick.
    const double floor = std::max(std::min(ceiling * ratio * ratio, floor_for(room / 2)), floor_for(most));
    const double useful =
        floor_for(shortlist_margin * most + static_cast<double>(comm_.tuning().sample_points));
    if (useful > floor_for(infinity))
      cutoff_ = std::max(cutoff_, next_down(std::min({useful, floor, ceiling})));
    return floor;
  }

  [[nodiscard]] Selection least_rows(const Selection& picks, std::int64_t count) const {
    std::vector<Observation> rows;
    far_.for_each(picks, [&](Index i) { rows.push_back({from_ordinal(far_.row(i)), 1}); });
    const auto last = static_cast<Row>(ordinal(select_kth(comm_, rows, count)));
    return far_.where(picks, [&](Index i) { return far_.row(i) <= last; });
  }

  const DistributedTree& cloud_;
  const Communicator& comm_;
  SeparatedCenters& separated_;
  std::int64_t wanted_;
  std::uint64_t seed_;
  Tree far_;               ///< the shortlist
  Buffer<Index> origins_;  ///< its locations in the cloud's tree
  Buffer<double> gaps_;
  Selection open_;  ///< has all gaps above the cutoff
  std::int64_t open_count_ = 0;
  double cutoff_ = 0;
  double lowest_floor_ = 0;
  double yield_ = 1e-9;  ///< centres for each candidate, at the last level
};

}  // namespace

bool grow_farthest_first(const DistributedTree& cloud, SeparatedCenters& separated, std::int64_t wanted,
                         std::uint64_t seed) {
  return Grower(cloud, separated, wanted, seed).run();
}

SeparatedCenters net_beyond(const DistributedTree& cloud, double covering_radius, std::uint64_t seed) {
  const double radius2 =
      cloud.space().within(2 * (covering_radius + cloud.space().rounding(covering_radius)));
  SeparatedCenters net{.centers = greedy_net(cloud, radius2, seed), .separation = radius2, .cover = radius2};
  net.count = cloud.comm().sum(count_of(net.centers));
  return net;
}

SeparatedCenters separated_centers(const DistributedTree& cloud, Coarse coarse, std::int64_t k, double upper,
                                   std::uint64_t seed) {
  if (coarse.cloud.get() != &cloud) {
    SeparatedCenters separated = net_beyond(*coarse.cloud, upper, seed);
    grow_farthest_first(*coarse.cloud, separated, std::max(separated.count, k / 2), seed);
    lift(std::exchange(coarse, {}), cloud, separated);
    if (grow_farthest_first(cloud, separated, k, seed)) return separated;
  }
  SeparatedCenters separated = net_beyond(cloud, upper, seed);
  grow_farthest_first(cloud, separated, k, seed);
  return separated;
}

void lift(const Coarse& coarse, const DistributedTree& whole, SeparatedCenters& separated) {
  Selector centers(whole.tree());
  coarse.cloud->tree().for_each(separated.centers,
                                [&](Index i) { centers.add(coarse.representatives.locations[i]); });
  separated.centers = centers.take();
  const Space& space = whole.space();
  const double cover = space.distance(separated.cover) + space.distance(coarse.error);
  separated.cover = space.within(cover + space.rounding(cover));
}

}  // namespace netprune
