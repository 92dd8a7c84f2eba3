// improve_clustering(): the local search for clusters, on patches around the worst of a large clustering.
#include <unordered_map>

#include "core/base/assertion.hpp"
#include "core/families/groups.hpp"
#include "core/local_search/regroup.hpp"
#include "core/tree/union_find.hpp"
#include "distributed/finish/cluster/clustering.hpp"
#include "distributed/finish/cluster/rework.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// Each round costs a whole search, and lowers the radius less than the one before.
constexpr int most_patch_rounds = 3;
/// No round is spent on a radius within this factor of the floor.
constexpr double near_the_floor = 1.005;
/// Patches are searched only if the clusters outside them are within this share of the largest squared
/// distance, since no search can gain more than that.
constexpr double worthwhile_share = 0.96;
/// The search aims at this share of the largest radius outside the patches, which a later round may lower.
/// A lower aim takes longer.
constexpr double aimed_radius_share = 0.9;
/// Patches grow from up to this many seeds, which every rank holds.
constexpr std::int64_t worst_clusters = 256;
/// A patch has the clusters whose centres lie within a few rings, each this share of the worst radius wide,
/// around a seed. A wider patch has more room to regroup, and leaves fewer seeds a patch.
constexpr std::size_t rings = 4;
constexpr double ring_share = 0.4;
/// Dense places would flood a patch. So of the clusters under this share of the worst squared distance, it
/// takes about as many as would fit there at that size.
constexpr double tight_share = 1.0 / 16;

/// The centre of one of the worst clusters.
struct Seed {
  double radius2;
  Row row;
  const double* point = nullptr;
  Index patch = 0;  ///< the place of the first seed in it
  int worker = 0;
};

/// One round. A cluster's *root* is the piece that has its centre, and gathers the size and radius of the
/// others.
class Patcher {
 public:
  Patcher(const DistributedTree& global, Grouping& clustering)
      : global_(global),
        comm_(global.comm()),
        tree_(global.tree()),
        clustering_(clustering),
        mail_(tree_.dim()),
        priorities_(clustering.sizes.size(), unwanted) {}

  /// Collective. Chooses patches with up to Tuning::patch_points locations between them, around the worst
  /// clusters beyond `floor2`. Returns the largest squared distance outside them.
  double choose(double floor2) {
    if (global_.size() <= comm_.tuning().patch_points) {
      seeds_.resize(1);
      std::ranges::fill(priorities_, 0);
      fitting_ = 1;
      total_ = global_.size();
      return 0;
    }
    std::vector<Report> reports;
    for (Index piece = 0; piece < priorities_.size(); ++piece)
      if (clustering_.sizes[piece] > 0 && !is_root(piece))
        reports.push_back(
            {clustering_.owners[piece], clustering_.radii2[piece], clustering_.sizes[piece], piece});
    const auto root_of = [&](const Report& report) { return clustering_.piece_of[report.center.location]; };
    const auto hear = [&](const Mail<Report>& mail) {
      for_each_record(mail, [&](const Report& report) {
        double& radius2 = clustering_.radii2[root_of(report)];
        radius2 = std::max(radius2, report.radius2);
        elsewhere_[root_of(report)] += report.size;
      });
      find_seeds(floor2);
      form_patches(rank_clusters());
    };
    const auto priorities = round_trip(
        comm_, reports, [](const Report& report) { return report.center.rank; }, hear,
        [&](const Report& report) { return priorities_[root_of(report)]; });
    for (std::size_t i = 0; i < reports.size(); ++i) priorities_[reports[i].piece] = priorities[i];
    double outside = 0;
    for (Index piece = 0; piece < priorities_.size(); ++piece)
      outside = std::max(outside, priorities_[piece] < fitting_ ? 0 : clustering_.radii2[piece]);
    return comm_.max(outside);
  }

