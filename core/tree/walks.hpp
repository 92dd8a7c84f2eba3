// What a packet of queries can ask of one tree. Each lane looks as far as its `distance2`, which is at most
// `radius2`, and each walk leaves in the packet's lanes those still unsettled.
#pragma once

#include <functional>

#include "core/tree/packet.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// Lowers each lane's `distance2` to that of the nearest location, the least row among ties, and sets `value`
/// to that location or to not_found. A lane is settled by a squared distance that is enough.
void find_nearest(const Tree& target, const NearestRule& rule, Packet& packet);

/// Calls visit(leaf, the lanes that reach its box), nearer leaves first. The visitor may lower `distance2`.
void visit_leaves(const Tree& target, Packet& packet,
                  const std::function<void(const Candidates&, Lanes)>& visit);

/// Whether one descent finds a location that has the whole box within reach. It spares hausdorff a fifth on
/// clumped sets.
bool one_location_covers(const Tree& target, Box box, double radius2);

/// At least the weight within `radius2` of a node's box, or `enough`. Only what lies under `id` counts. Nodes
/// that are small against the radius count whole, so that a dense place costs no more than a sparse one.
Weight weight_near(const Tree& target, Index around, double radius2, Weight enough, Index id = 0);

/// Takes the weight within reach off each lane's `value`. A lane is settled once that is 0 or less.
void weigh_within(const Tree& target, double radius2, Packet& packet);

/// Sketches of a tree's locations, and of its nodes, the last node first.
struct TreeSketches {
  TreeSketches(const Tree& tree, const Sketches& of_locations);

  const Sketches& locations;
  std::unique_ptr<Sketches> nodes;
};

/// Adds what is within reach to each lane's tally. A lane is settled once that meets the requirement.
void tally_within(const Tree& target, const TreeSketches& sketches, double radius2, Packet& packet,
                  std::span<const std::unique_ptr<Tally>> tallies);

/// A priority for each of a tree's locations, and the highest under each node.
struct Priorities {
  Priorities(const Tree& tree, Buffer<std::int64_t> of_locations);

  Buffer<std::int64_t> locations;
  Buffer<std::int64_t> nodes;
};

/// A lane is settled by a location within reach whose priority is above its `value`.
void find_superior(const Tree& target, const Priorities& priorities, double radius2, Packet& packet);

/// Calls visit(lane, first location of a leaf, its lanes, their squared distances) for the squared distances
/// over `above`. It settles no lane.
using PairVisitor = std::function<void(Index, Index, Lanes, const double*)>;
void visit_pairs(const Tree& target, double above, const Packet& packet, const PairVisitor& visit);

}  // namespace netprune
