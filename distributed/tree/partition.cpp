#include "distributed/tree/partition.hpp"

#include "core/base/hash.hpp"
#include "distributed/comm/shuffle.hpp"

namespace netprune {
namespace {

/// More buckets than about this would cost a rank's scatter more than their size costs the sort.
constexpr std::size_t most_buckets = 2048;
/// Every rank knows all cells, so many ranks have larger ones. With fewer each, they could not be balanced.
constexpr std::size_t most_replicated_cells = 4096;
constexpr std::size_t fewest_buckets = 64;
/// More make the buckets more even, and the sample slower to sort.
constexpr std::size_t samples_for_each_bucket = 16;
/// The only sample that every rank sees has this many points for each rank, or half of one rank's own sample.
constexpr std::size_t shared_samples_for_each_rank = 4;
/// A location is crowded if it alone has one part in this of a rank's share. A finer share would balance
/// better, but once any location is crowded, each row is looked up among them.
constexpr std::size_t finest_share = 128;

/// One random row from each stretch of that length, with equal points merged.
Tree draw_rows(const TreeContext& context, std::span<const Admitted> sets, std::size_t stretch) {
  const std::size_t dim = context.space.dim();
  std::vector<double> points;
  for (const Admitted& set : sets) {
    for (std::size_t start = 0; start < set.points->size(); start += stretch) {
      const std::size_t row = start + draw(set.homes.first_own_row(), start) % stretch;
      if (row >= set.points->size() || !row_in_use(*set.points, row)) continue;
      points.resize(points.size() + dim);
      context.space.embed(coordinates_of_row(*set.points, row), &points[points.size() - dim]);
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

/// Cuts a sample into cells whose parts are ranks, which get roughly even runs of it along the curve.
std::vector<Cut> cut_roughly(const Tree& sample, std::size_t ranks) {
  const std::size_t total = std::max<std::size_t>(sample.size(), 1);
  const std::size_t tolerance = total / ranks / 4;
  const auto rank_at = [&](std::size_t position) { return static_cast<Index>(position * ranks / total); };
  const auto choose = [&](std::size_t before, std::span<const Index> cell) -> std::optional<Index> {
    if (cell.size() > 2 * tolerance + 1 &&
        rank_at(before + tolerance) != rank_at(before + cell.size() - 1 - tolerance))
      return std::nullopt;
    return rank_at(before + cell.size() / 2);
  };
  std::vector<Index> all = sample.list(sample.all());
  std::vector<Cut> cuts;
  cut_cell(sample, all, 0, choose, cuts);
  return cuts;
}

CellLoad load_of(const Tree& sample, std::span<const Index> cell, Weight crowded_weight) {
  CellLoad load{.locations = static_cast<Index>(cell.size())};
  std::array<Point, 2> pair;
  for (const Index i : cell) {
    load.rows += static_cast<Index>(sample.weight(i) < crowded_weight ? sample.weight(i) : 0);
    sample.copy_point(i, pair[0].data());
    double gap2 = infinity;
    for (const Index other : {i - 1, i + 1}) {
      if (other >= sample.size()) continue;
      sample.copy_point(other, pair[1].data());
      gap2 = std::min(gap2, sample.space().distance2(pair[0].data(), pair[1].data()));
    }
    load.gaps += gap2 < infinity ? std::sqrt(gap2) : 0;
  }
  return load;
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

/// More ranges even out the cost better, and lengthen the borders as their cube root.
constexpr std::size_t ranges_for_each_rank = 8;

/// A run of cells, or all that a rank has been dealt.
struct Share {
  double locations = 0;
  double gaps = 0;
  std::size_t begin = 0;  ///< or the rank
  std::size_t end = 0;
};

}  // namespace

// The sort costs the same for every point, but a search in a void can cost several times one in a clump, and
// each job has its own ratio. So no one cut by cost suits all steps. Instead the curve is cut into equal
// ranges, which are sorted by density and dealt in rounds, and every rank gets the same mixture.
std::vector<Index> deal_cells(std::span<const CellLoad> cells, std::size_t ranks, std::size_t most_ranges) {
  std::vector<Share> ranges(ranks * std::clamp<std::size_t>(most_ranges, 1, ranges_for_each_rank));
  std::size_t total = 1;
  for (const CellLoad& cell : cells) total += cell.locations;
  for (std::size_t i = 0, before = 0; i < cells.size(); before += cells[i++].locations) {
    Share& range = ranges[(before + cells[i].locations / 2) * ranges.size() / total];
    if (range.end == 0) range.begin = i;
    range.end = i + 1;
    range.locations += cells[i].locations;
    range.gaps += cells[i].gaps;
  }
  std::ranges::stable_sort(ranges, std::greater<>(), &Share::gaps);

  std::vector<Index> owners(cells.size());
  std::vector<Share> shares(ranks);
  for (std::size_t rank = 0; rank < ranks; ++rank) shares[rank].begin = rank;
  for (std::size_t dealt = 0; dealt < ranges.size(); dealt += ranks) {
    // The largest of a round goes to the rank that has least. The denser half evens out the points.
    const auto measure = 2 * dealt < ranges.size() ? &Share::gaps : &Share::locations;
    const auto round = std::span(ranges).subspan(dealt, ranks);
    std::ranges::stable_sort(round, std::greater<>(), measure);
    std::ranges::stable_sort(shares, {}, measure);
    for (std::size_t i = 0; i < ranks; ++i) {
      std::fill(owners.begin() + round[i].begin, owners.begin() + round[i].end, shares[i].begin);
      shares[i].locations += round[i].locations;
      shares[i].gaps += round[i].gaps;
    }
  }
  return owners;
}

// A sample sort in two steps, so that no rank sees more than its share of the sample. A small shared sample
// cuts space roughly, and each rank then cuts its pieces into cells.
Partition::Partition(const Communicator& comm, const TreeContext& context, std::span<const Admitted> sets)
    : dim_(context.space.dim()) {
  const Tuning& tuning = comm.tuning();
  const auto ranks = static_cast<std::size_t>(comm.size());
  std::size_t share = 0;
  for (const Admitted& set : sets) share += set.rows_in_use / ranks;
  std::size_t bucket_rows =
      std::max(sets.size() * tuning.bucket_points,
               share / std::clamp(most_replicated_cells / ranks, fewest_buckets, most_buckets));
  std::size_t stretch = bucket_rows / samples_for_each_bucket;
  if (ranks > 1) {
    bucket_rows = std::min(bucket_rows, share / fewest_buckets);
    stretch = std::min(stretch, share / tuning.splitter_samples);
  }
  stretch = std::max<std::size_t>(stretch, 1);

  const Tree drawn = draw_rows(context, sets, stretch);
  std::vector<Cut> rough = cut_roughly(shared_sample(comm, drawn), ranks);
  const Tree kept = ranks > 1 ? deal(comm, drawn, Router(rough)) : drawn;
  // Fewer than eight draws of one location could be chance.
  const auto crowded_weight = static_cast<Weight>(
      std::max(share / stretch / finest_share, std::min<std::size_t>(8, tuning.splitter_samples)));
  note_crowds(comm, kept, crowded_weight);

  std::vector<Index> cutters;
  for (Cut& cut : rough)
    if (cut.part != no_index) cutters.push_back(std::exchange(cut.part, static_cast<Index>(cutters.size())));
  const Router pieces(rough);
  std::vector<std::vector<Index>> members(cutters.size());
  Point point;
  for (Index i = 0; i < kept.size(); ++i) {
    kept.copy_point(i, point.data());
    members[pieces.part_of({point.data(), point.data()})].push_back(i);
  }
  std::vector<CellLoad> loads;
  const auto small_enough = [&](std::size_t, std::span<const Index> cell) -> std::optional<Index> {
    std::size_t rows = 0;
    for (std::size_t i = 0; i < cell.size() && rows <= bucket_rows; ++i)
      rows += kept.weight(cell[i]) * stretch;
    if (cell.size() > 1 && rows > bucket_rows) return std::nullopt;
    loads.push_back(load_of(kept, cell, crowded_weight));
    return 0;
  };
  std::vector<Cut> cuts;
  for (std::size_t piece = 0; piece < cutters.size(); ++piece)
    if (cutters[piece] == static_cast<Index>(comm.rank()))
      cut_cell(kept, members[piece], 0, small_enough, cuts);
  loads = comm.gather_all(loads);
  const std::vector<Index> owners = deal_cells(loads, ranks, share / tuning.range_points);
  for (std::size_t cell = 0; cell < owners.size(); ++cell)
    expected_rows_ += owners[cell] == static_cast<Index>(comm.rank()) ? loads[cell].rows * stretch : 0;
  share_out(comm, graft(rough, comm.gather_all(cuts)), owners, drawn);
}

void Partition::share_out(const Communicator& comm, std::vector<Cut> cuts, std::span<const Index> owners,
                          const Tree& drawn) {
  std::vector<Index> buckets(comm.size(), 0);
  for (const Index owner : owners) ++buckets[owner];
  buckets_ = buckets[comm.rank()];
  bucket_bits_ = static_cast<int>(std::bit_width(std::ranges::max(buckets)));
  for (auto owner = owners.begin(); Cut & cut : cuts)
    if (cut.part != no_index) cut.part = *owner++;
  owners_ = Router(cuts);
  std::ranges::fill(buckets, 0);
  for (Cut& cut : cuts)
    if (cut.part != no_index) cut.part = cut.part << bucket_bits_ | buckets[cut.part]++;
  cells_ = Router(cuts, drawn);
}

void Partition::note_crowds(const Communicator& comm, const Tree& sample, Weight crowded_weight) {
  for (Index location = 0; location < sample.size(); ++location)
    if (sample.weight(location) >= crowded_weight) sample.append_point(location, crowded_points_);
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
