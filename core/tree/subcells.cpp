#include "core/tree/subcells.hpp"

namespace netprune {

Subcells::Subcells(const Space& space, Box cell, double side) : dim_(space.dim()), side_(side) {
  NETPRUNE_ASSERT(dim_ <= splat_axes);
  for (std::size_t axis = 0; axis < dim_; ++axis) {
    low_[axis] = cell.low[axis];
    end_[axis] = next_up(cell.high[axis]);
    cells_[axis] = std::max(1, static_cast<int>(std::ceil((end_[axis] - low_[axis]) / side)));
  }
}

bool Subcells::can_weigh(const Space& space, Box cell, double side, double radius2) {
  for (std::size_t axis = 0; axis < space.dim(); ++axis) {
    const double period = space.period(axis);
    const double largest = period < infinity ? period : std::max(-cell.low[axis], cell.high[axis]);
    if (largest * 0x1p-48 > Stencil::tolerance * side ||
        cell.high[axis] - cell.low[axis] + 2 * std::sqrt(radius2) + side > period)
      return false;
  }
  return true;
}

void Subcells::weigh(const Tree& tree, double radius2, const Stencil& stencil, Weight unit,
                     std::vector<SmallSum>& out) const {
  const std::size_t stride = cells_[0] + Stencil::lanes;
  std::vector<SmallSum> sums(stride * cells_[1] * cells_[2], 0);
  const double scale = (1 << Stencil::position_bits) / side_;
  const int before = (stencil.arm + 1) << Stencil::position_bits;  // With this added, a cast rounds down.
  std::array<SplatPoint, max_lanes> points{};
  tree.for_each_leaf_near(hull(), radius2, [&](const Node& leaf) {
    std::size_t count = 0;
    const auto add = [&](Index lane) {
      for (std::size_t axis = 0; axis < dim_; ++axis) {
        const double middle = (low_[axis] + end_[axis]) / 2;
        const double offset = tree.space().step(axis, middle, tree.axis(axis)[leaf.begin + lane]);
        points[count].position[axis] =
            static_cast<int>((offset + (middle - low_[axis])) * scale + before) - before;
      }
      const Weight weight = tree.weight(leaf.begin + lane);
      points[count++].weight =
          static_cast<SmallSum>(std::min<Weight>(unit == 1 ? weight : (weight - 1) / unit + 1, largest_sum));
    };
    for_each_lane(
        tree.kernels().touch_within(tree.space(), tree.block(leaf.begin), leaf.lanes(), hull(), radius2),
        add);
    tree.count_work(static_cast<std::int64_t>(count));
    splat(stencil, cells_, std::span(points).first(count), sums.data());
  });
  for (auto line = sums.begin(); line != sums.end(); line += stride)
    out.insert(out.end(), line, line + cells_[0]);
}

void Subcells::append_heavy(const SmallSum* sums, SmallSum least, std::vector<double>& corners) const {
  for (int line = cells_[1] * cells_[2]; line-- > 0;) {
    const std::span row(sums + std::ptrdiff_t{line} * cells_[0], cells_[0]);
    SmallSum most = 0;
    for (const SmallSum sum : row) most = std::max(most, sum);
    for (int x = most < least ? 0 : cells_[0]; x-- > 0;) {
      const std::array part{x, line % cells_[1], line / cells_[1]};
      bool wanted = row[x] >= least;
      for (std::size_t axis = 0; axis < dim_ && wanted; ++axis) wanted = wall(axis, part[axis]) < end_[axis];
      if (!wanted) continue;
      for (std::size_t axis = 0; axis < dim_; ++axis) corners.push_back(wall(axis, part[axis]));
      for (std::size_t axis = 0; axis < dim_; ++axis)
        corners.push_back(next_down(wall(axis, part[axis] + 1)));
    }
  }
}

}  // namespace netprune
