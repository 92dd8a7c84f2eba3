#include "core/tree/builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/base/hash.hpp"
#include "core/base/radix_sort.hpp"
#include "core/base/tuning.hpp"
#include "core/geometry/curve.hpp"

namespace netprune {

namespace {

/// The points of two batches, found from the low bits of a key. Hot loops copy it, to keep it in registers.
struct PointFinder {
  const double* first;
  const double* second;
  std::size_t boundary;  ///< the index of the second batch's first point
  std::uint64_t index_mask;

  [[nodiscard]] const double* point(std::uint64_t key, std::size_t dim) const {
    const std::size_t index = key & index_mask;
    const std::size_t later = index < boundary ? 0 : 1;
    return std::array{first, second}[later] +
           (index - later * boundary) * dim;  // Either is as likely, so no branch.
  }
  /// Unless it is inlined, GCC takes it for a function without effect, and drops the calls.
  [[gnu::always_inline]] void prefetch(std::uint64_t key, std::size_t dim) const {
    __builtin_prefetch(point(key, dim), 0, 2);
    __builtin_prefetch(point(key, dim) + dim - 1, 0, 2);
  }
};

}  // namespace

/// A key is a position on the curve above the index of a point. The keys are sorted inside the tree's array
/// of rows, with its first axis for spare room, and both are overwritten from the left as the leaves are
/// made.
class TreeBuilder {
 public:
  TreeBuilder(const TreeContext& context, const RowBatch& first, const RowBatch& second,
              std::vector<Index>* places)
      : built_{Tree(context), {}},
        dim_(context.space.dim()),
        first_(first),
        second_(second),
        boundary_(first.points.size() / dim_),
        points_(boundary_ + second.points.size() / dim_),
        index_bits_(static_cast<int>(std::bit_width(points_))),
        index_mask_(first_lanes(index_bits_)),
        places_(places) {}

  BuiltTree build() && {
    if (points_ >= no_index / 2)
      throw Error(Status::bad_input,
                  fmt::format("one rank would hold {} rows, and the limit is {}; use more ranks", points_,
                              no_index / 2 - 1));
    if (places_ != nullptr) places_->assign(points_, no_index);
    count_ = points_ - left_out(first_) - left_out(second_);
    if (count_ == 0) return std::move(built_);
    tree().allocate(count_);
    if (!first_.weights.empty() || !second_.weights.empty()) tree().weights_.resize(count_);
    keys_ = reinterpret_cast<std::uint64_t*>(tree().rows_.data());
    list_indices(second_, boundary_, points_, list_indices(first_, 0, boundary_, keys_));
    if (dim_ == 2)
      add_node<2>(0, count_, 0);
    else if (dim_ == 3)
      add_node<3>(0, count_, 0);
    else
      add_node<0>(0, count_, 0);
    tree().rows_.resize(made_);
    if (tree().weighted()) tree().weights_.resize(made_);
    return std::move(built_);
  }

 private:
  static constexpr std::size_t prefetch_distance = 96;
  /// Walks recurse, so a node this deep is halved wherever its cell's wall may be.
  static constexpr int deepest_wall = 1500;

  static std::size_t left_out(const RowBatch& batch) {
    return batch.skipped.size() - static_cast<std::size_t>(std::ranges::count(batch.skipped, 0));
  }

  Tree& tree() { return built_.tree; }
  [[nodiscard]] std::pair<const RowBatch&, std::size_t> find(std::size_t index) const {
    return {index < boundary_ ? first_ : second_, index < boundary_ ? index : index - boundary_};
  }
  [[nodiscard]] PointFinder finder() const {
    return {first_.points.data(), second_.points.data(), boundary_, index_mask_};
  }
  /// Returns the end of what it wrote.
  static std::uint64_t* list_indices(const RowBatch& batch, std::size_t begin, std::size_t end,
                                     std::uint64_t* out) {
    if (batch.skipped.empty()) {
      std::iota(out, out + (end - begin), begin);
      return out + (end - begin);
    }
    while (end > begin && batch.skipped[end - 1 - begin] != 0) --end;
    for (std::size_t index = begin; index < end; ++index) {
      *out = index;
      out += batch.skipped[index - begin] == 0 ? 1 : 0;
    }
    return out;
  }
  [[nodiscard]] std::uint64_t cell(std::size_t position) const { return keys_[position] >> index_bits_; }

  template <std::size_t fixed_dim>
  void add_node(std::size_t begin, std::size_t end, int depth) {
    const Index first = made_;
    if (end - begin <= max_lanes || (cell(begin) == cell(end - 1) && !sort_finer<fixed_dim>(begin, end))) {
      tree().count_work(static_cast<std::int64_t>(end - begin));
      add_locations<fixed_dim>(begin, end);
      add_leaves(first, made_);
      return;
    }
    const Index id = tree().open_node(first);
    const std::size_t middle = split(begin, end, depth);
    add_node<fixed_dim>(begin, middle, depth + 1);
    const auto right = static_cast<Index>(tree().nodes_.size());
    add_node<fixed_dim>(middle, end, depth + 1);
    tree().close_node(id, right, made_);
  }

