#include "distributed/driver/working_set.hpp"

#include "core/base/assertion.hpp"
#include "core/families/groups.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/net.hpp"

namespace netprune {
namespace {

/// The centres to which the locations of `set` are assigned, each with the weight that it gets from them.
std::shared_ptr<const DistributedTree> gathered(const DistributedTree& set, const DistributedTree& all,
                                                const Grouping& assignment) {
  struct Share {
    Index location;
    Weight weight;
  };
  std::vector<Weight> totals(assignment.centers.size(), 0);
  for (Index i = 0; i < set.tree().size(); ++i) totals[assignment.piece_of[i]] += set.tree().weight(i);
  Mail<Share> mail;
  for (std::size_t i = 0; i < totals.size(); ++i)
    if (totals[i] > 0) mail[assignment.owners[i].rank].push_back({assignment.owners[i].location, totals[i]});
  std::vector<Weight> received(all.tree().size(), 0);
  for_each_record(set.comm().exchange(std::move(mail)),
                  [&](const Share& share) { received[share.location] += share.weight; });
  const std::vector<Index> locations =
      all.tree().list(all.tree().where([&](Index i) { return received[i] > 0; }));
  std::erase(received, 0);
  return all.subset(locations, received);
}

/// Each centre is assigned to itself, so the table that comes back has an entry for each, in order.
std::shared_ptr<const Sketches> gathered(const Communicator& comm, const Sketches& sketches,
                                         const Grouping& assignment) {
  const auto shares =
      merge_by_group(sketches, assignment.centers.size(), [&](Index i) { return assignment.piece_of[i]; });
  std::vector<Posting> postings;
  for (Index i = 0; i < assignment.centers.size(); ++i)
    postings.push_back({assignment.owners[i].location, assignment.owners[i].rank, i});
  return reduce_sketches(comm, *shares, postings).table;
}

}  // namespace

const DistributedTree& WorkingSet::all() const {
  if (!second_) return *first_;
  if (!both_) {
    std::vector<double> points;
    std::vector<Row> rows;
    for (const Tree* tree : {&first_->tree(), &second_->tree()}) {
      rows.insert(rows.end(), tree->rows(), tree->rows() + tree->size());
      for (Index i = 0; i < tree->size(); ++i) tree->append_point(i, points);
    }
    both_ = std::make_shared<DistributedTree>(first_->comm(), make_tree(first_->context(), points, rows));
  }
  return *both_;
}

WorkingSet WorkingSet::pruned(double radius) const {
  const auto survivors = [&](const DistributedTree& set) {
    const Tree& tree = set.tree();
    Selection kept = tree.all();
    subtract(kept, with_none_within(all(), tree, kept, set.space().below(radius), true));
    return tree.list(kept);
  };
  WorkingSet next = subset(survivors(*first_));
  if (second_) next.second_ = second_->subset(survivors(*second_));
  return next;
}

WorkingSet WorkingSet::subset(const std::vector<Index>& kept) const {
  NETPRUNE_ASSERT(std::ranges::is_sorted(kept));
  WorkingSet next(first_->subset(kept), nullptr);
  if (family_ && family_->least) {
    next.family_ = weight_at_least(*family_->least, next.first().tree());
  } else if (family_) {
    auto place = static_cast<Index>(kept.size());
    next.family_ = {std::nullopt, merge_by_group(*family_->sketches, kept.size(), [&](Index location) {
                      return place > 0 && kept[place - 1] == location ? --place : no_index;
                    })};
  }
  return next;
}

WorkingSet WorkingSet::netted(double radius, std::uint64_t seed, double& move) const {
  const Space& space = first_->space();
  const double radius2 = space.below(radius);
  const Selection net = greedy_net(all(), radius2, seed);
  const Grouping assignment = assign(*first_, all().tree(), net, radius2);
  move = space.distance(widest_radius2(first_->comm(), assignment));
  WorkingSet next(gathered(*first_, all(), assignment), nullptr);
  if (second_) {
    const Grouping of_second = assign(*second_, all().tree(), net, radius2);
    move = std::max(move, space.distance(widest_radius2(first_->comm(), of_second)));
    next.second_ = gathered(*second_, all(), of_second);
  }
  if (family_ && family_->least)
    next.family_ = weight_at_least(*family_->least, next.first().tree());
  else if (family_)
    next.family_ = {std::nullopt, gathered(first_->comm(), *family_->sketches, assignment)};
  return next;
}

}  // namespace netprune
