#include "core/tree/subcells.hpp"

#include <hwy/aligned_allocator.h>

namespace netprune {

Subcells::Subcells(const Space& space, Box cell, double side) : dim_(space.dim()) {
  for (std::size_t axis = 0; axis < dim_; ++axis) {
    const double low = low_[axis] = cell.low[axis];
    const double end = end_[axis] = next_up(cell.high[axis]);
    const double parts = std::clamp<double>(std::ceil((end - low) / side), 1, splat_side);
    grid_.cells[axis] = static_cast<std::size_t>(parts);
    grid_.periods[axis] = space.period(axis);
    grid_.walls[axis].fill(end);
    for (std::size_t i = 0; i < grid_.cells[axis]; ++i)
      grid_.walls[axis][i] = std::min(end, low + (end - low) * (static_cast<double>(i) / parts));
  }
}

void Subcells::weigh(const Tree& tree, double radius2, Weight unit, std::vector<SmallSum>& out) const {
  // Each line of sums fills one line of the cache.
  const auto sums = hwy::AllocateAligned<SmallSum>(places());
  if (!sums) throw std::bad_alloc();
  std::fill_n(sums.get(), places(), 0);
  const Splat splat = splat_kernel();
  const double steps_per_distance2 = splat_steps / radius2;
  const auto add = [&](Index location) {
    tree.count_work(1);
    std::array<double, splat_axes> point{};
    tree.copy_point(location, point.data());
    const Weight units = unit == 1 ? tree.weight(location) : (tree.weight(location) - 1) / unit + 1;
    splat(grid_, point.data(), steps_per_distance2,
          static_cast<SmallSum>(std::min<Weight>(units, largest_sum)), sums.get());
  };
  tree.for_each_leaf_near(hull(), radius2, [&](const Node& leaf) {
    for_each_lane(
        tree.kernels().touch_within(tree.space(), tree.block(leaf.begin), leaf.lanes(), hull(), radius2),
        [&](Index lane) { add(leaf.begin + lane); });
  });
  out.insert(out.end(), sums.get(), sums.get() + places());
}

void Subcells::append_heavy(const SmallSum* sums, SmallSum least, std::vector<double>& corners) const {
  for (std::size_t place = places(); place-- > 0;) {
    if (sums[place] < least) continue;
    const std::size_t line = place / splat_side;
    const std::array part{place % splat_side, line % grid_.cells[1], line / grid_.cells[1]};
    const auto wall = [&](std::size_t axis, std::size_t offset) {
      return grid_.walls[axis][part[axis] + offset];
    };
    bool empty = false;
    for (std::size_t axis = 0; axis < dim_; ++axis) empty = empty || wall(axis, 0) == wall(axis, 1);
    if (empty) continue;
    for (std::size_t axis = 0; axis < dim_; ++axis) corners.push_back(wall(axis, 0));
    for (std::size_t axis = 0; axis < dim_; ++axis) corners.push_back(next_down(wall(axis, 1)));
  }
}

}  // namespace netprune
