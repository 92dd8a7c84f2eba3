#include "distributed/steps/farthest_first.hpp"

#include "core/base/assertion.hpp"
#include "core/base/hash.hpp"
#include "core/base/portable_math.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/net.hpp"
#include "distributed/steps/select.hpp"
#include "distributed/steps/traversal.hpp"

namespace netprune {
namespace {

/// More bins place a floor more exactly, and make each round's reduction longer.
constexpr int gap_bits = 9;
/// A level's floor is at least this share of the widest gap, as a distance. Nearer to 1 is more like one
/// centre at a time, and takes more rounds. Early centres matter less, so the share starts lower, which a
/// large k needs.
constexpr double level_ratio = 0.9;
constexpr double earliest_level_ratio = 0.5;
/// A level aims at this share of the centres that are still wanted. One that overshoots is wasted.
constexpr double aimed_share = 0.8;
/// The shortlist is cut down to this many times the candidates that the remaining centres should need. Less
/// makes the rounds of a large k quicker, and risks another pass.
constexpr double shortlist_margin = 24;
/// The first cutoff is this share of the last gap that evenly spread points would have. Less lengthens the
/// shortlist, and more risks another pass.
constexpr double cutoff_margin = 0.85;
/// With fewer locations for each centre, most gaps exceed that cutoff, so the shortlist takes them all.
constexpr std::int64_t locations_for_a_cutoff = 40;
/// When the shortlist runs out, its cutoff falls to this share: a longer list against more passes.
constexpr double usual_fall = 0.7;
/// With this many locations for each centre, in up to three dimensions, a pass settles most nodes whole. Then
/// several short lists are quicker than a long one.
constexpr std::int64_t locations_for_quick_passes = 1000;
constexpr double gentle_fall = 0.85;
/// A batch has this many times the candidates that it should need, between a share of Tuning::sample_points
/// and all of it. A spare candidate costs little, and another round several collectives.
constexpr double batch_margin = 4;
constexpr double least_batch_share = 1.0 / 8;
/// Batches crawl if one fills under a sixteenth of the room, and adds under a quarter to the centres. A level
/// then follows, which costs more collectives.
constexpr std::int64_t crawl_of_room = 16;
constexpr std::int64_t crawl_of_count = 4;
/// A level's net stops at this many times the room. Sooner saves work, and tells less of the yield.
constexpr std::int64_t most_overshoot = 4;
/// A sample gives its first centres only, since later ones would be far from those of the whole set. It has
/// this many locations for each that is wanted, and is good for a quarter of its size.
constexpr std::int64_t sampled_for_each_center = 16;

/// Each round takes the locations whose gaps are at least some floor, and picks centres among them until no
/// such gap is left. If they are few, the round is a *batch*: every rank traverses a copy of them, exactly,
/// with few collectives. If they are many, it is a *level*: it takes a net of them, with the floor for its
/// radius. Gaps and floors are squared distances.
class Grower {
 public:
  Grower(const DistributedTree& global, SeparatedCenters& separated, Quota quota, std::uint64_t seed)
      : global_(global),
        comm_(global.comm()),
        separated_(separated),
        wanted_(quota.count),
        enough_(quota.distance2),
        seed_(seed),
        far_(global.context()) {}

  bool run(int most_rounds) {
    const double fall = passes_are_quick() ? gentle_fall : usual_fall;
    shortlist(first_cutoff());
    for (int round = 0;; ++round) {
      for (double drop = fall; open_count_ == 0 && cutoff_ > enough_; drop *= drop) shortlist(cutoff_ * drop);
      if (room() <= 0 || open_count_ == 0) break;
      if (round == most_rounds || !add_centers()) return false;
    }
    separated_.farthest =
        least_row(comm_, far_, far_.where(open_, [&](Index i) { return gaps_[i] == separated_.cover; }));
    return separated_.cover <= separated_.separation;
  }

 private:
  [[nodiscard]] double share_so_far() const {
    return static_cast<double>(separated_.count) / static_cast<double>(wanted_);
  }
  [[nodiscard]] std::int64_t room() const { return wanted_ - separated_.count; }

  [[nodiscard]] bool passes_are_quick() const {
    return global_.size() / locations_for_quick_passes > wanted_ && global_.space().dim() <= 3;
  }

  /// Among evenly spread points, the squared gaps fall as the count of centres to the power of 2 / dim.
  [[nodiscard]] double first_cutoff() const {
    const double widest = std::min(separated_.separation, separated_.cover);
    if (widest == infinity || global_.size() <= comm_.tuning().coreset_points ||
        global_.size() / locations_for_a_cutoff <= wanted_)
      return 0;
    const double share =
        cutoff_margin * portable::pow(share_so_far(), 2 / static_cast<double>(global_.space().dim()));
    return widest * (passes_are_quick() ? std::max(share, std::sqrt(gentle_fall)) : share);
  }

