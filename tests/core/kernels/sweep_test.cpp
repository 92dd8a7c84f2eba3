// The searches that filter in single precision, against plain loops, where floats cannot tell the distances
// apart. They run on every instruction set that this machine has.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <functional>

#include "core/base/hash.hpp"
#include "core/tree/walks.hpp"

namespace netprune {
namespace {

/// Maps a uniform number to a coordinate. `noise` is another, and `point` counts the points.
using Placing = std::function<double(double uniform, double noise, std::size_t point)>;

const std::vector<std::pair<const char*, Placing>> placings{
    {"uniform", [](double x, double, std::size_t) { return x; }},
    {"lattice", [](double x, double, std::size_t) { return std::floor(x * 12) / 12; }},
    {"lattice, off by what a float barely shows",
     [](double x, double noise, std::size_t point) {
       return std::floor(x * 12) / 12 + std::ldexp(noise, -14 - static_cast<int>(point % 40));
     }},
    {"far from zero", [](double x, double, std::size_t) { return 0.75 + x * 0x1p-47; }},
    {"tiny", [](double x, double, std::size_t) { return (x + 1) * 0x1p-450; }},
    {"huge", [](double x, double, std::size_t) { return x * 0x1p490; }},
    {"many scales", [](double x, double,
                       std::size_t point) { return std::ldexp(x + 1, -1 - static_cast<int>(point % 200)); }},
    {"across the seam",
     [](double x, double, std::size_t point) {
       return point % 2 == 0 ? x * 0x1p-45 : next_down(1 - x * 0x1p-45);
     }},
    {"a core and a halo",
     [](double x, double, std::size_t point) { return point % 4 == 0 ? x : 0.5 + x * 1e-9; }},
};

Tree placed_tree(const Space& space, const Placing& place, std::size_t count, std::uint64_t seed) {
  std::vector<double> points(count * space.dim());
  std::vector<Weight> weights(seed % 3 == 0 ? count : 0);
  for (std::size_t i = 0; i < points.size(); ++i)
    points[i] = place(unit_interval(draw(seed, i)), unit_interval(draw(~seed, i)), i / space.dim());
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = Weight{1} << (i % (seed % 2 == 0 ? 3 : 50));
  return make_tree({space}, points, {}, weights);
}

/// check(queries, target, the squared distance of each pair). The trees may be the same.
using PairTable = std::vector<std::vector<double>>;
void in_every_scene(const std::function<void(const Tree&, const Tree&, const PairTable&)>& check) {
  std::uint64_t seed = 0;
  for (const auto set : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(set);
    for (const auto& [name, place] : placings) {
      for (const int dim : {1, 2, 3, 6, 64}) {
        if (testing::Test::HasFailure()) break;
        SCOPED_TRACE(testing::Message()
                     << hwy::TargetName(set) << ", " << name << ", " << dim << "-D, seed " << ++seed);
        const bool periodic = place(0.9, 0.9, 0) < 1 && draw(seed, 0) % 2 == 0;
        const Space space(dim, {.periodic = {periodic ? 1.0 : 0.0}});
        const Tree target = placed_tree(space, place, dim > 3 ? 150 : 700, seed);
        const Tree other = placed_tree(space, place, 200, seed + draw(seed, 1) % 2);
        const Tree& queries = draw(seed, 2) % 2 == 0 ? target : other;
        PairTable pairs(queries.size());
        Point p;
        Point q;
        for (Index i = 0; i < queries.size(); ++i) {
          queries.copy_point(i, p.data());
          for (Index j = 0; j < target.size(); ++j) {
            target.copy_point(j, q.data());
            pairs[i].push_back(space.distance2(p.data(), q.data()));
          }
        }
        check(queries, target, pairs);
      }
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

/// One of a query's `among` least distances, or the double just below it.
double near_tie(std::vector<double> distances2, std::uint64_t bits, std::size_t among = 12) {
  const auto chosen = distances2.begin() + bits % std::min<std::size_t>(distances2.size(), among);
  std::ranges::nth_element(distances2, chosen);
  return bits >> 63 != 0 && *chosen > 0 ? next_down(*chosen) : *chosen;
}

}  // namespace

TEST(Sweeps, FindTheNearestUnderEveryRule) {
  in_every_scene([](const Tree& queries, const Tree& target, const PairTable& pairs) {
    for (int kind = 0; kind < 8; ++kind) {
      const NearestRule rule{.enough = (kind & 1) != 0 ? near_tie(pairs[0], draw(1, kind)) : -1,
                             .skip_zero = (kind & 2) != 0};
      for_each_packet(queries, queries.all(), target, settles_nothing, [&](Packet& packet, Index first) {
        const Lanes asked = packet.lanes;
        for_each_lane(asked, [&](Index lane) {
          packet.distance2[lane] = (kind & 4) != 0 ? near_tie(pairs[first + lane], draw(2, lane)) : infinity;
        });
        const std::array reach = packet.distance2;
        find_nearest(target, rule, packet);
        for_each_lane(asked, [&](Index lane) {
          std::tuple best(reach[lane], no_row, not_found);
          for (Index j = 0; j < target.size(); ++j)
            if (const double found = pairs[first + lane][j]; found > 0 || !rule.skip_zero)
              best = std::min(best, {found, target.row(j), j});
          const auto [least, row, location] = best;
          ASSERT_EQ((packet.lanes & lane_bit(lane)) != 0, least > rule.enough) << kind;
          if (least > rule.enough)
            ASSERT_EQ(std::pair(packet.distance2[lane], packet.value[lane]), std::pair(least, location))
                << kind;
          else
            ASSERT_LE(packet.distance2[lane], rule.enough) << kind;
        });
      });
    }
  });
}

TEST(Sweeps, WeighBallsWithPointsOnTheirSurface) {
  in_every_scene([](const Tree& queries, const Tree& target, const PairTable& pairs) {
    for (const Weight wanted : {Weight{5}, std::numeric_limits<Weight>::max()}) {
      for_each_packet(queries, queries.all(), target, settles_nothing, [&](Packet& packet, Index first) {
        const Lanes asked = packet.lanes;
        for_each_lane(asked, [&](Index lane) {
          packet.distance2[lane] = near_tie(pairs[first + lane], draw(3, lane), first % 3 == 0 ? 700 : 12);
        });
        packet.value.fill(wanted);
        weigh_within(target, target.kernels().greatest(packet.distance2.data(), asked), packet);
        for_each_lane(asked, [&](Index lane) {
          Weight missing = wanted;
          for (Index j = 0; j < target.size(); ++j)
            missing -= pairs[first + lane][j] <= packet.distance2[lane] ? target.weight(j) : 0;
          ASSERT_EQ((packet.lanes & lane_bit(lane)) != 0, missing > 0);
          ASSERT_EQ(std::max<Weight>(packet.value[lane], 0), std::max<Weight>(missing, 0));
        });
      });
    }
  });
}

}  // namespace netprune
