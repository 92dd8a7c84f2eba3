#include "distributed/tree/placement.hpp"

#include "core/base/fixed_size.hpp"
#include "core/tree/bucket_store.hpp"

namespace netprune {
namespace {

/// Turns a rank's rows into the records of a BucketStore.
///
/// Of its rows at a crowded location two are sent: the first as it is, and the second with the weight of all
/// the others. The owner needs both, since a witness at distance 0 names the two least rows.
class RowPacker {
 public:
  RowPacker(const Space& space, const Partition& partition, const Admitted& set,
            Buffer<Placement::Alias>& aliases)
      : space_(space),
        partition_(partition),
        set_(set),
        points_(*set.points),
        aliases_(aliases),
        crowds_(partition.crowded_locations()) {
    if (!crowds_.empty()) aliases.reserve(set.points->size());
  }

  [[nodiscard]] bool weighted() const { return set_.weighted || !crowds_.empty(); }
  /// The rows, and then one item for each crowd.
  [[nodiscard]] std::size_t items() const { return points_.size() + crowds_.size(); }

  double* pack(std::size_t begin, std::size_t end, double* out) {
    const std::size_t rows = points_.size();
    if (!weighted() && points_.dropped.empty() && unchanged_by_embedding(begin, end))
      return copy_rows(begin, end, out);
    for (; begin < std::min(end, rows); ++begin) {
      if (!row_in_use(points_, begin)) continue;
      space_.embed(coordinates_of_row(points_, begin), out);
      if (crowds_.empty() || !joins_crowd(static_cast<Index>(begin), out))
        out = end_record(out, begin, weight_of_row(points_, begin));
    }
    for (; begin < end; ++begin) {
      const Crowd& crowd = crowds_[begin - rows];
      if (crowd.rows < 2) continue;
      std::copy_n(partition_.crowded_point(begin - rows), space_.dim(), out);
      out = end_record(out, crowd.stand_in, crowd.weight);
    }
    return out;
  }

 private:
  struct Crowd {
    Index rows = 0;
    Index stand_in = 0;
    Weight weight = 0;
  };

  [[nodiscard]] bool unchanged_by_embedding(std::size_t begin, std::size_t end) const {
    bool unchanged = !space_.sphere() && space_.scale() == 1;
    for (std::size_t axis = 0; unchanged && axis < space_.dim(); ++axis) {
      const double period = space_.period(axis);
      for (std::size_t row = begin; period < infinity && row < end; ++row)
        unchanged &=
            coordinates_of_row(points_, row)[axis] >= 0 && coordinates_of_row(points_, row)[axis] < period;
    }
    return unchanged;
  }

  /// The usual case. Embedding each row would add a sixth to the quickest jobs.
  double* copy_rows(std::size_t begin, std::size_t end, double* out) const {
    with_fixed_size<2, 3>(space_.dim(), [&](auto dim) {
      const double* given = coordinates_of_row(points_, begin);
      for (; begin < end; ++begin, given += dim, out += dim + 1) {
        std::memcpy(out, given, dim * sizeof(double));
        out[dim] = std::bit_cast<double>(set_.homes.row_at(begin));
      }
    });
    return out;
  }

  double* end_record(double* record, std::size_t row, Weight weight) const {
    record += space_.dim();
    *record++ = std::bit_cast<double>(set_.homes.row_at(row));
    if (weighted()) *record++ = std::bit_cast<double>(weight);
    return record;
  }

  bool joins_crowd(Index row, const double* point) {
    const Index location = partition_.crowded_location(point);
    if (location == no_index || ++crowds_[location].rows == 1) return false;
    Crowd& crowd = crowds_[location];
    if (crowd.rows == 2)
      crowd.stand_in = row;
    else
      aliases_.push_back({row, crowd.stand_in});
    crowd.weight += weight_of_row(points_, row);
    return true;
  }