  /// One pass over the set finds the gaps above the cutoff, and the rounds look at those alone.
  void shortlist(double cutoff) {
    cutoff_ = cutoff = std::max(cutoff, enough_);
    origins_.clear();
    gaps_.clear();
    const Tree& tree = global_.tree();
    far_ = Tree(tree.context());
    origins_.reserve(tree.size());
    gaps_.reserve(tree.size());
    CenterHalo(global_, tree, separated_.centers, separated_.cover)
        .visit_beyond(tree, tree.all(), cutoff, [&](Index i, double gap) {
          if (!separated_.fixed_gaps.empty()) gap = std::min(gap, separated_.fixed_gaps[i]);
          if (gap <= cutoff) return;
          origins_.push_back(i);
          gaps_.push_back(gap);
        });
    far_ = tree.subset(origins_);
    open_ = far_.all();
    measure_open_gaps();
  }

  void measure_open_gaps() {
    Histogram::Bin range{.weight = count_of(open_)};
    far_.for_each(open_, [&](Index i) { range = range + Histogram::Bin{0, gaps_[i], gaps_[i]}; });
    range = comm_.reduce(range, std::plus<>());
    open_count_ = static_cast<std::int64_t>(range.weight);
    separated_.cover = open_count_ > 0 ? range.most : cutoff_;
    lowest_floor_ = range.least;
  }

  struct Floor {
    double gap = infinity;
    double candidates = 0;
  };

  /// The lowest floor with at most that many candidates, as far as the bins tell, but at least one bin.
  static Floor floor_for(Histogram& gaps, double candidates) {
    Floor floor;
    for (auto bin = gaps.bins().rbegin(); bin != gaps.bins().rend(); ++bin) {
      const double more = floor.candidates + static_cast<double>(bin->weight);
      if (more > candidates && floor.gap < infinity) break;
      floor = {std::min(floor.gap, bin->least), more};
    }
    return floor;
  }

  /// False if the separation cannot be kept.
  bool add_centers() {
    Histogram gaps(lowest_floor_, separated_.cover, gap_bits);
    far_.for_each(open_, [&](Index i) {
      if (gaps_[i] >= lowest_floor_) gaps.add(gaps_[i], 1);
    });
    merge_over_ranks(comm_, gaps);

    const auto left = static_cast<double>(room());
    const double ceiling = std::min(separated_.cover, separated_.separation);
    const double most = std::max(left, aimed_share * left / yield_);  // candidates that the round should take
    const double ratio = std::clamp(std::sqrt(3 * share_so_far()), earliest_level_ratio, level_ratio);
    // Candidates for only half of the room cannot overshoot, so the floor may fall past the ratio to take
    // them. That saves rounds where the gaps span many scales, or k is near n.
    const double lowest = std::min(ceiling * ratio * ratio, floor_for(gaps, left / 2).gap);
    const double level = std::min(ceiling, std::max(lowest, floor_for(gaps, most).gap));
    const auto batch_size = static_cast<double>(comm_.tuning().sample_points);
    const Floor batch =
        floor_for(gaps, std::clamp(batch_margin * most, least_batch_share * batch_size, batch_size));
    const double useful = floor_for(gaps, shortlist_margin * most + batch_size).gap;
    if (useful > floor_for(gaps, infinity).gap)
      cutoff_ = std::max(cutoff_, next_down(std::min({useful, level, batch.gap})));

    // Ties can make even the first bin too long for a batch.
    if (batch.candidates > 2 * batch_size || (batch.gap > level && (left > batch_size || batches_crawl_)))
      return add_level(level, ceiling);
    add_batch(batch);
    return true;
  }

  [[nodiscard]] Selection candidates_from(double floor) const {
    return far_.where(open_, [&](Index i) { return gaps_[i] >= floor; });
  }

  void add_batch(const Floor& floor) {
    Traversal found = traverse(
        comm_, far_, far_.list(candidates_from(floor.gap)), [&](Index i) { return gaps_[i]; },
        {floor.gap, no_row}, room());
    const std::int64_t picked = std::ssize(found.picks);
    yield_ = static_cast<double>(picked) / floor.candidates;
    // Among tight clumps a batch may hold the points of only a few, and pick one from each.
    batches_crawl_ = picked < std::min(room() / crawl_of_room, separated_.count / crawl_of_count);
    accept(found.own_locations(comm_), picked, found.last_gap(),
           CenterHalo(found.picked_tree(), separated_.cover));
  }

