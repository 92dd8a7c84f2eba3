// verify must notice any change to the answers for each row, and to a catalogue.
#include "tests/distributed/rows/row_case.hpp"

namespace netprune::test {
namespace {

struct Forgery {
  void (*forge)(Result&);
  const char* words;
};

void expect_noticed(const RowCase& trial, std::initializer_list<Forgery> forgeries) {
  const Result sound = answer_of(trial);
  EXPECT_THAT(faults_of(trial, sound), testing::IsEmpty());
  for (const auto& [forge, words] : forgeries) {
    Result forged = sound;
    forge(forged);
    EXPECT_THAT(faults_of(trial, forged), testing::Contains(testing::HasSubstr(words)));
  }
}

const Scene two_runs = on_a_line({0, 1, 2, 10, 11, 12, 13, 30});

}  // namespace

TEST(ForgedRows, OfNeighborsAreNoticed) {
  expect_noticed({two_runs, {.job = &job_named("neighbors")}},
                 {{[](Result& r) { r.neighbors[1] = 2; }, "row 1 has the neighbour 2"},
                  {[](Result& r) { r.neighbors[7] = 99; }, "row 7 has the neighbour 99"},
                  {[](Result& r) { r.distances[3] = std::nan(""); }, "row 3 has the distance nan"},
                  {[](Result& r) { r.value = r.lower = r.upper = 18; }, "the largest distance is 17"},
                  {[](Result& r) { r.mean[0] = 2; }, "mean and rms"},
                  {[](Result& r) { r.rms.clear(); }, "root mean squares"},
                  {[](Result& r) { r.neighbor_columns = 1; }, "columns"},
                  {[](Result& r) { r.has_neighbors = false; }, "lacks distances"}});
  expect_noticed(
      {on_two_lines({0, 5}, {1}), {.job = &job_named("hausdorff"), .mean = true}},
      {{[](Result& r) { r.rms[1] = 2; }, "mean and rms"}, {[](Result& r) { r.mean.pop_back(); }, "means"}});
}

TEST(ForgedRows, OfMatchesAreNoticed) {
  expect_noticed({two_runs, {.job = &job_named("neighbors"), .reach = 5, .mutual = true}},
                 {{[](Result& r) { r.mask[2] = 1; }, "row 2, which is not matched"},
                  {[](Result& r) { r.neighbors[2] = 1, r.distances[2] = 1; }, "row 2 has the distance 1"},
                  {[](Result& r) { r.count = 5; }, "4 rows are matched"},
                  {[](Result& r) { r.has_mask = false; }, "lacks a mask"}});
  expect_noticed(
      {two_runs, {.job = &job_named("isolated"), .sigma = 1}},
      {{[](Result& r) { r.value = r.lower = r.upper = r.value * (1 + 1e-8); }, "standard deviations"},
       {[](Result& r) { r.mask[7] = 0, r.count = 0; }, "row 7, which is isolated"},
       {[](Result& r) { r.count = 2; }, "count is 2"}});
}

TEST(ForgedRows, OfGroupColumnsAreNoticed) {
  Scene scene = two_runs;
  scene.first.gas = {1, 2, 6, -1, -1, 0, 0, 9};
  expect_noticed({scene, {.job = &job_named("components"), .radius = 1}, {.options = {.catalog = true}}},
                 {{[](Result& r) { std::get<0>(r.more[0].values)[0] += 1e-8; }, "has the mean_gas 3"},
                  {[](Result& r) { std::get<0>(r.more[1].values)[1] = std::nan(""); }, "has the sum_gas -2"},
                  {[](Result& r) { r.more.pop_back(); }, "further arrays"},
                  {[](Result& r) { r.gyrations[0] *= 1 + 1e-8; }, "has the gyration"},
                  {[](Result& r) { r.extents[1] = 3; }, "has the extent 1.5"},
                  {[](Result& r) { r.has_spreads = false; }, "lacks gyrations"},
                  {[](Result& r) { r.largest_size = 3; }, "largest group has the size 4"}});
}

TEST(ForgedRows, OfGroupsAreNoticed) {
  expect_noticed(
      {two_runs, {.job = &job_named("dbscan"), .radius = 1, .min_points = 3}},
      {{[](Result& r) { r.mask[0] = 1; }, "not in the core"},
       {[](Result& r) { r.labels[0] = -1, --r.sizes[0]; }, "row 0 is in no group"},
       {[](Result& r) { r.labels[7] = 1, r.largest_size = ++r.sizes[1]; }, "belongs in no group"}});
  expect_noticed({two_runs,
                  {.job = &job_named("components"), .radius = 1, .min_size = 2},
                  {.options = {.catalog = true, .largest_first = true}}},
                 {{[](Result& r) { r.labels[7] = 0, r.largest_size = ++r.sizes[0]; }, "has the radius 20"},
                  {[](Result& r) { r.sizes[1] = 5; }, "falling size"},
                  {[](Result& r) { r.masses[1] *= 1 + 1e-8; }, "has the mass 3"},
                  {[](Result& r) { r.centroids[0] += 1e-8; }, "centroid"},
                  {[](Result& r) { r.centroids[1] = std::nan(""); }, "centroid"},
                  {[](Result& r) { r.radii[0] = next_up(r.radii[0]); }, "has the radius 3"},
                  {[](Result& r) { r.has_catalog = false; }, "lacks a catalogue"}});
  expect_noticed({on_a_circle(8, {0, 1, 4, 6}), {.job = &job_named("components"), .linking_length = 0.5}},
                 {{[](Result& r) { r.value = r.lower = r.upper = 1.5; }, "mean spacings are 1"}});
}

}  // namespace netprune::test
