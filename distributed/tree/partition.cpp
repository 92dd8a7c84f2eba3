#include "distributed/tree/partition.hpp"

#include <numeric>

#include "core/base/hash.hpp"

namespace netprune {
namespace {

/// A location is crowded if the sample meets it this often.
constexpr Weight crowded_sightings = 8;
/// Few ranks can afford a finer balance, so the sample is never smaller than for this many.
constexpr int least_sampled_ranks = 32;

/// One random row from each stretch of a common length.
std::vector<double> sample_rows(const Communicator& comm, std::size_t dim, std::span<const RowBatch> sets) {
  std::size_t rows = 0;
  for (const RowBatch& set : sets) rows += set.points.size() / dim;
  const std::size_t wanted = comm.tuning().splitter_samples * std::max(comm.size(), least_sampled_ranks);
  const std::size_t stretch = std::max<std::size_t>(1, comm.sum(rows) / wanted);
  std::vector<double> sample;
  for (const RowBatch& set : sets) {
    for (std::size_t start = 0; start < set.points.size() / dim; start += stretch) {
      const std::size_t row = start + draw(set.first_row, start) % stretch;
      if (row >= set.points.size() / dim || (!set.skipped.empty() && set.skipped[row] != 0)) continue;
      sample.insert(sample.end(), &set.points[row * dim], &set.points[row * dim] + dim);
    }
  }
  return comm.gather_all(sample);
}

}  // namespace

Partition::Partition(const Communicator& comm, const TreeContext& context, std::span<const RowBatch> sets)
    : dim_(context.space.dim()) {
  const Tree sample = make_tree(context, sample_rows(comm, dim_, sets));
  Point point;
  for (Index location = 0; location < sample.size(); ++location) {
    if (sample.weight(location) < crowded_sightings) continue;
    sample.copy_point(location, point.data());
    crowded_by_hash_[hash_of_point(dim_, point.data())] = static_cast<Index>(crowded_locations());
    crowded_points_.insert(crowded_points_.end(), point.begin(), point.begin() + dim_);
  }
  std::vector<Index> order(sample.size());
  std::iota(order.begin(), order.end(), 0);
  if (!order.empty()) root_ = divide(sample, order, 0, order.size(), comm.size());
}

// The walls are those of the cell tree, so a far outlier costs one border and not the balance.
int Partition::divide(const Tree& sample, std::span<Index> order, std::size_t begin, std::size_t end,
                      int ranks) {
  const auto rank_at = [&](std::size_t position) {
    return static_cast<int>(position * ranks / order.size());
  };
  if (rank_at(begin) == rank_at(end - 1)) return ~rank_at(begin);
  const auto cell = order.subspan(begin, end - begin);
  std::vector<double> box(2 * dim_);
  for (std::size_t axis = 0; axis < dim_; ++axis) {
    const auto [low, high] = std::ranges::minmax(cell, {}, [&](Index i) { return sample.axis(axis)[i]; });
    box[axis] = sample.axis(axis)[low];
    box[dim_ + axis] = sample.axis(axis)[high];
  }
  const Wall wall = coarsest_wall(dim_, {box.data(), box.data() + dim_});
  const auto before = [&](Index i) { return sample.axis(wall.axis)[i] < wall.position; };
  const std::size_t middle = end - std::ranges::partition(cell, before).size();
  const int left = divide(sample, order, begin, middle, ranks);
  const int right = divide(sample, order, middle, end, ranks);
  borders_.push_back({wall, {left, right}});
  return static_cast<int>(borders_.size()) - 1;
}

Index Partition::crowded_location(const double* point) const {
  const auto found = crowded_by_hash_.find(hash_of_point(dim_, point));
  if (found == crowded_by_hash_.end()) return no_index;
  return std::equal(point, point + dim_, &crowded_points_[found->second * dim_]) ? found->second : no_index;
}

}  // namespace netprune