  bool add_level(double floor, double ceiling) {
    batches_crawl_ = false;
    const Selection candidates = candidates_from(floor);
    Selection picks = greedy_net(global_, far_, candidates, next_down(floor), draw(seed_, separated_.count),
                                 most_overshoot * room());
    std::array<std::int64_t, 2> counts{count_of(picks), count_of(candidates)};
    comm_.reduce_each(std::span<std::int64_t>(counts), std::plus<>());
    yield_ = static_cast<double>(counts[0]) / static_cast<double>(counts[1]);
    if (counts[0] > room()) {
      lowest_floor_ = next_up(floor);
      if (floor < ceiling) return true;
      if (floor < separated_.cover) return false;
      // All are tied at the widest gap, so any of them will do.
      const auto one = [](Index) { return Weight{1}; };
      picks = least_up_to(comm_, far_, picks, one, one, room());
    }
    accept(far_.list(picks), std::min(counts[0], room()), floor,
           CenterHalo(global_, far_, picks, separated_.cover));
    return true;
  }

  /// `own_picks` are locations of the shortlist.
  void accept(const std::vector<Index>& own_picks, std::int64_t picked, double least_gap,
              const CenterHalo& halo) {
    NETPRUNE_ASSERT(picked <= room());
    separated_.count += picked;
    separated_.separation = std::min(separated_.separation, least_gap);
    Selector centers(global_.tree(), std::move(separated_.centers));
    for (const Index pick : own_picks) centers.add(origins_[pick]);
    separated_.centers = centers.take();
    Selection still_open = far_.none();
    halo.visit_packets(far_, open_, cutoff_, [&](const Packet& packet, Index first) {
      for_each_lane(packet.lanes, [&](Index lane) {
        double& gap = gaps_[first + lane];
        gap = std::min(gap, packet.distance2[lane]);
        still_open[packet.leaf] |= Lanes{gap > cutoff_} << lane;
      });
    });
    open_ = std::move(still_open);
    measure_open_gaps();
  }

  const DistributedTree& global_;
  const Communicator& comm_;
  SeparatedCenters& separated_;
  std::int64_t wanted_;
  double enough_;
  std::uint64_t seed_;
  Tree far_;               ///< the shortlist
  Buffer<Index> origins_;  ///< its locations in the set's tree
  Buffer<double> gaps_;
  Selection open_;  ///< has all gaps above the cutoff
  std::int64_t open_count_ = 0;
  double cutoff_ = 0;
  double lowest_floor_ = 0;
  double yield_ = 1e-9;  ///< centres for each candidate in the last round; at first, too few to limit a floor
  bool batches_crawl_ = false;
};

}  // namespace

bool grow_farthest_first(const DistributedTree& global, SeparatedCenters& separated, Quota quota,
                         std::uint64_t seed, int most_rounds) {
  NETPRUNE_ASSERT(separated.count <= quota.count);
  return Grower(global, separated, quota, seed).run(most_rounds);
}

SeparatedCenters farthest_of_sample(const DistributedTree& global, std::int64_t wanted, std::uint64_t seed,
                                    std::span<const double> fixed_gaps) {
  const Tree& tree = global.tree();
  const bool whole = is_small(global);
  const std::int64_t size = std::min(global.comm().tuning().sample_points, sampled_for_each_center * wanted);
  if (!whole) wanted = std::min(wanted, size / 4 + 1);
  const std::vector<Index> sample =
      whole ? tree.list(tree.all())
            : sample_locations(global.comm(), tree, tree.all(), global.size(), size, seed);
  const Traversal found = traverse(
      global.comm(), tree, sample, [&](Index i) { return fixed_gaps.empty() ? infinity : fixed_gaps[i]; },
      {0, no_row}, wanted);
  return {.centers = tree.select(found.own_locations(global.comm())),
          .count = std::ssize(found.picks),
          .separation = found.last_gap(),
          .cover = whole ? found.next.gap : infinity,
          .farthest = found.next.row,
          .fixed_gaps = fixed_gaps};
}

SeparatedCenters net_of(const Clients& clients, double radius2, std::uint64_t seed) {
  SeparatedCenters net{
      .centers = greedy_net(clients.global(), clients.tree(), clients.beyond_fixed(radius2), radius2, seed),
      .separation = radius2,
      .cover = radius2,
      .fixed_gaps = clients.fixed_gaps()};
  net.count = clients.count(net.centers);
  return net;
}

SeparatedCenters net_beyond(const Clients& clients, double covering_radius, std::uint64_t seed) {
  const Space& space = clients.space();
  return net_of(clients, space.within(2 * (covering_radius + space.rounding(covering_radius))), seed);
}

void lift(const Coarse& coarse, const Clients& whole, SeparatedCenters& separated) {
  separated.centers =
      lifted(coarse.global->tree(), separated.centers, coarse.representatives.locations, whole.tree());
  separated.cover = coarse.widened(separated.cover);
  separated.fixed_gaps = whole.fixed_gaps();
}

}  // namespace netprune
