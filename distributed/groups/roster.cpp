#include "distributed/groups/roster.hpp"

#include "distributed/rows/homes.hpp"

namespace netprune {

Roster::Roster(const Placement& set, const Grouping& grouping, Weight min_size)
    : first_row_(set.first_own_row()),
      piece_weights_(grouping.centers.size(), 0),
      places_(set.own_rows(), 0) {
  const Tree& tree = set.global()->tree();
  for (Index location = 0; location < tree.size(); ++location)
    if (const Index piece = grouping.piece_of[location]; piece != no_index)
      piece_weights_[piece] += tree.weight(location);
  for (std::size_t piece = 0; piece < piece_weights_.size() && min_size > 1; ++piece)
    if (piece_weights_[piece] < min_size && !grouping.shared(piece)) piece_weights_[piece] = 0;

  // Each row's entry first adds up the weight of its group, and then becomes the group's place.
  struct Piece {
    Row row;
    Weight weight;
  };
  tell_homes(
      set, piece_weights_.size(),
      [&](std::size_t piece) {
        return Piece{piece_weights_[piece] > 0 ? grouping.centers[piece] : no_row, piece_weights_[piece]};
      },
      [&](const Piece& piece) { places_[piece.row - first_row_] += piece.weight; });
  const auto count =
      static_cast<std::size_t>(std::ranges::count_if(places_, [&](Weight size) { return size >= min_size; }));
  centers = filled_vector<Row>(count, 0);
  sizes = filled_vector<Weight>(count, 0);
  std::int64_t place = 0;
  for (std::size_t row = 0; row < places_.size(); ++row) {
    const Weight size = std::exchange(places_[row], -1);
    if (size < min_size) continue;
    centers[place] = first_row_ + static_cast<Row>(row);
    sizes[place] = size;
    places_[row] = place++;
  }
  tree.count_work(tree.size());
}

}  // namespace netprune
