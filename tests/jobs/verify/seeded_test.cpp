// Every job on seeded scenes: its result is sound, and no longer is once any part of it is damaged.
#include "tests/jobs/verify/recheck.hpp"
#include "tests/support/random_trials.hpp"

namespace netprune::test {
namespace {

constexpr std::uint64_t sound_seeds = 16;
constexpr Row far_row = std::numeric_limits<Row>::max();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// Makes one change at a time to a sound result.
class Damage {
 public:
  Damage(Trial trial, Result result) : trial_(std::move(trial)), sound_(std::move(result)) {}

  void to_numbers() {
    for (double Result::*number :
         {&Result::value, &Result::lower, &Result::upper, &Result::failure_probability})
      set(result_.*number, {not_a_number, infinity, -1.0, 1e300}, "a number");
    for (const double distance : {2 * sound_.upper + 1, std::numeric_limits<double>::max()}) {
      result_.value = result_.lower = result_.upper = distance;
      expect_caught("the whole interval");
    }
    set(result_.count, {std::optional(sound_.count.value_or(0) + 1)}, "the count");
  }

  void to_parts() {
    for (bool Result::*part : {&Result::has_groups, &Result::has_mask, &Result::has_certificate})
      set(result_.*part, {!(sound_.*part)}, "the presence of an array");
    for (auto array : {&Result::centers, &Result::sizes, &Result::labels, &Result::certificate})
      to_array(array, {Row{-2}, far_row, -far_row - 1});
    to_array(&Result::center_points, {not_a_number, 1e299});
    to_array(&Result::witness_center, {not_a_number, infinity});
    to_array(&Result::mask, {std::uint8_t{2}});
    if (!sound_.witness_rows) return;
    for (Row& row : *result_.witness_rows) set(row, {Row{-1}, far_row}, "the witness");
    set(result_.witness_rows, {std::optional<std::array<Row, 2>>()}, "the presence of the witness");
  }

 private:
  template <class T>
  void set(T& part, std::initializer_list<T> values, const char* name) {
    for (const T& value : values) {
      part = value;
      expect_caught(name);
    }
  }
  template <class T>
  void to_array(std::vector<T> Result::*member, std::initializer_list<T> values) {
    std::vector<T>& array = result_.*member;
    if (array.empty()) return;
    for (const T value : values) set(array.back(), {value}, "an array's last entry");
    array.pop_back();
    expect_caught("an array, shortened");
    array.push_back(array.front());
    expect_caught("an array, lengthened");
  }
  void expect_caught(const char* name) {
    EXPECT_FALSE(recheck(trial_, result_).faults.empty()) << "damage to " << name << '\n' << describe(trial_);
    result_ = sound_;
  }

  Trial trial_;
  Result sound_;
  Result result_ = sound_;
};

}  // namespace

class Verify : public testing::TestWithParam<Job> {};

INSTANTIATE_TEST_SUITE_P(, Verify, testing::ValuesIn(jobs_from(Job::net)),
                         [](const auto& job) { return name_of(job.param); });

TEST_P(Verify, AcceptsTheTrueResult) {
  std::uint64_t answered = 0;
  for (std::uint64_t seed = 0; seed < sound_seeds; ++seed) {
    Trial trial = random_trial(GetParam(), seed, {.heavy = seed % 8 == 7});
    if (seed % 4 == 1) trial.conditions.tuning.first_row = Row{1} << 33;
    const Outcome outcome = run(trial);
    if (outcome.status) continue;
    ++answered;
    const Verdict verdict = recheck(trial, outcome.result);
    EXPECT_THAT(verdict.faults, testing::IsEmpty()) << describe(trial);
    const bool excused = GetParam() == Job::cluster || GetParam() == Job::smallest_ball;
    if (outcome.result.failure_probability > 0) continue;
    EXPECT_EQ(verdict.unchecked.size(), excused ? 1 : 0) << describe(trial);
  }
  EXPECT_GT(answered, sound_seeds / 2);
}

TEST_P(Verify, CatchesDamageToAnyPart) {
  Dice dice(1);
  Trial trial{
      {"uniform", draw_points(Shape::uniform, 30, 2, dice)},
      {.job = GetParam(), .k = 4, .radius = 0.15, .position = percent(50), .family = count_at_least(4)}};
  if (GetParam() == Job::hausdorff) cut_in_two(trial.scene, 12);
  const Result result = run(trial).result;
  expect_sound(trial, result);
  Damage damage(trial, result);
  damage.to_numbers();
  damage.to_parts();
}

}  // namespace netprune::test
