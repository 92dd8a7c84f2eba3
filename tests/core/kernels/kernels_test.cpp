// Every kernel against the scalar Space, on every instruction set that this machine has.
#include "core/kernels/kernels.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <functional>

#include "core/base/hash.hpp"

namespace netprune {
namespace {

/// Random arguments. Half the scenes lie on a coarse lattice, and each radius is some true distance, so ties
/// abound.
class KernelScene {
 public:
  KernelScene(const Space& in_space, std::uint64_t seed)
      : space(in_space), kernels(kernels_for(in_space)), seed_(seed) {
    for (auto* block : {&queries_, &targets_}) {
      block->resize(2 * space.dim() * stride);
      for (double& x : *block)
        x = seed % 2 == 0 ? static_cast<double>(next() % 4) / 4 : unit_interval(next());
    }
    lanes = some_lanes();
    for (Index lane = 0; lane < max_lanes; ++lane) {
      radii2[lane] = between(lane, static_cast<Index>(next() % max_lanes));
      rows[lane] = static_cast<Row>(next() >> 8);
    }
  }

  std::uint64_t next() { return draw(seed_, draws_++); }
  [[nodiscard]] Block queries() const { return {queries_.data(), stride}; }
  [[nodiscard]] Block targets() const { return {targets_.data(), stride}; }
  [[nodiscard]] Point point(Block block, Index lane) const {
    Point copy{};
    block.copy_point(space.dim(), lane, copy.data());
    return copy;
  }
  [[nodiscard]] double between(Index query, Index target) const {
    return space.distance2(point(queries(), query).data(), point(targets(), target).data());
  }
  /// Around two of the targets: the lower corner and the upper.
  [[nodiscard]] std::array<Point, 2> corners(Index first) const {
    std::array box{point(targets(), first), point(targets(), first + 1)};
    for (std::size_t axis = 0; axis < space.dim(); ++axis)
      if (box[0][axis] > box[1][axis]) std::swap(box[0][axis], box[1][axis]);
    return box;
  }
  [[nodiscard]] double to_box(Index query, const std::array<Point, 2>& box, bool farthest) const {
    const Point p = point(queries(), query);
    return std::invoke(farthest ? &Space::max_distance2 : &Space::min_distance2, space,
                       Box{p.data(), p.data()}, Box{box[0].data(), box[1].data()});
  }
  [[nodiscard]] Lanes where(const std::function<bool(Index)>& holds) const {
    Lanes found = 0;
    for_each_lane(lanes, [&](Index lane) { found |= Lanes{holds(lane)} << lane; });
    return found;
  }

  static constexpr std::size_t stride = max_lanes + vector_overhang;
  const Space& space;
  const Kernels& kernels;
  Lanes lanes = 0;
  std::array<double, max_lanes> radii2{};
  std::array<Row, stride> rows{};

 private:
  Lanes some_lanes() {
    Lanes some = ~Lanes{0};
    for (std::uint64_t thinnings = next() % 5; thinnings > 0; --thinnings) some &= next();
    return some | lane_bit(static_cast<Index>(next() % max_lanes));
  }

