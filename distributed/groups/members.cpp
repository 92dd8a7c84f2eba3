#include "distributed/groups/members.hpp"

#include <numeric>

namespace netprune {

GroupMembers::GroupMembers(const Grouping& grouping, const GroupIndex& index, std::span<const Weight> sizes)
    : set_(index.set), grouping_(grouping), index_(index) {
  const Buffer<Weight>& weights = index_.piece_weights;
  kinds_.resize(weights.size());
  for (std::size_t piece = 0; piece < weights.size(); ++piece)
    kinds_[piece] = weights[piece] > 0 ? Kind::whole : Kind::left_out;
  set_.from_homes<Weight>(
      weights.size(), 1,
      [&](std::size_t piece) {
        return weights[piece] > 0 && grouping_.shared(piece) ? grouping_.centers[piece] : no_row;
      },
      [&](Row center, Weight* size) { *size = group_of(center) < 0 ? 0 : sizes[group_of(center)]; },
      [&](std::size_t piece, const Weight* size) {
        kinds_[piece] = *size == 0 ? Kind::left_out : *size == weights[piece] ? Kind::whole : Kind::shared;
      });
  starts_.assign(weights.size() + 2, 0);
  for (const Index piece : grouping_.piece_of)
    if (piece != no_index) ++starts_[piece + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  members_.resize(starts_.back());
  for (Index location = 0; location < grouping.piece_of.size(); ++location)
    if (const Index piece = grouping_.piece_of[location]; piece != no_index)
      members_[starts_[piece + 1]++] = location;
}

std::vector<Index> GroupMembers::shared_pieces() const {
  std::vector<Index> pieces;
  for (Index piece = 0; piece < kinds_.size(); ++piece)
    if (kinds_[piece] == Kind::shared) pieces.push_back(piece);
  return pieces;
}

}  // namespace netprune
