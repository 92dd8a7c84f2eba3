#include "core/tree/router.hpp"

#include <numeric>

#include "core/geometry/curve.hpp"

namespace netprune {
namespace {

constexpr std::size_t cells_for_each_wall = 32;
constexpr std::size_t largest_table = 1 << 18;
constexpr std::size_t routed_at_once = 1024;
/// Coordinates whose quartiles differ by more than this factor count as being of many scales.
constexpr double widest_quartiles = 16;

/// Up to `most` evenly spaced coordinates of some locations, ascending.
std::vector<double> glance_at(const double* axis, std::span<const Index> locations, std::size_t most) {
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
  const std::vector<double> seen = glance_at(sample.axis(wall.axis), cell, 15);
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

Router::Router(std::span<const Cut> cuts, const Tree& sample) {
  table_.front() = root_ = parse(cuts);
  if (walls_.empty() || sample.size() < 2) return;
  lay_table(sample);
  if (table_misleads(sample)) std::ranges::fill(table_, root_);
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

// The table has square cells over all but the outermost points of the sample, along the widest axes.
void Router::lay_table(const Tree& sample) {
  struct Extent {
    double width;
    std::size_t axis;
    double low;
  };
  std::vector<Extent> extents;
  const std::vector<Index> all = sample.list(sample.all());
  for (std::size_t axis = 0; axis < sample.dim(); ++axis) {
    const std::vector<double> seen = glance_at(sample.axis(axis), all, 255);
    const double low = seen[seen.size() / 128];
    extents.push_back({seen[seen.size() - 1 - seen.size() / 128] - low, axis, low});
  }
  std::ranges::sort(extents, {}, [](const Extent& extent) { return std::pair(-extent.width, extent.axis); });
  extents.resize(std::min(table_axes, extents.size()));
  if (extents.front().width == 0) return;
  const auto cells_along = [](const Extent& extent, double width) {
    return std::floor(extent.width / width) + 5;
  };
  const auto fits = [&](double width) {
    double cells = 1;
    for (const Extent& extent : extents) cells *= cells_along(extent, width);
    return cells <= static_cast<double>(std::min(largest_table, cells_for_each_wall * walls_.size() + 512));
  };
  double width = std::ldexp(1.0, std::ilogb(extents.front().width) + 1);
  while (fits(width / 2)) width /= 2;
  cells_per_unit_ = 1 / width;
  for (std::size_t i = 0; i < extents.size(); ++i) {
    sides_[i] = static_cast<std::size_t>(cells_along(extents[i], width));
    axes_[i] = {extents[i].axis, (std::floor(extents[i].low / width) - 1) * width,
                static_cast<double>(sides_[i] - 1)};
  }
  table_.resize(sides_[0] * sides_[1] * sides_[2]);
  paint(root_, {{{}, sides_}});
}

// A cell's number is found by a subtraction, which loses the signs of coordinates that are far smaller than a
// cell.
bool Router::table_misleads(const Tree& sample) const {
  Point point;
  for (Index i = 0; i < sample.size(); i += sample.size() / 128 + 1) {
    sample.copy_point(i, point.data());
    int node = root_;
    while (node >= 0) node = walls_[node].sides[point[walls_[node].axis] < walls_[node].position ? 0 : 1];
    if (part_of(point.data()) != static_cast<Index>(~node)) return true;
  }
  return false;
}

void Router::paint(int node, CellRange range) {
  if (node < 0) return fill(node, range);
  const Wall& cutting = walls_[node];
  const auto i =
      static_cast<std::size_t>(std::ranges::find(axes_, cutting.axis, &TableAxis::axis) - axes_.begin());
  if (i == table_axes || sides_[i] == 1) return fill(node, range);
  // The cells before the first of these lie left of the wall, and those from the second on lie right of it.
  const double place = (cutting.position - axes_[i].base) * cells_per_unit_;
  const std::array ends{std::clamp(std::floor(place), 0.0, axes_[i].last),
                        std::clamp(std::ceil(place), 1.0, axes_[i].last + 1)};
  const std::size_t end = range[1][i];
  for (std::size_t slab = 0; slab < 3; ++slab) {
    range[1][i] = slab == 2 ? end : std::clamp(static_cast<std::size_t>(ends[slab]), range[0][i], end);
    if (range[0][i] < range[1][i]) slab == 1 ? fill(node, range) : paint(cutting.sides[slab / 2], range);
    range[0][i] = range[1][i];
  }
}

void Router::fill(int node, const CellRange& range) {
  const auto& [first, end] = range;
  for (std::size_t x = first[0]; x < end[0]; ++x)
    for (std::size_t y = first[1]; y < end[1]; ++y)
      std::fill_n(&table_[(x * sides_[1] + y) * sides_[2] + first[2]], end[2] - first[2], node);
}

void Router::route(const double* points, std::size_t stride, std::size_t count, Index* parts) const {
  for (std::size_t at = 0; at < count; at += routed_at_once)
    route_some(points + at * stride, stride, std::min(routed_at_once, count - at), parts + at);
}

// The points that the table leaves open go down the walls together, a level at a time, so that no branch
// depends on a point.
void Router::route_some(const double* points, std::size_t stride, std::size_t count, Index* parts) const {
  std::array<Index, routed_at_once + 1> open;
  std::size_t opened = 0;
  const auto settle = [&](Index i, int node) {
    parts[i] = static_cast<Index>(~node);
    open[opened] = i;
    opened += node >= 0 ? 1 : 0;
  };
  const auto axes = axes_;
  const auto sides = sides_;
  const double cells_per_unit = cells_per_unit_;
  for (Index i = 0; i < count; ++i) {
    std::size_t cell = 0;
    for (std::size_t a = 0; a < table_axes; ++a) {
      const double place = (points[i * stride + axes[a].axis] - axes[a].base) * cells_per_unit;
      const double capped = std::min(axes[a].last, place);
      const double inside = capped > 0 ? capped : 0;
      cell = cell * sides[a] + static_cast<std::size_t>(static_cast<int>(inside));
    }
    settle(i, table_[cell]);
  }
  while (opened > 0) {
    for (const Index i : std::span(open).first(std::exchange(opened, 0))) {
      const Wall& next = walls_[~parts[i]];
      settle(i, next.sides[points[i * stride + next.axis] < next.position ? 0 : 1]);
    }
  }
}

}  // namespace netprune
