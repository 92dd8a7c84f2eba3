// split_clusters(): brings each cluster to one rank, or a summary of it if it is large, and cuts it there.
#include <numeric>
#include <unordered_map>

#include "core/base/assertion.hpp"
#include "core/families/groups.hpp"
#include "distributed/finish/cluster/clustering.hpp"
#include "distributed/finish/cluster/rework.hpp"

namespace netprune {
namespace {

/// A rank takes in a whole cluster of up to this many patches' worth of locations. More costs memory, and
/// less sends more clusters through summaries, which cut less well.
constexpr std::int64_t patches_in_a_cluster = 4;
/// Each round divides the size of a large cluster by up to a few thousand.
constexpr int most_summary_rounds = 4;

/// Collective. Tells each local part its cluster's size and worker, and returns whether any cluster is larger
/// than `largest`. If none is, those that their centres' owners cannot afford go to ranks that have too few.
bool deal(const Communicator& comm, std::span<LocalPart> locals, std::int64_t largest, bool may_be_large) {
  std::vector<Assignment> assignments;
  for (const LocalPart& local : locals) assignments.push_back({.center = local.center, .total = local.size});
  std::unordered_map<Row, Assignment> clusters;
  bool any_large = false;
  const auto hear = [&](const Mail<Assignment>& mail) {
    for_each_record(mail, [&](const Assignment& part) {
      clusters.try_emplace(part.task, Assignment{part.center}).first->second.total += part.total;
    });
    std::array<std::int64_t, 2> own{};  // the load, and the large clusters
    for (const auto& [row, cluster] : clusters) cluster.total > largest ? ++own[1] : own[0] += cluster.total;
    const auto all = comm.gather_equal(std::vector{own});
    std::int64_t sum = 0;
    for (const auto& [load, large] : all) {
      sum += load;
      any_large |= may_be_large && large > 0;
    }
    const std::int64_t fair = sum / comm.size() + 1;
    // The ranks' surpluses are laid along one line, and their spare room along another.
    std::vector<std::int64_t> room{0};
    std::int64_t shed = 0;
    for (int rank = 0; rank < comm.size(); ++rank) {
      room.push_back(room.back() + std::max<std::int64_t>(fair - all[rank][0], 0));
      shed += rank < comm.rank() ? std::max<std::int64_t>(all[rank][0] - fair, 0) : 0;
    }
    for (auto& [row, cluster] : clusters) {
      if (any_large || cluster.total > largest || own[0] - cluster.total / 2 <= fair) continue;
      cluster.worker = rank_holding(room, shed + cluster.total / 2);
      shed += cluster.total;
      own[0] -= cluster.total;
    }
  };
  assignments = round_trip(
      comm, assignments, [](const Assignment& part) { return part.center.owner.rank; }, hear,
      [&](const Assignment& part) { return clusters.at(part.task); });
  for (std::size_t i = 0; i < locals.size(); ++i) static_cast<Assignment&>(locals[i]) = assignments[i];
  return any_large;
}

/// Collective. All ranks that hold some of a cluster get the same sample, which has its centre.
std::unordered_map<Row, NamedMembers> sample_clusters(const DistributedTree& global,
                                                      std::span<const LocalPart> locals, std::uint64_t seed) {
  const Communicator& comm = global.comm();
  Mail<char> mail;
  NamedMembers own;
  for (const LocalPart& local : locals) {
    const double chance = static_cast<double>(comm.tuning().sample_points) / static_cast<double>(local.total);
    std::vector<Index> sample;
    std::ranges::copy_if(local.locations, std::back_inserter(sample), [&](Index location) {
      const Row row = global.tree().row(location);
      return row == local.center.row || unit_interval(draw(seed, row)) < chance;
    });
    own.take(global, sample, nullptr);
    put(mail[local.center.owner.rank], local.center.row);
    own.write(mail[local.center.owner.rank]);
  }
  std::unordered_map<Row, NamedMembers> samples;
  std::vector<std::pair<int, Row>> senders;
  const auto read = [&](const Mail<char>& arrived) {
    for (const auto& [rank, bytes] : arrived) {
      for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) {
        const Row cluster = senders.emplace_back(rank, take<Row>(rest)).second;
        samples[cluster].read(rest, global.tree().dim());
      }
    }
  };
  const std::vector<int> asked = addressees(mail);
  read(comm.exchange(std::exchange(mail, {})));
  for (const auto& [rank, cluster] : senders) {
    put(mail[rank], cluster);
    samples[cluster].write(mail[rank]);
  }
  samples.clear();
  read(comm.reply(std::move(mail), asked));
  return samples;
}

/// Moves the part's locations to the nearest sites of the sample, which get their weights and sketches.
NamedMembers summarise(const Tree& tree, const Family& family, LocalPart& local, const NamedMembers& sample) {
  // The tree numbers the sites in the order of their rows, so that ties go to the least.
  const NamedMembers sites = sample.sorted_by_row(tree.dim());
  const Tree queries = tree.subset(local.locations);
  std::vector<Index> member_at(sites.names.size(), no_index);
  std::vector<std::unique_ptr<Tally>> tallies;
  NamedMembers summary;
  local.member_of.resize(queries.size());
  const auto add = [&](Index query, double distance2, Index site) {
    if (member_at[site] == no_index) {
      member_at[site] = summary.add(sites, site, tree.dim());
      summary.weights.push_back(0);
      summary.reaches.push_back(0);
      if (!family.least) tallies.push_back(family.sketches->tally());
    }
    const Index member = local.member_of[query] = member_at[site];
    summary.weights[member] += queries.weight(query);
    summary.reaches[member] = std::max(summary.reaches[member], distance2);
    if (!family.least && !tallies[member]->meets())
      tallies[member]->add(*family.sketches, local.locations[query]);
  };
  CenterHalo(make_tree(tree.context(), sites.points), infinity).visit_assigned(queries, queries.all(), add);
  for (double& reach : summary.reaches) reach = tree.space().distance(reach);
  summary.keep_sketches(family.sketches->blank());
  for (const auto& tally : tallies) {
    summary.entries.push_back(static_cast<Index>(summary.table->size()));
    summary.table->append(*tally);
  }
  return summary;
}

/// Merges the members of one name from several summaries. `member_of` receives the place of each.
NamedMembers merge_summaries(const NamedMembers& parts, std::size_t dim, std::vector<Index>& member_of) {
  NamedMembers merged;
  member_of.resize(parts.names.size());
  for (const Index i : parts.by_row()) {
    if (merged.names.empty() || merged.names.back().row != parts.names[i].row) {
      merged.entries.push_back(merged.add(parts, i, dim));
      merged.weights.push_back(0);
      merged.reaches.push_back(0);
    }
    member_of[i] = merged.entries.back();
    merged.weights.back() += parts.weights[i];
    merged.reaches.back() = std::max(merged.reaches.back(), parts.reaches[i]);
  }
  merged.keep_sketches(
      merge_by_group(*parts.sketches, merged.names.size(), [&](Index i) { return member_of[i]; }));
  return merged;
}

}  // namespace

