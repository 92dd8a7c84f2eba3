#include "distributed/steps/grouping.hpp"

#include "core/families/groups.hpp"
#include "distributed/comm/exchanges.hpp"

namespace netprune {

double widest_radius2(const Communicator& comm, const Grouping& grouping) {
  double widest = 0;
  for (const double radius2 : grouping.radii2) widest = std::max(widest, radius2);
  return comm.max(widest);
}

std::vector<bool> groups_meeting(const Communicator& comm, const Grouping& grouping, const Family& family) {
  NETPRUNE_ASSERT(family.sketches->size() == grouping.piece_of.size());
  const auto pieces = merge_by_group(*family.sketches, grouping.centers.size(),
                                     [&](Index location) { return grouping.piece_of[location]; });
  const SketchTester own(*pieces);
  std::vector<bool> meets(grouping.centers.size());
  std::vector<Posting> postings;
  std::vector<Posting> doubts;
  for (Index piece = 0; piece < meets.size(); ++piece) {
    meets[piece] = own.meets(piece);
    if (!grouping.shared(piece)) continue;
    postings.push_back({grouping.centers[piece], home_of_key(comm, grouping.centers[piece]), piece});
    if (!meets[piece]) doubts.push_back(postings.back());
  }
  const KeyedSketches groups = reduce_sketches(comm, *pieces, postings);
  const SketchTester whole(*groups.table);
  const auto verdicts = round_trip(
      comm, doubts, [](const Posting& doubt) { return doubt.rank; }, [](const Mail<Posting>&) {},
      [&](const Posting& doubt) { return static_cast<char>(whole.meets(groups.entry(doubt.key))); });
  for (std::size_t i = 0; i < doubts.size(); ++i) meets[doubts[i].entry] = verdicts[i] != 0;
  return meets;
}

}  // namespace netprune
