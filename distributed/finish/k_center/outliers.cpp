// A first choice of outliers: the sparsest places, at the scale of the radius that remains without them.
#include "core/base/portable_math.hpp"
#include "distributed/finish/k_center/moves.hpp"
#include "distributed/finish/k_center/plans.hpp"
#include "distributed/steps/nearest.hpp"
#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// For this many centres or more, a cell is as wide as the radius. Fewer can afford finer cells.
constexpr double centers_for_wide_cells = 400;
/// The scale is right once the radius is no longer under this share of it. It falls by at most the other.
constexpr double settled_share = 0.6;
constexpr double steepest_fall = 1.0 / 16;

/// From a share of a volume to one of a length.
double root_of(double share, const Clients& clients) {
  return portable::root(share, static_cast<int>(clients.space().input_dim()));
}

/// Keys that order the cells by the weight within `radius2`. If the lone ones are more than the outliers, the
/// more remote of those come first.
std::vector<Weight> densities_of(const DistributedTree& cells, double radius2, Weight outliers) {
  constexpr int remoteness_bits = 16;
  const Tree& tree = cells.tree();
  std::vector<Weight> keys = ball_weights(cells, tree, radius2);
  const Selection lone = tree.where([&](Index i) { return keys[i] == tree.weight(i); });
  for (Weight& key : keys) key = (std::min(key, Weight{1} << 45) + 1) << remoteness_bits;
  if (cells.comm().sum(tree.weight_of(lone)) > outliers)
    visit_nearest(cells, tree, lone, {.skip_zero = true}, [&](Index i, double distance2) {
      keys[i] -= static_cast<Weight>(ordinal(distance2) >> (64 - remoteness_bits));
    });
  return keys;
}

/// The cells of one scale, of which the sparsest are dropped and the others covered farthest first.
class Scale {
 public:
  Scale(const Clients& clients, double radius, std::int64_t k, Weight outliers, std::uint64_t seed)
      : coarse_(coarsen(
            clients.global(),
            Grid::finer_than(
                clients.space(),
                radius * root_of(std::min(static_cast<double>(k) / centers_for_wide_cells, 1.0), clients)))),
        cells_(clients.among(coarse_.global, coarse_.representatives.locations)),
        densities_(densities_of(cells_.global(), coarse_.error, outliers)),
        dropped_(sparsest(
            cells_.beyond_fixed(clients.space().within(radius / 2)),
            [&](Index i) { return cells_.tree().weight(i); }, outliers)) {
    const std::vector<Index> origins = cells_.tree().list_but(dropped_);
    const Clients kept = cells_.subset(origins);
    SeparatedCenters separated{.centers = kept.beyond_fixed(0), .cover = 0};
    if (const std::int64_t open = kept.open_locations(); open > k) {
      separated = farthest_of_sample(kept.global(), k, seed, kept.fixed_gaps());
      grow_farthest_first(kept.global(), separated, {k}, seed);
      next_ = clients.space().distance(separated.cover);
    } else {
      next_ =
          radius * std::min(root_of(static_cast<double>(open) / static_cast<double>(4 * k), clients), 0.5);
    }
    covering_ = {lifted(kept.tree(), separated.centers, origins, cells_.tree()), separated.cover};
  }

  /// The radius to try next.
  [[nodiscard]] double next() const { return next_; }
  /// Its centres have all but the outliers within this squared distance.
  [[nodiscard]] double reach2() const { return coarse_.widened(covering_.distance2); }

  /// If the cells are few, the search may choose other outliers among the least sparse of those dropped.
  void reconsider(Weight outliers, std::uint64_t seed) {
    const std::int64_t dropped = cells_.count(dropped_);
    const std::int64_t kept = coarse_.size - dropped;
    if (covering_.distance2 == 0 || 2 * kept > cells_.comm().tuning().swap_points) return;
    const Selection hopeless = sparsest(
        dropped_, [](Index) { return Weight{1}; }, std::max<std::int64_t>(dropped - kept, 0));
    const std::vector<Index> origins = cells_.tree().list_but(hopeless);
    const Clients net = cells_.subset(origins);
    covering_.centers = lowered(cells_.tree(), covering_.centers, origins, net.tree());
    covering_ = swap_centers(net, covering_, outliers - (cells_.global().weight() - net.global().weight()),
                             search_work_for(net, 1), seed);
    covering_.centers = lifted(net.tree(), covering_.centers, origins, cells_.tree());
  }

  [[nodiscard]] Covering covering_of(const Clients& whole) const {
    return {lifted(cells_.tree(), covering_.centers, coarse_.representatives.locations, whole.tree()),
            reach2()};
  }

 private:
  [[nodiscard]] Selection sparsest(const Selection& among, const std::function<Weight(Index)>& amount,
                                   Weight most) const {
    return least_up_to(
        cells_.comm(), cells_.tree(), among, [&](Index i) { return densities_[i]; }, amount, most);
  }

  Coarse coarse_;
  Clients cells_;
  std::vector<Weight> densities_;
  Selection dropped_;
  Covering covering_{};
  double next_ = 0;
};

}  // namespace

Covering seed_among_outliers(const Clients& clients, std::int64_t k, Weight outliers,
                             std::optional<int> polish, std::uint64_t seed) {
  // At too fine a scale the fringes look as sparse as the outliers, so the last need not be the best.
  std::optional<Scale> best;
  for (double radius = clients.global().diameter(), last = infinity; radius < settled_share * last;) {
    Scale scale(clients, radius, k, outliers, seed);
    last = std::exchange(radius, std::max(scale.next(), steepest_fall * radius));
    if (!best || scale.reach2() <= best->reach2()) best = std::move(scale);
  }
  if (polish != 0 && !is_small(clients.global())) best->reconsider(outliers, seed);
  Covering covering = best->covering_of(clients);
  clients.tighten(covering, outliers);
  return covering;
}

}  // namespace netprune
