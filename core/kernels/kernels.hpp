// The SIMD kernels. Each works on up to 64 points, and agrees with the scalar Space to the bit.
#pragma once

#include <bit>
#include <cstdint>

#include "core/base/buffer.hpp"
#include "core/geometry/space.hpp"

namespace netprune {

/// One bit for each point of a leaf or lane of a packet.
using Lanes = std::uint64_t;
inline constexpr std::size_t max_lanes = 64;
/// The most doubles that a kernel reads past the last lane.
inline constexpr std::size_t vector_overhang = 8;

/// In many dimensions, a kernel checks after so many axes whether its sums are too large already. Each
/// check is a branch, and each axis past the bound is wasted.
inline constexpr std::size_t axes_between_looks = 8;

inline Lanes first_lanes(std::size_t count) {
  return count >= max_lanes ? ~Lanes{0} : (Lanes{1} << count) - 1;
}
inline Lanes lane_bit(Index lane) { return Lanes{1} << lane; }
inline Index first_lane(Lanes lanes) { return static_cast<Index>(std::countr_zero(lanes)); }

/// std::popcount is a library call unless the whole build may use the instruction.
inline int lane_count(Lanes lanes) {
  lanes -= lanes >> 1 & 0x5555555555555555;
  lanes = (lanes & 0x3333333333333333) + (lanes >> 2 & 0x3333333333333333);
  return static_cast<int>(((lanes + (lanes >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}

template <class Visit>
void for_each_lane(Lanes lanes, Visit&& visit) {
  for (; lanes != 0; lanes &= lanes - 1) visit(first_lane(lanes));
}

/// Points stored axis by axis.
struct Block {
  const double* first;
  std::size_t stride;

  [[nodiscard]] const double* axis(std::size_t axis) const { return first + axis * stride; }
  [[nodiscard]] Block from(std::size_t lane) const { return {first + lane, stride}; }
  void copy_point(std::size_t dim, Index lane, double* point) const {
    for (std::size_t a = 0; a < dim; ++a) point[a] = axis(a)[lane];
  }
};

/// The lanes that can reach each child of a node, and the child that most of them are nearer to.
struct Fork {
  Lanes left;
  Lanes right;
  bool right_first;
};

/// Centres with their rows, in arrays with room for one more vector.
struct CenterList {
  double* points;
  std::size_t stride;
  Row* rows;
  Index count;
};

/// `radius2` is a squared distance: an array has one for each lane. Arrays have room for max_lanes entries.
struct Kernels {
  /// The lanes within reach of a point. `distances2` receives their squared distances.
  Lanes (*distances2)(const Space&, Block, Lanes, const double* point, double radius2, double* distances2);
  /// The lanes that have some of the box within reach.
  Lanes (*touch)(const Space&, Block, Lanes, Box, const double* radius2);
  Lanes (*touch_within)(const Space&, Block, Lanes, Box, double radius2);
  /// The lanes that have all of the box within reach.
  Lanes (*cover)(const Space&, Block, Lanes, Box, const double* radius2);
  Lanes (*cover_within)(const Space&, Block, Lanes, Box, double radius2);
  Fork (*fork)(const Space&, Block, Lanes, Box left, Box right, const double* radius2);
  /// The least squared distance within which one of `count` points has all of the box.
  double (*least_cover)(const Space&, Block, Index count, Box);
  /// Appends to a list those of `count` points that have some of the box within reach.
  void (*keep_near)(const Space&, Block, const Row* rows, Index count, Box, double radius2, CenterList&);
  /// Lowers each lane's `distance2` to that of the nearest centre. Unless they are null, its `rows` then has
  /// the least row at that distance, its own included.
  void (*assign)(const Space&, Block, Lanes, const CenterList&, double* distances2, Row* rows);
  /// The lanes whose values are above the limit.
  Lanes (*exceeding)(const double* values, Lanes, double limit);
  /// The greatest of the lanes' values, and at least 0.
  double (*greatest)(const double* values, Lanes);
  /// The lane of the least among the first `count` rows, of which there is at least one.
  Index (*least_of)(const Row* rows, Index count);
  /// Whether two of the first `count` points are equal. Their keys ascend, and those two agree in 32 high
  /// bits.
  bool (*has_repeats)(const Space&, Block, const std::uint64_t* keys, Index count);
  /// The tight box of the first `count` points, of which there is at least one.
  void (*bound)(const Space&, Block, std::size_t count, double* low, double* high);
};

/// Those for the best instruction set that Highway may use now, and for the space's dimension.
const Kernels& kernels_for(const Space& space);

struct Magnitudes {
  double least = infinity;  ///< of the values that are not 0
  double greatest = 0;      ///< infinite if any value is not finite
};

Magnitudes magnitudes_of(std::span<const double> values);

}  // namespace netprune