  std::uint64_t seed_;
  std::uint64_t draws_ = 0;
  std::vector<double> queries_;
  std::vector<double> targets_;
};

void in_every_setting(const std::function<void(KernelScene&)>& check) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const int dim : {1, 2, 3, 7}) {
      for (std::uint64_t seed = 0; seed < 16 && !testing::Test::HasFailure(); ++seed) {
        SCOPED_TRACE(testing::Message() << hwy::TargetName(target) << ", " << dim << "-D, seed " << seed);
        const Space space(dim, {.periodic = {seed % 4 < 2 ? 0.0 : 1.0}});
        KernelScene scene(space, seed);
        check(scene);
      }
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

Box box_of(const std::array<Point, 2>& corners) { return {corners[0].data(), corners[1].data()}; }

}  // namespace

TEST(Kernels, MeasureDistances) {
  in_every_setting([](KernelScene& s) {
    std::array<double, max_lanes> found{};
    const double radius2 = s.between(first_lane(s.lanes), 0);
    EXPECT_EQ(s.kernels.distances2(s.space, s.queries(), s.lanes, s.point(s.targets(), 0).data(), radius2,
                                   found.data()),
              s.where([&](Index lane) { return s.between(lane, 0) <= radius2; }));
    for_each_lane(s.lanes, [&](Index lane) { EXPECT_EQ(found[lane], s.between(lane, 0)); });
    EXPECT_EQ(s.kernels.exceeding(s.radii2.data(), s.lanes, s.radii2[9]),
              s.where([&](Index lane) { return s.radii2[lane] > s.radii2[9]; }));
  });
}

TEST(Kernels, TouchAndCoverBoxesToTheLastBit) {
  in_every_setting([](KernelScene& s) {
    const auto box = s.corners(0);
    for (const bool farthest : {false, true}) {
      std::array<double, max_lanes> limits{};
      for (Index lane = 0; lane < max_lanes; ++lane)
        limits[lane] =
            s.next() % 2 == 0 ? s.to_box(lane, box, farthest) : next_down(s.to_box(lane, box, farthest));
      EXPECT_EQ((farthest ? s.kernels.cover : s.kernels.touch)(s.space, s.queries(), s.lanes, box_of(box),
                                                               limits.data()),
                s.where([&](Index lane) { return s.to_box(lane, box, farthest) <= limits[lane]; }));
      const double limit = limits[first_lane(s.lanes)];
      EXPECT_EQ((farthest ? s.kernels.cover_within : s.kernels.touch_within)(s.space, s.queries(), s.lanes,
                                                                             box_of(box), limit),
                s.where([&](Index lane) { return s.to_box(lane, box, farthest) <= limit; }));
    }
  });
}

TEST(Kernels, ForkAtTwoBoxes) {
  in_every_setting([](KernelScene& s) {
    const auto left = s.corners(0);
    const auto right = s.corners(2);
    const Fork fork =
        s.kernels.fork(s.space, s.queries(), s.lanes, box_of(left), box_of(right), s.radii2.data());
    EXPECT_EQ(fork.left, s.where([&](Index lane) { return s.to_box(lane, left, false) <= s.radii2[lane]; }));
    EXPECT_EQ(fork.right,
              s.where([&](Index lane) { return s.to_box(lane, right, false) <= s.radii2[lane]; }));
    const Lanes nearer =
        s.where([&](Index lane) { return s.to_box(lane, right, false) < s.to_box(lane, left, false); });
    EXPECT_EQ(fork.right_first, 2 * lane_count(nearer) > lane_count(s.lanes));
  });
}

TEST(Kernels, FindTheLeastRow) {
  in_every_setting([](KernelScene& s) {
    const auto rows = std::span(s.rows).first(1 + s.next() % max_lanes);
    EXPECT_EQ(s.kernels.least_of(rows.data(), static_cast<Index>(rows.size())),
              std::ranges::min_element(rows) - rows.begin());
  });
}

TEST(Kernels, FindRepeatsWithinACell) {
  in_every_setting([](KernelScene& s) {
    const auto count = static_cast<Index>(1 + s.next() % 12);
    std::array<std::uint64_t, KernelScene::stride> keys{};
    bool repeats = false;
    for (Index i = 0; i < count; ++i) {
      keys[i] = std::uint64_t{i / 5} << 32 | i;
      for (Index j = i / 5 * 5; j < i; ++j) repeats |= s.point(s.queries(), i) == s.point(s.queries(), j);
    }
    EXPECT_EQ(s.kernels.has_repeats(s.space, s.queries(), keys.data(), count), repeats);
  });
}

TEST(Kernels, BoundPointsAndTheirMagnitudes) {
  in_every_setting([](KernelScene& s) {
    const std::size_t count = 1 + s.next() % max_lanes;
    std::array<Point, 2> box{};
    s.kernels.bound(s.space, s.queries(), count, box[0].data(), box[1].data());
    for (std::size_t axis = 0; axis < s.space.dim(); ++axis) {
      const auto [low, high] = std::ranges::minmax(std::span(s.queries().axis(axis), count));
      EXPECT_EQ(std::pair(box[0][axis], box[1][axis]), std::pair(low, high));
    }
    std::vector<double> values(count + 2, 0);
    values[s.next() % count] = -3;
    values.back() = 1e-300;
    EXPECT_EQ(std::pair(magnitudes_of(values).least, magnitudes_of(values).greatest), std::pair(1e-300, 3.0));
    values[s.next() % count] = std::nan("");
    EXPECT_EQ(magnitudes_of(values).greatest, infinity);
  });
}

}  // namespace netprune
