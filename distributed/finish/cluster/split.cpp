// split_clusters(): brings each cluster to one rank, or a summary of it if it is large, and cuts it there.
#include <numeric>
#include <unordered_map>

#include "core/base/radix_sort.hpp"
#include "core/families/groups.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/finish/cluster/clustering.hpp"
#include "distributed/finish/cluster/holdings.hpp"

namespace netprune {
namespace {

/// A rank takes in a whole cluster of up to this many patches' worth of locations.
constexpr std::int64_t patches_in_a_cluster = 4;
/// Each round divides the size of a large cluster by up to a few thousand.
constexpr int most_split_rounds = 4;

/// What travels with a member's point.
struct MemberNote {
  Center name;
  Weight weight;
  double reach;
};

/// A cluster on its centre's owner.
struct Assembly {
  std::int64_t total = 0;
  std::unordered_map<Row, Index> member_named{};
  std::vector<Center> names{};
  ClusterMembers members{};
  std::unique_ptr<Sketches> arrived{};
  std::vector<Index> member_of_arrival{};
  std::vector<Index> center_of{};
  std::size_t answered = 0;
};

class SplitRound {
 public:
  SplitRound(const DistributedTree& cloud, const Family& family, Grouping& clustering, SplitRadii radii,
             std::uint64_t seed)
      : comm_(cloud.comm()),
        tree_(cloud.tree()),
        dim_(tree_.dim()),
        family_(family),
        clustering_(clustering),
        splitter_(tree_, family.least, radii),
        seed_(seed),
        largest_(patches_in_a_cluster * comm_.tuning().patch_points) {}

  /// Splits the clusters whose pieces are numbered from `first` on. Returns the first of the new pieces that
  /// may split further, which come last.
  Index run(Index first) {
    collect(first);
    count_locations();
    std::vector<Holding> shared;
    for (Holding& holding : holdings_) {
      if (holding.total == std::ssize(holding.locations) && !large(holding.total))
        split_in_place(holding);
      else
        shared.push_back(std::move(holding));
    }
    const auto summed =
        std::ranges::stable_partition(shared, [&](const Holding& h) { return !large(h.total); });
    split_at_owners({shared.begin(), summed.begin()}, {});
    const auto unfinished = static_cast<Index>(clustering_.centers.size());
    if (comm_.any(!summed.empty())) split_at_owners(summed, sample_clusters(comm_, tree_, summed, seed_));
    return unfinished;
  }

 private:
  [[nodiscard]] bool large(std::int64_t locations) const { return locations > largest_; }
  [[nodiscard]] Center name_of(Index location) const {
    return {tree_.row(location), {comm_.rank(), location}};
  }

  /// Sorts the locations by cluster, and empties their pieces.
  void collect(Index first) {
    const auto rows = std::span(clustering_.centers).subspan(first);
    std::vector<Index> holding_of(rows.size());
    for (const Index i : ascending_order(rows)) {
      if (holdings_.empty() || holdings_.back().center.row != rows[i])
        holdings_.push_back({{rows[i], clustering_.owners[first + i]}, {}});
      holding_of[i] = static_cast<Index>(holdings_.size() - 1);
      clustering_.radii2[first + i] = 0;
    }
    std::vector<Index> ends(holdings_.size() + 1, 0);
    for (const Index piece : clustering_.piece_of)
      if (piece >= first) ++ends[holding_of[piece - first] + 1];
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    locations_.resize(ends.back());
    for (std::size_t i = 0; i < holdings_.size(); ++i)
      holdings_[i].locations = std::span(locations_).subspan(ends[i], ends[i + 1] - ends[i]);
    for (Index location = 0; location < tree_.size(); ++location)
      if (const Index piece = clustering_.piece_of[location]; piece >= first)
        locations_[ends[holding_of[piece - first]]++] = location;
    std::erase_if(holdings_, [](const Holding& holding) { return holding.locations.empty(); });
  }

  void count_locations() {
    struct Size {
      Center center;
      std::int64_t locations;
    };
    std::vector<Size> sizes;
    for (const Holding& holding : holdings_) sizes.push_back({holding.center, std::ssize(holding.locations)});
    std::unordered_map<Row, std::int64_t> totals;
    const auto answers = round_trip(
        comm_, sizes, [](const Size& size) { return size.center.owner.rank; },
        [&](const Mail<Size>& mail) {
          for_each_record(mail, [&](const Size& size) { totals[size.center.row] += size.locations; });
        },
        [&](const Size& size) { return totals[size.center.row]; });
    for (std::size_t i = 0; i < holdings_.size(); ++i) holdings_[i].total = answers[i];
  }

