#include "core/tree/grid.hpp"

#include <algorithm>

#include "core/base/bisect.hpp"
#include "core/base/hash.hpp"

namespace netprune {
namespace {

// Beyond these, cells are wider than any embedded coordinate, or narrower than any difference.
constexpr int widest_exponent = 503;
constexpr int narrowest_exponent = -511;

/// Collects cells in a hash table with open addressing. Neighbours on the curve mostly share theirs.
class CellCollector {
 public:
  CellCollector(const Tree& tree, const Grid& grid) : tree_(tree), grid_(grid), dim_(tree.dim()) {}

  void visit(Index id) {
    const Node& node = tree_.node(id);
    const Box box = tree_.box(id);
    std::size_t axis = 0;
    while (axis < dim_ && grid_.wall(axis, box.low[axis]) == grid_.wall(axis, box.high[axis])) ++axis;
    if (axis == dim_) {
      add(node.leader, tree_.node_weight(id));
    } else if (node.leaf()) {
      tree_.count_work(node.size());
      for (Index location = node.begin; location < node.end; ++location)
        add(location, tree_.weight(location));
    } else {
      visit(id + 1);
      visit(node.right);
    }
  }

  Representatives representatives;

 private:
  struct Slot {
    std::uint32_t hash;
    Index cell = no_index;
  };

  void add(Index location, Weight weight) {
    bool same = cell_ != no_index;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      const double x = tree_.axis(axis)[location];
      same &= x >= corner_[axis];
      same &= x < corner_[axis] + grid_.width(axis);
    }
    if (!same) find_cell(location);
    representatives.weights[cell_] += weight;
    Index& representative = representatives.locations[cell_];
    representative = tree_.row(location) < tree_.row(representative) ? location : representative;
  }

  void find_cell(Index location) {
    for (std::size_t axis = 0; axis < dim_; ++axis)
      corner_[axis] = grid_.wall(axis, tree_.axis(axis)[location]);
    if (2 * representatives.locations.size() >= slots_.size()) grow();
    const auto hash = static_cast<std::uint32_t>(hash_of_point(dim_, corner_.data()));
    std::size_t at = hash & (slots_.size() - 1);
    while (slots_[at].cell != no_index && (slots_[at].hash != hash || !in_corner(slots_[at].cell)))
      at = (at + 1) & (slots_.size() - 1);
    if (slots_[at].cell == no_index) {
      slots_[at] = {hash, static_cast<Index>(representatives.locations.size())};
      representatives.locations.push_back(location);
      representatives.weights.push_back(0);
    }
    cell_ = slots_[at].cell;
  }

  [[nodiscard]] bool in_corner(Index cell) const {
    for (std::size_t axis = 0; axis < dim_; ++axis)
      if (grid_.wall(axis, tree_.axis(axis)[representatives.locations[cell]]) != corner_[axis]) return false;
    return true;
  }

  void grow() {
    Buffer<Slot> wider(std::max<std::size_t>(64, 2 * slots_.size()));
    for (const Slot& slot : slots_) {
      if (slot.cell == no_index) continue;
      std::size_t at = slot.hash & (wider.size() - 1);
      while (wider[at].cell != no_index) at = (at + 1) & (wider.size() - 1);
      wider[at] = slot;
    }
    slots_ = std::move(wider);
  }

  const Tree& tree_;
  const Grid& grid_;
  std::size_t dim_;
  Buffer<Slot> slots_;
  Point corner_{};
  Index cell_ = no_index;  ///< the one at corner_
};

}  // namespace

Grid::Grid(const Space& space, int halvings) : halvings_(halvings) {
  const int dim = static_cast<int>(space.dim());
  for (int axis = 0; axis < dim; ++axis) {
    const int exponent = std::max(widest_exponent - (halvings + dim - 1 - axis) / dim, narrowest_exponent);
    width_[axis] = std::ldexp(1.0, exponent);
    per_unit_[axis] = 1 / width_[axis];
    diagonal_ += width_[axis] * width_[axis];
  }
}

Grid Grid::finer_than(const Space& space, double distance) {
  const double radius2 = space.below(distance);
  const int finest = (widest_exponent - narrowest_exponent) * static_cast<int>(space.dim());
  const auto fine_enough = [&](int halvings) { return Grid(space, halvings).diagonal() <= radius2; };
  return {space, bisect(Bracket{-1, finest}, fine_enough).holds};
}

Representatives represent_cells(const Tree& tree, const Grid& grid) {
  CellCollector collector(tree, grid);
  if (!tree.empty()) collector.visit(0);
  return std::move(collector.representatives);
}

}  // namespace netprune
