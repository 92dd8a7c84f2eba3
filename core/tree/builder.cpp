#include "core/tree/builder.hpp"

#include <numeric>

#include "core/base/assertion.hpp"
#include "core/base/fixed_size.hpp"
#include "core/base/hash.hpp"
#include "core/base/radix_sort.hpp"
#include "core/geometry/curve.hpp"
#include "core/kernels/curve_keys.hpp"

namespace netprune {
namespace {

constexpr int index_bits = 32;
/// Two digits of the radix sort tell most of a bucket's points apart, unless they lie on a curve or in
/// clumps.
constexpr int usual_key_bits = 22;
/// Walks recurse, so a node this deep is halved wherever its cell's wall may be.
constexpr int deepest_wall = 1500;

Index index_of(std::uint64_t key) { return static_cast<Index>(key); }
const double* point_of(const RowView& rows, std::uint64_t key) {
  return rows.points + index_of(key) * rows.stride;
}

std::size_t count_cells(std::span<const std::uint64_t> keys) {
  std::size_t cells = 1;
  for (std::size_t i = 1; i < keys.size(); ++i) cells += (keys[i] ^ keys[i - 1]) >> index_bits != 0 ? 1 : 0;
  return cells;
}

}  // namespace

Tree TreeBuilder::make(const TreeContext& context, const RowView& rows, Index* places) {
  Tree tree(context);
  if (rows.count == 0) return tree;
  tree.allocate(rows.count);
  if (rows.weights.first != nullptr) tree.weights_.resize(rows.count);
  TreeBuilder builder(tree, nullptr, places);
  builder.add_subtree(rows);
  tree.truncate(builder.locations());
  return tree;
}

void TreeBuilder::add_subtree(const RowView& rows) {
  NETPRUNE_ASSERT(rows.count > 0 && made_ + rows.count <= tree_.rows_.size());
  rows_ = rows;
  keys_.reserve(rows.count + vector_overhang);
  keys_.resize(rows.count);
  spare_.resize(rows.count);
  cells_.resize(rows.count);
  std::iota(keys_.begin(), keys_.end(), 0);
  with_fixed_size<2, 3>(tree_.dim(), [&](auto dim) { add_sorted(dim, 0, rows.count, 0); });
}

std::uint64_t TreeBuilder::cell(std::size_t position) const { return keys_[position] >> index_bits; }

template <class Dim>
void TreeBuilder::add_sorted(Dim dim, std::size_t begin, std::size_t end, int depth) {
  if (end - begin <= max_lanes || (cell(begin) == cell(end - 1) && !sort_finer(begin, end, depth))) {
    const Index first = made_;
    tree_.count_work(static_cast<std::int64_t>(end - begin));
    if (!add_distinct_locations(dim, begin, end)) add_locations(begin, end);
    return add_leaves(first, made_);
  }
  const std::size_t middle = split(begin, end, depth);
  add_node([&] { add_sorted(dim, begin, middle, depth + 1); },
           [&] { add_sorted(dim, middle, end, depth + 1); });
}

/// One leaf, unless leaves are tuned smaller. So the order of the locations does not depend on that tuning.
void TreeBuilder::add_leaves(Index begin, Index end) {
  const Index id = tree_.open_node(begin);
  Index right = 0;
  if (end - begin > tree_.context().tuning.leaf_points) {
    add_leaves(begin, (begin + end) / 2);
    right = static_cast<Index>(tree_.nodes_.size());
    add_leaves((begin + end) / 2, end);
  }
  tree_.close_node(id, right, end);
}

std::size_t TreeBuilder::split(std::size_t begin, std::size_t end, int depth) const {
  const int bit = static_cast<int>(std::bit_width(keys_[begin] ^ keys_[end - 1])) - 1;
  std::uint64_t wall = keys_[end - 1] >> bit << bit;
  if (depth > deepest_wall) wall = std::max(cell((begin + end) / 2), cell(begin) + 1) << index_bits;
  // A binary search whose steps are not branches, since they cannot be predicted.
  for (std::size_t left = end - begin; left > 1; left -= left / 2)
    begin += keys_[begin + left / 2] < wall ? left / 2 : 0;
  return begin + 1;
}

/// Keys the points of one cell more finely, and sorts them. False if they are all equal.
bool TreeBuilder::sort_finer(std::size_t begin, std::size_t end, int depth) {
  const std::size_t dim = tree_.dim();
  const auto keys = std::span(keys_).subspan(begin, end - begin);
  const auto sort_by_cells = [&] {
    for (std::size_t i = 0; i < keys.size(); ++i)
      keys[i] = std::uint64_t{cells_[i]} << index_bits | index_of(keys[i]);
    radix_sort(keys, spare_.data(), index_bits);
  };
  if (spans_many_scales(keys)) {
    for (std::size_t i = 0; i < keys.size(); ++i) cells_[i] = shell_key(dim, point_of(rows_, keys[i]));
    sort_by_cells();
    return true;
  }
  PointRun run{rows_.points, rows_.stride, keys.size(), depth == 0 ? nullptr : keys.data()};
  const auto box = box_of(run, dim);
  if (std::equal(&box[0], &box[dim], &box[dim])) return false;
  const auto sort_on_grid = [&](int bits) {
    CurveGrid(dim, {&box[0], &box[dim]}, bits).find_keys(run, cells_.data());
    sort_by_cells();
    run.order = keys.data();
  };
  // A thousand cells for each point tell most of them apart, in as few passes as can be.
  const int bits = keys.size() >> 16 != 0
                       ? index_bits
                       : std::min(usual_key_bits, static_cast<int>(std::bit_width(keys.size())) + 10);
  sort_on_grid(bits);
  // Points along a curve share cells, and one more sort of all is quicker than one for each cell.
  if (bits < index_bits && dim > 2 && 4 * count_cells(keys) < keys.size()) sort_on_grid(index_bits);
  return true;
}

/// A grid would separate such points only a few at a time. The sign is that the middle half of a small sample
/// spans more powers of two than a few grids resolve.
bool TreeBuilder::spans_many_scales(std::span<const std::uint64_t> keys) const {
  constexpr std::size_t sampled = 16;  // A wrong guess costs one sort, and never a result.
  constexpr std::uint64_t many_shells = 12;
  if (keys.size() < 4 * max_lanes) return false;
  std::array<std::uint64_t, sampled> shells;
  for (std::size_t i = 0; i < sampled; ++i)
    shells[i] = shell_of(tree_.dim(), point_of(rows_, keys[draw(0, i) % keys.size()]));
  std::ranges::sort(shells);
  return shells[sampled * 3 / 4] - shells[sampled / 4] >= many_shells;
}

/// The usual leaf, in short loops without branches. It gives up if there are equal points. The
/// general loop below would add a tenth to the quickest jobs.
template <class Dim>
bool TreeBuilder::add_distinct_locations(Dim dim, std::size_t begin, std::size_t end) {
  const std::size_t size = end - begin;
  if (size > max_lanes) return false;
  const RowView rows = rows_;
  const std::uint64_t* keys = &keys_[begin];
  const std::size_t stride = tree_.stride_;
  double* out = tree_.mutable_axis(0) + made_;
  Row* out_rows = &tree_.rows_[made_];
  for (std::size_t i = 0; i < size; ++i) {
    const std::uint64_t key = keys[i];
    for (std::size_t axis = 0; axis < dim; ++axis) out[axis * stride + i] = point_of(rows, key)[axis] + 0.0;
    out_rows[i] = rows.rows.at(index_of(key), index_of(key));
  }
  if (tree_.kernels().has_repeats(tree_.space(), tree_.block(made_), keys, static_cast<Index>(size)))
    return false;
  for (std::size_t i = 0; tree_.weighted() && i < size; ++i)
    tree_.weights_[made_ + i] = rows.weights.at(index_of(keys[i]), 1);
  for (Index i = 0; places_ != nullptr && i < size; ++i) places_[index_of(keys[i])] = made_ + i;
  made_ += static_cast<Index>(size);
  return true;
}

void TreeBuilder::add_locations(std::size_t begin, std::size_t end) {
  const std::size_t earlier_repeats = repeats_ != nullptr ? repeats_->size() : 0;
  Index cell_start = made_;
  for (std::size_t position = begin; position < end; ++position) {
    const Index index = index_of(keys_[position]);
    const double* point = point_of(rows_, index);
    if (position > begin && cell(position) != cell(position - 1)) cell_start = made_;
    Index location = cell_start;
    while (location < made_ && !holds(location, point)) ++location;
    if (places_ != nullptr) places_[index] = location;
    if (location < made_) {
      merge(location, rows_.rows.at(index, index), rows_.weights.at(index, 1));
      continue;
    }
    for (std::size_t axis = 0; axis < tree_.dim(); ++axis)
      tree_.mutable_axis(axis)[made_] = point[axis] + 0.0;
    if (tree_.weighted()) tree_.weights_[made_] = rows_.weights.at(index, 1);
    tree_.rows_[made_++] = rows_.rows.at(index, index);
  }
  if (repeats_ == nullptr) return;
  const auto fresh = std::span(*repeats_).subspan(earlier_repeats);
  if (!std::ranges::is_sorted(fresh, {}, &Repeat::location)) std::ranges::sort(fresh, {}, &Repeat::location);
}

bool TreeBuilder::holds(Index location, const double* point) const {
  for (std::size_t axis = 0; axis < tree_.dim(); ++axis)
    if (tree_.axis(axis)[location] != point[axis]) return false;
  return true;
}

void TreeBuilder::merge(Index location, Row row, Weight weight) {
  if (!tree_.weighted()) {
    tree_.weights_.resize(tree_.rows_.size());
    std::fill_n(tree_.weights_.begin(), made_, 1);
    tree_.node_weights_.reserve(tree_.nodes_.capacity());
    for (const Node& node : tree_.nodes_) tree_.node_weights_.push_back(node.size());
  }
  tree_.weights_[location] += weight;
  if (row < tree_.rows_[location]) std::swap(row, tree_.rows_[location]);
  if (repeats_ != nullptr) repeats_->push_back({row, location});
}

Tree make_tree(const TreeContext& context, std::span<const double> points, std::span<const Row> rows,
               std::span<const Weight> weights, std::vector<Index>* places) {
  const std::size_t dim = context.space.dim();
  const RowView view{points.data(),
                     dim,
                     points.size() / dim,
                     {rows.empty() ? nullptr : rows.data()},
                     {weights.empty() ? nullptr : weights.data()}};
  if (places != nullptr) places->resize(view.count);
  return TreeBuilder::make(context, view, places != nullptr ? places->data() : nullptr);
}

}  // namespace netprune
