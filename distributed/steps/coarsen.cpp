#include "distributed/steps/coarsen.hpp"

#include "core/base/radix_sort.hpp"
#include "distributed/comm/point_mail.hpp"

namespace netprune {
namespace {

/// A set with up to this many times the wanted locations is not worth the passes that would thin it.
constexpr std::int64_t least_coarsening = 3;

/// Where several ranks have representatives for one cell, the least row takes all the weight and the others
/// get 0.
void settle_shared_cells(const DistributedTree& global, const Grid& grid, Representatives& representatives) {
  const Tree& tree = global.tree();
  const std::size_t dim = tree.dim();
  struct Claim {
    Row row;
    Weight weight;
  };
  PointMail<Claim> claims(dim);  // at the corners of their cells
  std::map<int, std::vector<Index>> claimants;
  std::vector<double> point(dim + vector_overhang);
  Queries probe{.points = {point.data(), 1}, .lanes = 1, .box = {point.data(), point.data()}};
  probe.distance2.fill(grid.diagonal());
  for (Index i = 0; i < representatives.locations.size() && global.top_tree().has_foreign_boxes(); ++i) {
    tree.copy_point(representatives.locations[i], point.data());
    if (global.top_tree().reaching_other_ranks(probe) == 0) continue;
    for (std::size_t axis = 0; axis < dim; ++axis) point[axis] = grid.wall(axis, point[axis]);
    const int home = home_of_key(global.comm(), hash_of_point(dim, point.data()));
    claims.add(home, {point.data(), 1}, {tree.row(representatives.locations[i]), representatives.weights[i]});
    claimants[home].push_back(i);
  }
  const std::vector<int> asked = claims.ranks();
  claims.exchange(global.comm());
  std::vector<Row> rows;
  std::vector<Weight> weights;
  claims.for_each([&](int, const double*, const Claim& claim) {
    rows.push_back(claim.row);
    weights.push_back(claim.weight);
  });
  std::vector<Index> places;
  const Tree cells = make_tree(tree.context(), claims.points(), rows, weights, &places);
  Mail<Weight> awards;
  auto cell = places.begin();
  claims.for_each([&](int rank, const double*, const Claim& claim) {
    awards[rank].push_back(cells.row(*cell) == claim.row ? cells.weight(*cell) : 0);
    ++cell;
  });
  for (const auto& [home, awarded] : global.comm().reply(std::move(awards), asked))
    for (std::size_t i = 0; i < awarded.size(); ++i) representatives.weights[claimants[home][i]] = awarded[i];
}

/// Picks the representatives, in no order, and builds no tree of them yet.
Coarse elect(const DistributedTree& global, const Grid& grid) {
  Coarse coarse{
      .representatives = represent_cells(global.tree(), grid), .error = grid.diagonal(), .global = nullptr};
  settle_shared_cells(global, grid, coarse.representatives);
  coarse.size = global.comm().sum(std::ssize(coarse.representatives.weights) -
                                  std::ranges::count(coarse.representatives.weights, 0));
  return coarse;
}

/// Sorts the representatives, drops those that lost their cells, and builds their tree.
Coarse with_tree(const DistributedTree& global, Coarse coarse) {
  const auto [locations, weights] = std::exchange(coarse.representatives, {});
  for (const Index i : ascending_order(std::vector<std::int64_t>(locations.begin(), locations.end()))) {
    if (weights[i] == 0) continue;
    coarse.representatives.locations.push_back(locations[i]);
    coarse.representatives.weights.push_back(weights[i]);
  }
  coarse.global = global.subset(coarse.representatives.locations, coarse.representatives.weights);
  return coarse;
}

bool is_near_enough(const DistributedTree& global, std::int64_t wanted) {
  return global.size() / least_coarsening <= wanted;
}

Coarse unthinned(const std::shared_ptr<const DistributedTree>& global) {
  return {.representatives = {global->tree().list(global->tree().all()), {}},
          .size = global->size(),
          .global = global};
}

/// Goes to finer grids, until there are about `wanted` cells besides those that are `lone`.
Coarse refine(const DistributedTree& global, Grid grid, std::int64_t wanted, std::int64_t lone = 0) {
  for (std::int64_t earlier = 0;;) {
    Coarse coarse = elect(global, grid);
    const std::int64_t size = coarse.size - lone;
    if (size >= wanted - wanted / 4) return with_tree(global, std::move(coarse));
    // A halving at most doubles the cells, which tells how many cannot overshoot. Near the end each try is a
    // whole pass. So where the last try did not even triple them, as among many scales, this takes two more.
    const bool slow = size > wanted / 8 && size < 3 * earlier;
    earlier = size;
    const auto halvings = std::bit_width(static_cast<std::uint64_t>(wanted / size));
    grid = Grid(global.space(),
                grid.halvings() + std::min(static_cast<int>(halvings), lone > 0 ? 6 : 64) + (slow ? 2 : 0));
  }
}

}  // namespace

Coarse coarsen(const DistributedTree& global, const Grid& grid) {
  return with_tree(global, elect(global, grid));
}

Coarse coarsen_to(const std::shared_ptr<const DistributedTree>& global, std::int64_t wanted) {
  if (is_near_enough(*global, wanted)) return unthinned(global);
  return refine(*global, Grid::finer_than(global->space(), global->diameter()), wanted);
}

Coarse coarsen_around(const std::shared_ptr<const DistributedTree>& global, double radius,
                      std::int64_t wanted) {
  // In more dimensions, cells of that size would each hold a single location.
  if (global->space().dim() > 3 || is_near_enough(*global, wanted)) return coarsen_to(global, wanted);
  const Grid grid = Grid::finer_than(global->space(), 2 * radius);
  const std::int64_t cells = elect(*global, grid).size;
  if (is_near_enough(*global, wanted + cells)) return unthinned(global);
  return refine(*global, Grid(global->space(), grid.halvings() + 3), wanted, cells - 1);
}

}  // namespace netprune
