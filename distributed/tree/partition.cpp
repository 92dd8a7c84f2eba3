#include "distributed/tree/partition.hpp"

#include <numeric>

#include "core/base/hash.hpp"
#include "core/geometry/curve.hpp"
#include "distributed/comm/shuffle.hpp"

namespace netprune {
namespace {

/// More buckets than about this would cost the scatter more than their size costs the sort.
constexpr std::size_t most_buckets = 2048;
constexpr std::size_t samples_for_each_bucket = 16;
/// The only sample that every rank sees has this many points for each rank, or half of one rank's own sample.
constexpr std::size_t shared_samples_for_each_rank = 4;
/// A rank's share may be off by one part in this, if that puts its ends on coarser walls. A location is
/// crowded if it alone has such a part.
constexpr std::size_t finest_share = 128;

/// One random row from each stretch of that length, with equal points merged.
Tree draw_rows(const TreeContext& context, std::span<const Admitted> sets, std::size_t stretch) {
  const std::size_t dim = context.space.dim();
  std::vector<double> points;
  for (const Admitted& set : sets) {
    for (std::size_t start = 0; start < set.points->size(); start += stretch) {
      const std::size_t row = start + draw(set.first_row, start) % stretch;
      if (row >= set.points->size() || !set.in_use(row)) continue;
      points.resize(points.size() + dim);
      context.space.embed(set.given(row), &points[points.size() - dim]);
    }
  }
  return make_tree(context, points);
}

/// Collective. Sends each location of a sample, with its weight, to the rank that the router names.
Tree deal(const Communicator& comm, const Tree& sample, const Router& ranks) {
  const std::size_t dim = sample.dim();
  std::vector<double> points;
  std::vector<Weight> weights;
  const auto locate = [&](const double* records, std::size_t count, Index* out) {
    ranks.route(records, dim + 1, count, out);
  };
  const auto receive = [&](std::span<const double> records) {
    for (; !records.empty(); records = records.subspan(dim + 1)) {
      points.insert(points.end(), records.begin(), records.begin() + dim);
      weights.push_back(std::bit_cast<Weight>(records[dim]));
    }
  };
  Shuffle(comm, dim + 1, locate, receive)
      .run(sample.size(), [&](std::size_t begin, std::size_t end, double* out) {
        for (auto i = static_cast<Index>(begin); i < end; ++i, out += dim + 1) {
          sample.copy_point(i, out);
          out[dim] = std::bit_cast<double>(sample.weight(i));
        }
        return out;
      });
  return make_tree(sample.context(), points, {}, weights);
}

/// Collective. Evenly spaced locations of all the ranks' samples, the same on each.
Tree shared_sample(const Communicator& comm, const Tree& drawn) {
  const std::vector<std::int64_t> starts = comm.offsets(drawn.size());
  const std::size_t wanted =
      std::max(comm.tuning().splitter_samples / 2, shared_samples_for_each_rank * comm.size());
  const std::size_t step = starts.back() / wanted + 1;
  std::vector<double> points;
  for (std::size_t i = draw(0, comm.rank()) % step; i < drawn.size(); i += step)
    drawn.append_point(static_cast<Index>(i), points);
  return make_tree(drawn.context(), comm.gather_all(points));
}

/// Gives each rank an even run of `total` locations along the curve.
PartChooser even_shares(std::size_t total, int ranks, std::size_t tolerance) {
  return [=](std::size_t before, std::span<const Index> cell) -> std::optional<Index> {
    const auto rank_at = [&](std::size_t position) {
      return static_cast<Index>(
          std::min<std::size_t>(position * ranks / std::max<std::size_t>(total, 1), ranks - 1));
    };
    if (cell.size() > 2 * tolerance + 1 &&
        rank_at(before + tolerance) != rank_at(before + cell.size() - 1 - tolerance))
      return std::nullopt;
    return rank_at(before + cell.size() / 2);
  };
}

std::vector<Cut> cut_sample(const Tree& sample, const PartChooser& choose) {
  std::vector<Index> all = sample.list(sample.all());
  std::vector<Cut> cuts;
  cut_cell(sample, all, 0, choose, cuts);
  return cuts;
}

/// The cuts, with each part replaced by the next whole subtree of `subtrees`.
std::vector<Cut> graft(const std::vector<Cut>& cuts, std::span<const Cut> subtrees) {
  std::vector<Cut> whole;
  for (const Cut& cut : cuts) {
    if (cut.part == no_index) whole.push_back(cut);
    for (int open = cut.part == no_index ? 0 : 1; open > 0; subtrees = subtrees.subspan(1)) {
      whole.push_back(subtrees.front());
      open += whole.back().part == no_index ? 1 : -1;
    }
  }
  return whole;
}

}  // namespace

Partition::Partition(const Communicator& comm, const TreeContext& context, std::span<const Admitted> sets)
    : dim_(context.space.dim()) {
  std::size_t share = 0;
  for (const Admitted& set : sets) share += set.rows_in_use / comm.size();
  const std::size_t bucket_rows =
      sets.size() * std::max(comm.tuning().bucket_points, share / sets.size() / most_buckets);
  std::size_t stretch = bucket_rows / samples_for_each_bucket;
  if (comm.size() > 1) stretch = std::min(stretch, share / comm.tuning().splitter_samples);
  stretch = std::max<std::size_t>(stretch, 1);

  Tree sample = draw_rows(context, sets, stretch);
  if (comm.size() > 1) {
    choose_owners(comm, sample);
    sample = deal(comm, sample, owners_);
  }
  const auto crowded_sightings = static_cast<Weight>(
      std::max(share / stretch / finest_share, std::min<std::size_t>(8, comm.tuning().splitter_samples)));
  note_crowds(comm, sample, crowded_sightings);
  for (Index i = 0; i < sample.size(); ++i)
    expected_rows_ += sample.weight(i) < crowded_sightings ? sample.weight(i) * stretch : 0;

  const auto small_enough = [&](std::size_t, std::span<const Index> cell) -> std::optional<Index> {
    std::size_t rows = 0;
    for (std::size_t i = 0; i < cell.size() && rows <= bucket_rows; ++i)
      rows += sample.weight(cell[i]) * stretch;
    if (cell.size() > 1 && rows > bucket_rows) return std::nullopt;
    return bucket_count_++;
  };
  buckets_ = Router(cut_sample(sample, small_enough), sample);
}

// A sample sort in two steps, so that no rank sees more than its share of the sample. A small shared sample
// cuts space into cells, and each cell's keeper then finds the ranks' ends inside it.
void Partition::choose_owners(const Communicator& comm, const Tree& drawn) {
  const Tree shared = shared_sample(comm, drawn);
  const std::vector<Cut> coarse =
      cut_sample(shared, even_shares(shared.size(), comm.size(), shared.size() / comm.size() / 4));
  std::vector<Cut> numbered = coarse;
  std::vector<Index> keepers;
  for (Cut& cut : numbered)
    if (cut.part != no_index) keepers.push_back(std::exchange(cut.part, static_cast<Index>(keepers.size())));
  const Router cells(numbered, Tree(drawn.context()));
  const Tree kept = deal(comm, drawn, Router(coarse, Tree(drawn.context())));

  std::vector<std::vector<Index>> members(keepers.size());
  Point point;
  for (Index i = 0; i < kept.size(); ++i) {
    kept.copy_point(i, point.data());
    members[cells.part_of(point.data())].push_back(i);
  }
  const std::vector<std::int64_t> starts = comm.offsets(kept.size());
  const PartChooser choose =
      even_shares(starts.back(), comm.size(), starts.back() / comm.size() / finest_share);
  std::vector<Cut> fine;
  for (std::size_t cell = 0, before = starts[comm.rank()]; cell < keepers.size();
       before += members[cell++].size())
    if (keepers[cell] == static_cast<Index>(comm.rank())) cut_cell(kept, members[cell], before, choose, fine);
  owners_ = Router(graft(coarse, comm.gather_all(fine)), shared);
}

void Partition::note_crowds(const Communicator& comm, const Tree& sample, Weight crowded_sightings) {
  for (Index location = 0; location < sample.size(); ++location)
    if (sample.weight(location) >= crowded_sightings) sample.append_point(location, crowded_points_);
  crowded_points_ = comm.gather_all(crowded_points_);
  for (Index crowd = 0; crowd < crowded_locations(); ++crowd)
    crowded_by_hash_[hash_of_point(dim_, crowded_point(crowd))] = crowd;
}

Index Partition::crowded_location(const double* point) const {
  const auto found = crowded_by_hash_.find(hash_of_point(dim_, point));
  if (found == crowded_by_hash_.end()) return no_index;
  return std::equal(point, point + dim_, crowded_point(found->second)) ? found->second : no_index;
}

}  // namespace netprune
