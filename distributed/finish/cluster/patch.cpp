// improve_clustering(): the local search for clusters, on replicated patches of a large clustering.
#include <numeric>

#include "core/families/groups.hpp"
#include "core/local_search/regroup.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/finish/cluster/clustering.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

constexpr int most_patches = 3;
/// A patch is searched only if the clusters outside it are within this share of the largest squared distance.
constexpr double worthwhile_share = 0.96;
constexpr std::int64_t worst_clusters = 256;
/// A patch has the clusters whose centres lie within a few rings, each this share of the worst radius wide,
/// around one of the worst centres.
constexpr std::size_t rings = 4;
constexpr double ring_share = 0.4;
/// Dense places would flood a patch. So of the clusters under this share of the worst squared distance, it
/// takes about as many as would fit there at that size.
constexpr double tight_share = 1.0 / 16;

/// What a centre's owner knows of its cluster, or a rank of its piece.
struct Extent {
  Index center = 0;
  std::uint32_t urgency = worst_clusters * rings;  ///< the less, the sooner it is in a patch
  double widest = 0;
  std::int64_t locations = 0;
};

/// A piece on its way to its centre's owner.
struct Report {
  Extent extent;
  std::int64_t owner = 0;
};

/// Leaves one extent for each centre, in ascending order.
void merge_pieces(Buffer<Extent>& extents) {
  std::ranges::sort(extents, {}, &Extent::center);
  std::size_t merged = 0;
  for (const Extent piece : extents) {
    if (merged == 0 || extents[merged - 1].center != piece.center)
      extents[merged++] = {.center = piece.center};
    Extent& cluster = extents[merged - 1];
    cluster.widest = std::max(cluster.widest, piece.widest);
    cluster.locations += piece.locations;
  }
  extents.resize(merged);
}

class Patcher {
 public:
  Patcher(const DistributedTree& cloud, const Family& family, Grouping& clustering)
      : cloud_(cloud), comm_(cloud.comm()), tree_(cloud.tree()), family_(family), clustering_(clustering) {}