  /// One leaf, unless leaves are tuned smaller. So the order of the locations does not depend on that tuning.
  void add_leaves(Index begin, Index end) {
    const Index id = tree().open_node(begin);
    Index right = 0;
    if (end - begin > tree().context().tuning.leaf_points) {
      add_leaves(begin, (begin + end) / 2);
      right = static_cast<Index>(tree().nodes_.size());
      add_leaves((begin + end) / 2, end);
    }
    tree().close_node(id, right, end);
  }

  [[nodiscard]] std::size_t split(std::size_t begin, std::size_t end, int depth) const {
    const int bit = static_cast<int>(std::bit_width(keys_[begin] ^ keys_[end - 1])) - 1;
    std::uint64_t wall = keys_[end - 1] >> bit << bit;
    if (depth > deepest_wall) wall = std::max(cell((begin + end) / 2), cell(begin) + 1) << index_bits_;
    return static_cast<std::size_t>(std::lower_bound(keys_ + begin, keys_ + end, wall) - keys_);
  }

  /// Keys the points of one cell more finely, and sorts them. False if they are all equal.
  template <std::size_t fixed_dim>
  [[gnu::noinline]] bool sort_finer(std::size_t begin, std::size_t end) {
    if (!key_by_shell(begin, end) && !key_by_grid<fixed_dim>(begin, end)) return false;
    radix_sort({keys_ + begin, keys_ + end}, reinterpret_cast<std::uint64_t*>(tree().mutable_axis(0) + begin),
               tree().context().tuning);
    return true;
  }

  /// For points of very many scales, which a grid would separate only a few at a time. It is used if the
  /// middle
  /// half of a small sample spans more powers of two than two grids would resolve.
  bool key_by_shell(std::size_t begin, std::size_t end) {
    constexpr std::size_t glance = 16;
    constexpr std::uint64_t many_shells = 24;
    if (end - begin < glance * max_lanes) return false;
    const PointFinder points = finder();
    std::array<std::uint64_t, glance> shells;
    for (std::size_t i = 0; i < glance; ++i)
      shells[i] = shell_of(dim_, points.point(keys_[begin + draw(0, i) % (end - begin)], dim_));
    std::ranges::sort(shells);
    if (shells[glance * 3 / 4] - shells[glance / 4] < many_shells) return false;
    for (std::uint64_t& key : std::span(keys_ + begin, keys_ + end))
      key = shell_key(dim_, points.point(key, dim_)) << index_bits_ | (key & index_mask_);
    return true;
  }

  /// On the grid that fits the points' box, unless that is a single point.
  template <std::size_t fixed_dim>
  bool key_by_grid(std::size_t begin, std::size_t end) {
    const std::size_t dim = fixed_dim != 0 ? fixed_dim : dim_;
    std::array<double, fixed_dim != 0 ? fixed_dim : max_dim> low;
    low.fill(infinity);
    auto high = low;
    high.fill(-infinity);
    const PointFinder points = finder();
    const bool scattered = end - begin < count_;
    for (std::size_t position = begin; position < end; ++position) {
      if (scattered) points.prefetch(keys_[std::min(position + prefetch_distance, count_ - 1)], dim);
      const double* point = points.point(keys_[position], dim);
      for (std::size_t axis = 0; axis < dim; ++axis) {
        low[axis] = std::min(low[axis], point[axis]);
        high[axis] = std::max(high[axis], point[axis]);
      }
    }
    if (std::equal(low.begin(), low.begin() + dim, high.begin())) return false;
    const auto ends = std::pair(low, high);  // A copy, so that the loop above may work in registers.
    const CurveKeys curve(dim, {ends.first.data(), ends.second.data()}, 64 - index_bits_);
    if (curve.axes() == fixed_dim)
      write_keys<fixed_dim>(curve, begin, end);
    else
      write_keys<0>(curve, begin, end);
    return true;
  }

  template <std::size_t fixed_axes>
  void write_keys(const CurveKeys curve, std::size_t begin, std::size_t end) {
    const PointFinder points = finder();
    const std::size_t dim = dim_;
    const int shift = index_bits_;
    for (std::uint64_t& key : std::span(keys_ + begin, keys_ + end))
      key = curve.key<fixed_axes>(points.point(key, dim)) << shift | (key & points.index_mask);
  }

