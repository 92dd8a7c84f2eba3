#include "distributed/groups/publish.hpp"

namespace netprune {

PublishedGroups publish(const Placement& set, const Grouping& grouping) {
  const Communicator& comm = set.cloud()->comm();
  const Tree& tree = set.cloud()->tree();
  struct Piece {
    Row center;
    Weight weight;
  };
  std::vector<Piece> pieces;
  pieces.reserve(grouping.centers.size());
  for (const Row center : grouping.centers) pieces.push_back({center, 0});
  for (Index location = 0; location < tree.size(); ++location)
    pieces[grouping.piece_of[location]].weight += tree.weight(location);

  PublishedGroups groups;
  Buffer<Index> place_of_row(set.own_rows(), no_index);
  std::int64_t first_label = 0;
  const auto number_centers = [&](const Mail<Piece>& mail) {
    const auto place = [&](const Piece& piece) -> Index& {
      return place_of_row[piece.center - set.first_own_row()];
    };
    for_each_record(mail, [&](const Piece& piece) {
      if (piece.weight > 0) place(piece) = 0;
    });
    for (std::size_t row = 0; row < place_of_row.size(); ++row) {
      if (place_of_row[row] == no_index) continue;
      place_of_row[row] = static_cast<Index>(groups.centers.size());
      groups.centers.push_back(set.first_own_row() + static_cast<Row>(row));
    }
    groups.sizes.resize(groups.centers.size());
    for_each_record(mail, [&](const Piece& piece) {
      if (piece.weight > 0) groups.sizes[place(piece)] += piece.weight;
    });
    const std::vector<std::int64_t> starts = comm.offsets(std::ssize(groups.centers));
    first_label = starts[comm.rank()];
    groups.count = starts.back();
  };
  const std::vector<std::int64_t> label_of_piece = round_trip(
      comm, pieces, [&](const Piece& piece) { return set.home(piece.center); }, number_centers,
      [&](const Piece& piece) { return first_label + place_of_row[piece.center - set.first_own_row()]; });
  place_of_row = Buffer<Index>();
  groups.labels = set.to_rows<std::int64_t>(
      -1, [&](Index location) { return label_of_piece[grouping.piece_of[location]]; });
  return groups;
}

std::vector<Row> bring_home(const Placement& set, const std::vector<Row>& rows) {
  Mail<Row> mail;
  for (const Row row : rows) mail[set.home(row)].push_back(row);
  std::vector<Row> own;
  for_each_record(set.cloud()->comm().exchange(std::move(mail)), [&](Row row) { own.push_back(row); });
  std::ranges::sort(own);
  return own;
}

}  // namespace netprune