void split_clusters(const DistributedTree& global, const Family& family, Grouping& clustering, Index first,
                    SplitRadii radii, std::uint64_t seed) {
  const Tree& tree = global.tree();
  const std::int64_t largest = patches_in_a_cluster * global.comm().tuning().patch_points;
  Splitter splitter(tree, family.least, radii);
  const auto split = [&](const Assignment& cluster, NamedMembers& named,
                         std::int64_t fewest) -> const std::vector<Index>& {
    named.center =
        static_cast<Index>(std::ranges::find(named.names, cluster.task, &Center::row) - named.names.begin());
    NETPRUNE_ASSERT(named.center < named.names.size());
    return splitter.split(named, std::max<std::int64_t>(fewest, 1));
  };
  std::vector<Index> member_of;
  const auto split_summary = [&](const Assignment& cluster, NamedMembers& parts) {
    NamedMembers merged = merge_summaries(parts, tree.dim(), member_of);
    // The parts stay large enough for the next round to shape them from their locations.
    const auto& center_of = split(cluster, merged, std::ssize(merged.names) * (largest / 4) / cluster.total);
    std::vector<Index> arrival_of(center_of.size());
    for (Index i = 0; i < member_of.size(); ++i) arrival_of[member_of[i]] = i;
    for (Index& member : member_of) member = arrival_of[center_of[member]];
    return std::span<const Index>(member_of);
  };
  for (int round = 0;; ++round) {
    std::vector<Index> pieces(clustering.centers.size() - first);
    std::iota(pieces.begin(), pieces.end(), first);
    std::vector<LocalPart> locals = local_parts_of(clustering, std::move(pieces));
    const bool large = deal(global.comm(), locals, largest, round < most_summary_rounds);
    std::erase_if(locals, [&](const LocalPart& local) { return (local.total > largest) != large; });
    const Buffer<Index> locations = withdraw(clustering, locals);
    if (!large)
      return rework(
          global, family, clustering, locals,
          [&](LocalPart& local, NamedMembers& named) {
            named.take(global, local.locations, family.least ? nullptr : family.sketches.get());
          },
          [&](const Assignment& cluster, NamedMembers& named) {
            return std::span(split(cluster, named, 1));
          });
    const auto samples = sample_clusters(global, locals, draw(seed, -3 - round));
    // All are made between the same two collectives, so that ranks wait for each other only once.
    std::unordered_map<Row, NamedMembers> summaries;
    for (LocalPart& local : locals)
      summaries[local.task] = summarise(tree, family, local, samples.at(local.task));
    rework(
        global, family, clustering, locals,
        [&](LocalPart& local, NamedMembers& named) { named = std::move(summaries.at(local.task)); },
        split_summary);
  }
}

}  // namespace netprune