  const Space& space_;
  const Partition& partition_;
  const Admitted& set_;
  const Points& points_;
  Buffer<Placement::Alias>& aliases_;
  std::vector<Crowd> crowds_;
};

}  // namespace

Placement::Placement(const Communicator& comm, const TreeContext& context, const Partition& partition,
                     const Admitted& set, GivenCoordinates given, const std::function<void()>& sorting)
    : Homes(set.homes) {
  RowPacker packer(context.space, partition, set, aliases_);
  // A quarter more than the sample suggests: room that is never touched costs nothing, and growing would
  // copy.
  const std::size_t room =
      std::min<std::size_t>(set.rows_in_use, partition.expected_rows() * 5 / 4 + comm.tuning().round_records);
  const int bucket_bits = partition.bucket_bits();
  BucketStore store(context, partition.cells(), comm.rank() << bucket_bits, partition.buckets(),
                    packer.weighted(), room);
  // A row is routed once. Its bucket travels in the bits above its number: up to a million ranks, both fit.
  const std::size_t width = store.width();
  const std::size_t dim = context.space.dim();
  NETPRUNE_ASSERT(end_row() <= no_row >> bucket_bits);
  const Row bucket_mask = (Row{1} << bucket_bits) - 1;
  const auto locate = [=, &partition](double* records, std::size_t count, Index* owners) {
    partition.cells().route(records, width, count, owners);
    for (std::size_t i = 0; i < count; ++i) {
      double& word = records[i * width + dim];
      word =
          std::bit_cast<double>(std::bit_cast<Row>(word) | (owners[i] & bucket_mask) << (63 - bucket_bits));
      owners[i] >>= bucket_bits;
    }
  };
  const auto receive = [=, &partition, &store, alone = comm.size() == 1](std::span<double> records) {
    std::array<Index, Shuffle::few> buckets;
    const std::size_t count = records.size() / width;
    if (alone) partition.cells().route(records.data(), width, count, buckets.data());
    for (std::size_t i = 0; i < count && !alone; ++i) {
      double& word = records[i * width + dim];
      buckets[i] = static_cast<Index>(std::bit_cast<Row>(word) >> (63 - bucket_bits));
      word = std::bit_cast<double>(std::bit_cast<Row>(word) & no_row >> bucket_bits);
    }
    store.add(records.data(), std::span(buckets).first(count));
  };
  const void* kept = set.points->coordinates.data();
  Shuffle(comm, width, locate, receive)
      .run(packer.items(), [&](std::size_t begin, std::size_t end, double* out) {
        comm.meter().add(static_cast<std::int64_t>(end - begin) / 4);
        if (given == GivenCoordinates::discard && begin < set.points->size())
          kept = discard_pages(kept, coordinates_of_row(*set.points, begin));
        return packer.pack(begin, end, out);
      });
  sorting();
  BuiltTree built{Tree(context), {}};
  comm.agree([&] { built = std::move(store).build(); });
  repeats_ = std::move(built.repeats);
  global_ = std::make_shared<DistributedTree>(comm, std::move(built.tree));
  comm.load().points += global_->tree().size();
}

std::vector<Index> Placement::locations_of(Row row) const {
  const auto alias = std::ranges::find(aliases_, row, [&](const Alias& one) { return row_at(one.row); });
  const Row sent = comm().min(alias == aliases_.end() ? row : row_at(alias->stand_in));
  const auto repeat = std::ranges::find(repeats_, sent, &Repeat::row);
  return repeat == repeats_.end() ? locations_named(global_->tree(), sent) : std::vector{repeat->location};
}

Row Placement::second_row(Row row) const {
  Row next = no_row;
  for (const Index location : locations_named(global_->tree(), row))
    for (const Repeat& repeat : std::ranges::equal_range(repeats_, location, {}, &Repeat::location))
      next = std::min(next, repeat.row);
  next = comm().min(next);
  return next == no_row ? row : next;
}

}  // namespace netprune
