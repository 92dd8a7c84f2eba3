// Runs a question of the registry on a scene. A set's `water` serves as its masses, and groups have the mean
// and the sum of its `gas`.
#pragma once

#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include "jobs/registry.hpp"
#include "jobs/spec/arrays.hpp"
#include "jobs/verify/verify.hpp"
#include "tests/oracles/rows.hpp"
#include "tests/support/expect.hpp"

namespace netprune::test {

struct RowCase {
  Scene scene;
  netprune::Question question;
  Conditions conditions{};

  [[nodiscard]] Options options() const {
    Options options = conditions.options;
    options.geometry = scene.geometry;
    return options;
  }
};

/// One rank's rows of a case.
struct RowShares {
  RowShares(const RowCase& trial, MPI_Comm comm)
      : first(trial.scene.first, trial.conditions, comm),
        second(trial.scene.target(), trial.conditions, comm, true),
        sets{first.points()} {
    if (const auto water = sets[0].sums.find("water"); water != sets[0].sums.end())
      sets[0].masses = water->second;
    if (const auto gas = sets[0].sums.extract("gas"))
      sets[0].group_means = sets[0].group_sums = {{"gas", gas.mapped()}};
    if (trial.scene.second) sets.push_back(second.points());
  }

  Share first;
  Share second;
  std::vector<Points> sets;
};

/// Collective. With the whole arrays.
inline Result answer_of(const RowCase& trial, MPI_Comm comm = MPI_COMM_WORLD, Load* load = nullptr) {
  const RowShares shares(trial, comm);
  Analysis analysis(std::make_unique<Workspace>(comm, shares.sets, trial.options(), trial.conditions.tuning));
  Result result = netprune::ask(analysis, trial.question);
  if (load != nullptr) *load = analysis.load();
  for_each_array(result, 0, [&](const ArraySpec&, bool, auto& values) { values = joined(values, comm); });
  return result;
}

/// Collective.
inline std::vector<std::string> faults_of(const RowCase& trial, Result result) {
  const RowShares shares(trial, MPI_COMM_WORLD);
  const std::size_t groups = result.centers.size();
  for_each_array(result, static_cast<int>(trial.scene.first.dim),
                 [&](const ArraySpec& array, bool present, auto& values) {
                   if (!present) return;
                   const std::size_t width = std::max(array.width, 1);
                   const std::size_t items = array.table == group_table ? groups : values.size();
                   const bool of_rows = array.table == row_table;
                   const std::size_t begin =
                       of_rows ? shares.first.first_row() : items * my_rank() / rank_count();
                   const std::size_t end =
                       of_rows ? begin + shares.first.size() : items * (my_rank() + 1) / rank_count();
                   values.resize(std::min(values.size(), end * width));
                   values.erase(values.begin(), values.begin() + std::min(values.size(), begin * width));
                 });
  return verify(MPI_COMM_WORLD, shares.sets[0], trial.scene.second ? &shares.sets[1] : nullptr,
                trial.options(), trial.question, result, trial.conditions.tuning)
      .faults;
}

inline std::string bits_of(const Result& result) {
  std::string text = fmt::format("value {} count {} mean {} rms {}", result.value, result.count.value_or(-1),
                                 fmt::join(result.mean, " "), fmt::join(result.rms, " "));
  for_each_array(result, 0, [&](const ArraySpec& array, bool present, const auto& values) {
    if (present) text += fmt::format("\n{}: {}", array.name, fmt::join(values, " "));
  });
  return text;
}

/// Collective. The answer must pass verify, and have the bits that one rank gets with the usual thresholds.
/// Its numbers must not change without solutions. Rank 0 then passes it to `judge`.
template <class Judge>
void expect_row_case(RowCase trial, Judge&& judge) {
  SCOPED_TRACE(fmt::format("seed {}, {}: {}; tuning:{}", trial.conditions.options.seed, trial.scene.name,
                           describe(trial.scene.first), describe(trial.conditions.tuning)));
  const Result result = answer_of(trial);
  EXPECT_THAT(faults_of(trial, result), testing::IsEmpty());
  RowCase bare = trial;
  bare.conditions.options.solutions = false;
  const Result numbers = answer_of(bare);
  EXPECT_EQ(std::tie(numbers.value, numbers.count, numbers.largest_size, numbers.mean, numbers.rms),
            std::tie(result.value, result.count, result.largest_size, result.mean, result.rms));
  if (my_rank() != 0) return;
  judge(result);
  trial.conditions.tuning = {.first_row = trial.conditions.tuning.first_row};
  EXPECT_EQ(bits_of(result), bits_of(answer_of(trial, MPI_COMM_SELF)));
}

/// `like` is the older job whose scenes suit this one.
inline RowCase random_case(const char* job, Job like, std::uint64_t seed, Dice& dice) {
  Recipe recipe{.heavy = dice.one_in(10)};
  if (dice.one_in(12)) recipe = {.rows = 400, .dim = dice.pick<std::size_t>({2, 3, 4, 9})};
  RowCase trial{random_scene(like, recipe, dice), {.job = &job_named(job)}, conditions_for(seed)};
  if (trial.scene.first.size() < 100 && dice.one_in(2)) cut_finely(trial.conditions.tuning, seed);
  if (dice.one_in(4)) trial.conditions.tuning.first_row = Row{1} << 40;
  return trial;
}

/// Collective.
inline void expect_refusal(const RowCase& trial, Status status, const std::string& words) {
  try {
    answer_of(trial);
    ADD_FAILURE() << "no error with " << words;
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), status);
    EXPECT_THAT(error.what(), testing::HasSubstr(words));
  }
}

}  // namespace netprune::test