  /// The usual leaf, in a loop so short that many of its reads are under way at once. It gives up, before it
  /// touches a key, if there are equal points.
  template <std::size_t fixed_dim>
  bool add_distinct_locations(std::size_t begin, std::size_t end) {
    const std::size_t dim = fixed_dim != 0 ? fixed_dim : dim_;
    const std::size_t size = end - begin;
    if (size > max_lanes) return false;
    const PointFinder points = finder();
    const std::uint64_t* keys = keys_ + begin;
    const std::size_t ahead = std::min(prefetch_distance, count_ - end);
    const std::size_t stride = tree().stride_;
    double* out = tree().mutable_axis(0) + made_;
    for (std::size_t i = 0; i < size; ++i) {
      points.prefetch(keys[i + ahead], dim);
      const double* point = points.point(keys[i], dim);
      for (std::size_t axis = 0; axis < dim; ++axis) out[axis * stride + i] = point[axis] + 0.0;
    }
    Lanes in_same_cell = 0;
    for (std::size_t i = 1; i < size; ++i)
      in_same_cell |= Lanes{(keys[i] ^ keys[i - 1]) <= points.index_mask} << i;
    for (Lanes rest = in_same_cell; rest != 0; rest &= rest - 1) {
      const Index i = first_lane(rest);
      for (Index j = i; (in_same_cell >> j & 1) != 0; --j)
        if (out[j - 1] == out[i] && holds(made_ + j - 1, points.point(keys[i], dim), dim)) return false;
    }
    if (first_.rows.empty() && second_.points.empty() && !tree().weighted() && places_ == nullptr) {
      Row* rows = tree().rows_.data() + made_;
      for (std::size_t i = 0, first = first_.first_row; i < size; ++i)
        rows[i] = static_cast<Row>(first + (keys[i] & points.index_mask));
    } else {
      for (std::size_t i = 0; i < size && !second_.rows.empty(); ++i)
        __builtin_prefetch(
            &second_.rows[std::max(keys[i + ahead] & points.index_mask, boundary_) - boundary_], 0, 2);
      for (std::size_t i = 0; i < size; ++i) name(made_ + static_cast<Index>(i), keys[i] & points.index_mask);
    }
    made_ += static_cast<Index>(size);
    return true;
  }

  [[nodiscard]] Row row_of(std::size_t index) const {
    const auto [batch, i] = find(index);
    return batch.rows.empty() ? batch.first_row + static_cast<Row>(i) : batch.rows[i];
  }
  [[nodiscard]] Weight weight_of(std::size_t index) const {
    const auto [batch, i] = find(index);
    return batch.weights.empty() ? 1 : batch.weights[i];
  }
  void name(Index location, std::size_t index) {
    tree().rows_[location] = row_of(index);
    if (tree().weighted()) tree().weights_[location] = weight_of(index);
    if (places_ != nullptr) (*places_)[index] = location;
  }

  template <std::size_t fixed_dim>
  void add_locations(std::size_t begin, std::size_t end) {
    if (add_distinct_locations<fixed_dim>(begin, end)) return;
    const std::size_t dim = fixed_dim != 0 ? fixed_dim : dim_;
    const PointFinder points = finder();
    const std::size_t earlier_repeats = built_.repeats.size();
    Index cell_start = made_;
    std::uint64_t last_cell = cell(begin);
    for (std::size_t position = begin; position < end; ++position) {
      const std::size_t index = keys_[position] & index_mask_;
      const double* point = points.point(index, dim);
      cell_start = cell(position) == last_cell ? cell_start : made_;
      last_cell = cell(position);
      Index location = cell_start;
      while (location < made_ && !holds(location, point, dim)) ++location;
      if (location < made_) {
        merge(location, row_of(index), weight_of(index));
        if (places_ != nullptr) (*places_)[index] = location;
      } else {
        for (std::size_t axis = 0; axis < dim; ++axis)
          tree().mutable_axis(axis)[location] = point[axis] + 0.0;
        name(made_++, index);
      }
    }
    const auto fresh = std::span(built_.repeats).subspan(earlier_repeats);
    if (!std::ranges::is_sorted(fresh, {}, &Repeat::location))
      std::ranges::sort(fresh, {}, &Repeat::location);
  }

  [[nodiscard]] bool holds(Index location, const double* point, std::size_t dim) const {
    for (std::size_t axis = 0; axis < dim; ++axis)
      if (built_.tree.axis(axis)[location] != point[axis]) return false;
    return true;
  }

  void merge(Index location, Row row, Weight weight) {
    if (!tree().weighted()) {
      tree().weights_.resize(count_);
      std::fill_n(tree().weights_.begin(), made_, 1);
      for (const Node& node : tree().nodes_) tree().node_weights_.push_back(node.size());
    }
    tree().weights_[location] += weight;
    if (row < tree().rows_[location]) std::swap(row, tree().rows_[location]);
    if (places_ == nullptr) built_.repeats.push_back({row, location});
  }

  BuiltTree built_;
  std::size_t dim_;
  RowBatch first_;
  RowBatch second_;
  std::size_t boundary_;  ///< the index of the second batch's first point
  std::size_t points_;
  int index_bits_;
  std::uint64_t index_mask_;
  std::vector<Index>* places_;
  std::size_t count_ = 0;  ///< of the points that are not skipped
  std::uint64_t* keys_ = nullptr;
  Index made_ = 0;  ///< locations so far
};

BuiltTree build_tree(const TreeContext& context, const RowBatch& first, const RowBatch& second,
                     std::vector<Index>* places) {
  return TreeBuilder(context, first, second, places).build();
}

Tree make_tree(const TreeContext& context, std::span<const double> points, std::span<const Row> rows,
               std::span<const Weight> weights, std::vector<Index>* places) {
  return build_tree(context, {.points = points, .rows = rows, .weights = weights}, {}, places).tree;
}

}  // namespace netprune
