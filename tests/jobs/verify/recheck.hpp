// Hands a whole result, which a test may have altered, to verify() in shares.
#pragma once

#include <gmock/gmock.h>

#include "jobs/registry.hpp"
#include "jobs/verify/verify.hpp"
#include "tests/support/run.hpp"

namespace netprune::test {

inline netprune::Question library_question(const Question& question) {
  std::string name = name_of(question.job);
  std::ranges::replace(name, '_', '-');
  return {.job = &job_named(name),
          .k = question.k,
          .radius = question.radius,
          .rank = question.position.rank(),
          .m = question.m,
          .nonzero = question.nonzero,
          .directed = question.directed,
          .certain = question.certain,
          .require = question.family.text,
          .eps = question.eps};
}

/// Centres and certificate are split evenly, as a file's reader has them. The last rank takes any surplus.
inline Result share_of(Result result, const Share& share, std::size_t dim) {
  const std::size_t rank = my_rank();
  const std::size_t ranks = rank_count();
  const auto keep = [&](auto& array, std::size_t begin, std::size_t end) {
    if (rank + 1 < ranks) array.resize(std::min(end, array.size()));
    array.erase(array.begin(), array.begin() + std::min(begin, array.size()));
  };
  const auto keep_evenly = [&](auto& array, std::size_t items, std::size_t width) {
    keep(array, items * rank / ranks * width, items * (rank + 1) / ranks * width);
  };
  keep(result.labels, share.first_row(), share.first_row() + share.size());
  keep(result.mask, share.first_row(), share.first_row() + share.size());
  keep_evenly(result.sizes, result.centers.size(), 1);
  keep_evenly(result.center_points, result.centers.size(), dim);
  keep_evenly(result.centers, result.centers.size(), 1);
  keep_evenly(result.certificate, result.certificate.size(), 1);
  return result;
}

/// Collective. Also expects all ranks to find the same faults.
inline Verdict recheck(const Trial& trial, const Result& whole) {
  const Scene& scene = trial.scene;
  const Share first(scene.first, trial.conditions, MPI_COMM_WORLD);
  const Share second(scene.target(), trial.conditions, MPI_COMM_WORLD, true);
  const Points others = second.points();

  Verdict verdict = verify(MPI_COMM_WORLD, first.points(), scene.second ? &others : nullptr,
                           {.geometry = scene.geometry}, library_question(trial.question),
                           share_of(whole, first, scene.first.dim), trial.conditions.tuning);
  const std::string faults = testing::PrintToString(verdict.faults);
  EXPECT_EQ(faults, joined(my_rank() == 0 ? faults : std::string()));
  return verdict;
}

inline void expect_sound(const Trial& trial, const Result& result) {
  EXPECT_THAT(recheck(trial, result).faults, testing::IsEmpty()) << describe(trial);
}

inline void expect_fault(const Trial& trial, const Result& result, const std::string& words) {
  EXPECT_THAT(recheck(trial, result).faults, testing::Contains(testing::HasSubstr(words))) << describe(trial);
}

}  // namespace netprune::test
