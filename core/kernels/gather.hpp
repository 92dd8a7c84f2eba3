// The kernels that bring together the candidates of a packet of queries, for one sweep.
#pragma once

#include "core/kernels/sweep.hpp"

namespace netprune {

/// A box that holds the balls around some queries. Where it reaches past a face of a periodic box, it goes on
/// at the opposite one. Both arrays have the lower faces first, and then the upper.
struct Hull {
  std::array<double, 2 * max_dim> faces;
  std::array<Lanes, 2 * max_dim>
      passing;  ///< the lanes whose balls may pass that face of the queries' own box

  [[nodiscard]] Box box(std::size_t dim) const { return {&faces[0], &faces[dim]}; }
};

/// Some of the locations from `first` on, which is a multiple of their most, so that they fill a line of the
/// cache.
struct Chunk {
  static constexpr Index most = vector_overhang;

  Index first;
  Index lanes;
};

/// Room for candidates.
struct Gathered {
  static constexpr std::size_t stride = Candidates::most + vector_overhang;

  alignas(64) std::array<double, Candidates::most_gathered_dim * stride> points;
  std::array<std::int64_t, stride> locations;
};

struct GatherKernels {
  /// Of the balls around the queries' lanes, of which there is at least one.
  void (*hull)(const Space&, const Queries&, Hull&);
  /// Moves those of some numbers to the front whose boxes overlap a hull's, and returns how many they are.
  /// The boxes lie one after another, and a vector may be read past the last.
  Index (*keep_overlapping)(const Space&, const double* boxes, Index* numbers, Index count, Box hull,
                            Index* others);
  /// Of the first `count` boxes, at least those that the queries reach. Each lane is a box: lower axes, then
  /// upper.
  Lanes (*reached)(const Space&, Block boxes, Index count, const Queries&, const Hull&);
  /// All of a leaf, which may be empty, and then the locations of a tree's `points` that lie in a hull, from
  /// as many of the first chunks as there is room for. Those are taken off.
  Candidates (*gather)(const Space&, const Candidates& leaf, Block points, std::span<const Chunk>& chunks,
                       const Hull&, Gathered&);
};

/// Those for the best instruction set that Highway may use now, and for the space's dimension.
const GatherKernels& gather_kernels_for(const Space& space);

}  // namespace netprune
