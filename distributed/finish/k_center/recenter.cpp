#include "distributed/finish/k_center/recenter.hpp"

#include "distributed/comm/exchanges.hpp"
#include "distributed/steps/centers.hpp"

namespace netprune {
namespace {

/// The members of one cluster, wherever they are owned.
class Members {
 public:
  Members(const Space& space, WorkMeter& meter) : space_(space), meter_(meter) {}

  void clear() {
    points_.clear();
    addresses_.clear();
  }
  /// Returns the place for its coordinates.
  double* add(const Center& address) {
    addresses_.push_back(address);
    points_.resize(addresses_.size() * space_.dim());
    return &points_[points_.size() - space_.dim()];
  }

  /// The member with the least squared distance to its farthest fellow, the least row among ties, and that
  /// squared distance. Each try's farthest fellow gives all candidates a lower bound, and the least bound is
  /// tried next. On a ring that rules out few, so the tries are limited. The first is `center`, and the
  /// result is no worse.
  std::pair<Center, double> middle(Row center) {
    candidates_.clear();
    for (Index i = 0; i < addresses_.size(); ++i) candidates_.push_back({0, addresses_[i].row, i});
    Scored next = *std::ranges::find(candidates_, center, &Scored::row);
    Scored best;
    for (int tries = 0; tries < most_tries && next.row != no_row; ++tries) {
      meter_.add(std::ssize(addresses_) / 16 + 1);
      const Scored critic = farthest_from(next.member);
      best = std::min(best, {critic.distance2, next.row, next.member});
      next = {};
      std::size_t kept = 0;
      for (Scored candidate : candidates_) {
        candidate.distance2 = std::max(candidate.distance2, distance2(candidate.member, critic.member));
        if (candidate >= best) continue;
        candidates_[kept++] = candidate;
        next = std::min(next, candidate);
      }
      candidates_.resize(kept);
    }
    return {addresses_[best.member], best.distance2};
  }

 private:
  static constexpr int most_tries = 24;

  struct Scored {
    double distance2 = infinity;
    Row row = no_row;
    Index member = no_index;

    auto operator<=>(const Scored&) const = default;
  };

  [[nodiscard]] double distance2(Index a, Index b) const {
    return space_.distance2(&points_[a * space_.dim()], &points_[b * space_.dim()]);
  }

  /// Rows settle ties, since the members' order depends on the ranks.
  [[nodiscard]] Scored farthest_from(Index member) const {
    Scored farthest{.distance2 = -1};
    for (Index i = 0; i < addresses_.size(); ++i)
      farthest = std::max(farthest, {distance2(member, i), addresses_[i].row, i});
    return farthest;
  }

  const Space& space_;
  WorkMeter& meter_;
  std::vector<double> points_;
  std::vector<Center> addresses_;
  std::vector<Scored> candidates_;  ///< those whose bound is below the best try
};

}  // namespace

double recenter(const DistributedTree& cloud, Selection& centers, double radius2) {
  const Communicator& comm = cloud.comm();
  const Tree& tree = cloud.tree();
  const std::size_t dim = tree.dim();
  // Each centre heads a chain of its members. Those of other ranks are numbered on from this rank's
  // locations.
  Buffer<Index> first(tree.size(), no_index);
  Buffer<Index> next(tree.size());
  struct Guest {
    Center member;
    Index center;
  };
  PointMail<Guest> mail(dim);
  const CenterHalo halo(cloud, tree, centers, radius2);
  halo.visit_assigned(tree, tree.all(), [&](Index member, double /*squared distance*/, Index place) {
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

  Members members(tree.space(), comm.meter());
  Mail<Index> chosen;
  double widest = 0;
  tree.for_each(centers, [&](Index center) {
    members.clear();
    for (Index i = first[center]; i != no_index; i = next[i]) {
      if (i < tree.size()) {
        tree.copy_point(i, members.add({tree.row(i), {comm.rank(), i}}));
      } else {
        const auto [member, point] = guests[i - tree.size()];
        std::copy_n(point, dim, members.add(member));
      }
    }
    const auto [middle, distance2] = members.middle(tree.row(center));
    chosen[middle.owner.rank].push_back(middle.owner.location);
    widest = std::max(widest, distance2);
  });
  Selector moved(tree);
  for_each_record(comm.exchange(std::move(chosen)), [&](Index location) { moved.add(location); });
  centers = moved.take();
  return comm.max(widest);
}

}  // namespace netprune
