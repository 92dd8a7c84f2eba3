#include "core/families/requirement.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/base/hash.hpp"

namespace netprune {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

std::string refusal_of(const std::string& text) {
  try {
    const Formula formula(text);
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), Status::bad_input);
    return error.what();
  }
  return "accepted";
}

TEST(Requirement, RefusesWithPositionAndReason) {
  struct Case {
    const char* text;
    int position;
    const char* reason;
  };
  for (const auto& [text, position, reason] : std::initializer_list<Case>{
           {"", 1, "expected count"},
           {"count <= 5", 7, "only >= is monotone"},
           {"count == 5", 7, "only >= is monotone"},
           {"count > 5", 7, "only comparison is >="},
           {"count", 6, "expected >="},
           {"count >=", 9, "expected a number"},
           {"count >= nan", 10, "expected a number"},
           {"count >= -1", 10, "negative"},
           {"count >= 1e999", 10, "range"},
           {"count >= 1.2.3", 10, "not a number"},
           {"count >= 10k", 10, "not a number"},
           {"count >= all", 10, "only in colors >= all"},
           {"2*colors >= all", 13, "only in colors >= all"},
           {"sum(a) - sum(b) >= 1", 8, "negative term"},
           {"-2*sum(a) >= 1", 1, "negative"},
           {"5 <= count", 3, "on the right"},
           {"not count >= 1", 1, "negation"},
           {"counts >= 1", 1, "expected count"},
           {"count >= 1 and", 15, "expected count"},
           {"count >= 1 && count >= 2", 12, "expected \"and\""},
           {"(count >= 1", 12, "or )"},
           {"count >= 1)", 11, "closes nothing"},
           {"sum() >= 1", 5, "expected a name"},
           {"sum(a >= 1", 7, "expected )"},
           {"color(\"a) >= 1", 7, "never closed"},
           {"color(\"a\\", 7, "never closed"},
           {"color(\"größe\") < 1", 16, "only >="},
           {"atleast(0, count >= 1)", 9, "whole number from 1"},
           {"atleast(1.5, count >= 1)", 9, "whole number from 1"},
           {"atleast(3, count >= 1, count >= 2)", 9, "asks for 3 conditions but lists 2"},
       })
    EXPECT_THAT(refusal_of(text),
                AllOf(HasSubstr("position " + std::to_string(position) + " "), HasSubstr(reason)))
        << text;
}

TEST(Requirement, StatesItsLimits) {
  const auto nested = [](std::size_t depth) {
    return std::string(depth, '(') + "count >= 1" + std::string(depth, ')');
  };
  EXPECT_EQ(refusal_of(nested(Formula::max_depth)), "accepted");
  EXPECT_THAT(refusal_of(nested(100000)), AllOf(HasSubstr("position 65 "), HasSubstr("limit of 64")));
  EXPECT_THAT(refusal_of("count >= 1" + std::string(Formula::max_length, ' ')),
              HasSubstr("limit of 1000000"));
}

TEST(Requirement, DamagedTextIsParsedOrRefusedWithAPosition) {
  const std::string whole =
      R"(atleast(2, 2.5*sum(a b) + count*3 >= 1e3, (colors >= all or color("x\"") >= 1)))";
  ASSERT_EQ(refusal_of(whole), "accepted");
  for (std::uint64_t trial = 0; trial < 3000; ++trial) {
    std::string text = whole.substr(0, 1 + draw(trial, 0) % (2 * whole.size()));
    text[draw(trial, 1) % text.size()] = static_cast<char>(draw(trial, 2));
    EXPECT_THAT(refusal_of(text), testing::AnyOf("accepted", HasSubstr("position "))) << text;
  }
}

TEST(Requirement, ListsWhatMustBeRead) {
  const Formula sums(
      R"(sum( /gas/mass ) + 2*sum(dry weight) >= 1 AND sum('m (kg)') + sum("/gas/mass") >= 2)");
  EXPECT_THAT(sums.sums(), ElementsAre("/gas/mass", "dry weight", "m (kg)"));
  EXPECT_FALSE(sums.uses_colors());
  EXPECT_TRUE(Formula("colors >= 2").uses_colors());
  EXPECT_TRUE(Formula("count >= 1 or color(7) >= 2").uses_colors());
}

TEST(Requirement, RecognisesAPlainCount) {
  const auto least = [](const char* text) { return Formula(text).least_count(); };
  EXPECT_EQ(least("count>=10"), 10);
  EXPECT_EQ(least("count >= 1e7"), 10000000);
  EXPECT_EQ(least("count >= 0"), 1);
  EXPECT_EQ(least("count >= 2.5"), 3);
  EXPECT_EQ(least("2*count + count >= 10"), 4);
  EXPECT_EQ(least("0.7*count >= 7"), 10);
  EXPECT_EQ(least("count >= 3 or count >= 9 and count >= 5"), 3);
  EXPECT_EQ(least("(count >= 3 or count >= 9) and count >= 5"), 5);
  EXPECT_EQ(least("atleast(2, count >= 8, count >= 2, 0*count >= 1)"), 8);
  EXPECT_EQ(least("count >= 9223372036854775807"), std::numeric_limits<Weight>::max());
  EXPECT_EQ(least("count >= 9223372036854775808"), std::nullopt);
  EXPECT_EQ(least("count >= 1e300"), std::nullopt);
  EXPECT_EQ(least("count + sum(a) >= 3"), std::nullopt);
  EXPECT_EQ(least("count >= 3 and colors >= 2"), std::nullopt);
}

}  // namespace
}  // namespace netprune
