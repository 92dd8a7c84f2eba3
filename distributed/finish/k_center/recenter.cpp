// Moving centres to the middles of their clusters.
#include "core/base/assertion.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/finish/k_center/moves.hpp"

namespace netprune {
namespace {

/// More tries find a better middle, but on a ring or a shell none rules out another.
constexpr int most_tries = 24;

/// The members of one cluster, wherever they are owned.
class Members {
 public:
  explicit Members(const Tree& tree) : tree_(tree) {}

  void clear(std::size_t count) {
    addresses_.clear();
    stride_ = (count / max_lanes + 1) * max_lanes;
    points_.resize(stride_ * tree_.dim(), 0);
    distances2_.resize(stride_);
  }
  void add(const Center& address, Block point) {
    for (std::size_t axis = 0; axis < tree_.dim(); ++axis)
      points_[axis * stride_ + addresses_.size()] = *point.axis(axis);
    addresses_.push_back(address);
  }

  /// The member whose farthest other member is nearest, the least row among ties, and that squared distance.
  /// The farthest from each try gives all members a lower bound, and the one of least bound is tried next.
  /// The first try is `center`, so the result is no worse.
  std::pair<Center, double> middle(Row center) {
    bounds_.assign(stride_, 0);
    Index next = static_cast<Index>(std::ranges::find(addresses_, center, &Center::row) - addresses_.begin());
    NETPRUNE_ASSERT(next < addresses_.size());
    std::tuple best(infinity, no_row, next);
    for (int tries = 0; tries < most_tries && std::tuple(bounds_[next], addresses_[next].row, next) < best;
         ++tries) {
      tree_.count_work(std::ssize(addresses_) / 16 + 1);
      const Index farthest = farthest_from(next);
      best = std::min(best, {distances2_[farthest], addresses_[next].row, next});
      next = raise_bounds(farthest);
    }
    return {addresses_[std::get<Index>(best)], std::get<double>(best)};
  }

 private:
  /// Fills in all members' squared distances to one.
  void measure_from(Index member) {
    const Block block{points_.data(), stride_};
    Point point;
    block.copy_point(tree_.dim(), member, point.data());
    for (std::size_t at = 0; at < addresses_.size(); at += max_lanes)
      tree_.kernels().distances2(tree_.space(), block.from(at), lanes(at), point.data(), 0, &distances2_[at]);
  }
  [[nodiscard]] Lanes lanes(std::size_t at) const { return first_lanes(addresses_.size() - at); }

  /// Rows settle ties, since the members' order depends on the ranks.
  Index farthest_from(Index member) {
    measure_from(member);
    double most = 0;
    for (std::size_t at = 0; at < addresses_.size(); at += max_lanes)
      most = std::max(most, tree_.kernels().greatest(&distances2_[at], lanes(at)));
    std::pair farthest(Row{-1}, member);
    for (Index at = 0; at < addresses_.size(); at += max_lanes)
      for_each_lane(tree_.kernels().exceeding(&distances2_[at], lanes(at), next_down(most)), [&](Index lane) {
        farthest = std::max(farthest, {addresses_[at + lane].row, at + lane});
      });
    return farthest.second;
  }

  /// Returns the member whose bound is then the least.
  Index raise_bounds(Index farthest) {
    measure_from(farthest);
    for (std::size_t i = 0; i < stride_; ++i) bounds_[i] = std::max(bounds_[i], distances2_[i]);
    std::tuple least(infinity, no_row, farthest);
    for (Index at = 0; at < addresses_.size(); at += max_lanes)
      for (Lanes rest = lanes(at);
           (rest &= ~tree_.kernels().exceeding(&bounds_[at], rest, std::get<double>(least))) != 0;
           rest &= rest - 1)
        least = std::min(least, {bounds_[at + first_lane(rest)], addresses_[at + first_lane(rest)].row,
                                 at + first_lane(rest)});
    return std::get<Index>(least);
  }

  const Tree& tree_;
  std::size_t stride_ = 0;
  std::vector<double> points_;
  std::vector<Center> addresses_;
  std::vector<double> distances2_;
  std::vector<double> bounds_;
};

/// Collective. Assigns each location to its nearest centre, which is within `radius2`, and replaces each
/// centre but the fixed ones by its cluster's middle. Returns a squared distance that the new centres cover
/// within.
double recenter_once(const Clients& clients, Selection& centers, double radius2) {
  const DistributedTree& global = clients.global();
  const Communicator& comm = global.comm();
  const Tree& tree = global.tree();
  // Each centre heads a linked list of its members. Those of other ranks are numbered on from this rank's
  // locations.
  Buffer<Index> first(tree.size(), no_index);
  Buffer<Index> next(tree.size());
  struct Guest {
    Center member;
    Index center;
  };
  PointMail<Guest> mail(tree.dim());
  const CenterHalo halo(global, tree, centers, radius2);
  halo.visit_assigned(tree, tree.all(), [&](Index member, double distance2, Index place) {
    if (clients.fixed_gap(member) <= distance2) return;
    const Center& center = halo.centers()[place];
    if (center.owner.rank == comm.rank())
      next[member] = std::exchange(first[center.owner.location], member);
    else
      mail.add(center.owner.rank, tree.block(member),
               {{tree.row(member), {comm.rank(), member}}, center.owner.location});
  });
  mail.exchange(comm);
  std::vector<std::pair<Center, const double*>> guests;
  mail.for_each([&](int, const double* point, const Guest& guest) {
    next.push_back(std::exchange(first[guest.center], static_cast<Index>(next.size())));
    guests.emplace_back(guest.member, point);
  });

  Members members(tree);
  std::vector<Index> chain;
  Mail<Index> chosen;
  double widest = 0;
  tree.for_each(centers, [&](Index center) {
    chain.clear();
    for (Index i = first[center]; i != no_index; i = next[i]) chain.push_back(i);
    members.clear(chain.size());
    for (const Index i : chain) {
      if (i < tree.size())
        members.add({tree.row(i), {comm.rank(), i}}, tree.block(i));
      else
        members.add(guests[i - tree.size()].first, {guests[i - tree.size()].second, 1});
    }
    const auto [middle, distance2] = members.middle(tree.row(center));
    chosen[middle.owner.rank].push_back(middle.owner.location);
    widest = std::max(widest, distance2);
  });
  Selector moved(tree);
  for_each_record(comm.exchange(std::move(chosen)), [&](Index location) { moved.add(location); });
  centers = moved.take();
  return clients.has_fixed() ? radius2 : comm.max(widest);
}

}  // namespace

void recenter(const Clients& clients, SeparatedCenters& separated, int rounds) {
  for (int round = 0; round < rounds; ++round)
    separated.cover = recenter_once(clients, separated.centers, separated.cover);
  separated.separation = separated.cover;
}

}  // namespace netprune
