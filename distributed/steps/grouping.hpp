// A partition of the locations into groups, each named by the row of its centre.
#pragma once

#include "distributed/comm/point_mail.hpp"
#include "distributed/tree/family.hpp"

#include <optional>

namespace netprune {

/// A piece is a part of a group on one rank. It may be empty, and a group may have several on a rank.
struct Grouping {
  Buffer<Index> piece_of{};    ///< for each location; no_index if it is in no group
  std::vector<Row> centers{};  ///< for each piece
  // Each of these has an entry for each piece, or none if the step that made the groups does not know it.
  std::vector<bool> whole{};      ///< its group has no other piece
  std::vector<Address> owners{};  ///< of its centre
  std::vector<double> radii2{};   ///< from its centre to its farthest member, or to one of its group
  std::vector<Index> sizes{};     ///< in locations
  /// The squared linking radius, if the groups are linked and not around centres.
  std::optional<double> link2{};

  [[nodiscard]] bool shared(std::size_t piece) const { return whole.empty() || !whole[piece]; }
  /// Appends a piece around a centre, with no members yet.
  Index add_piece(Row center, Address owner) {
    centers.push_back(center);
    owners.push_back(owner);
    radii2.push_back(0);
    sizes.push_back(0);
    return static_cast<Index>(centers.size() - 1);
  }
  void add_member(Index location, Index piece, double distance2) {
    piece_of[location] = piece;
    radii2[piece] = std::max(radii2[piece], distance2);
    ++sizes[piece];
  }
  /// Comes before all its locations are added to others.
  void empty_piece(std::size_t piece) { radii2[piece] = sizes[piece] = 0; }
};

/// Collective. The largest of all ranks' radii2.
double widest_radius2(const Communicator& comm, const Grouping& grouping);

/// Collective. For each piece, whether its group meets the requirement.
std::vector<bool> groups_meeting(const Communicator& comm, const Grouping& grouping, const Family& family);

}  // namespace netprune
