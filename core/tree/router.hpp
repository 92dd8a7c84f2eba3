// Cutting space into numbered parts at the walls of the curve's cells, and finding the part of a point.
#pragma once

#include <functional>
#include <optional>

#include "core/tree/tree.hpp"

namespace netprune {

/// One node of a binary partition of space, in preorder: a wall, followed by its two sides, or a part.
struct Cut {
  double position = 0;
  Index axis = 0;
  Index part = no_index;  ///< no_index for a wall
};

/// Given the locations of a sample that lie in one cell, and how many come before them on the curve: the part
/// that the cell becomes, or none to cut it. A single location is never cut.
using PartChooser = std::function<std::optional<Index>(std::size_t before, std::span<const Index> cell)>;

/// Appends the cuts of the cell that holds those locations of a sample. It reorders them.
void cut_cell(const Tree& sample, std::span<Index> cell, std::size_t before, const PartChooser& choose,
              std::vector<Cut>& cuts);

/// The part of a point depends on its coordinates alone, and is the same on every machine.
class Router {
 public:
  /// All of space is part 0.
  Router() = default;
  /// `sample` shows where most points lie. There a table takes the place of the first walls.
  Router(std::span<const Cut> cuts, const Tree& sample);

  /// A wall's sides are other walls, or the complements of parts.
  struct Wall {
    double position;
    std::size_t axis;
    std::array<int, 2> sides;
  };
  [[nodiscard]] int root() const { return root_; }
  [[nodiscard]] const Wall& wall(int number) const { return walls_[number]; }

  /// Finds the parts of `count` points, which lie `stride` doubles apart.
  void route(const double* points, std::size_t stride, std::size_t count, Index* parts) const;
  [[nodiscard]] Index part_of(const double* point) const {
    Index part = 0;
    route(point, 0, 1, &part);
    return part;
  }

 private:
  static constexpr std::size_t table_axes = 3;
  /// The first and the last cell along an axis reach to infinity.
  struct TableAxis {
    std::size_t axis = 0;
    double base = 0;
    double last = 0;
  };
  /// The first cells along the table's axes, and then those past the last.
  using CellRange = std::array<std::array<std::size_t, table_axes>, 2>;

  int parse(std::span<const Cut>& cuts);
  void lay_table(const Tree& sample);
  [[nodiscard]] bool table_misleads(const Tree& sample) const;
  void paint(int node, CellRange range);
  void fill(int node, const CellRange& range);
  void route_some(const double* points, std::size_t stride, std::size_t count, Index* parts) const;

  std::vector<Wall> walls_;
  int root_ = ~0;
  std::array<TableAxis, table_axes> axes_{};
  std::array<std::size_t, table_axes> sides_{1, 1, 1};
  double cells_per_unit_ = 0;
  std::vector<int> table_{~0};  ///< for each cell, the deepest wall or the part that holds all of it
};

}  // namespace netprune
