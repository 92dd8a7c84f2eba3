#include "core/tree/router.hpp"

#include <numeric>

#include "core/geometry/curve.hpp"

namespace netprune {
namespace {

/// The first table has about 2^this cells for each wall, up to a size that stays in the cache.
constexpr int bits_for_each_wall = 4;
constexpr int most_first_bits = 15;
/// Walls that lie off the grid would have tables added in vain.
constexpr std::size_t most_cells_for_each_wall = 128;
/// Enough that a level's loads overlap, and few enough for the stack and the first cache.
constexpr std::size_t routed_at_once = 1024;
/// Coordinates whose quartiles differ by more than this factor count as being of many scales. Less
/// would move walls off the coarsest grid for usual data, where the tables then miss them.
constexpr double widest_quartiles = 16;

/// Up to `most` evenly spaced coordinates of some locations, ascending.
std::vector<double> sample_axis(const double* axis, std::span<const Index> locations, std::size_t most) {
  std::vector<double> seen;
  const std::size_t count = std::min(most, locations.size());
  for (std::size_t i = 0; i < count; ++i) seen.push_back(axis[locations[i * locations.size() / count]]);
  std::ranges::sort(seen);
  return seen;
}

/// The coarsest wall, so that a far outlier costs one wall and not the balance. But among points of many
/// scales that would peel off a few at a time, and the power of two next to the median is taken.
Wall choose_wall(const Tree& sample, std::span<const Index> cell) {
  const std::size_t dim = sample.dim();
  std::array<double, 2 * max_dim> box;
  for (std::size_t axis = 0; axis < dim; ++axis) {
    const double* x = sample.axis(axis);
    double low = infinity;
    double high = -infinity;
    for (const Index i : cell) std::tie(low, high) = std::pair(std::min(low, x[i]), std::max(high, x[i]));
    std::tie(box[axis], box[dim + axis]) = std::pair(low, high);
  }
  Wall wall = coarsest_wall(dim, {&box[0], &box[dim]});
  const auto far_apart = [](double a, double b) {
    return (a < 0) == (b < 0) && std::max(a / b, b / a) > widest_quartiles;
  };
  if (wall.position == 0 || !far_apart(box[wall.axis], box[dim + wall.axis])) return wall;
  const std::vector<double> seen = sample_axis(sample.axis(wall.axis), cell, 15);
  if (!far_apart(seen[seen.size() / 4], seen[seen.size() * 3 / 4])) return wall;
  const double middle = seen[seen.size() / 2];
  if (middle == 0) return wall;
  const double position = std::copysign(std::ldexp(1.0, std::ilogb(middle)), middle);
  if (box[wall.axis] < position && position <= box[dim + wall.axis]) wall.position = position;
  return wall;
}

}  // namespace

void cut_cell(const Tree& sample, std::span<Index> cell, std::size_t before, const PartChooser& choose,
              std::vector<Cut>& cuts) {
  if (const std::optional<Index> part = choose(before, cell)) return cuts.push_back({.part = *part});
  const Wall wall = choose_wall(sample, cell);
  cuts.push_back({wall.position, static_cast<Index>(wall.axis)});
  const std::size_t left = cell.size() - std::ranges::partition(cell, [&](Index i) {
                                           return sample.axis(wall.axis)[i] < wall.position;
                                         }).size();
  cut_cell(sample, cell.first(left), before, choose, cuts);
  cut_cell(sample, cell.subspan(left), before + left, choose, cuts);
}

Router::Router(std::span<const Cut> cuts) { root_ = parse(cuts); }

// The grid covers all but the outermost points of the sample, so that an outlier does not widen its cells.
// Going down the walls instead would add a fifth to the quickest jobs.
Router::Router(std::span<const Cut> cuts, const Tree& sample) : Router(cuts) {
  if (walls_.empty() || sample.empty()) return;
  const std::size_t dim = sample.dim();
  const std::vector<Index> all = sample.list(sample.all());
  Point low;
  Point high;
  for (std::size_t axis = 0; axis < dim; ++axis) {
    const std::vector<double> seen = sample_axis(sample.axis(axis), all, 255);
    std::tie(low[axis], high[axis]) = std::pair(seen[seen.size() / 128], seen.rbegin()[seen.size() / 128]);
  }
  if (std::equal(low.begin(), low.begin() + dim, high.begin())) return;
  tables_.grid = CurveGrid(dim, {low.data(), high.data()}, 32);
  // Past 2^53 the cells' numbers are not all doubles, and neither are their walls.
  if (std::ranges::any_of(tables_.grid.first_cell, [](double cell) { return std::abs(cell) > 0x1p52; }))
    return;

  std::vector<double> points;
  for (const Index location : all) sample.append_point(location, points);
  std::vector<std::uint32_t> keys(all.size());
  tables_.grid.find_keys({points.data(), dim, keys.size()}, keys.data());
  if (!std::ranges::is_sorted(keys)) std::ranges::sort(keys);
  const int wanted = static_cast<int>(std::bit_width(walls_.size())) + bits_for_each_wall;
  tables_.first_bits = std::min(wanted, most_first_bits);
  tables_.first_link = static_cast<int>(walls_.size());
  low.fill(-infinity);
  high.fill(infinity);
  add_table(root_, {tables_.grid.key_bits(), {}, keys}, tables_.grid.key_bits() - tables_.first_bits, low,
            high);
}

int Router::parse(std::span<const Cut>& cuts) {
  const Cut cut = cuts.front();
  cuts = cuts.subspan(1);
  if (cut.part != no_index) return ~static_cast<int>(cut.part);
  const int left = parse(cuts);
  const int right = parse(cuts);
  if (left == right) return left;
  walls_.push_back({cut.position, cut.axis, {left, right}});
  return static_cast<int>(walls_.size()) - 1;
}

int Router::add_table(int node, const Cell& cell, int open_bits, Point& low, Point& high) {
  const std::size_t first = tables_.entries.size();
  tables_.entries.resize(first + (std::size_t{1} << (cell.bits - open_bits)));
  paint(node, cell, open_bits, first, low, high);
  return static_cast<int>(walls_.size() + first);
}

// `low` and `high` are the corners of the cell, and `first` is the first of its entries.
void Router::paint(int node, const Cell& cell, int open_bits, std::size_t first, Point& low, Point& high) {
  const int above = std::exchange(node, descend(node, {low.data(), high.data()}));
  if (node < 0 || cell.bits == open_bits) {
    const bool room = tables_.entries.size() < (walls_.size() + 16) * most_cells_for_each_wall;
    // A wall that the last cell had too runs far through space, where there may be few points.
    if (node >= 0 && cell.bits > 0 && room && (node != above || !cell.sample.empty()))
      node = add_table(node, cell, std::max(cell.bits - KeyTables::finer_bits, 0), low, high);
    std::fill_n(&tables_.entries[first], std::size_t{1} << (cell.bits - open_bits), node);
    return;
  }
  const int bit = cell.bits - 1;
  const std::size_t i = tables_.grid.axes - 1 - bit % tables_.grid.axes;
  const auto left =
      std::ranges::partition_point(cell.sample, [&](std::uint32_t key) { return (key >> bit & 1) == 0; });
  Cell right{bit, cell.corner, {left, cell.sample.end()}};
  right.corner[i] += 1U << (bit / tables_.grid.axes);
  const std::size_t axis = tables_.grid.axis[i];
  const double wall = tables_.grid.wall(i, right.corner[i]);
  const double old_high = std::exchange(high[axis], next_down(wall));
  paint(node, {bit, cell.corner, {cell.sample.begin(), left}}, open_bits, first, low, high);
  high[axis] = old_high;
  const double old_low = std::exchange(low[axis], wall);
  paint(node, right, open_bits, first + (std::size_t{1} << (bit - open_bits)), low, high);
  low[axis] = old_low;
}

void Router::route(const double* points, std::size_t stride, std::size_t count, Index* parts) const {
  for (std::size_t at = 0; at < count; at += routed_at_once)
    route_some(points + at * stride, stride, std::min(routed_at_once, count - at), parts + at);
}

// The points that the tables leave open go down the walls together, a level at a time, so that no branch
// depends on a point.
void Router::route_some(const double* points, std::size_t stride, std::size_t count, Index* parts) const {
  std::array<int, routed_at_once> nodes;
  if (tables_.entries.empty()) std::fill_n(nodes.begin(), count, root_);
  const int greatest =
      tables_.entries.empty() ? root_ : tables_.look_up({points, stride, count}, nodes.data());
  std::array<Index, routed_at_once + 1> open;
  std::size_t opened = 0;
  const auto keep_if_open = [&](Index i) {
    open[opened] = i;
    opened += nodes[i] >= 0 ? 1 : 0;
  };
  for (Index at = 0; at < count && greatest >= 0; at += 16) {
    const auto end = static_cast<Index>(std::min<std::size_t>(at + 16, count));
    if (std::accumulate(&nodes[at], &nodes[end - 1] + 1, -1, std::bit_and<>()) < 0) continue;
    for (Index i = at; i < end; ++i) keep_if_open(i);
  }
  while (opened > 0) {
    for (const Index i : std::span(open).first(std::exchange(opened, 0))) {
      const Wall& next = walls_[nodes[i]];
      nodes[i] = next.sides[points[i * stride + next.axis] < next.position ? 0 : 1];
      keep_if_open(i);
    }
  }
  std::transform(nodes.begin(), nodes.begin() + count, parts, std::bit_not<>());
}

}  // namespace netprune