  void split_in_place(const Holding& holding) {
    const std::span<const Index> locations = holding.locations;
    own_.points.resize(locations.size() * dim_);
    own_.weights.clear();
    for (Index i = 0; i < locations.size(); ++i) {
      tree_.copy_point(locations[i], &own_.points[i * dim_]);
      if (tree_.weighted()) own_.weights.push_back(tree_.weight(locations[i]));
      if (locations[i] == holding.center.owner.location) own_.center = i;
    }
    if (!family_.least) own_.entries.assign(locations.begin(), locations.end());
    own_.sketches = family_.sketches.get();
    const std::vector<Index>& center_of = splitter_.split(own_);
    piece_around_.assign(locations.size(), no_index);
    for (Index i = 0; i < locations.size(); ++i) {
      const Index center = center_of[i];
      if (piece_around_[center] == no_index)
        piece_around_[center] =
            clustering_.add_piece(tree_.row(locations[center]), {comm_.rank(), locations[center]});
      clustering_.add_member(locations[i], piece_around_[center],
                             tree_.space().distance2(&own_.points[i * dim_], &own_.points[center * dim_]));
    }
  }

  void post_locations(const Holding& holding, std::vector<char>& bytes) const {
    put(bytes, holding.locations.size());
    Point point;
    for (const Index location : holding.locations) {
      put(bytes, MemberNote{name_of(location), tree_.weight(location), 0});
      tree_.copy_point(location, point.data());
      put_point(bytes, dim_, point.data());
      if (!family_.least) put_sketch(bytes, *family_.sketches, location);
    }
  }

  /// Posts a member for each location of the sample that is the nearest to some of this rank's.
  void post_summary(Holding& holding, const ClusterSample& sample, std::vector<char>& bytes) const {
    // The tree's rows are places in the order of the real ones, which decide ties.
    std::vector<Row> rows;
    for (const Center& name : sample.names) rows.push_back(name.row);
    const std::vector<Index> sorted = ascending_order(rows);
    std::vector<double> points;
    for (const Index i : sorted)
      points.insert(points.end(), &sample.points[i * dim_], &sample.points[i * dim_] + dim_);
    const Tree sites = make_tree(tree_.context(), points);
    const Tree queries = tree_.subset(holding.locations);
    std::vector<Index> member_at(sorted.size(), no_index);
    std::vector<Index> site_of;
    std::vector<MemberNote> notes;
    holding.member_of.resize(queries.size());
    for_each_packet(queries, queries.all(), sites, settles_nothing, [&](Packet& packet, Index first) {
      packet.distance2.fill(infinity);
      find_nearest(sites, {}, packet);
      for_each_lane(packet.lanes, [&](Index lane) {
        const auto site = static_cast<Index>(sites.row(static_cast<Index>(packet.value[lane])));
        if (member_at[site] == no_index) {
          member_at[site] = static_cast<Index>(notes.size());
          notes.push_back({sample.names[sorted[site]], 0, 0});
          site_of.push_back(site);
        }
        MemberNote& note = notes[holding.member_of[first + lane] = member_at[site]];
        note.weight += queries.weight(first + lane);
        note.reach = std::max(note.reach, packet.distance2[lane]);
      });
    });
    const auto sums = family_.sketches->blank();
    if (!family_.least) {
      std::vector<std::unique_ptr<Tally>> tallies(notes.size());
      for (auto& tally : tallies) tally = family_.sketches->tally();
      for (Index i = 0; i < queries.size(); ++i)
        if (Tally& tally = *tallies[holding.member_of[i]]; !tally.meets())
          tally.add(*family_.sketches, holding.locations[i]);
      for (const auto& tally : tallies) sums->append(*tally);
    }
    put(bytes, notes.size());
    for (std::size_t i = 0; i < notes.size(); ++i) {
      notes[i].reach = tree_.space().distance(notes[i].reach);
      put(bytes, notes[i]);
      put_point(bytes, dim_, &points[site_of[i] * dim_]);
      if (!family_.least) put_sketch(bytes, *sums, i);
    }
  }

  /// Takes one rank's members off the front, and returns how many there were.
  std::size_t assemble(Assembly& cluster, Row center, std::string_view& bytes) const {
    ClusterMembers& members = cluster.members;
    if (!cluster.arrived) cluster.arrived = family_.sketches->blank();
    const bool summary = large(cluster.total);
    const auto count = take<std::size_t>(bytes);
    for (std::size_t i = 0; i < count; ++i) {
      const auto note = take<MemberNote>(bytes);
      auto member = static_cast<Index>(cluster.names.size());
      if (summary) member = cluster.member_named.try_emplace(note.name.row, member).first->second;
      if (member == cluster.names.size()) {
        cluster.names.push_back(note.name);
        members.weights.push_back(0);
        if (summary) members.reaches.push_back(0);
      }
      take_point(bytes, dim_, members.points);
      members.points.resize(cluster.names.size() * dim_);
      members.weights[member] += note.weight;
      if (summary) members.reaches[member] = std::max(members.reaches[member], note.reach);
      if (note.name.row == center) members.center = member;
      if (!family_.least) take_sketch(bytes, *cluster.arrived);
      cluster.member_of_arrival.push_back(member);
    }
    return count;
  }