  /// Collective. Each patch is searched by one rank, with its share of the work.
  void search(const Family& family, double floor) {
    std::vector<Index> pieces;
    for (Index piece = 0; piece < priorities_.size(); ++piece)
      if (priorities_[piece] < fitting_) pieces.push_back(piece);
    std::vector<LocalPart> locals = local_parts_of(clustering_, std::move(pieces));
    for (LocalPart& local : locals) {
      local.task = seeds_[priorities_[local.pieces.front()] / rings].patch;
      local.worker = seeds_[local.task].worker;
    }
    const Buffer<Index> locations = withdraw(clustering_, locals);
    std::vector<Index> center_of;
    rework(
        global_, family, clustering_, locals,
        [&](LocalPart& local, NamedMembers& named) {
          named.take(global_, local.locations, family.sketches.get());
        },
        [&](const Assignment&, NamedMembers& named) {
          return std::span(center_of = regrouped(named, floor));
        });
  }

 private:
  /// Clusters join the patches by ascending priority: their seed's place times `rings`, plus their ring.
  static constexpr std::uint16_t unwanted = worst_clusters * rings;

  struct Report {
    Address center;
    double radius2;
    Index size;
    Index piece;
  };

  [[nodiscard]] bool is_root(Index piece) const {
    const Address center = clustering_.owners[piece];
    return center.rank == comm_.rank() && clustering_.piece_of[center.location] == piece;
  }

  /// The worst comes first.
  void find_seeds(double floor2) {
    std::vector<Index> roots;
    std::vector<Observation> radii;
    for (Index piece = 0; piece < priorities_.size(); ++piece) {
      if (clustering_.radii2[piece] <= floor2 || !is_root(piece)) continue;
      roots.push_back(piece);
      radii.push_back({clustering_.radii2[piece], 1});
    }
    const std::int64_t count = comm_.sum(std::ssize(radii));
    const double bad = count > worst_clusters ? select_kth(comm_, radii, count - worst_clusters) : floor2;
    for (const Index piece : roots)
      if (clustering_.radii2[piece] > bad)
        mail_.add(0, tree_.block(clustering_.owners[piece].location),
                  {clustering_.radii2[piece], clustering_.centers[piece]});
    mail_.replicate(comm_);
    mail_.for_each(
        [&](int, const double* point, const Seed& seed) { seeds_.emplace_back(seed).point = point; });
    std::ranges::sort(seeds_, {}, [](const Seed& seed) { return std::pair(-seed.radius2, seed.row); });
    if (!seeds_.empty()) ring_ = ring_share * tree_.space().distance(seeds_.front().radius2);
  }

  /// Gives the roots near the seeds their priorities, and returns the locations that have each.
  std::vector<std::int64_t> rank_clusters() {
    const Space& space = tree_.space();
    const double reach2 = space.below(ring_ * rings);
    Selection near = tree_.all();
    subtract(near, CenterHalo(make_tree(tree_.context(), mail_.points()), reach2).uncovered(tree_, near));
    const std::vector<Index> locations = tree_.list(tree_.where(
        near, [&](Index i) { return clustering_.centers[clustering_.piece_of[i]] == tree_.row(i); }));
    const Tree centers = tree_.subset(locations);
    std::vector<std::int64_t> sizes(unwanted, 0);
    for (std::size_t place = 0; place < seeds_.size(); ++place) {
      centers.for_each_within(seeds_[place].point, reach2, [&](Index i, double distance2) {
        const Index piece = clustering_.piece_of[locations[i]];
        if (priorities_[piece] != unwanted ||
            unit_interval(draw(0, centers.row(i))) * tight_share * seeds_.front().radius2 >
                clustering_.radii2[piece])
          return;
        const std::int64_t size = clustering_.sizes[piece] + elsewhere_[piece];
        if (size > comm_.tuning().patch_points / 4) return;
        priorities_[piece] = static_cast<std::uint16_t>(
            place * rings + std::min(rings - 1, static_cast<std::size_t>(space.distance(distance2) / ring_)));
        sizes[priorities_[piece]] += size;
      });
    }
    comm_.reduce_each(std::span(sizes), std::plus<>());
    return sizes;
  }

