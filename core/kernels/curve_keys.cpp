#include "core/kernels/curve_keys.hpp"

#include <numeric>

#include "core/kernels/targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/curve_keys.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "core/kernels/vectors.hpp"

HWY_BEFORE_NAMESPACE();
namespace netprune::HWY_NAMESPACE {
namespace {

/// Points keyed at a time: enough to fill the loops, and their columns stay in the first cache.
constexpr std::size_t chunk = 128;

/// The coordinates of a chunk of points, one axis at a time. Each is padded with its first.
class Columns {
 public:
  Columns(const PointRun& run, std::size_t at)
      : run_(run),
        at_(at),
        count_(std::min(chunk, run.count - at)),
        all_at_once_(run.order == nullptr && (run.stride == 3 || run.stride == 4)) {
    // The compiler makes shuffles of a stride that it knows.
    const auto copy = [&](auto stride) HWY_ATTR {
      const double* HWY_RESTRICT first = run.points + at * stride;
      for (std::size_t i = 0; i < count_; ++i)
        for (std::size_t axis = 0; axis < stride; ++axis) columns_[axis][i] = first[i * stride + axis];
    };
    if (all_at_once_)
      run.stride == 3 ? copy(std::integral_constant<std::size_t, 3>())
                      : copy(std::integral_constant<std::size_t, 4>());
  }

  [[nodiscard]] std::size_t count() const { return count_; }
  const double* load(std::size_t axis) {
    double* column = columns_[all_at_once_ ? axis : 0].data();
    for (std::size_t i = 0; i < count_ && !all_at_once_; ++i)
      column[i] = run_.points[(run_.order != nullptr ? static_cast<Index>(run_.order[at_ + i]) : at_ + i) *
                                  run_.stride +
                              axis];
    hn::StoreU(hn::Set(reals, *column), reals, column + count_);
    return column;
  }

 private:
  const PointRun run_;
  const std::size_t at_;
  const std::size_t count_;
  const bool all_at_once_;
  alignas(64) std::array<std::array<double, chunk + vector_overhang>, 4> columns_;
};

/// A vector holds axes of one point, and the last overlaps the one before.
template <class Axes>
HWY_INLINE void find_box_by(Axes axes, const PointRun& run, std::size_t dim, double* low, double* high) {
  for (std::size_t next = 0; next < dim; next += hn::Lanes(axes)) {
    const std::size_t axis = std::min(next, dim - hn::Lanes(axes));
    const auto load = [&](std::size_t i) HWY_ATTR {
      return hn::LoadU(
          axes,
          run.points + (run.order != nullptr ? static_cast<Index>(run.order[i]) : i) * run.stride + axis);
    };
    auto least = load(0);
    auto most = least;
    for (std::size_t i = run.count % 2; i < run.count; i += 2) {
      least = hn::Min(least, hn::Min(load(i), load(i + 1)));
      most = hn::Max(most, hn::Max(load(i), load(i + 1)));
    }
    hn::StoreU(least, axes, low + axis);
    hn::StoreU(most, axes, high + axis);
  }
}

void find_box(const PointRun& run, std::size_t dim, double* low, double* high) {
  if (dim == 1) return find_box_by(hn::CappedTag<double, 1>(), run, dim, low, high);
  find_box_by(hn::CappedTag<double, 2>(), run, dim, low, high);
}

/// Four steps move the 16 bits of a cell's number `axes` apart. Each halves the runs of bits that are still
/// together, and these are where the runs lie after it.
constexpr auto spread_masks = [] {
  std::array<std::array<std::uint32_t, 4>, CurveGrid::max_axes + 1> masks{};
  for (std::size_t axes = 1; axes < masks.size(); ++axes)
    for (std::size_t step = 0, run = 8; step < 4; ++step, run /= 2)
      for (std::size_t bit = 0; bit < 16 && bit * axes < 32; ++bit)
        masks[axes][step] |= 1U << (bit / run * run * axes + bit % run);
  return masks;
}();

void fill_keys(const CurveGrid& grid, const PointRun& run, std::uint32_t* keys) {
  constexpr hn::Rebind<std::int32_t, Reals> narrow;
  HWY_ALIGN std::array<std::int32_t, chunk + vector_overhang> cells;
  const Vector cells_per_unit = hn::Set(reals, grid.cells_per_unit);
  const std::int32_t last_cell = (1 << grid.bits) - 1;
  const std::array masks = spread_masks[grid.axes];
  const auto gap = static_cast<std::uint32_t>(grid.axes - 1);
  for (std::size_t at = 0; at < run.count; at += chunk, keys += chunk) {
    Columns columns(run, at);
    const std::size_t count = columns.count();
    for (std::size_t a = 0; a < grid.axes; ++a) {
      const double* column = columns.load(grid.axis[a]);
      const Vector first_cell = hn::Set(reals, grid.first_cell[a]);
      for (std::size_t i = 0; i < count; i += hn::Lanes(reals)) {
        const Vector cell =
            hn::Sub(hn::Floor(hn::Mul(hn::LoadU(reals, &column[i]), cells_per_unit)), first_cell);
        hn::StoreU(hn::DemoteTo(narrow, cell), narrow, &cells[i]);
      }
      const std::uint32_t kept = a == 0 ? 0 : ~0U;
      for (std::size_t i = 0; i < count; ++i) {
        auto spread = static_cast<std::uint32_t>(std::min(std::max(cells[i], 0), last_cell));
        for (std::size_t step = 0; step < 4; ++step)
          spread = (spread | spread << (gap * (8 >> step) & 31)) & masks[step];
        keys[i] = (2 * keys[i] & kept) | spread;
      }
    }
  }
}

// A level at a time, since one vector's look-ups would each wait for the last.
int follow_tables(const KeyTables& tables, const PointRun& run, int* found) {
  constexpr hn::CappedTag<std::int32_t, 16> words;
  constexpr hn::RebindToUnsigned<decltype(words)> naturals;
  const auto first_link = hn::Set(words, tables.first_link);
  const int* table = tables.entries.data();
  HWY_ALIGN std::array<std::uint32_t, chunk> keys{};
  HWY_ALIGN std::array<int, chunk> entries;
  int greatest = -1;
  for (std::size_t start = 0; start < run.count; start += chunk) {
    const std::size_t count = std::min(chunk, run.count - start);
    fill_keys(tables.grid, {run.points + start * run.stride, run.stride, count}, keys.data());
    entries.fill(tables.first_link);
    auto highest = first_link;
    for (int open_bits = tables.grid.key_bits(), bits = tables.first_bits;
         !hn::AllTrue(words, hn::Lt(highest, first_link));
         bits = std::min(open_bits, KeyTables::finer_bits)) {
      open_bits -= bits;
      highest = hn::Set(words, -1);
      for (std::size_t at = 0; at < count; at += hn::Lanes(words)) {
        const auto rest = hn::BitCast(words, hn::ShiftRightSame(hn::Load(naturals, &keys[at]), open_bits));
        auto entry = hn::Load(words, &entries[at]);
        const auto ended = hn::Lt(entry, first_link);
        const auto place =
            hn::Add(hn::Sub(entry, first_link), hn::And(rest, hn::Set(words, (1 << bits) - 1)));
        entry = hn::IfThenElse(ended, entry, hn::GatherIndex(words, table, hn::IfThenZeroElse(ended, place)));
        hn::Store(entry, words, &entries[at]);
        highest = hn::Max(highest, entry);
      }
    }
    std::copy_n(entries.begin(), count, found + start);
    greatest = std::max(greatest, hn::GetLane(hn::MaxOfLanes(words, highest)));
  }
  return greatest;
}

}  // namespace
}  // namespace netprune::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace netprune {

