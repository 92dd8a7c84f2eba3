#include "core/tree/grid.hpp"

#include <algorithm>

#include "core/base/bisect.hpp"
#include "core/base/fixed_size.hpp"
#include "core/base/hash.hpp"

namespace netprune {
namespace {

// Beyond these, cells are wider than any embedded coordinate, or narrower than any difference.
constexpr int widest_exponent = 503;
constexpr int narrowest_exponent = -511;

/// Nodes are mostly split at walls of the grid, and then their sides share no cell. So only the cells under
/// one small node need be told apart at a time, in a hash table with open addressing.
template <class Dim>
class CellCollector {
 public:
  CellCollector(const Tree& tree, const Grid& grid, Dim dim, Representatives& cells)
      : tree_(tree), grid_(grid), dim_(dim), cells_(cells) {}

  void visit_apart(Index id) {
    const Node& node = tree_.node(id);
    if (!node.leaf() && differ(tree_.box(id + 1).high, tree_.box(node.right).low)) {
      visit_apart(id + 1);
      return visit_apart(node.right);
    }
    first_cell_ = static_cast<Index>(cells_.locations.size());
    visit(id);
  }

 private:
  /// Whether the second corner's cell is past the first's along some axis.
  [[nodiscard]] bool differ(const double* first, const double* second) const {
    bool past = false;
    for (std::size_t axis = 0; axis < dim_; ++axis) past |= first[axis] < grid_.wall(axis, second[axis]);
    return past;
  }

  void visit(Index id) {
    const Node& node = tree_.node(id);
    if (!differ(tree_.box(id).low, tree_.box(id).high)) return add(node.leader, tree_.node_weight(id));
    if (!node.leaf()) {
      visit(id + 1);
      return visit(node.right);
    }
    tree_.count_work(node.size());
    const Row* rows = tree_.rows();
    for (Index next = node.begin; next < node.end;) {
      const Point corner = corner_of(next);
      Index leader = next;
      Weight weight = 0;
      do {
        weight += tree_.weight(next);
        leader = rows[next] < rows[leader] ? next : leader;
      } while (++next < node.end && holds(corner, next));
      add(leader, weight);
    }
  }

  [[nodiscard]] Point corner_of(Index location) const {
    Point corner;
    for (std::size_t axis = 0; axis < dim_; ++axis)
      corner[axis] = grid_.wall(axis, tree_.axis(axis)[location]);
    return corner;
  }
  [[nodiscard]] bool holds(const Point& corner, Index location) const {
    bool inside = true;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      const double x = tree_.axis(axis)[location];
      inside &= (x >= corner[axis]) & (x < corner[axis] + grid_.width(axis) || x == corner[axis]);
    }
    return inside;
  }

  /// The slot that has the location's cell, or else a free one: that of an earlier node counts as free.
  Index& slot_of(Index location) {
    const Point corner = corner_of(location);
    std::size_t at = hash_of_point(dim_, corner.data());
    while (is_current(slots_[at &= slots_.size() - 1]) && !holds(corner, cells_.locations[slots_[at]])) ++at;
    return slots_[at];
  }
  [[nodiscard]] bool is_current(Index cell) const { return cell != no_index && cell >= first_cell_; }

  void add(Index location, Weight weight) {
    const auto count = static_cast<Index>(cells_.locations.size());
    if (2 * (count - first_cell_) >= slots_.size()) {
      slots_.assign(2 * slots_.size(), no_index);
      for (Index cell = first_cell_; cell < count; ++cell) slot_of(cells_.locations[cell]) = cell;
    }
    Index& cell = slot_of(location);
    if (!is_current(cell)) {
      cell = count;
      cells_.locations.push_back(location);
      return cells_.weights.push_back(weight);
    }
    cells_.weights[cell] += weight;
    if (tree_.row(location) < tree_.row(cells_.locations[cell])) cells_.locations[cell] = location;
  }

  const Tree& tree_;
  const Grid& grid_;
  Dim dim_;
  Representatives& cells_;
  std::vector<Index> slots_ = std::vector<Index>(1024, no_index);
  Index first_cell_ = 0;  ///< of the node at hand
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
  Representatives cells;
  if (!tree.empty())
    with_fixed_size<2, 3>(tree.dim(),
                          [&](auto dim) { CellCollector(tree, grid, dim, cells).visit_apart(0); });
  return cells;
}

}  // namespace netprune
