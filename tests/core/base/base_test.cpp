#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "core/base/binned_sum.hpp"
#include "core/base/bisect.hpp"
#include "core/base/hash.hpp"
#include "core/base/radix_sort.hpp"
#include "core/base/work_meter.hpp"

namespace netprune {

TEST(BinnedSum, HasTheSameBitsInAnyOrderAndGrouping) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 500; ++trial) {
    const int least = static_cast<int>(random() % 1800) - 1070;
    std::vector<double> terms(1 + random() % 30);
    long double plain = 0;
    double largest = 0;
    for (double& term : terms) {
      term = std::ldexp(static_cast<double>(static_cast<std::int32_t>(random())),
                        least + static_cast<int>(random() % 200));
      plain += term;
      largest = std::max(largest, std::abs(term));
    }
    BinnedSum whole;
    for (const double term : terms) whole.add(term);
    std::ranges::shuffle(terms, random);
    std::array<BinnedSum, 3> parts;
    for (const double term : terms) parts[random() % 3].add(term);
    parts[1].add(parts[2]);
    parts[0].add(parts[1]);
    EXPECT_EQ(parts[0].value(), whole.value());
    EXPECT_NEAR(whole.value(), static_cast<double>(plain), 1e-17 * largest + 3e-16 * std::abs(whole.value()));
  }
}

TEST(BinnedSum, KeepsWhatCancellingLeaves) {
  BinnedSum sum;
  for (const double term : {0x1p60, 1.0, -0x1p60}) sum.add(term);
  EXPECT_EQ(sum.value(), 1);
}

TEST(RadixSort, SortsKeysOfEveryWidth) {
  for (const std::size_t count : {0, 7, 49, 3000}) {
    for (int bits = 1; bits <= 52; bits += 3) {
      std::vector<std::uint64_t> keys(count);
      for (std::size_t i = 0; i < count; ++i) keys[i] = draw(bits, i) >> (64 - bits) << 12 | i;
      std::vector<std::uint64_t> sorted = keys;
      std::ranges::sort(sorted);
      radix_sort(keys, std::vector<std::uint64_t>(count).data(), 12);
      ASSERT_EQ(keys, sorted) << bits << " bits";
    }
  }
}

TEST(AscendingOrder, TakesValuesThatLeaveNoRoomForTheirPositions) {
  constexpr std::int64_t huge = std::numeric_limits<std::int64_t>::max();
  EXPECT_EQ(ascending_order(std::vector<std::int64_t>{7, 3, 9, 3}), (std::vector<Index>{1, 3, 0, 2}));
  EXPECT_EQ(ascending_order(std::vector<std::int64_t>{7, 3, huge, 3}), (std::vector<Index>{1, 3, 0, 2}));
}

TEST(Bisect, EndsAtNeighboursOrWhenToldTo) {
  EXPECT_EQ(bisect(Bracket{-1, 100}, [](int x) { return x >= 0; }).holds, 0);
  EXPECT_EQ(bisect(Bracket{100, -1}, [](int x) { return x <= 36; }).holds, 36);
  const auto past_a_third = [](double x) { return x >= 1.0 / 3; };
  const Bracket exact = bisect(Bracket{0.0, 1e300}, past_a_third);
  EXPECT_EQ(std::pair(exact.fails, exact.holds), std::pair(std::nextafter(1.0 / 3, 0), 1.0 / 3));
  const Bracket rough =
      bisect(Bracket{0.0, 1e300}, past_a_third, [](auto ends) { return ends.holds <= 2 * ends.fails; });
  EXPECT_TRUE(rough.fails < 1.0 / 3 && rough.holds >= 1.0 / 3 && rough.holds > 1.1 * rough.fails);
}

TEST(WorkMeter, PulsesInProportionToTheWork) {
  WorkMeter meter;
  int pulses = 0;
  meter.on_pulse([&] { ++pulses; });
  for (int i = 0; i < 1 << 15; ++i) meter.add(64);
  EXPECT_EQ(std::pair(meter.steps(), pulses), std::pair(std::int64_t{1} << 21, 16));
}

}  // namespace netprune