  void split_assembled(Assembly& cluster) {
    const std::size_t size = cluster.names.size();
    if (!family_.least) {
      cluster.arrived =
          merge_by_group(*cluster.arrived, size, [&](Index i) { return cluster.member_of_arrival[i]; });
      cluster.members.sketches = cluster.arrived.get();
      cluster.members.entries.resize(size);
      std::iota(cluster.members.entries.begin(), cluster.members.entries.end(), 0);
    }
    // The parts of a summary stay large enough for the next round to shape them from their locations.
    const std::int64_t fewest =
        large(cluster.total) ? std::ssize(cluster.names) * (largest_ / 4) / cluster.total : 1;
    cluster.center_of = splitter_.split(cluster.members, std::max<std::int64_t>(fewest, 1));
  }

  /// Collective. `samples` has those of the large clusters.
  void split_at_owners(std::span<Holding> holdings, const ClusterSamples& samples) {
    Mail<char> mail;
    for (Holding& holding : holdings) {
      std::vector<char>& bytes = mail[holding.center.owner.rank];
      put(bytes, std::array{holding.center.row, holding.total});
      if (large(holding.total))
        post_summary(holding, samples.at(holding.center.row), bytes);
      else
        post_locations(holding, bytes);
    }
    const std::vector<int> asked = addressees(mail);
    const Mail<char> answers = comm_.reply(answer(comm_.exchange(std::move(mail))), asked);
    std::map<int, std::string_view> unread;
    for (const auto& [rank, bytes] : answers) unread[rank] = {bytes.data(), bytes.size()};
    for (const Holding& holding : holdings) join_parts(holding, unread[holding.center.owner.rank]);
  }

  /// For each member that a rank sent, the number of its part; and after a new number, that part's centre.
  Mail<char> answer(Mail<char> mail) {
    struct Arrival {
      int rank;
      Assembly* cluster;
      std::size_t members;
    };
    std::unordered_map<Row, Assembly> clusters;
    std::vector<Arrival> arrivals;
    for (auto& [rank, bytes] : mail) {
      for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) {
        const auto [center, total] = take<std::array<std::int64_t, 2>>(rest);
        Assembly& cluster = clusters[center];
        cluster.total = total;
        arrivals.push_back({rank, &cluster, assemble(cluster, center, rest)});
      }
      bytes = std::vector<char>();
    }
    for (auto& [center, cluster] : clusters) split_assembled(cluster);
    Mail<char> answers;
    for (const auto& [rank, cluster, members] : arrivals) {
      std::vector<char>& bytes = answers[rank];
      put(bytes, members);
      piece_around_.assign(cluster->names.size(), no_index);
      for (Index i = 0, parts = 0; i < members; ++i) {
        const Index center = cluster->center_of[cluster->member_of_arrival[cluster->answered++]];
        const bool fresh = piece_around_[center] == no_index;
        put(bytes, fresh ? piece_around_[center] = parts++ : piece_around_[center]);
        if (!fresh) continue;
        put(bytes, cluster->names[center]);
        put_point(bytes, dim_, &cluster->members.points[center * dim_]);
      }
    }
    return answers;
  }

  void join_parts(const Holding& holding, std::string_view& bytes) {
    const auto first = static_cast<Index>(clustering_.centers.size());
    std::vector<Index> part_of(take<std::size_t>(bytes));
    std::vector<double> centers;
    for (Index& part : part_of) {
      part = take<Index>(bytes);
      if (first + part < clustering_.centers.size()) continue;
      const auto center = take<Center>(bytes);
      clustering_.add_piece(center.row, center.owner);
      take_point(bytes, dim_, centers);
    }
    Point point;
    for (std::size_t i = 0; i < holding.locations.size(); ++i) {
      const Index part = part_of[holding.member_of.empty() ? i : holding.member_of[i]];
      tree_.copy_point(holding.locations[i], point.data());
      clustering_.add_member(holding.locations[i], first + part,
                             tree_.space().distance2(point.data(), &centers[part * dim_]));
    }
  }

  const Communicator& comm_;
  const Tree& tree_;
  std::size_t dim_;
  const Family& family_;
  Grouping& clustering_;
  Splitter splitter_;
  std::uint64_t seed_;
  std::int64_t largest_;
  Buffer<Index> locations_;
  std::vector<Holding> holdings_;
  ClusterMembers own_;
  std::vector<Index> piece_around_;
};

}  // namespace

void split_clusters(const DistributedTree& cloud, const Family& family, Grouping& clustering, Index first,
                    SplitRadii radii, std::uint64_t seed) {
  for (int round = 0; round < most_split_rounds && cloud.comm().any(first < clustering.centers.size());
       ++round)
    first = SplitRound(cloud, family, clustering, radii, draw(seed, -3 - round)).run(first);
}

}  // namespace netprune
