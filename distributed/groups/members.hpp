// The locations of each piece of a grouping, and whether it is all of its group.
#pragma once

#include "distributed/groups/publish.hpp"

namespace netprune {

class GroupMembers {
 public:
  /// A whole piece is all of its group, and is finished where it lies. The others meet at the centre's home.
  enum class Kind : std::uint8_t { left_out, whole, shared };

  /// Collective. `sizes` are those of the groups that `index` has listed.
  GroupMembers(const Grouping& grouping, const GroupIndex& index, std::span<const Weight> sizes);

  [[nodiscard]] std::size_t pieces() const { return kinds_.size(); }
  [[nodiscard]] std::span<const Index> of(Index piece) const {
    return {members_.data() + starts_[piece], members_.data() + starts_[piece + 1]};
  }
  [[nodiscard]] Row center(Index piece) const { return grouping_.centers[piece]; }
  /// The place among this rank's groups of one whose centre is at home here.
  [[nodiscard]] std::int64_t group_of(Row center) const { return index_.group_of_row[set_.place_of(center)]; }

  /// Most groups may be a single row, of which the centre's home knows all. Those do not count here.
  [[nodiscard]] bool is_whole(Index piece) const {
    return kinds_[piece] == Kind::whole && index_.piece_weights[piece] > 1;
  }
  void share(Index piece) {
    if (kinds_[piece] == Kind::whole) kinds_[piece] = Kind::shared;
  }
  [[nodiscard]] std::vector<Index> shared_pieces() const;

 private:
  const Placement& set_;
  const Grouping& grouping_;
  const GroupIndex& index_;
  Buffer<Kind> kinds_;    ///< of the pieces
  Buffer<Index> starts_;  ///< of each piece in members_
  Buffer<Index> members_;
};

}  // namespace netprune
