// A job that returns arrays by name has their form checked, with no code of its own.
#include "tests/jobs/verify/recheck.hpp"

namespace netprune::test {
namespace {

TEST(NamedArrays, MustBeThoseOfTheJobAndFitTheirTables) {
  using Reals = std::vector<double>;
  using Integers = std::vector<std::int64_t>;
  const Reals coordinates{10.0 * my_rank(), 10.0 * my_rank() + 1, 10.0 * my_rank() + 3};
  const Points points{.coordinates = coordinates, .dim = 1};
  JobSpec job = job_named("net");
  job.returns.more = {{"depths", "rows", "depth", 0, Reals()},
                      {"ends", "edges", "end", 2, Integers()},
                      {"lengths", "edges", "length", 0, Reals()}};
  const netprune::Question question{.job = &job, .radius = 1.5};
  Result sound = Analysis(MPI_COMM_WORLD, points).net(question.radius);
  sound.more = job.returns.more;
  sound.more[0].values = Reals(3);
  sound.more[1].values = Integers(4);
  sound.more[2].values = Reals(2);
  const auto faults_after = [&](const auto& change) {
    Result result = sound;
    if (my_rank() + 1 == rank_count()) change(result.more);
    return testing::PrintToString(verify(MPI_COMM_WORLD, points, nullptr, {}, question, result).faults);
  };
  using testing::HasSubstr;
  EXPECT_EQ(faults_after([](auto& /*more*/) {}), "{}");
  EXPECT_THAT(faults_after([](auto& more) { more[0].values = Reals(2); }), HasSubstr("2 entries of depths"));
  EXPECT_THAT(faults_after([](auto& more) { more[1].values = Integers(5); }), HasSubstr("5 entries of ends"));
  EXPECT_THAT(faults_after([](auto& more) { more[2].values = Reals(3); }), HasSubstr("3 entries of lengths"));
  EXPECT_THAT(faults_after([](auto& more) { more[0].values = Integers(3); }), HasSubstr("further arrays"));
  EXPECT_THAT(faults_after([](auto& more) { more[2].name = "other"; }), HasSubstr("further arrays"));
}

}  // namespace
}  // namespace netprune::test