HWY_EXPORT(find_box);
HWY_EXPORT(fill_keys);
HWY_EXPORT(follow_tables);

std::array<double, 2 * max_dim> box_of(const PointRun& run, std::size_t dim) {
  std::array<double, 2 * max_dim> box;
  HWY_DYNAMIC_DISPATCH(find_box)(run, dim, &box[0], &box[dim]);
  return box;
}

CurveGrid::CurveGrid(std::size_t dim, Box box, int most_key_bits) {
  const auto extent = [&](std::size_t a) { return box.high[a] - box.low[a]; };
  std::array<std::size_t, max_dim> order{};
  std::iota(order.begin(), order.begin() + dim, 0);
  std::sort(order.begin(), order.begin() + dim,
            [&](std::size_t a, std::size_t b) { return std::pair(extent(a), b) > std::pair(extent(b), a); });
  const double width = std::ldexp(1.0, std::ilogb(extent(order[0])) + 1);
  while (axes < std::min(dim, max_axes) && extent(order[axes]) > 0) ++axes;
  std::sort(order.begin(), order.begin() + axes);

  bool straddles = false;  // A box no wider than a cell lies in one or two of them along each axis.
  for (std::size_t i = 0; i < axes; ++i) {
    axis[i] = order[i];
    first_cell[i] = std::floor(box.low[axis[i]] / width);
    straddles = straddles || std::floor(box.high[axis[i]] / width) > first_cell[i];
  }
  bits = std::min(most_key_bits / static_cast<int>(axes), 16);
  const double cells_in_width = std::ldexp(1.0, straddles ? bits - 1 : bits);
  cells_per_unit = cells_in_width / width;
  for (double& cell : first_cell) cell *= cells_in_width;
}

void CurveGrid::find_keys(const PointRun& run, std::uint32_t* keys) const {
  HWY_DYNAMIC_DISPATCH(fill_keys)(*this, run, keys);
}

int KeyTables::look_up(const PointRun& run, int* found) const {
  return HWY_DYNAMIC_DISPATCH(follow_tables)(*this, run, found);
}

}  // namespace netprune
#endif