  /// Seeds whose rings overlap share a patch, and the patches are dealt out by size.
  void form_patches(const std::vector<std::int64_t>& sizes) {
    while (fitting_ < seeds_.size() * rings && total_ + sizes[fitting_] <= comm_.tuning().patch_points)
      total_ += sizes[fitting_++];
    UnionFind patches(seeds_.size());
    const double overlap2 = tree_.space().within(2 * ring_ * rings);
    for (Index place = 0; place * rings < fitting_; ++place)
      for (Index earlier = 0; earlier < place; ++earlier)
        if (tree_.space().distance2(seeds_[place].point, seeds_[earlier].point) <= overlap2)
          patches.join(place, earlier);
    std::vector<std::int64_t> loads(seeds_.size(), 0);
    for (Index priority = 0; priority < fitting_; ++priority)
      loads[seeds_[priority / rings].patch = patches.find(priority / rings)] += sizes[priority];
    for (std::int64_t place = 0, dealt = 0; place < std::ssize(seeds_); dealt += loads[place++])
      seeds_[place].worker = static_cast<int>((dealt + loads[place] / 2) * comm_.size() / (total_ + 1));
  }

  /// For each member of a patch, the member that is its new centre.
  [[nodiscard]] std::vector<Index> regrouped(const NamedMembers& named, double floor) const {
    // A tree's order follows that of its input, which must not depend on the ranks.
    const NamedMembers sorted = named.sorted_by_row(tree_.dim());
    std::vector<Index> sorted_places;
    const Tree patch = make_tree(tree_.context(), sorted.points, {}, {}, &sorted_places);
    NETPRUNE_ASSERT(patch.size() == named.names.size());
    const auto place_of = [&](Row row) {
      return sorted_places[std::ranges::lower_bound(sorted.names, row, {}, &Center::row) -
                           sorted.names.begin()];
    };
    std::vector<Index> places(patch.size());
    std::vector<Index> members(patch.size());
    std::vector<Index> center_of(patch.size());
    for (Index i = 0; i < patch.size(); ++i) {
      places[i] = place_of(named.names[i].row);
      members[places[i]] = i;
      center_of[places[i]] = place_of(named.center_rows[i]);
    }
    regroup(patch, *merge_by_group(*named.sketches, places.size(), [&](Index i) { return places[i]; }),
            center_of, floor, default_regroup_work * patch.size() / total_);
    for (Index& place : places) place = members[center_of[place]];
    return places;
  }

  const DistributedTree& global_;
  const Communicator& comm_;
  const Tree& tree_;
  Grouping& clustering_;
  std::unordered_map<Index, std::int64_t> elsewhere_;  ///< by root, the locations of the other pieces
  PointMail<Seed> mail_;
  std::vector<Seed> seeds_;
  double ring_ = 0;
  std::vector<std::uint16_t> priorities_;  ///< of the pieces
  std::size_t fitting_ = 0;                ///< the first priority that is left out
  std::int64_t total_ = 0;                 ///< locations in the patches
};

}  // namespace

double improve_clustering(const DistributedTree& global, const Family& family, Grouping& clustering,
                          double floor) {
  const Space& space = global.space();
  double widest = widest_radius2(global.comm(), clustering);
  for (int round = 0; round < most_patch_rounds && space.distance(widest) > near_the_floor * floor; ++round) {
    Patcher patcher(global, clustering);
    const double outside = patcher.choose(space.within(floor));
    if (outside > worthwhile_share * widest) break;
    patcher.search(family, std::max(floor, aimed_radius_share * space.distance(outside)));
    widest = widest_radius2(global.comm(), clustering);
    if (widest > outside) break;  // The search could not bring these patches down to the rest.
  }
  return widest;
}

}  // namespace netprune