  /// For each piece, whether its cluster is in the patch.
  [[nodiscard]] std::vector<char> choose() const {
    std::vector<char> chosen(clustering_.centers.size(),
                             cloud_.size() <= comm_.tuning().patch_points ? 1 : 0);
    if (cloud_.size() <= comm_.tuning().patch_points) return chosen;
    std::vector<Index> sizes(chosen.size(), 0);
    for (const Index piece : clustering_.piece_of) ++sizes[piece];
    Buffer<Extent> clusters;
    clusters.reserve(2 * sizes.size());
    std::vector<Report> reports;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
      if (sizes[i] == 0) continue;
      const Address& center = clustering_.owners[i];
      const Extent piece{.center = center.location, .widest = clustering_.radii2[i], .locations = sizes[i]};
      if (center.rank == comm_.rank())
        clusters.push_back(piece);
      else
        reports.push_back({piece, center.rank});
    }
    const auto hear = [&](const Mail<Report>& mail) {
      for_each_record(mail, [&](const Report& report) { clusters.push_back(report.extent); });
      merge_pieces(clusters);
      const std::size_t end_of_patch = rank_clusters(clusters);
      std::erase_if(clusters, [&](const Extent& cluster) { return cluster.urgency >= end_of_patch; });
    };
    const auto in_patch = [&](Index center) -> char {
      return std::ranges::binary_search(clusters, center, {}, &Extent::center) ? 1 : 0;
    };
    const auto verdicts = round_trip(
        comm_, reports, [](const Report& report) { return static_cast<int>(report.owner); }, hear,
        [&](const Report& report) { return in_patch(report.extent.center); });
    for (std::size_t i = 0, answered = 0; i < sizes.size(); ++i) {
      const Address& center = clustering_.owners[i];
      if (sizes[i] > 0)
        chosen[i] = center.rank == comm_.rank() ? in_patch(center.location) : verdicts[answered++];
    }
    return chosen;
  }

  /// Every rank makes the same search on a copy of the patch, and keeps its own part of the outcome.
  void regroup_patch(const std::vector<char>& chosen, double floor) {
    std::vector<Index> members;
    std::vector<Center> addresses;
    std::vector<Row> center_rows;
    std::vector<char> bytes;
    for (Index location = 0; location < tree_.size(); ++location) {
      if (chosen[clustering_.piece_of[location]] == 0) continue;
      members.push_back(location);
      addresses.push_back({tree_.row(location), {comm_.rank(), location}});
      center_rows.push_back(clustering_.centers[clustering_.piece_of[location]]);
      put_sketch(bytes, *family_.sketches, location);
    }
    const Replica replica(comm_, tree_, members);
    addresses = comm_.gather_all(addresses);
    center_rows = comm_.gather_all(center_rows);
    bytes = comm_.gather_all(bytes);
    const Tree& patch = replica.tree();
    const auto arrived = family_.sketches->blank();
    for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) take_sketch(rest, *arrived);
    const auto sketches =
        merge_by_group(*arrived, patch.size(), [&](Index i) { return replica.place_of(addresses[i].row); });
    std::vector<Index> center_of(patch.size());
    std::vector<Center> address_of(patch.size());
    for (std::size_t i = 0; i < addresses.size(); ++i) {
      center_of[replica.place_of(addresses[i].row)] = replica.place_of(center_rows[i]);
      address_of[replica.place_of(addresses[i].row)] = addresses[i];
    }
    if (!patch.empty()) regroup(patch, *sketches, center_of, floor, default_regroup_work);
    for (std::size_t piece = 0; piece < chosen.size(); ++piece)
      clustering_.radii2[piece] *= chosen[piece] != 0 ? 0 : 1;
    for (const Index location : members) {
      const Index place = replica.place_of(tree_.row(location));
      Point member;
      Point center;
      patch.copy_point(place, member.data());
      patch.copy_point(center_of[place], center.data());
      const Center& chief = address_of[center_of[place]];
      clustering_.add_member(location, clustering_.add_piece(chief.row, chief.owner),
                             tree_.space().distance2(member.data(), center.data()));
    }
  }

 private:
  /// The squared distance that only the worst clusters of all ranks exceed.
  [[nodiscard]] double worst_radius2(const Buffer<Extent>& clusters) const {
    Buffer<Observation> radii;
    radii.reserve(clusters.size());
    for (const Extent& cluster : clusters) radii.push_back({cluster.widest, 1});
    const std::int64_t count = comm_.sum(std::ssize(radii));
    return count > worst_clusters ? select_kth(comm_, radii, count - worst_clusters) : -1;
  }

  /// Sets the urgencies of this rank's clusters, and returns the first that does not fit the patch.
  std::size_t rank_clusters(Buffer<Extent>& clusters) const {
    const double bad = worst_radius2(clusters);
    struct Worst {
      double widest;
      Row row;
    };
    std::vector<Index> locations;
    std::vector<Index> own_worst;
    std::vector<Worst> worst;
    for (const Extent& cluster : clusters) {
      locations.push_back(cluster.center);
      if (cluster.widest <= bad) continue;
      own_worst.push_back(cluster.center);
      worst.push_back({cluster.widest, tree_.row(cluster.center)});
    }
    const Replica seeds(comm_, tree_, own_worst);
    worst = comm_.gather_all(worst);
    std::ranges::sort(worst, {}, [](const Worst& one) { return std::pair(-one.widest, one.row); });
    const Space& space = tree_.space();
    const Tree centers = tree_.subset(locations);
    std::vector<std::int64_t> sizes(worst_clusters * rings, 0);
    for (std::size_t place = 0; place < worst.size(); ++place) {
      const double ring = ring_share * space.distance(worst.front().widest);
      Point seed;
      seeds.tree().copy_point(seeds.place_of(worst[place].row), seed.data());
      centers.for_each_within(seed.data(), space.below(ring * rings), [&](Index i, double distance2) {
        Extent& cluster = clusters[i];
        if (cluster.urgency < sizes.size() || cluster.locations > comm_.tuning().patch_points / 4) return;
        if (unit_interval(draw(0, centers.row(i))) * tight_share * worst.front().widest > cluster.widest)
          return;
        cluster.urgency = static_cast<std::uint32_t>(
            place * rings + std::min(rings - 1, static_cast<std::size_t>(space.distance(distance2) / ring)));
        sizes[cluster.urgency] += cluster.locations;
      });
    }
    comm_.reduce_each(std::span(sizes), std::plus<>());
    std::partial_sum(sizes.begin(), sizes.end(), sizes.begin());
    return static_cast<std::size_t>(std::ranges::upper_bound(sizes, comm_.tuning().patch_points) -
                                    sizes.begin());
  }

  const DistributedTree& cloud_;
  const Communicator& comm_;
  const Tree& tree_;
  const Family& family_;
  Grouping& clustering_;
};

}  // namespace

double improve_clustering(const DistributedTree& cloud, const Family& family, Grouping& clustering,
                          double floor) {
  const Space& space = cloud.space();
  Patcher patcher(cloud, family, clustering);
  double widest = widest_radius2(cloud.comm(), clustering);
  for (int patch = 0; patch < most_patches && space.distance(widest) > 1.005 * floor; ++patch) {
    const std::vector<char> chosen = patcher.choose();
    const double outside = widest_radius2(cloud.comm(), clustering, chosen);
    if (outside > worthwhile_share * widest) break;
    patcher.regroup_patch(chosen, std::max(floor, 0.9 * space.distance(outside)));
    widest = widest_radius2(cloud.comm(), clustering);
    if (widest > outside) break;  // The search could not bring this patch down to the rest.
  }
  return widest;
}

}  // namespace netprune
